import { types } from "node:util";
import { type Decimal, formatDecimal, rescale, twosComplement } from "../../codec/logical/decimal";
import { narrow, toInt, toLong } from "../../codec/long";
import { newMemory } from "../../codec/memory";
import { at, Misfit, mismatch, notAmong, tooManyItems } from "../../codec/misfit";
import { entriesOf, isRecordLike } from "../../codec/objects";
import { asBuffer } from "../../core/context";
import { NumberText, setEntry } from "../../core/json";
import type { Limits } from "../../core/limits";
import {
  ANY_JSON,
  type Choice,
  type Group,
  type Layout,
  type Leaf,
  type Open,
  type Packed,
  type View,
} from "../../core/view";
import type { Entries } from "./copies";
import { type Field, Rebranched } from "./fields";
import { bytesEncoding } from "./to-json";

/** What an expression has given. */
export interface Source {
  readonly limits: Required<Limits>;
  /** Set for JSON, which has bytes, and some numbers, as text. */
  readonly encoding: View["encoding"];
  /** Whether a union comes in its wrapper first of all. */
  readonly isWrapped?: boolean;
  /** A migration leaves behind the fields that the next version lacks. Any other rule has misspelt them. */
  readonly dropsUnknown?: boolean;
  /** Turns a value of the language's own types into a plain one. */
  plain?(value: object): unknown;
  exact?(number: number): unknown;
}

/** An exact decimal that an expression has computed. */
export class DecimalValue implements Decimal {
  constructor(
    readonly unscaled: bigint,
    readonly scale: number,
  ) {}

  toString(): string {
    return formatDecimal(twosComplement(this.unscaled), this.scale);
  }
}

/** What an expression was shown for a part of a tree. If it comes back, so does that part, with all its notes. */
export const origins = newMemory<{ readonly layout: Layout; readonly tree: unknown }>();

/** Gives an expression's result the form of a tree. `was` is what stood there, whose union branches are preferred. */
export function adopt(layout: Layout, value: unknown, was: unknown, source: Source): unknown {
  return new Adopter(source, false, { left: source.limits.maxCollectionLength }).any(layout, value, was);
}

export function adoptField(field: Field, value: unknown, was: unknown, source: Source): unknown {
  const { layout, union, isOptional, label } = field;
  return at(label, () => {
    if (!union) return value === null && isOptional ? undefined : adopt(layout, value, was, source);
    const [name = ""] = [...union.branches].find(([, branch]) => branch === layout) ?? [];
    return new Rebranched(adopt(union, value, { [name]: was }, source));
  });
}

class Adopter {
  /** A strict one converts nothing, which tells the branches of a union apart. */
  constructor(
    private readonly source: Source,
    private readonly isStrict: boolean,
    /** A result that shares its parts may be far larger than it was to make. */
    private readonly items: { left: number },
  ) {}

  any(layout: Layout, given: unknown, was: unknown): unknown {
    const isObject = typeof given === "object" && given !== null;
    if (this.items.left-- < 0) throw tooManyItems(this.source.limits);
    const origin = isObject ? origins.recall(given) : undefined;
    if (origin?.layout === layout) return origin.tree;
    if (layout.kind === "union") return this.#union(layout, given, was);
    const value = isObject && this.source.plain ? this.source.plain(given) : given;
    switch (layout.kind) {
      case "leaf":
        return this.#leaf(layout, value);
      case "record":
        return this.#record(layout, value, was);
      case "any":
        return this.#packed(layout, value);
      case "open":
        return this.#json(layout, value);
      case "list":
        if (!Array.isArray(value)) throw mismatch("array", value);
        return Array.from(value, (item, index) =>
          at(`[${index}]`, () => this.any(layout.items, item, memberOf(was, index))),
        );
      case "map":
        return this.#entries(value, (item, key) => this.any(layout.items, item, memberOf(was, key)));
    }
  }

