import { is, type OptionRule } from "../core/options";
import { Misfit, mismatch, ofValue } from "./misfit";

/**
 * How 64-bit integers are read: `"auto"` gives a number where that is exact and a bigint otherwise, and
 * `"number"` fails where a number would round.
 */
export type LongMode = "auto" | "bigint" | "string" | "number";

export const longRule: OptionRule = is.oneOf("auto", "bigint", "string", "number");

/** Gives an exact integer the type that the mode asks for. A safe one must come as a number. */
export function presentLong(value: number | bigint, mode: LongMode): number | bigint | string {
  if (mode === "bigint") return BigInt(value);
  if (mode === "string") return String(value);
  if (mode === "number" && typeof value === "bigint") {
    throw ofValue(
      new Misfit('the integer is too large for a number; set the option long to "auto" or "bigint"'),
    );
  }
  return value;
}

/** A number if that is exact, else the bigint. */
export function narrow(value: bigint): number | bigint {
  const number = Number(value);
  return Number.isSafeInteger(number) ? number : value;
}

/** The low 32 bits of a safe integer or a bigint. */
export function lowHalf(value: number | bigint): number {
  return typeof value === "number" ? value | 0 : Number(BigInt.asIntN(32, value));
}

/** The high 32 of 64 bits, in two's complement. */
export function highHalf(value: number | bigint): number {
  return (typeof value === "number" ? Math.floor(value / 2 ** 32) : Number(value >> 32n)) | 0;
}

/** Checks a 32-bit integer. `type` names it in errors. */
export function toInt(value: unknown, type: string, signed = true): number {
  if (typeof value !== "number") throw mismatch(type, value);
  if ((signed ? value | 0 : value >>> 0) === value) return value;
  throw new Misfit(
    `expected ${type}, got ${Number.isInteger(value) ? "an integer out of its range" : "a number that is no integer"}`,
  );
}

/** Checks a 64-bit integer given as a safe number, a bigint or a decimal string. `type` names it in errors. */
export function toLong(value: unknown, type: string, signed = true): number | bigint {
  if (Number.isSafeInteger(value) && (signed || (value as number) >= 0)) return value as number;
  return toUnusualLong(value, type, signed);
}

function toUnusualLong(value: unknown, type: string, signed: boolean): number | bigint {
  if (typeof value === "number") {
    if (!Number.isInteger(value)) throw new Misfit(`expected ${type}, got a number that is no integer`);
    if (!Number.isSafeInteger(value)) {
      throw new Misfit(
        `expected ${type}, got a number beyond 2^53 that may be rounded; pass a bigint or a string`,
      );
    }
  } else {
    // The package `long` marks its objects so.
    const given = Object(value).__isLong__ === true ? String(value) : value;
    const isDecimal = typeof given === "string" && /^-?\d{1,30}$/.test(given);
    if (typeof given !== "bigint" && !isDecimal) throw mismatch(type, value);
    const exact = BigInt(given);
    if (exact === (signed ? BigInt.asIntN(64, exact) : BigInt.asUintN(64, exact))) return narrow(exact);
  }
  throw new Misfit(`expected ${type}, got an integer out of its range`);
}
