import { isUtf8 } from "node:buffer";
import { Misfit } from "../misfit";

const chars = String.fromCharCode;

/** Up to this length, building ASCII text by hand beats the call into the engine's UTF-8 reader. */
const SHORT_TEXT = 24;

/** Reads a range that is known to lie within `bytes`. Invalid UTF-8 is a misfit, never a replacement character. */
export function readUtf8(bytes: Buffer, start: number, end: number): string {
  if (end - start <= SHORT_TEXT) {
    let seen = 0;
    for (let i = start; i < end; i++) seen |= bytes[i] as number;
    if (seen < 0x80) return ascii(bytes as unknown as Octets, start, end - start);
  }
  const text = bytes.toString(undefined, start, end);
  if (text.includes("\ufffd") && !isUtf8(bytes.subarray(start, end)))
    throw new Misfit("the text is not valid UTF-8");
  return text;
}

/** Bytes whose indexes were checked. */
// biome-ignore lint/suspicious/noExplicitAny: `any` spares each of the reads below a cast
type Octets = Record<number, any>;

// `String.fromCharCode` is fastest with a fixed number of arguments.
// biome-ignore format: one line per length
function ascii(b: Octets, p: number, length: number): string {
  switch (length) {
    case 0: return "";
    case 1: return chars(b[p]);
    case 2: return chars(b[p], b[p+1]);
    case 3: return chars(b[p], b[p+1], b[p+2]);
    case 4: return chars(b[p], b[p+1], b[p+2], b[p+3]);
    case 5: return chars(b[p], b[p+1], b[p+2], b[p+3], b[p+4]);
    case 6: return chars(b[p], b[p+1], b[p+2], b[p+3], b[p+4], b[p+5]);
    case 7: return chars(b[p], b[p+1], b[p+2], b[p+3], b[p+4], b[p+5], b[p+6]);
    case 8: return chars(b[p], b[p+1], b[p+2], b[p+3], b[p+4], b[p+5], b[p+6], b[p+7]);
    case 9: return chars(b[p], b[p+1], b[p+2], b[p+3], b[p+4], b[p+5], b[p+6], b[p+7], b[p+8]);
    case 10: return chars(b[p], b[p+1], b[p+2], b[p+3], b[p+4], b[p+5], b[p+6], b[p+7], b[p+8], b[p+9]);
    case 11: return chars(b[p], b[p+1], b[p+2], b[p+3], b[p+4], b[p+5], b[p+6], b[p+7], b[p+8], b[p+9], b[p+10]);
    case 12: return chars(b[p], b[p+1], b[p+2], b[p+3], b[p+4], b[p+5], b[p+6], b[p+7], b[p+8], b[p+9], b[p+10], b[p+11]);
    default: return ascii(b, p, 12) + ascii(b, p + 12, length - 12);
  }
}