  #entries(value: unknown, convert: (item: unknown, key: string) => unknown): Entries {
    const entries: Entries = {};
    for (const [index, [key, item]] of entriesOf(value).entries())
      if (item !== undefined)
        setEntry(
          entries,
          String(key),
          at(`[entry ${index}]`, () => convert(item, String(key))),
        );
    return entries;
  }

  #record(group: Group, value: unknown, was: unknown): Entries {
    if (!isRecordLike(value) && !types.isMap(value)) throw mismatch(group.name, value);
    const given = new Map(entriesOf(value));
    const record: Entries = {};
    for (const { name, jsonName, layout, presence } of group.members) {
      const item = given.has(name) ? given.get(name) : given.get(jsonName);
      given.delete(name);
      given.delete(jsonName);
      if (item === undefined || (item === null && presence && layout.kind !== "open")) continue;
      setEntry(
        record,
        name,
        at(`.${name}`, () => this.any(layout, item, memberOf(was, name))),
      );
    }
    if (given.size > 0 && (this.isStrict || !this.source.dropsUnknown))
      throw new Misfit(`the result has a field that ${group.name} lacks`);
    return record;
  }

  #union({ branches }: Choice, value: unknown, was: unknown): unknown {
    if (value === null && branches.has("null")) return null;
    const [wrapped, ...more] = isRecordLike(value) || types.isMap(value) ? entriesOf(value) : [];
    const name =
      wrapped && more.length === 0 && branches.has(wrapped[0] as string) ? (wrapped[0] as string) : undefined;
    const inBranch = (adopter: Adopter, branch: string, inner: unknown): unknown =>
      branch === "null" && inner === null
        ? null
        : { [branch]: adopter.any(branches.get(branch) as Layout, inner, memberOf(was, branch)) };
    if (name !== undefined && this.source.isWrapped) return inBranch(this, name, wrapped?.[1]);

    const origin = typeof value === "object" && value !== null ? origins.recall(value)?.layout : undefined;
    const rank = (branch: string): number =>
      branches.get(branch) === origin ? 0 : memberOf(was, branch) === undefined ? 2 : 1;
    const order = [...branches.keys()].sort((a, b) => rank(a) - rank(b));
    for (const adopter of this.isStrict ? [this] : [new Adopter(this.source, true, this.items), this]) {
      for (const branch of order) {
        try {
          return inBranch(adopter, branch, value);
        } catch (error) {
          if (!(error instanceof Misfit) || error.code) throw error;
        }
      }
    }
    if (name !== undefined) return inBranch(this, name, wrapped?.[1]);
    throw mismatch([...branches.keys()].slice(0, 20).join(" or "), value);
  }

  #packed(layout: Packed, value: unknown): unknown {
    const { "@type": url, ...fields } = this.#entries(value, (item) => item);
    const group = layout.groupOf({ "@type": url });
    if (group) return { "@type": url, ...this.#record(group, fields, undefined) };
    if (url !== undefined) return this.#json(ANY_JSON, value);
    return { ...fields, value: this.#leaf({ kind: "leaf", typeName: "BYTES" }, fields.value) };
  }

  #json(layout: Open, value: unknown): unknown {
    if (
      value === null ||
      typeof value === "string" ||
      typeof value === "boolean" ||
      value instanceof NumberText
    )
      return value;
    if (typeof value === "bigint") return narrow(value);
    if (typeof value === "number") {
      const exact = this.source.exact?.(value) ?? value;
      if (typeof exact === "number" && !Number.isFinite(exact))
        throw new Misfit("expected JSON, got a number that is not finite");
      return exact;
    }
    if (value instanceof DecimalValue) return layout.place ? new NumberText(String(value)) : String(value);
    if (types.isDate(value)) return value.toISOString();
    if (Array.isArray(value))
      return Array.from(value, (item, index) => at(`[${index}]`, () => this.any(layout, item, undefined)));
    if (!isRecordLike(value) && !types.isMap(value)) throw mismatch("JSON", value);
    return this.#entries(value, (item) => this.any(layout, item, undefined));
  }

  #leaf(leaf: Leaf, value: unknown): unknown {
    const { typeName, isUnsigned = false } = leaf;
    const name = typeName.toLowerCase();
    const { encoding } = this.source;
    const isText = typeof value === "string";
    switch (typeName) {
      case "INT":
      case "LONG": {
        const isDouble = typeof value === "number" && this.isStrict && !encoding;
        if (isDouble || (isText && encoding !== "protobuf")) break;
        const long = toLong(value, name, !isUnsigned);
        return typeName === "LONG" ? BigInt(long) : toInt(Number(long), name, !isUnsigned);
      }
      case "FLOAT":
      case "DOUBLE":
        if (typeof value === "number") return value;
        if (this.isStrict) break;
        if (typeof value === "bigint" && BigInt(Number(value)) === value) return Number(value);
        if (isText && encoding && /^(NaN|-?Infinity)$/.test(value)) return Number(value);
        break;
      case "BYTES":
      case "FIXED":
        return this.#bytes(leaf, value);
      case "ENUM":
        if (leaf.numbers && (typeof value === "bigint" || typeof value === "number"))
          return toInt(Number(value), name);
        if (leaf.symbols?.includes(value as string) || leaf.numbers?.has(value as string)) return value;
        throw notAmong("a symbol", leaf.symbols ?? [...(leaf.numbers?.keys() ?? [])], value);
      case "TIMESTAMP":
        if (types.isDate(value)) return value.toISOString();
        if (isText) return value;
        break;
      default:
        if (
          typeName === "NULL" ? value === null : typeName === "BOOLEAN" ? typeof value === "boolean" : isText
        )
          return value;
    }
    throw mismatch(name, value);
  }

  #bytes({ scale, size }: Leaf, value: unknown): Buffer {
    const { encoding } = this.source;
    if (value instanceof DecimalValue && scale !== undefined)
      return twosComplement(rescale(value, scale), size);
    const form = encoding === "avro" ? /^[^\u0100-\uffff]*$/ : /^[\w+/-]*={0,2}$/;
    const isSpelt = typeof value === "string" && encoding !== undefined && !this.isStrict && form.test(value);
    const bytes = isSpelt ? Buffer.from(value, bytesEncoding(encoding)) : value;
    if (!types.isUint8Array(bytes)) throw mismatch("bytes", value);
    if (size !== undefined && bytes.length !== size)
      throw new Misfit(`expected ${size} bytes, got ${bytes.length}`);
    return asBuffer(bytes);
  }
}

function memberOf(container: unknown, key: string | number): unknown {
  return Object.hasOwn(Object(container), key) ? (container as Entries)[key] : undefined;
}
