import { compare, isMultiple, type Numeric } from "../../../formats/json-schema/decimal";
import { keyOf } from "../../../formats/json-schema/exact-keywords";
import { type Formula, type Members, typeOf } from "./formula";

/** `onOpaque` hears of each answer that was not our own. */
export function holds(formula: Formula, value: unknown, onOpaque?: () => void): boolean {
  if ("on" in formula && (formula.on & typeOf(value)) === 0) return true;
  const test = (inner: Formula, part = value): boolean => holds(inner, part, onOpaque);
  const [object, list] = [value as Record<string, unknown>, value as unknown[]];
  switch (formula.kind) {
    case "all":
      return formula.parts.every((part) => test(part));
    case "any":
      return formula.parts.some((part) => test(part));
    case "one":
      return formula.parts.filter((part) => test(part)).length === 1;
    case "not":
      return !test(formula.inner);
    case "ref":
      return test(formula.target());
    case "types":
      return (formula.mask & typeOf(value)) !== 0;
    case "values":
      return formula.values.has(keyOf(value));
    case "opaque":
      onOpaque?.();
      return formula.test(value);
    case "bound": {
      const excess = compare(value as Numeric, formula.limit) * (formula.isLower ? 1 : -1);
      return formula.isExclusive ? excess > 0 : excess >= 0;
    }
    case "multiple":
      return isMultiple(value as Numeric, formula.of);
    case "size": {
      const { length } = typeof value === "string" ? [...value] : Object.keys(object);
      return length >= formula.min && length <= formula.max;
    }
    case "text":
      return formula.test(value as string);
    case "members":
      return Object.entries(object).every(([name, item]) =>
        formulasFor(formula, name).every((each) => test(each, item)),
      );
    case "required":
      return [...formula.names].every((name) => Object.hasOwn(object, name));
    case "absent":
      return !Object.hasOwn(object, formula.name);
    case "someMember":
      return Object.entries(object).some(
        ([name, item]) => test(formula.name, name) && test(formula.value, item),
      );
    case "names":
      return Object.keys(object).every((name) => test(formula.name, name));
    case "items":
      return list.every((item, index) => test(formula.prefix[index] ?? formula.rest, item));
    case "someItem":
      return list.slice(formula.from).filter((item) => test(formula.item, item)).length >= formula.count;
    case "unique":
      return new Set(list.map(keyOf)).size === list.length;
  }
}

/** What applies to the property of this name. */
export function formulasFor({ named, patterns, rest }: Members, name: string): Formula[] {
  const own = named.get(name);
  const matched = patterns.filter(([pattern]) => holds(pattern, name)).map(([, value]) => value);
  return own ? [own, ...matched] : matched.length > 0 ? matched : [rest];
}
