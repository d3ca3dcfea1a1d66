import { ANY_TYPE, type Formula, type Formulas, type Of, Type, typeOf } from "./formula";

/** A formula as a list of cases, of which at least one holds. Undefined for one that cannot be taken apart. */
export function casesOf(make: Formulas, formula: Formula): readonly Formula[] | undefined {
  if (formula.kind === "any") return formula.parts;
  if (formula.kind === "ref") return [formula.target()];
  if (formula.kind === "one") {
    const rivals = rivalsIn(formula.parts);
    return formula.parts.map((part, index) =>
      make.all([part, ...rivals(index).map((other) => make.not(formula.parts[other] as Formula))]),
    );
  }
  return formula.kind === "not" ? failuresOf(make, formula.inner) : undefined;
}

function failuresOf(make: Formulas, formula: Formula): readonly Formula[] | undefined {
  const not = (inner: Formula): Formula => make.not(inner);
  const typed = (on: number, inner: Formula): Formula => make.all([make.types(on), inner]);
  switch (formula.kind) {
    case "all":
      return formula.parts.map(not);
    case "any":
      return [make.all(formula.parts.map(not))];
    case "one": {
      const { parts } = formula;
      const rivals = rivalsIn(parts);
      const overlaps = parts.flatMap((part, index) =>
        rivals(index).flatMap((other) => (other > index ? [make.all([part, parts[other] as Formula])] : [])),
      );
      return [make.all(parts.map(not)), ...overlaps];
    }
    case "ref":
      return [not(formula.target())];
    case "types":
      return [make.types(ANY_TYPE & ~formula.mask)];
    case "bound":
      return [typed(formula.on, make.bound(formula.limit, !formula.isLower, !formula.isExclusive))];
    case "size": {
      const { on, min, max } = formula;
      const sizes = [
        ...(min > 0 ? [make.sized(on, 0, min - 1)] : []),
        ...(Number.isFinite(max) ? [make.sized(on, max + 1)] : []),
      ];
      return sizes.map((size) => typed(on, size));
    }
    case "members":
      return [
        ...[...formula.named].map(([name, value]) => make.withMember(name, not(value))),
        ...formula.patterns.map(([name, value]) => make.withSomeMember(name, not(value))),
        make.withSomeMember(make.otherNames(formula), not(formula.rest)),
      ];
    case "required":
      return [...formula.names].map((name) => typed(Type.object, make.absent(name)));
    case "absent":
      return [typed(Type.object, make.required([formula.name]))];
    case "names":
      return [make.withSomeMember(not(formula.name), make.always)];
    case "items":
      return [
        ...formula.prefix.map((item, index) => make.withItem(index, not(item))),
        make.withSomeItem(formula.prefix.length, not(formula.rest)),
      ];
    case "someItem":
      if (formula.count > 1) return undefined;
      return [
        typed(Type.array, make.items(Array<Formula>(formula.from).fill(make.always), not(formula.item))),
      ];
    default:
      return undefined;
  }
}

/** What holds for all of a formula's values, without the choices in it. */
function factsOf(formula: Formula): Formula[] {
  const facts = new Set([formula]);
  for (const fact of facts)
    for (const next of fact.kind === "all" ? fact.parts : fact.kind === "ref" ? [fact.target()] : [])
      facts.add(next);
  return [...facts];
}

/** At least the types that a formula's values have. */
export function typesOf(formula: Formula): number {
  const maskOf = (fact: Formula): number => {
    if (fact.kind === "values")
      return [...fact.values.values()].reduce<number>((mask, value) => mask | typeOf(value), 0);
    return fact.kind === "types" ? fact.mask : ANY_TYPE;
  };
  return factsOf(formula).reduce((mask, fact) => mask & maskOf(fact), ANY_TYPE);
}

/** The constants that all its values are (under `""`) or have (under `".name"`). */
function tagsOf(formula: Formula): Map<string, string[]> {
  const facts = factsOf(formula);
  const constants = (of: Formula): string[] | undefined => {
    const found = factsOf(of).find((fact): fact is Of<"values"> => fact.kind === "values");
    return found && [...found.values.keys()];
  };
  const isRequired = (name: string): boolean =>
    facts.some((fact) => fact.kind === "required" && fact.names.has(name));
  const members =
    typesOf(formula) === Type.object
      ? facts.flatMap((fact) => (fact.kind === "members" ? [...fact.named] : []))
      : [];
  const tags = [
    ["", constants(formula)],
    ...members.map(([name, value]) => [`.${name}`, isRequired(name) ? constants(value) : undefined]),
  ];
  return new Map(tags.filter(([, keys]) => keys) as [string, string[]][]);
}

/** For each branch, the others that may share a value with it. A tag tells most unions' branches apart without a search. */
function rivalsIn(parts: readonly Formula[]): (index: number) => number[] {
  const [masks, tags] = [parts.map(typesOf), parts.map(tagsOf)];
  const buckets = new Map<string, Map<string, number[]>>();
  for (const [index, own] of tags.entries()) {
    for (const [tag, keys] of own) {
      const byKey = buckets.get(tag) ?? new Map<string, number[]>();
      buckets.set(tag, byKey);
      for (const key of keys) (byKey.get(key) ?? byKey.set(key, []).get(key))?.push(index);
    }
  }
  const [best = "", byKey] = [...buckets].sort((a, b) => b[1].size - a[1].size)[0] ?? [];
  const all = parts.map((_, index) => index);
  const untagged = all.filter((index) => !tags[index]?.has(best));
  return (index) => {
    const alike = tags[index]?.get(best)?.flatMap((key) => byKey?.get(key) ?? []);
    const others = alike ? [...new Set(alike), ...untagged] : all;
    return others.filter(
      (other) => other !== index && ((masks[other] as number) & (masks[index] as number)) !== 0,
    );
  };
}
