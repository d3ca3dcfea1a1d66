import { isUtf8 } from "node:buffer";
import { Misfit } from "../misfit";
import { LONGEST_SPELT, spell } from "./ascii";
import type { NativeBuffer } from "./native";

/** Up to Node 22, the engine decodes text that is not ASCII one byte at a time, and a loop of ours is quicker. */
const HAS_SLOW_DECODER = Number.parseInt(process.versions.node, 10) < 24;
/** The loop pays from this length on, and so many bytes decide whether a text counts as ASCII. */
const SAMPLE_BYTES = 40;

/** Invalid UTF-8 is a misfit, never a replacement character. */
export function readUtf8(bytes: Buffer, start: number, end: number): string {
  if (HAS_SLOW_DECODER && end - start >= SAMPLE_BYTES) {
    for (let at = start; at < start + SAMPLE_BYTES; at++)
      if ((bytes[at] as number) >= 0x80) return decodeUtf8(bytes, start, end);
  }
  const text = (bytes as NativeBuffer).utf8Slice(start, end);
  if (text.includes("\ufffd") && !isUtf8(bytes.subarray(start, end))) throw notUtf8();
  return text;
}

const codes: number[] = Array.from({ length: SAMPLE_BYTES }, () => 0);

/** The same for short text that is not ASCII. Most has only letters of two bytes, which need no call into the engine. */
export function readShortUtf8(bytes: Buffer, start: number, end: number): string {
  if (end - start >= SAMPLE_BYTES) return readUtf8(bytes, start, end);
  let length = 0;
  for (let at = start; at < end; at++) {
    let code = bytes[at] as number;
    if (code >= 0x80) {
      if (code < 0xc2 || code >= 0xe0 || ++at === end || ((bytes[at] as number) & 0xc0) !== 0x80)
        return readUtf8(bytes, start, end);
      code = ((code & 0x1f) << 6) | ((bytes[at] as number) & 0x3f);
    }
    codes[length++] = code;
  }
  return length <= LONGEST_SPELT
    ? spell(codes, 0, length)
    : String.fromCharCode.apply(null, codes.slice(0, length));
}

const PIECE_BYTES = 16 * 1024;
/** Room for a piece's UTF-16, and after it for its bytes. The engine checks a constant's bounds more cheaply. */
const memory = Buffer.allocUnsafeSlow(3 * PIECE_BYTES + 4) as NativeBuffer;
const view = new DataView(memory.buffer);

export function decodeUtf8(bytes: Buffer, start: number, end: number): string {
  if (end - start <= PIECE_BYTES) return decodePiece(bytes, start, end);
  const pieces: string[] = [];
  for (let from = start, to = start; from < end; from = to) {
    to = Math.min(from + PIECE_BYTES, end);
    for (let back = 0; back < 3 && to < end && ((bytes[to] as number) & 0xc0) === 0x80; back++) to--;
    pieces.push(decodePiece(bytes, from, to));
  }
  return pieces.join("");
}

function decodePiece(bytes: Buffer, start: number, end: number): string {
  // Copying all of a small record is quicker than cutting the text out of it.
  const takesAll = bytes.length <= 2048;
  if (takesAll) memory.set(bytes, 2 * PIECE_BYTES);
  else bytes.copy(memory, 2 * PIECE_BYTES, start, end);
  let from = 2 * PIECE_BYTES + (takesAll ? start : 0);
  const stop = from + end - start;
  // No sequence goes on with this byte, so one that is cut short fails, and so does a run of ASCII past the end.
  memory[stop] = 0xff;
  let to = 0;
  while (from < stop) {
    const word = view.getInt32(from, true);
    if ((word & 0x80808080) === 0) {
      view.setInt32(to, (word & 0xff) | ((word & 0xff00) << 8), true);
      view.setInt32(to + 4, ((word >> 16) & 0xff) | ((word >> 8) & 0xff0000), true);
      from += 4;
      to += 8;
      continue;
    }
    let code: number;
    if ((word & 0x80) === 0) {
      code = word & 0x7f;
      from += 1;
    } else if ((word & 0xc0e0) === 0x80c0) {
      code = ((word & 0x1f) << 6) | ((word >> 8) & 0x3f);
      if (code < 0x80) throw notUtf8();
      from += 2;
    } else if ((word & 0xc0c0f0) === 0x8080e0) {
      code = ((word & 0x0f) << 12) | ((word >> 2) & 0xfc0) | ((word >> 16) & 0x3f);
      if (code < 0x800 || (code & 0xf800) === 0xd800) throw notUtf8();
      from += 3;
    } else {
      const point =
        ((word & 0x07) << 18) | ((word << 4) & 0x3f000) | ((word >> 10) & 0xfc0) | ((word >> 24) & 0x3f);
      if ((word & 0xc0c0c0f8) !== (0x808080f0 | 0) || point < 0x10000 || point > 0x10ffff) throw notUtf8();
      view.setUint16(to, 0xd7c0 + (point >> 10), true);
      code = 0xdc00 | (point & 0x3ff);
      from += 4;
      to += 2;
    }
    view.setUint16(to, code, true);
    to += 2;
  }
  return memory.ucs2Slice(0, to);
}

function notUtf8(): Misfit {
  return new Misfit("the text is not valid UTF-8");
}
