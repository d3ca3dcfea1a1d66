import { types } from "node:util";
import { kindOf } from "../core/errors";
import { suggest } from "../core/options";
import { Misfit, mismatch, within } from "./misfit";

/**
 * Whether a value can stand for a record or a message: a plain object or a class's instance. A Date, a Map or
 * a promise has none of the fields, and would pass for a record that is all defaults.
 */
export function isRecordLike(value: unknown): value is Record<string, unknown> {
  if (typeof value !== "object" || value === null) return false;
  return value.constructor === Object || kindOf(value) === "object";
}

/** The entries of a map that is given as an object or as a `Map`. */
export function entriesOf(value: unknown): [unknown, unknown][] {
  if (isRecordLike(value)) return Object.entries(value);
  if (types.isMap(value)) return [...value];
  throw mismatch("map", value);
}

/** The same as one list of keys and values in turn, which takes a fraction of the time of `Object.entries`. */
export function flatEntriesOf(value: unknown): unknown[] {
  // Maps have so many shapes that the engine's cache for a plain property read only gets in the way.
  const isPlain =
    typeof value === "object" && value !== null && Object.getPrototypeOf(value) === Object.prototype;
  if (!isPlain) return entriesOf(value).flat();
  const flat: unknown[] = [];
  for (const key in value) {
    // biome-ignore lint/suspicious/noPrototypeBuiltins: within for-in, the engine drops this call and not Object.hasOwn
    const isOwn = Object.prototype.hasOwnProperty.call(value, key);
    if (isOwn) flat.push(key, (value as Record<string, unknown>)[key]);
  }
  return flat;
}

/** For `rejectUnknownFields`. A property that is `undefined` counts as absent. */
export function rejectUnknown(value: Record<string, unknown>, known: ReadonlySet<string>): void {
  for (const key of Object.keys(value)) {
    if (known.has(key) || value[key] === undefined) continue;
    throw within(
      new Misfit(`the schema has no such field${suggest(key.slice(0, 100), [...known])}`),
      `.${key}`,
    );
  }
}
