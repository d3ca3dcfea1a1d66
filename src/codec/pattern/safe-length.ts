import { type CharSet, has, union } from "./char-set";
import { nodesOf, type Tree, uses } from "./tree";

/** The end of the text counts as one more character. */
const END = 0x110000;
const ANYTHING: CharSet = [[0, END]];

/** Upper bounds for text of some length: the ways that get past their next character, and the steps of one. */
type Cost = (length: number) => { ways: number; steps: number };

/** The longest text on which a backtracking engine provably needs only a few steps per character. */
export function safeLength(tree: Tree): number {
  const cost = costOf(tree, [], false);
  const isAnchored = startsAnchored(tree);
  let safe = -1;
  for (let length = 4; length <= 2 ** 20; length *= 2) {
    const { ways, steps } = cost(length);
    if (!(ways * steps * (isAnchored ? 1 : length + 1) <= 50_000 + 100 * length)) break;
    safe = length;
  }
  return safe;
}

function startsAnchored(tree: Tree | undefined): boolean {
  if (tree?.kind === "choice") return tree.items.every(startsAnchored);
  if (tree?.kind === "sequence") return startsAnchored(tree.items[0]);
  return tree?.kind === "group" ? startsAnchored(tree.body) : tree?.kind === "start";
}

/** A choice is free when the next character decides it. Inside a look-behind none is taken to be. */
function costOf(tree: Tree, follow: CharSet, isBehind: boolean): Cost {
  switch (tree.kind) {
    case "sequence":
    case "choice": {
      const isChoice = tree.kind === "choice";
      let next = follow;
      let seen: CharSet = [];
      let isFree = !isBehind && tree.items.filter(mayBeEmpty).length < 2;
      const parts = tree.items.toReversed().map((item) => {
        const cost = costOf(item, next, isBehind);
        const first = firstOf(item, next);
        if (isChoice) {
          isFree &&= !overlap(seen, first);
          seen = union(seen, first);
        } else next = first;
        return cost;
      });
      return (length) =>
        parts
          .map((part) => part(length))
          .reduce(
            (a, b) => ({
              ways: !isChoice ? a.ways * b.ways : isFree ? Math.max(a.ways, b.ways) : a.ways + b.ways,
              steps: a.steps + b.steps,
            }),
            { ways: isChoice ? 0 : 1, steps: 0 },
          );
    }
    case "repeat": {
      const { body, min, max } = tree;
      const first = firstOf(body, []);
      const inner = costOf(body, max > 1 ? union(first, follow) : follow, isBehind);
      const isEmpty = mayBeEmpty(body) || uses(body, "end");
      const isFree = !isBehind && !isEmpty && !overlap(first, follow);
      const perChar =
        isEmpty || uses(body, "look", "reference") ? Number.POSITIVE_INFINITY : nodesOf(body).length;
      return (length) => {
        const { ways, steps } = inner(length);
        const turns = Math.min(max, length + 1 + (isEmpty ? min : 0));
        return {
          ways: ways ** turns * (isFree ? 1 : Math.max(1, turns - min + 1)),
          steps: 1 + Math.min(turns * (steps + 1), (length + 1) * perChar),
        };
      };
    }
    case "group":
    case "atomic":
      return costOf(tree.body, follow, isBehind);
    case "look": {
      const inner = costOf(tree.body, [], tree.isBehind);
      return (length) => {
        const { ways, steps } = inner(length);
        return { ways: 1, steps: 1 + ways * steps };
      };
    }
    default:
      return (length) => ({ ways: 1, steps: tree.kind === "reference" ? length : 1 });
  }
}

function overlap(a: CharSet, b: CharSet): boolean {
  return a.some(([from]) => has(b, from)) || b.some(([from]) => has(a, from));
}

function mayBeEmpty(tree: Tree): boolean {
  if ("items" in tree)
    return tree.kind === "choice" ? tree.items.some(mayBeEmpty) : tree.items.every(mayBeEmpty);
  if (tree.kind === "repeat" && tree.min === 0) return true;
  if ("body" in tree && tree.kind !== "look") return mayBeEmpty(tree.body);
  return tree.kind !== "set" && tree.kind !== "end";
}

/** The characters at which `tree`, and then what follows it, may do more than fail at once. */
function firstOf(tree: Tree, follow: CharSet): CharSet {
  switch (tree.kind) {
    case "set":
      return tree.set;
    case "end":
      return [[END, END]];
    case "sequence":
      return tree.items.reduceRight((next, item) => firstOf(item, next), follow);
    case "choice":
      return union(...tree.items.map((item) => firstOf(item, follow)));
    case "repeat":
      return union(firstOf(tree.body, follow), tree.min === 0 ? follow : []);
    case "group":
    case "atomic":
      return firstOf(tree.body, follow);
    case "look":
    case "reference":
      return ANYTHING;
    default:
      return follow;
  }
}
