import { NumberText } from "../../../core/json";
import { canonical, integerOf, isNumeric, type Numeric } from "../../../formats/json-schema/decimal";
import { keyOf } from "../../../formats/json-schema/exact-keywords";

/** Bits, in the order in which examples prefer them. */
export const Type = {
  integer: 1,
  string: 2,
  boolean: 4,
  fraction: 8,
  object: 16,
  array: 32,
  null: 64,
} as const;
export const NUMBER = Type.integer | Type.fraction;
export const ANY_TYPE = 127;

/** As a schema's keywords do, a node with `on` holds for every value of another type. */
type Node =
  | { readonly kind: "all" | "any" | "one"; readonly parts: readonly Formula[] }
  | { readonly kind: "not"; readonly inner: Formula }
  | { readonly kind: "ref"; target(): Formula }
  | { readonly kind: "types"; readonly mask: number }
  | { readonly kind: "values"; readonly values: ReadonlyMap<string, unknown> }
  /** What we cannot reason about. It is only tested, and known to equal itself. */
  | { readonly kind: "opaque"; test(value: unknown): boolean }
  | ({ readonly on: number } & (
      | {
          readonly kind: "bound";
          readonly limit: Numeric;
          readonly isLower: boolean;
          readonly isExclusive: boolean;
        }
      | { readonly kind: "multiple"; readonly of: Numeric }
      | { readonly kind: "size"; readonly min: number; readonly max: number }
      | ({ readonly kind: "text" } & Text)
      | ({ readonly kind: "members" } & Members)
      | { readonly kind: "required"; readonly names: ReadonlySet<string> }
      | { readonly kind: "absent"; readonly name: string }
      | { readonly kind: "someMember"; readonly name: Formula; readonly value: Formula }
      | { readonly kind: "names"; readonly name: Formula }
      | { readonly kind: "items"; readonly prefix: readonly Formula[]; readonly rest: Formula }
      | { readonly kind: "someItem"; readonly from: number; readonly count: number; readonly item: Formula }
      | { readonly kind: "unique" }
    ));

/** A pattern or a format. */
export interface Text {
  test(text: string): boolean;
  /** Texts that may match, near this length. */
  samples(length: number): Iterable<string>;
}

export interface Members {
  readonly named: ReadonlyMap<string, Formula>;
  readonly patterns: readonly (readonly [name: Formula, value: Formula])[];
  readonly rest: Formula;
}

/** A set of JSON values. */
export type Formula = Node & { readonly id: number };
export type Of<Kind extends Formula["kind"]> = Extract<Formula, { kind: Kind }>;

/** Makes each formula once, so that what two schemas have in common is the same object. */
export class Formulas {
  readonly #made = new Map<string, Formula>();
  readonly always = this.make("all", () => ({ kind: "all", parts: [] }));
  readonly never = this.make("any", () => ({ kind: "any", parts: [] }));

  get size(): number {
    return this.#made.size;
  }

