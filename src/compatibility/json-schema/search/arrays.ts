import { type Facts, type Found, firstOf, type Searcher } from "./facts";
import { type Formula, Type } from "./formula";

const LONGEST = 10_000;
const LONGEST_UNIQUE = 300;

/** The least list, with `extra` more items. */
export function findArray(searcher: Searcher, facts: Facts, extra: number): Found {
  const { make } = searcher;
  const lists = facts.with("items");
  const wishes = facts.with("someItem");
  const isUnique = facts.with("unique").length > 0;
  const isCapped = ({ item, count }: (typeof wishes)[number]): boolean =>
    facts.without("someItem").some((cap) => cap.item === item && cap.count <= count);
  if (wishes.some(isCapped)) return "none";

  /** From here on, all places are alike. */
  const tail = Math.max(0, ...lists.map(({ prefix }) => prefix.length));
  const at = (index: number): Formula => make.all(lists.map(({ prefix, rest }) => prefix[index] ?? rest));
  const sizes = facts.sizes(Type.array);
  const min = Math.max(sizes.min, ...wishes.map(({ from, count }) => from + count));
  const reach =
    Math.max(tail, ...wishes.map(({ from }) => from)) + 2 + wishes.reduce((sum, { count }) => sum + count, 0);
  if (reach > LONGEST) return "unknown";
  const needed = range(0, Math.min(min, tail + 1));
  if (min > sizes.max || needed.some((index) => searcher.find(at(index)) === "none")) return "none";
  const blocked = range(0, tail + 1).find((index) => searcher.find(at(index)) === "none");
  const places = range(0, Math.min(reach, sizes.max, blocked ?? reach));

  const chosen = new Map<number, unknown>();
  const wanted = new Map<number, Formula>();
  const place = (indexes: readonly number[], item: Formula): Found => {
    const found = searcher.find(
      make.all([item, ...indexes.flatMap((index) => [at(index), wanted.get(index) ?? item])]),
    );
    for (const index of typeof found === "string" ? [] : indexes) {
      wanted.set(index, make.all([item, wanted.get(index) ?? item, ...indexes.map(at)]));
      chosen.set(index, (found as { value: unknown }).value);
    }
    return found;
  };
  const isImpossible = ({ from, item }: (typeof wishes)[number]): boolean =>
    places.slice(from).every((index) => searcher.find(make.all([item, at(index)])) === "none");
  if (wishes.some(isImpossible)) return "none";
  if (facts.without("unique").length > 0) {
    const pairs = places
      .slice(0, tail + 2)
      .flatMap((second) => range(0, second).map((first) => [first, second]));
    const found = firstOf(pairs, (pair) => place(pair, make.always));
    if (typeof found === "string") return found;
  }
  for (const { from, count, item } of wishes) {
    let left = count;
    for (const index of places.slice(from)) {
      const others = make.not(make.values(isUnique && !chosen.has(index) ? chosen.values() : []));
      if (left > 0 && typeof place([index], make.all([item, others])) === "object") left--;
    }
    if (left > 0) return "unknown";
  }

  const length = Math.max(min, ...[...chosen.keys()].map((index) => index + 1)) + extra;
  if (length > (isUnique ? LONGEST_UNIQUE : LONGEST)) return "unknown";
  for (const index of range(0, length).filter((each) => !chosen.has(each))) {
    const others = isUnique ? make.not(make.values(chosen.values())) : make.always;
    const found = searcher.find(make.all([others, at(index)]));
    if (typeof found === "string") return "unknown";
    chosen.set(index, found.value);
  }
  return { value: range(0, length).map((index) => chosen.get(index)) };
}

function range(from: number, to: number): number[] {
  return Array.from({ length: Math.max(to - from, 0) }, (_, index) => from + index);
}
