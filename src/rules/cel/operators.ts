import { types } from "node:util";
import { DecimalValue } from "../values/adopt";
import { double, type Functions, inRange } from "./arguments";
import { spend, spendOnText } from "./budget";
import { durationText } from "./conversions";
import { compareDecimals } from "./decimals";
import { Duration, fault, realm, Uint } from "./library";

// What a rewritten expression calls in place of the library's own syntax. No rule can spell these names.

/** The library keeps a map's keys as text, and drops some names. */
function keyOf(key: unknown): unknown {
  if (key instanceof Uint) return key.value;
  return typeof key === "number" && Number.isInteger(key) ? BigInt(key) : key;
}

function map(flat: readonly unknown[]): Map<unknown, unknown> {
  const result = new realm.Map();
  for (let index = 0; index < flat.length; index += 2) {
    const key = flat[index] instanceof Uint ? keyOf(flat[index]) : flat[index];
    if (typeof key === "object" || typeof key === "number")
      throw fault("a map's key is no int, uint, bool or string");
    if (result.has(key)) throw fault("a map has a key twice");
    result.set(key, flat[index + 1]);
  }
  return result;
}

function index(container: unknown, given: unknown): unknown {
  const key = keyOf(given);
  const isList = Array.isArray(container) && typeof key === "bigint";
  const value = isList ? container[Number(key)] : types.isMap(container) ? container.get(key) : undefined;
  if (value === undefined) throw fault(isList ? "an index is out of range" : "a map has no such key");
  return value;
}

/** The library tells a uint from the same int inside a list or a map. */
function equal(left: unknown, right: unknown): boolean {
  const a = left instanceof Uint ? left.value : left;
  const b = right instanceof Uint ? right.value : right;
  if (a === b) return true;
  if (isNumber(a)) return isNumber(b) && a <= b && a >= b;
  if (typeof a !== "object" || typeof b !== "object" || a === null || b === null) return false;
  if (Array.isArray(meter(a))) {
    const list = a as unknown[];
    return Array.isArray(b) && list.length === b.length && list.every((item, at) => equal(item, b[at]));
  }
  if (types.isMap(a))
    return (
      types.isMap(b) &&
      a.size === b.size &&
      [...a].every(([key, item]) => b.has(key) && equal(item, b.get(key)))
    );
  if (types.isUint8Array(a)) return types.isUint8Array(b) && Buffer.compare(a, b) === 0;
  if (types.isDate(a)) return types.isDate(b) && a.getTime() === b.getTime();
  if (a instanceof Duration) return b instanceof Duration && durationText(a) === durationText(b);
  return a instanceof DecimalValue && b instanceof DecimalValue && compareDecimals(a, b) === 0n;
}

function isNumber(value: unknown): value is number | bigint {
  return typeof value === "number" || typeof value === "bigint";
}

function isIn(value: unknown, container: unknown): boolean {
  if (types.isMap(container)) return container.has(keyOf(value));
  if (Array.isArray(container)) return container.some((item) => equal(value, item));
  throw fault("`in` needs a list or a map");
}

function has(container: unknown, name: string): boolean {
  if (types.isMap(container)) return container.has(name);
  throw fault("has() is asked of a value that has no fields");
}

function meter(value: unknown): unknown {
  if (typeof value === "string" || types.isUint8Array(value)) spendOnText(value.length);
  else spend(Array.isArray(value) ? value.length : types.isMap(value) ? value.size : 1);
  return value;
}

function turn(): boolean {
  spend(1);
  return true;
}

export const OPERATORS: Functions = {
  "@map": [1, 1, map],
  "@index": [2, 2, index],
  "@==": [2, 2, equal],
  "@!=": [2, 2, (a, b) => !equal(a, b)],
  "@in": [2, 2, isIn],
  "@has": [2, 2, has],
  "@negate": [1, 1, (value: unknown) => (typeof value === "bigint" ? inRange(-value) : -double(value))],
  "@meter": [1, 1, meter],
  "@turn": [0, 0, turn],
};
