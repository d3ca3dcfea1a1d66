import { asName } from "../../core/json";
import { isAscii } from "./ascii";
import type { Input } from "./input";

// A fresh string must be looked up in the engine's table before it can be a property's name, which costs more than
// decoding it. Most maps have the same few keys in every record, so those are kept in the form that needs no look-up.

export const LONGEST_NAME = 48;
const SLOTS = 2048;
/** Only so many misses take a slot over, so that keys which never come again cost little. */
const MISSES_PER_ENTRY = 16;

/** Four words that overlap hold all of a name up to this length. */
const WHOLE_IN_WORDS = 16;

const names: string[] = new Array(SLOTS).fill("");
const words = new Int32Array(4 * SLOTS);
let misses = 0;

/** The short ASCII text in this part of the input, if it was seen lately. */
export function knownName({ bytes, view }: Input, start: number, end: number): string | undefined {
  const length = end - start;
  if (length === 0 || length > LONGEST_NAME) return undefined;
  const step = (length >> 3) << 2;
  const isTiny = length < 4;
  const a = isTiny ? view.getUint8(start) : view.getInt32(start, true);
  const b = isTiny ? view.getUint8(end - 1) : view.getInt32(end - 4, true);
  const c = isTiny ? view.getUint8(start + (length >> 1)) : view.getInt32(start + step, true);
  const d = isTiny ? 0 : view.getInt32(end - 4 - step, true);
  const slot = mix(mix(mix(mix(length, a), b), c), d) >>> 21;
  const name = names[slot] as string;
  const at = 4 * slot;
  const isAlike = words[at] === a && words[at + 1] === b && words[at + 2] === c && words[at + 3] === d;
  if (isAlike && name.length === length && (length <= WHOLE_IN_WORDS || isAt(name, bytes, start)))
    return name;
  if (++misses >= MISSES_PER_ENTRY && isAscii(view, start, end)) {
    misses = 0;
    names[slot] = asName(bytes.toString("latin1", start, end));
    words.set([a, b, c, d], at);
  }
  return undefined;
}

function mix(hash: number, word: number): number {
  return Math.imul(hash ^ (hash >>> 15) ^ word, 0x9e3779b1);
}

function isAt(name: string, bytes: Buffer, start: number): boolean {
  for (let index = 0; index < name.length; index++)
    if (name.charCodeAt(index) !== bytes[start + index]) return false;
  return true;
}
