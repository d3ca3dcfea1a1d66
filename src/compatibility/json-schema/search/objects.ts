import { type Facts, type Found, firstOf, type Searcher } from "./facts";
import { type Formula, type Of, Type } from "./formula";
import { formulasFor, holds } from "./holds";

const MOST_PATTERNS = 6;
const MOST_FILLED = 1000;

interface Member {
  readonly name: string;
  /** What was asked of its value, beyond what holds for its name. */
  readonly wanted: Formula;
  readonly value: unknown;
}

/** The least object, with `extra` more properties. */
export function findObject(searcher: Searcher, facts: Facts, extra: number): Found {
  const { make } = searcher;
  const { min, max } = facts.sizes(Type.object);
  const lists = facts.with("required");
  if (min > max || facts.with("absent").some(({ name }) => lists.some(({ names }) => names.has(name))))
    return "none";
  const finder = new MemberFinder(searcher, facts);
  const wishes = facts.with("someMember");
  if (wishes.some(({ name, value }) => finder.some(name, value) === "none")) return "none";

  const members = new Map<string, Member>();
  let isUnknown = false;
  for (const { names } of lists) {
    for (const name of names) {
      const member = finder.named(name, make.always);
      if (member === "none") return member;
      isUnknown ||= member === "unknown";
      members.set(name, member === "unknown" ? { name, wanted: make.always, value: null } : member);
    }
  }
  if (members.size > max) return "none";

  for (const [index, { name, value }] of wishes.entries()) {
    const names = members.size < max ? name : make.all([name, make.values(members.keys())]);
    const member = finder.some(names, value, members);
    // An earlier wish may have been granted in an unlucky way.
    if (typeof member === "string") return index === 0 ? member : "unknown";
    members.set(member.name, member);
  }
  const size = Math.max(members.size, min) + extra;
  if (size > members.size + MOST_FILLED) return "unknown";
  while (members.size < size) {
    const member = finder.some(make.not(make.values(members.keys())), make.always);
    if (typeof member === "string") return member;
    members.set(member.name, member);
  }
  return isUnknown
    ? "unknown"
    : { value: Object.fromEntries([...members].map(([name, { value }]) => [name, value])) };
}

class MemberFinder {
  readonly #members: readonly Of<"members">[];
  /** What each name must be. */
  readonly #names: Formula;

  constructor(
    private readonly searcher: Searcher,
    private readonly facts: Facts,
  ) {
    const { make } = searcher;
    const absent = facts.with("absent").map(({ name }) => make.not(make.values([name])));
    this.#members = facts.with("members");
    this.#names = make.all([...facts.with("names").map(({ name }) => name), ...absent]);
  }

  named(name: string, wanted: Formula): Member | "none" | "unknown" {
    if (!holds(this.#names, name)) return "none";
    const own = this.#members.flatMap((members) => formulasFor(members, name));
    const found = this.searcher.find(this.searcher.make.all([...own, wanted].reverse()));
    return typeof found === "string" ? found : { name, wanted, value: found.value };
  }

  /** A property with such a name and such a value: a new name for each set of patterns, or one that a fact lists. */
  some(
    names: Formula,
    wanted: Formula,
    taken: ReadonlyMap<string, Member> = new Map(),
  ): Member | "none" | "unknown" {
    const { make } = this.searcher;
    const listed = new Set([
      ...this.#members.flatMap(({ named }) => [...named.keys()]),
      ...this.facts.with("required").flatMap((required) => [...required.names]),
      ...taken.keys(),
    ]);
    const patterns = [...new Set(this.#members.flatMap((members) => members.patterns.map(([name]) => name)))];
    const isFew = patterns.length <= MOST_PATTERNS;
    const subsets = isFew
      ? Array.from({ length: 2 ** patterns.length }, (_, bits) =>
          patterns.filter((_, index) => bits & (1 << index)),
        )
      : [[], ...patterns.map((pattern) => [pattern])];
    const base = make.all([make.types(Type.string), names, this.#names, make.not(make.values(listed))]);
    const found = firstOf<string | Formula[], Member>([...subsets, ...listed], (each) => {
      if (typeof each === "string")
        return holds(names, each)
          ? this.named(each, make.all([taken.get(each)?.wanted ?? make.always, wanted]))
          : "none";
      return this.#fresh(
        make.all([base, ...patterns.map((name) => (each.includes(name) ? name : make.not(name)))]),
        each,
        wanted,
      );
    });
    return found === "none" && !isFew ? "unknown" : found;
  }

  #fresh(names: Formula, matched: readonly Formula[], wanted: Formula): Member | "none" | "unknown" {
    const own = this.#members.flatMap(({ patterns, rest }) => {
      const values = patterns.filter(([name]) => matched.includes(name)).map(([, value]) => value);
      return values.length > 0 ? values : [rest];
    });
    const value = this.searcher.find(this.searcher.make.all([...own, wanted]));
    const name = value === "none" ? value : this.searcher.find(names);
    if (typeof name === "string") return name;
    return typeof value === "string" ? value : { name: name.value as string, wanted, value: value.value };
  }
}
