import { copyNotes } from "../../codec/memory";
import { setEntry } from "../../core/json";

// Each gives its container back if nothing in it changes, and else a copy with all that is remembered of it.

export function mapItems(
  list: readonly unknown[],
  convert: (item: unknown, index: number) => unknown,
): readonly unknown[] {
  let copy: unknown[] | undefined;
  for (let index = 0; index < list.length; index++) {
    const item = convert(list[index], index);
    if (Object.is(item, list[index])) continue;
    copy ??= copyNotes(list, [...list]);
    copy[index] = item;
  }
  return copy ?? list;
}

export type Entries = Record<string, unknown>;

export function mapEntries(object: Entries, convert: (item: unknown, key: string) => unknown): Entries {
  let result = object;
  for (const key of Object.keys(object)) result = withEntry(object, result, key, convert(object[key], key));
  return result;
}

export function withEntry(original: Entries, sofar: Entries, key: string, value: unknown): Entries {
  if (Object.is(value, original[key])) return sofar;
  const copy = sofar === original ? copyNotes(original, { ...original }) : sofar;
  setEntry(copy, key, value);
  return copy;
}