  make(key: string, node: () => Node): Formula {
    let formula = this.#made.get(key);
    if (!formula) {
      formula = { ...node(), id: this.#made.size };
      this.#made.set(key, formula);
    }
    return formula;
  }

  all(parts: readonly Formula[]): Formula {
    return this.#join("all", parts, this.always, this.never);
  }

  any(parts: readonly Formula[]): Formula {
    return this.#join("any", parts, this.never, this.always);
  }

  one(parts: readonly Formula[]): Formula {
    return parts.length < 2
      ? this.any(parts)
      : this.make(`one ${idsOf(parts)}`, () => ({ kind: "one", parts }));
  }

  not(inner: Formula): Formula {
    if (inner === this.always || inner === this.never)
      return inner === this.always ? this.never : this.always;
    return inner.kind === "not" ? inner.inner : this.make(`not ${inner.id}`, () => ({ kind: "not", inner }));
  }

  types(mask: number): Formula {
    if (mask === 0 || mask === ANY_TYPE) return mask === 0 ? this.never : this.always;
    return this.make(`types ${mask}`, () => ({ kind: "types", mask }));
  }

  values(list: Iterable<unknown>): Formula {
    const values = new Map([...list].map((value) => [keyOf(value), value]));
    return this.make(`values ${[...values.keys()].sort()}`, () => ({ kind: "values", values }));
  }

  bound(limit: Numeric, isLower: boolean, isExclusive: boolean): Formula {
    const key = `bound ${canonical(limit)} ${isLower} ${isExclusive}`;
    return this.make(key, () => ({ kind: "bound", on: NUMBER, limit, isLower, isExclusive }));
  }

  multiple(of: Numeric): Formula {
    return this.make(`multiple ${canonical(of)}`, () => ({ kind: "multiple", on: NUMBER, of }));
  }

  sized(on: number, min: number, max = Number.POSITIVE_INFINITY): Formula {
    return this.make(`size ${on} ${min} ${max}`, () => ({ kind: "size", on, min, max }));
  }

  members({ named, patterns, rest }: Members): Formula {
    const names = [...named].map(([name, { id }]) => `${JSON.stringify(name)}${id}`).sort();
    const key = `members ${names} ${idsOf(patterns.flat())} ${rest.id}`;
    return this.make(key, () => ({ kind: "members", on: Type.object, named, patterns, rest }));
  }

  /** If the property is there, its value is this. */
  member(name: string, value: Formula): Formula {
    return this.members({ named: new Map([[name, value]]), patterns: [], rest: this.always });
  }

  required(list: readonly string[]): Formula {
    const key = `required ${JSON.stringify([...list].sort())}`;
    return this.make(key, () => ({ kind: "required", on: Type.object, names: new Set(list) }));
  }

  absent(name: string): Formula {
    return this.make(`absent ${name}`, () => ({ kind: "absent", on: Type.object, name }));
  }

  names(name: Formula): Formula {
    return this.make(`names ${name.id}`, () => ({ kind: "names", on: Type.object, name }));
  }

  items(prefix: readonly Formula[], rest: Formula): Formula {
    return this.make(`items ${idsOf(prefix)} ${rest.id}`, () => ({
      kind: "items",
      on: Type.array,
      prefix,
      rest,
    }));
  }

  someItem(item: Formula, from: number, count = 1): Formula {
    const key = `someItem ${item.id} ${from} ${count}`;
    return count === 0
      ? this.always
      : this.make(key, () => ({ kind: "someItem", on: Type.array, item, from, count }));
  }

  // These hold only for their own type.

  withMember(name: string, value: Formula): Formula {
    return this.all([this.types(Type.object), this.member(name, value), this.required([name])]);
  }

  withSomeMember(name: Formula, value: Formula): Formula {
    const some = this.make(`someMember ${name.id} ${value.id}`, () => ({
      kind: "someMember",
      on: Type.object,
      name,
      value,
    }));
    return value === this.never ? value : this.all([this.types(Type.object), some]);
  }

  withItem(index: number, item: Formula): Formula {
    const prefix = [...Array<Formula>(index).fill(this.always), item];
    return this.all([
      this.types(Type.array),
      this.sized(Type.array, index + 1),
      this.items(prefix, this.always),
    ]);
  }

  withSomeItem(from: number, item: Formula): Formula {
    return item === this.never ? item : this.all([this.types(Type.array), this.someItem(item, from)]);
  }

  /** The names that fall to `rest`. */
  otherNames({ named, patterns }: Members): Formula {
    return this.all(
      [this.values(named.keys()), ...patterns.map(([name]) => name)].map((each) => this.not(each)),
    );
  }

  #join(kind: "all" | "any", given: readonly Formula[], neutral: Formula, decisive: Formula): Formula {
    const parts = [...new Set(given)].filter((part) => part !== neutral);
    if (parts.includes(decisive)) return decisive;
    if (parts.length < 2) return parts[0] ?? neutral;
    return this.make(`${kind} ${idsOf(parts)}`, () => ({ kind, parts }));
  }
}

function idsOf(parts: readonly Formula[]): string {
  return parts.map(({ id }) => id).join();
}

export function typeOf(value: unknown): number {
  if (isNumeric(value)) {
    const isWhole =
      value instanceof NumberText
        ? integerOf(value) !== undefined
        : typeof value === "bigint" || Number.isInteger(value);
    return isWhole ? Type.integer : Type.fraction;
  }
  if (value === null || Array.isArray(value)) return value === null ? Type.null : Type.array;
  return Type[typeof value as "string" | "boolean" | "object"];
}
