import { NumberText } from "../../core/json";

export type Numeric = number | bigint | NumberText;

/** Digits without zeros at either end, times a power of ten. Zero has none. */
interface Decimal {
  readonly sign: string;
  readonly digits: string;
  readonly exponent: number;
}

export const JSON_NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$/;
/** Exact arithmetic takes more than linear time in the digits and in the exponent. */
const MOST_DIGITS = 2000;

function decimalOf(value: Numeric | string): Decimal {
  const [, sign = "", whole = "", fraction = "", power = "0"] =
    /^(-?)(\d+)(?:\.(\d+))?(?:e(.+))?$/i.exec(String(value)) ?? [];
  const all = (whole + fraction).replace(/^0+/, "");
  let end = all.length;
  while (all[end - 1] === "0") end--;
  if (end === 0) return { sign: "", digits: "", exponent: 0 };
  return { sign, digits: all.slice(0, end), exponent: Number(power) - fraction.length + all.length - end };
}

/** One text for all spellings of a number. */
export function canonical(value: Numeric | string): string {
  if (isNonFinite(value)) return String(value);
  const { sign, digits, exponent } = decimalOf(value);
  return `${sign}${digits || 0}e${exponent}`;
}

/** Whether the nearest double prints as the same number. */
export function fitsDouble(text: string): boolean {
  const value = Number(text);
  return Number.isFinite(value) && (String(value) === text || canonical(value) === canonical(text));
}

export function isInRange(text: string): boolean {
  const { digits, exponent } = decimalOf(text);
  return digits.length <= MOST_DIGITS && Math.abs(exponent) <= MOST_DIGITS;
}

export function isNonFinite(value: Numeric | string): boolean {
  return /[NI]/.test(String(value));
}

/** Undefined for a number with a fraction. */
export function integerOf(value: NumberText): bigint | undefined {
  const decimal = decimalOf(value);
  return isNonFinite(value) || decimal.exponent < 0 ? undefined : scaled(decimal, 0);
}

/** Below, at or above zero, and NaN where there is no order. */
export function compare(a: Numeric, b: Numeric): number {
  const [first, second] = [Number(a), Number(b)];
  if (typeof a === "number" && typeof b === "number") return first - second;
  if (isNonFinite(a)) return first;
  if (first !== second) return first - second;
  const [left, right] = aligned(a, b);
  return Number(left - right);
}

export function isMultiple(value: Numeric, divisor: Numeric): boolean {
  if (Number.isSafeInteger(value) && Number.isSafeInteger(divisor))
    return (value as number) % (divisor as number) === 0;
  if (isNonFinite(value)) return false;
  const [whole, part] = aligned(value, divisor);
  return part !== 0n && whole % part === 0n;
}

export function isNumeric(value: unknown): value is Numeric {
  return typeof value === "number" || typeof value === "bigint" || value instanceof NumberText;
}

/** How many digits follow its decimal point. */
export function placesOf(value: Numeric): number {
  return Math.max(-decimalOf(value).exponent, 0);
}

/** The number times ten to the power of `places`, which are at least its own. */
export function unitsOf(value: Numeric, places: number): bigint {
  return scaled(decimalOf(value), -places);
}

function aligned(a: Numeric, b: Numeric): [bigint, bigint] {
  const [first, second] = [decimalOf(a), decimalOf(b)];
  const lowest = Math.min(first.exponent, second.exponent);
  return [scaled(first, lowest), scaled(second, lowest)];
}

function scaled({ sign, digits, exponent }: Decimal, to: number): bigint {
  return BigInt(`${sign}0${digits}`) * 10n ** BigInt(exponent - to);
}
