import { types } from "node:util";
import { dayText } from "../../codec/logical/calendar";
import { clockText, formatInstant } from "../../codec/logical/instant";
import { asBuffer } from "../../core/context";
import { raise } from "../../core/errors";
import { NumberText, parseJson } from "../../core/json";
import { type Definition, type Functions, int, text } from "./arguments";
import { spend, spendOnText } from "./budget";
import { timestampOf } from "./conversions";
import { toDecimal } from "./decimals";
import { fault } from "./library";
import { readVariant, Variant } from "./variant-bytes";

// Confluent's functions on variants. CEL's null stands for one that is absent, which differs from one that holds null.

function toVariant(value: unknown, metadata?: unknown): Variant | null {
  if (value === null || value instanceof Variant) return value;
  if (types.isMap(value)) return toVariant(value.get("value"), value.get("metadata"));
  if (!types.isUint8Array(value) || !types.isUint8Array(metadata))
    throw fault("a value is no variant; for JSON text, call variants.parseJson");
  return metadata.length === 0 ? null : readVariant(asBuffer(value), asBuffer(metadata));
}

function fromJson(json: unknown): Variant {
  if (json instanceof NumberText) {
    const isInt =
      /^-?\d{1,19}$/.test(json.text) && BigInt.asIntN(64, BigInt(json.text)) === BigInt(json.text);
    return isInt ? new Variant("int", BigInt(json.text)) : new Variant("double", json);
  }
  if (json === null || typeof json !== "object")
    return new Variant(json === null ? "null" : typeof json, json);
  const isList = Array.isArray(json);
  return new Variant(isList ? "array" : "object", undefined, () => {
    const entries = Object.entries(json);
    spend(entries.length);
    return new Map(entries.map(([key, item]) => [isList ? BigInt(key) : key, fromJson(item)]));
  });
}

function parse(source: unknown): Variant | null {
  spendOnText(text(source).length);
  try {
    return fromJson(parseJson(text(source), { number: (digits) => new NumberText(digits) }));
  } catch {
    return null;
  }
}

const STEP = /\.([^.[]+)|\[(\d+)\]|\["([^"]*)"\]|\['([^']*)'\]/y;

function atPath(root: unknown, given: unknown): Variant | null {
  const path = text(given);
  let variant = toVariant(root);
  STEP.lastIndex = 1;
  for (let position = 1; position < path.length || path[0] !== "$"; position = STEP.lastIndex) {
    const [step, name, index, doubleQuoted, quoted] = (path[0] === "$" && STEP.exec(path)) || [];
    if (step === undefined) throw fault("a variant's path is not of the form $.name[0]");
    variant =
      variant
        ?.members?.()
        .get(index === undefined ? ((name ?? doubleQuoted ?? quoted) as string) : BigInt(index)) ?? null;
  }
  return variant;
}

/** Undefined if it is of another type. */
function extract({ type, value }: Variant, wanted: string): unknown {
  if (value instanceof NumberText && wanted === "decimal") return toDecimal(value.text);
  if (type !== wanted) return undefined;
  return type === "timestamp"
    ? timestampOf(value as bigint, "nanos")
    : type === "double"
      ? Number(value)
      : value;
}

function extractor(isStrict: boolean): Definition {
  const as = (given: unknown, wanted: unknown): unknown => {
    if (!["string", "int", "double", "boolean", "decimal", "timestamp", "bytes"].includes(text(wanted)))
      throw fault("a variant can be taken only as string, int, double, boolean, decimal, timestamp or bytes");
    const variant = toVariant(given);
    const value = variant && extract(variant, text(wanted));
    if (value === undefined && isStrict) throw fault("a variant is of another type than it is taken as");
    return value ?? null;
  };
  return [2, 2, as];
}

function print({ type, value, members }: Variant): string {
  if (members) {
    const items = [...members()].map(
      ([key, item]) => (type === "object" ? `${JSON.stringify(key)}:` : "") + print(item),
    );
    spendOnText(items.reduce((sum, item) => sum + item.length, 0));
    return type === "object" ? `{${items.join(",")}}` : `[${items.join(",")}]`;
  }
  const spelt = SPELLINGS[type]?.(value as never);
  return spelt === undefined ? String(value) : JSON.stringify(spelt);
}

const SPELLINGS: Readonly<Record<string, (value: never) => string>> = {
  string: String,
  uuid: String,
  bytes: (bytes: Buffer) => bytes.toString("base64"),
  date: (days: bigint) => dayText(Number(days)),
  time: (micros: bigint) =>
    `${clockText(Number(micros / 1_000_000n))}.${String(micros % 1_000_000n).padStart(6, "0")}`,
  timestamp(nanos: bigint) {
    const rest = ((nanos % 1_000_000_000n) + 1_000_000_000n) % 1_000_000_000n;
    return formatInstant((nanos - rest) / 1_000_000_000n, Number(rest), rest % 1000n === 0n ? 6 : 9);
  },
};

const orNull = (work: (variant: Variant, argument: unknown) => unknown, count: number): Definition => [
  count,
  count,
  (given, argument) => {
    const variant = toVariant(given);
    return (variant && work(variant, argument)) ?? null;
  },
];

export const VARIANT_FUNCTIONS: Functions = {
  variant: [1, 2, toVariant],
  "variants.parseJson": [1, 1, (source) => parse(source) ?? raise(fault("a text is not JSON"))],
  "variants.tryParseJson": [1, 1, parse],
  "variants.type": orNull(({ type }) => type, 1),
  "variants.isNull": [1, 1, (given) => toVariant(given)?.type === "null"],
  "variants.field": orNull(({ members }, name) => members?.().get(text(name)), 2),
  "variants.index": orNull(({ members }, index) => members?.().get(int(index)), 2),
  "variants.path": [2, 2, atPath],
  "variants.as": extractor(true),
  "variants.tryAs": extractor(false),
  "variants.toJson": orNull(print, 1),
};
