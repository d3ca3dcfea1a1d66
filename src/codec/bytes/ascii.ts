const chars = String.fromCharCode;

export const LONGEST_SPELT = 12;

/** Spells out a few character codes. `String.fromCharCode` is quickest with a fixed number of arguments. */
// biome-ignore format: one line per length
export function spell(codes: ArrayLike<number>, p: number, length: number): string {
  // biome-ignore lint/suspicious/noExplicitAny: the caller has checked the range, and `any` spares each read a cast
  const b = codes as Record<number, any>;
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
    default: return chars(b[p], b[p+1], b[p+2], b[p+3], b[p+4], b[p+5], b[p+6], b[p+7], b[p+8], b[p+9], b[p+10], b[p+11]);
  }
}

export function isAscii(view: DataView, start: number, end: number): boolean {
  let seen = 0;
  if (end - start < 4) for (let at = start; at < end; at++) seen |= view.getUint8(at);
  else {
    // From each end, words that overlap cover up to 16 bytes with no branch on the length.
    const step = ((end - start) >> 3) << 2;
    seen = view.getInt32(start, true) | view.getInt32(start + step, true);
    seen |= view.getInt32(end - 4, true) | view.getInt32(end - 4 - step, true);
    if (end - start > 16) for (let at = start + 4; at < end - 4; at += 4) seen |= view.getInt32(at, true);
  }
  return (seen & 0x80808080) === 0;
}
