import { isUtf8 } from "node:buffer";
import { types } from "node:util";
import { parseInstant } from "../../codec/logical/instant";
import { asBuffer } from "../../core/context";
import { DecimalValue } from "../values/adopt";
import { type Functions, inRange, int, text } from "./arguments";
import { Duration, fault, realm, Uint } from "./library";

// The conversions that the library lacks, or lets overflow.

const FIRST_MS = -62_135_596_800_000n;
const LAST_MS = 253_402_300_799_999n;
const UNITS: Readonly<Record<string, bigint>> = {
  seconds: 1_000_000_000n,
  millis: 1_000_000n,
  micros: 1000n,
  nanos: 1n,
};

/** CEL's times here are `Date`s, and so hold milliseconds. */
export function timestampOf(count: bigint, unit: string): Date {
  if (!Object.hasOwn(UNITS, unit)) throw fault("the unit is none of seconds, millis, micros and nanos");
  const nanos = count * (UNITS[unit] as bigint);
  const milliseconds = nanos / 1_000_000n - (nanos % 1_000_000n < 0n ? 1n : 0n);
  if (milliseconds < FIRST_MS || milliseconds > LAST_MS) throw fault("a timestamp is out of range");
  return new realm.Date(Number(milliseconds));
}

function timestamp(value: unknown): Date {
  if (types.isDate(value)) return value;
  if (typeof value === "bigint") return timestampOf(value, "seconds");
  let nanos: bigint;
  try {
    const instant = parseInstant(text(value));
    nanos = instant.seconds * 1_000_000_000n + BigInt(instant.nanos);
  } catch {
    throw fault("a value is no timestamp");
  }
  return timestampOf(nanos, "nanos");
}

export function durationText({ seconds, nanos }: Duration): string {
  const total = new DecimalValue(seconds * 1_000_000_000n + BigInt(nanos), 9);
  return `${String(total).replace(/\.?0{1,9}$/, "")}s`;
}

function toInt(value: unknown): bigint {
  if (typeof value === "bigint") return value;
  if (value instanceof Uint) return inRange(value.value);
  if (types.isDate(value)) return BigInt(Math.floor(value.getTime() / 1000));
  if (typeof value === "number" && Math.abs(value) < 2 ** 63) return BigInt(Math.trunc(value));
  if (typeof value === "string" && /^[+-]?\d{1,30}$/.test(value)) return inRange(BigInt(value));
  throw fault("a value cannot be an int");
}

function toText(value: unknown): string {
  if (types.isDate(value))
    return value.toISOString().replace(/\.?0{1,3}Z$/, (end) => (end.startsWith(".") ? "Z" : end));
  if (value instanceof Duration) return durationText(value);
  if (types.isUint8Array(value) && isUtf8(value)) return asBuffer(value).toString();
  if (
    (typeof value !== "object" && value !== undefined) ||
    value instanceof Uint ||
    value instanceof DecimalValue
  )
    return String(value);
  throw fault("a value cannot be a string");
}

export const CONVERSIONS: Functions = {
  int: [1, 1, toInt],
  string: [1, 1, toText],
  timestamp: [
    1,
    2,
    (value, unit) => (unit === undefined ? timestamp(value) : timestampOf(int(value), text(unit))),
  ],
  "timestamp.of": [
    1,
    2,
    (value: unknown, unit) => {
      if (unit !== undefined) return timestampOf(int(value), text(unit));
      if (typeof value === "bigint") throw fault("a number needs its unit to be a timestamp");
      return timestamp(value);
    },
  ],
};
