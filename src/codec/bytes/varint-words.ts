// A varint has seven bits in each byte, and the eighth says that more follow. These work on four bytes at once, as a
// little-endian word. A loop over the bytes would branch on the number's size, which the processor cannot foresee.

export const MORE_FOLLOW = 0x80808080;

/** The bits of a word up to the end of its varint, or 0 if that goes on past it. */
export function varintMask(word: number): number {
  const ends = ~word & MORE_FOLLOW;
  return ends === 0 ? 0 : ends ^ (ends - 1);
}

export function bytesIn(mask: number): number {
  return (32 - Math.clz32(mask)) >> 3;
}

/** The 28 bits that a word holds. */
export function gather(word: number): number {
  const pairs = (word & 0x7f007f) | ((word >> 1) & 0x3f803f80);
  return (pairs & 0x3fff) | ((pairs >> 2) & 0xfffc000);
}

/** The word that holds the low 28 bits. */
export function spread(bits: number): number {
  const pairs = (bits & 0x3fff) | ((bits << 2) & 0x3fff0000);
  return (pairs & 0x7f007f) | ((pairs << 1) & 0x7f007f00);
}

/** Writes a varint's last 28 bits, and gives its end. It may overwrite three bytes after that. */
export function putLastWord(view: DataView, at: number, bits: number): number {
  const word = spread(bits);
  const followed = (31 - Math.clz32(word | 1)) >> 3;
  view.setInt32(at, word | (0x808080 >> (24 - 8 * followed)), true);
  return at + followed + 1;
}
