import type { Limits } from "../../common/limits";
import { narrow } from "../long";
import { Misfit, overLimit } from "../misfit";
import { readUtf8 } from "./utf8";

const scratch = new DataView(new ArrayBuffer(8));

export function truncated(): Misfit {
  return new Misfit("the payload ends too early");
}

/** A cursor over one record. Every read checks its bounds before it allocates. */
export class Input {
  /** How many more collection items the record may have. */
  itemsLeft: number;
  /** The upper half of the last `varint64`. */
  high = 0;

  constructor(
    readonly bytes: Buffer,
    public position: number,
    readonly limits: Required<Limits>,
  ) {
    this.itemsLeft = limits.maxCollectionLength;
  }

  countItems(count: number): void {
    this.itemsLeft -= count;
    if (this.itemsLeft < 0) throw overLimit("the number of items", "maxCollectionLength", this.limits);
  }

  /** Steps over `count` bytes and gives the position of the first. */
  advance(count: number): number {
    const { position } = this;
    if (count < 0) throw new Misfit("a length is negative");
    if (count > this.bytes.length - position) throw truncated();
    this.position = position + count;
    return position;
  }

  byte(): number {
    if (this.position >= this.bytes.length) throw truncated();
    return this.bytes[this.position++] as number;
  }

  /** A varint of up to 64 bits. Gives the lower half, and leaves the upper one in `high`; both are signed. */
  varint64(): number {
    const { bytes } = this;
    let { position } = this;
    let low = 0;
    let high = 0;
    for (let shift = 0; ; shift += 7) {
      if (position >= bytes.length) throw truncated();
      const byte = bytes[position++] as number;
      const bits = byte & 0x7f;
      if (shift < 32) low |= bits << shift;
      if (shift >= 28) high |= shift === 28 ? bits >> 4 : bits << (shift - 32);
      if (shift === 63 && byte > 1) throw new Misfit("an integer has more than 64 bits");
      if (byte < 0x80) break;
    }
    this.position = position;
    this.high = high;
    return low;
  }

  /** A zigzag varint that must fit 32 bits. */
  zigzag(): number {
    let value = this.byte();
    if (value >= 0x80) {
      this.position--;
      value = this.varint64();
      if (this.high !== 0) throw new Misfit("an integer has more than 32 bits");
    }
    return (value >>> 1) ^ -(value & 1);
  }

  /** A zigzag varint of up to 64 bits: a number if that is exact, else a bigint. */
  zigzag64(): number | bigint {
    const low = this.varint64();
    const { high } = this;
    const sign = -(low & 1);
    if (high === 0) return (low >>> 1) ^ sign;
    return joinHalves(((low >>> 1) | (high << 31)) ^ sign, (high >>> 1) ^ sign);
  }

  fixed32(): number {
    return this.#int32At(this.advance(4));
  }

  float(): number {
    scratch.setInt32(0, this.fixed32(), true);
    return scratch.getFloat32(0, true);
  }

  double(): number {
    const start = this.advance(8);
    scratch.setInt32(0, this.#int32At(start), true);
    scratch.setInt32(4, this.#int32At(start + 4), true);
    return scratch.getFloat64(0, true);
  }

  #int32At(at: number): number {
    const { bytes } = this;
    const low = (bytes[at] as number) | ((bytes[at + 1] as number) << 8);
    return low | ((bytes[at + 2] as number) << 16) | ((bytes[at + 3] as number) << 24);
  }

  string(length: number): string {
    const start = this.advance(length);
    return readUtf8(this.bytes, start, start + length);
  }

  /** A copy, so that a value neither changes with the batch that it came in nor keeps that alive. */
  copy(length: number): Buffer {
    const start = this.advance(length);
    const { bytes } = this;
    const copy = Buffer.allocUnsafe(length);
    if (length > 32) bytes.copy(copy, 0, start, start + length);
    else for (let i = 0; i < length; i++) copy[i] = bytes[start + i] as number;
    return copy;
  }
}

/** The integer with these 32-bit halves: a number if that is exact, else a bigint. `high` carries the sign. */
export function joinHalves(low: number, high: number): number | bigint {
  if (high > -0x200000 && high < 0x200000) return high * 2 ** 32 + (low >>> 0);
  return narrow((BigInt(high) << 32n) + BigInt(low >>> 0));
}
