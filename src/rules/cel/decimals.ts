import { types } from "node:util";
import { formatDecimal, MAX_SCALE, parseDecimal, rescale } from "../../codec/logical/decimal";
import { asBuffer } from "../../core/context";
import { raise } from "../../core/errors";
import { DecimalValue, origins } from "../values/adopt";
import { type Definition, type Functions, int } from "./arguments";
import { spend } from "./budget";
import { fault, Uint } from "./library";

// Confluent's exact decimals, which behave as Java's BigDecimal does.

/** Of a quotient or a root. */
const DIGITS = 38;
const MOST_DIGITS = 20_000;

type Rounding = "halfUp" | "down" | "floor" | "ceiling";

const abs = (value: bigint): bigint => (value < 0n ? -value : value);
const signOf = (value: bigint): bigint => (value < 0n ? -1n : value > 0n ? 1n : 0n);
const digitsIn = (value: bigint): number => String(abs(value)).length;

function made(unscaled: bigint, scale: number): DecimalValue {
  const digits = unscaled.toString(16).length * 1.21;
  if (digits > MOST_DIGITS || Math.abs(scale) > MAX_SCALE) throw fault("a decimal has too many digits");
  spend(digits / 8);
  return new DecimalValue(unscaled, scale);
}

/** From a number, a text, an Avro decimal, Confluent's Protobuf message, or bytes and a scale. */
export function toDecimal(value: unknown, scale?: unknown): DecimalValue {
  if (value instanceof DecimalValue && scale === undefined) return value;
  if (types.isMap(value)) return toDecimal(value.get("value"), value.get("scale") ?? scale);
  const text = value instanceof Uint ? value.value : typeof value === "number" ? String(value) : value;
  if (types.isUint8Array(value)) {
    const layout = origins.recall(value)?.layout;
    const known = scale === undefined ? layout?.kind === "leaf" && layout.scale : Number(int(scale));
    if (typeof known !== "number") throw fault("a decimal in bytes needs its scale");
    return made(BigInt(formatDecimal(asBuffer(value), 0)), known);
  }
  try {
    const parsed = parseDecimal(text);
    return made(parsed.unscaled, parsed.scale);
  } catch {
    throw fault("a value is no decimal");
  }
}

function aligned(a: DecimalValue, b: DecimalValue): [bigint, bigint, number] {
  const scale = Math.max(a.scale, b.scale);
  return [rescale(a, scale), rescale(b, scale), scale];
}

export function compareDecimals(a: DecimalValue, b: DecimalValue): bigint {
  const [left, right] = aligned(a, b);
  return signOf(left - right);
}

function rounded(value: DecimalValue, scale: number, rounding: Rounding): DecimalValue {
  if (Math.abs(scale) > MAX_SCALE) throw fault("a decimal has too many digits");
  if (scale >= value.scale) return made(rescale(value, scale), scale);
  const unit = 10n ** BigInt(value.scale - scale);
  const rest = value.unscaled % unit;
  const goesOut = { halfUp: 2n * abs(rest) >= unit, down: false, floor: rest < 0n, ceiling: rest > 0n }[
    rounding
  ];
  return made(value.unscaled / unit + (goesOut ? signOf(rest) : 0n), scale);
}

/** Cuts a result that has digits to spare. An exact one loses its zeros, down to the scale that Java prefers. */
function significant(unscaled: bigint, scale: number, isExact: boolean, preferred: number): DecimalValue {
  let result = new DecimalValue(unscaled, scale);
  while (isExact && result.scale > preferred && result.unscaled % 10n === 0n)
    result = new DecimalValue(result.unscaled / 10n, result.scale - 1);
  return rounded(result, result.scale - Math.max(digitsIn(result.unscaled) - DIGITS, 0), "halfUp");
}

function divide(a: DecimalValue, b: DecimalValue): DecimalValue {
  if (b.unscaled === 0n) throw fault("division by zero");
  const extra = DIGITS + 1 + digitsIn(b.unscaled);
  const dividend = a.unscaled * 10n ** BigInt(extra);
  return significant(
    dividend / b.unscaled,
    a.scale - b.scale + extra,
    dividend % b.unscaled === 0n,
    a.scale - b.scale,
  );
}

function squareRoot(value: DecimalValue): DecimalValue {
  if (value.unscaled < 0n) throw fault("a negative decimal has no root");
  const scale = Math.ceil(value.scale / 2) + DIGITS + 1;
  const square = rescale(value, 2 * scale);
  let root = square === 0n ? 0n : 1n << BigInt(2 * square.toString(16).length);
  while (root * root > square) root = (root + square / root) / 2n;
  return significant(root, scale, root * root === square, Math.trunc(value.scale / 2));
}

const unary = (work: (value: DecimalValue) => unknown): Definition => [
  1,
  1,
  (value) => work(toDecimal(value)),
];
const binary = (work: (a: DecimalValue, b: DecimalValue) => unknown): Definition => [
  2,
  2,
  (a, b) => work(toDecimal(a), toDecimal(b)),
];
const alike = (combine: (a: bigint, b: bigint) => bigint): Definition =>
  binary((a, b) => {
    const [left, right, scale] = aligned(a, b);
    return made(combine(left, right), scale);
  });

export const DECIMAL_FUNCTIONS: Functions = {
  decimal: [1, 2, toDecimal],
  "decimals.eq": binary((a, b) => compareDecimals(a, b) === 0n),
  "decimals.lt": binary((a, b) => compareDecimals(a, b) < 0n),
  "decimals.le": binary((a, b) => compareDecimals(a, b) <= 0n),
  "decimals.gt": binary((a, b) => compareDecimals(a, b) > 0n),
  "decimals.ge": binary((a, b) => compareDecimals(a, b) >= 0n),
  "decimals.greatest": binary((a, b) => (compareDecimals(a, b) >= 0n ? a : b)),
  "decimals.least": binary((a, b) => (compareDecimals(a, b) <= 0n ? a : b)),
  "decimals.add": alike((a, b) => a + b),
  "decimals.sub": alike((a, b) => a - b),
  "decimals.mod": alike((a, b) => (b === 0n ? raise(fault("division by zero")) : a % b)),
  "decimals.mul": binary((a, b) => made(a.unscaled * b.unscaled, a.scale + b.scale)),
  "decimals.div": binary(divide),
  "decimals.sqrt": unary(squareRoot),
  "decimals.neg": unary(({ unscaled, scale }) => made(-unscaled, scale)),
  "decimals.abs": unary(({ unscaled, scale }) => made(abs(unscaled), scale)),
  "decimals.sign": unary(({ unscaled }) => signOf(unscaled)),
  "decimals.floor": unary((value) => rounded(value, 0, "floor")),
  "decimals.ceil": unary((value) => rounded(value, 0, "ceiling")),
  "decimals.round": [
    1,
    2,
    (value, scale: unknown = 0n) => rounded(toDecimal(value), Number(int(scale)), "halfUp"),
  ],
  "decimals.trunc": [
    1,
    2,
    (value, scale: unknown = 0n) =>
      rounded(toDecimal(value), Math.min(Number(int(scale)), toDecimal(value).scale), "down"),
  ],
};
