import { asName } from "../../core/json";

// A fresh string must be looked up in the engine's table before it can be a property's name, which costs more than
// decoding it. Most maps have the same few keys in every record, so those are kept in the form that needs no look-up.

export const LONGEST_NAME = 48;
const SLOTS = 2048;
/** Only so many misses take a slot over, so that keys which never come again cost little. */
const MISSES_PER_ENTRY = 16;

const names: string[] = new Array(SLOTS).fill("");
let misses = 0;

/** The short ASCII text in these bytes, if it was seen lately. */
export function knownName(bytes: Buffer, start: number, end: number): string | undefined {
  if (end - start > LONGEST_NAME) return undefined;
  let hash = 0;
  let seen = 0;
  for (let at = start; at < end; at++) {
    const byte = bytes[at] as number;
    hash = (Math.imul(hash, 31) + byte) | 0;
    seen |= byte;
  }
  const slot = Math.imul(hash, 0x9e3779b1) >>> 21;
  const name = names[slot] as string;
  if (name.length === end - start) {
    let at = start;
    while (at < end && name.charCodeAt(at - start) === bytes[at]) at++;
    if (at === end) return name;
  }
  if (seen < 0x80 && ++misses === MISSES_PER_ENTRY) {
    misses = 0;
    names[slot] = asName(bytes.toString("latin1", start, end));
  }
  return undefined;
}
