import { Misfit } from "../misfit";
import { type CharSet, has, setOf } from "./char-set";
import type { Parsed } from "./parse";
import { nodesOf, type Repeat, type Tree, uses } from "./tree";

type Step =
  | { op: "char"; set: CharSet; isBack: boolean; next: Step }
  | { op: "fork"; id: number; next: Step; other: Step }
  | { op: "mark" | "clear"; slot: number; next: Step }
  | { op: "capture"; slot: number; from: number; next: Step }
  | { op: "moved"; slot: number; next: Step; otherwise: Step | undefined }
  | { op: "again"; slot: number; isBack: boolean; next: Step }
  | { op: "inner"; body: Step; use: "atomic" | "holds" | "fails"; next: Step }
  | { op: "start" | "end" | "boundary" | "inside"; next: Step }
  | { op: "done" };

const DONE: Step = { op: "done" };
const MOST_STEPS = 500_000;

/**
 * A matcher for what RE2 lacks: look-arounds, back-references, atomic groups and long counts. It tries no fork
 * twice at one place unless a back-reference could tell the difference, and counts its work, so that it ends soon
 * with the right answer or with an error.
 */
export function backtracker({ tree, dialect }: Parsed): (text: string) => boolean {
  const hasReferences = uses(tree, "reference");
  const word = setOf("\\w");
  let slotCount = 2 * (nodesOf(tree).filter(({ kind }) => kind === "group").length + 1);
  let forks = 0;
  let size = 0;

  function compile(node: Tree, next: Step, isBack: boolean): Step {
    if (++size > MOST_STEPS) throw tooMuchWork();
    switch (node.kind) {
      case "set":
        return { op: "char", set: node.set, isBack, next };
      case "sequence":
        return (isBack ? node.items : node.items.toReversed()).reduce(
          (rest, item) => compile(item, rest, isBack),
          next,
        );
      case "choice":
        return node.items
          .map((item) => compile(item, next, isBack))
          .reduceRight((other, first) => ({ op: "fork", id: forks++, next: first, other }));
      case "repeat":
        return repeat(node, next, isBack);
      case "group": {
        if (!hasReferences) return compile(node.body, next, isBack);
        const from = slotCount++;
        const close: Step = { op: "capture", slot: 2 * node.index, from, next };
        return { op: "mark", slot: from, next: compile(node.body, close, isBack) };
      }
      case "atomic":
        return { op: "inner", body: compile(node.body, DONE, isBack), use: "atomic", next };
      case "look":
        return {
          op: "inner",
          body: compile(node.body, DONE, node.isBehind),
          use: node.isNegated ? "fails" : "holds",
          next,
        };
      case "reference":
        return { op: "again", slot: 2 * node.index, isBack, next };
      default:
        return { op: node.kind === "boundary" && node.isNegated ? "inside" : node.kind, next };
    }
  }

  /** ECMA-262 forgets a turn's groups at the next, and fails an empty turn. The others keep them, and leave. */
  function repeat({ body, min, max, isLazy }: Repeat, exit: Step, isBack: boolean): Step {
    const forgotten =
      hasReferences && dialect === "ecma" ? nodesOf(body).filter((node) => node.kind === "group") : [];
    const turn = (next: Step): Step =>
      forgotten.reduce<Step>(
        (rest, { index }) => ({ op: "clear", slot: 2 * index, next: rest }),
        compile(body, next, isBack),
      );
    const slot = slotCount++;
    const otherwise = dialect === "ecma" ? undefined : exit;
    const optional = (after: Step | undefined): Step => {
      const fork: Step = { op: "fork", id: forks++, next: exit, other: exit };
      const next = after ?? fork;
      fork[isLazy ? "other" : "next"] =
        body.kind === "set"
          ? turn(next)
          : { op: "mark", slot, next: turn({ op: "moved", slot, next, otherwise }) };
      return fork;
    };
    let first = Number.isFinite(max) ? exit : optional(undefined);
    for (let count = min; count < max && Number.isFinite(max); count++) first = optional(first);
    for (let count = 0; count < min; count++) first = turn(first);
    return first;
  }

  const program = compile(tree, DONE, false);

  return (text) => {
    const codes: number[] = [];
    for (const char of text) codes.push(char.codePointAt(0) as number);
    const slots: number[] = new Array(slotCount).fill(-1);
    /** Pairs of a slot and what it held. */
    const undo: number[] = [];
    const tried: (Uint8Array | undefined)[] = new Array(forks);
    let workLeft = 5_000_000 + 40 * codes.length;
    const isWord = (at: number): boolean => has(word, codes[at] ?? -1);
    const store = (slot: number, value: number): void => {
      undo.push(slot, slots[slot] as number);
      slots[slot] = value;
    };
    const restore = (height: number): void => {
      while (undo.length > height) {
        const value = undo.pop() as number;
        slots[undo.pop() as number] = value;
      }
    };

    /** Where the match ends, or -1. */
    function run(start: Step, from: number): number {
      const base = undo.length;
      /** The forks on the way here, each with its place and the height of `undo`, or -1 once both ways began. */
      const path: Extract<Step, { op: "fork" }>[] = [];
      const places: number[] = [];
      let step: Step | undefined = start;
      for (let at = from; ; ) {
        if (--workLeft < 0) throw tooMuchWork();
        if (!step) {
          const fork = path.at(-1);
          const height = fork ? (places.at(-1) as number) : base;
          if (height >= 0) restore(height);
          if (!fork) return -1;
          at = places.at(-2) as number;
          if (height >= 0) {
            places[places.length - 1] = -1;
            step = fork.other;
            continue;
          }
          path.pop();
          places.length -= 2;
          if (hasReferences) continue;
          if (!tried[fork.id]) workLeft -= codes.length >> 4;
          const bits = tried[fork.id] ?? new Uint8Array((codes.length >> 3) + 1);
          bits[at >> 3] = (bits[at >> 3] as number) | (1 << (at & 7));
          tried[fork.id] = bits;
          continue;
        }
        const current: Step = step;
        if (current.op === "done") return at;
        let holds = true;
        step = current.next;
        switch (current.op) {
          case "char":
            holds = has(current.set, codes[current.isBack ? --at : at++] ?? -1);
            break;
          case "fork":
            holds = ((tried[current.id]?.[at >> 3] ?? 0) & (1 << (at & 7))) === 0;
            if (holds) places.push(at, undo.length);
            if (holds) path.push(current);
            break;
          case "mark":
          case "clear":
            store(current.slot, current.op === "mark" ? at : -1);
            break;
          case "capture":
            store(current.slot, Math.min(at, slots[current.from] as number));
            store(current.slot + 1, Math.max(at, slots[current.from] as number));
            break;
          case "moved":
            if (slots[current.slot] === at) step = current.otherwise;
            break;
          case "again": {
            const first = slots[current.slot] as number;
            const length = first < 0 ? 0 : (slots[current.slot + 1] as number) - first;
            const here = current.isBack ? at - length : at;
            holds = first >= 0 || dialect === "ecma";
            for (let index = 0; holds && index < length; index++, workLeft--)
              holds = codes[first + index] === codes[here + index];
            at = current.isBack ? here : here + length;
            break;
          }
          case "inner": {
            const end = run(current.body, at);
            holds = end < 0 === (current.use === "fails");
            if (current.use === "atomic") at = end;
            break;
          }
          case "start":
          case "end":
            holds = at === (current.op === "start" ? 0 : codes.length);
            break;
          default:
            holds = (isWord(at - 1) === isWord(at)) === (current.op === "inside");
        }
        if (!holds) step = undefined;
      }
    }

    for (let at = 0; at <= codes.length; at++) if (run(program, at) >= 0) return true;
    return false;
  };
}

function tooMuchWork(): Misfit {
  return new Misfit(
    "a pattern of the schema needs too much work for this text; simplify the pattern, or set validate to false",
    "LIMIT_EXCEEDED",
  );
}
