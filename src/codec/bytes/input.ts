import { DEFAULT_LIMITS, type Limits } from "../../core/limits";
import { narrow } from "../long";
import { Misfit, tooManyItems } from "../misfit";
import { isAscii, LONGEST_SPELT, spell } from "./ascii";
import { knownName } from "./names";
import type { NativeBuffer } from "./native";
import { readShortUtf8, readUtf8 } from "./utf8";
import { bytesIn, gather, varintMask } from "./varint-words";

/** Text up to this length is cut from a window. A cut may keep its window alive, so that stays small. */
const SHORT_TEXT = 64;
const WINDOW_BYTES = 512;

export function truncated(): Misfit {
  return new Misfit("the payload ends too early");
}

/** A cursor over one record. Every read checks its bounds before it allocates. */
export class Input {
  /** With no instance alive, a full garbage collection drops the class's shape, and all code compiled for it. */
  static readonly keptAlive: Input = new Input(Buffer.alloc(0), 0, DEFAULT_LIMITS);

  /** How many more collection items the record may have. */
  itemsLeft: number;
  /** The upper half of the last `varint64`. */
  high = 0;
  /** The record's length, which is quicker to get here than from the buffer. */
  readonly end: number;
  private window = "";
  private windowStart = 0;
  private windowEnd = 0;

  constructor(
    readonly bytes: Buffer,
    public position: number,
    readonly limits: Required<Limits>,
    /** The same bytes, for reading several at once. It may go on past `end`. */
    readonly view: DataView = viewOf(bytes),
  ) {
    this.itemsLeft = limits.maxCollectionLength;
    this.end = bytes.length;
  }

  countItems(count: number): void {
    this.itemsLeft -= count;
    if (this.itemsLeft < 0) throw tooManyItems(this.limits);
  }

  /** Steps over `count` bytes and gives the position of the first. */
  advance(count: number): number {
    const { position } = this;
    if (count < 0) throw new Misfit("a length is negative");
    if (count > this.end - position) throw truncated();
    this.position = position + count;
    return position;
  }

  byte(): number {
    if (this.position >= this.end) throw truncated();
    return this.bytes[this.position++] as number;
  }

  /**
   * A varint of up to 64 bits. Gives the lower half, and leaves the upper one in `high`; both are signed.
   * `dropsExcess` takes a tenth byte with more bits than that.
   */
  varint64(dropsExcess = false): number {
    const { view, position } = this;
    if (position + 8 > this.end) return this.varintByBytes(dropsExcess);
    const first = view.getInt32(position, true);
    let mask = varintMask(first);
    if (mask !== 0) {
      this.position = position + bytesIn(mask);
      this.high = 0;
      return gather(first & mask);
    }
    const second = view.getInt32(position + 4, true);
    mask = varintMask(second);
    if (mask === 0) return this.varintByBytes(dropsExcess);
    const upper = gather(second & mask);
    this.position = position + 4 + bytesIn(mask);
    this.high = upper >> 4;
    return gather(first) | (upper << 28);
  }

  private varintByBytes(dropsExcess: boolean): number {
    const { bytes, end } = this;
    let { position } = this;
    let low = 0;
    let high = 0;
    let byte = 0x80;
    for (let shift = 0; byte >= 0x80 && shift < 35; shift += 7) {
      if (position >= end) throw truncated();
      byte = bytes[position++] as number;
      low |= (byte & 0x7f) << shift;
      if (shift === 28) high = (byte & 0x7f) >> 4;
    }
    for (let shift = 3; byte >= 0x80; shift += 7) {
      if (position >= end) throw truncated();
      byte = bytes[position++] as number;
      if (shift === 31 && byte > (dropsExcess ? 0x7f : 1))
        throw new Misfit("an integer has more than 64 bits");
      high |= (byte & 0x7f) << shift;
    }
    this.position = position;
    this.high = high;
    return low;
  }

  /** An unsigned varint that must fit 32 bits. */
  varint(): number {
    const { bytes, position } = this;
    const first = position < this.end ? (bytes[position] as number) : 0x80;
    if (first >= 0x80) return this.longVarint();
    this.position = position + 1;
    return first;
  }

  private longVarint(): number {
    const value = this.varint64();
    if (this.high !== 0) throw new Misfit("an integer has more than 32 bits");
    return value >>> 0;
  }

  /** A zigzag varint that must fit 32 bits. */
  zigzag(): number {
    const { bytes, end } = this;
    let { position } = this;
    let value = 0;
    for (let shift = 0; shift < 28 && position < end; shift += 7) {
      const byte = bytes[position++] as number;
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) {
        this.position = position;
        return (value >> 1) ^ -(value & 1);
      }
    }
    value = this.longVarint();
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
    return this.view.getInt32(this.advance(4), true);
  }

  float(): number {
    return this.view.getFloat32(this.advance(4), true);
  }

  double(): number {
    const { position } = this;
    if (position + 8 > this.end) throw truncated();
    this.position = position + 8;
    return this.view.getFloat64(position, true);
  }

  /** UTF-8 after its length as a varint. `lengthShift` is 1 where lengths are zigzag (Avro), else 0. */
  string(lengthShift: 0 | 1): string {
    const { bytes, position } = this;
    const first = position < this.end ? (bytes[position] as number) : 0x80;
    const end = position + 1 + (first >> lengthShift);
    if ((first & (0x80 | lengthShift)) === 0 && end <= this.end) return this.text(position + 1, end);
    const start = this.advance(lengthShift === 1 ? this.zigzag() : this.varint());
    return readUtf8(bytes, start, this.position);
  }

  /** The same for a map's key. */
  key(lengthShift: 0 | 1): string {
    const start = this.advance(lengthShift === 1 ? this.zigzag() : this.varint());
    return this.name(start, this.position);
  }

  /** As `text`, for what will be a property's name. */
  name(start: number, end: number): string {
    this.position = end;
    return knownName(this, start, end) ?? this.text(start, end);
  }

  /**
   * Reads UTF-8 that is known to lie within the record, and moves to its end. Each call into the engine's decoder
   * costs several times what cutting a string does. So one call decodes a window of the record as Latin-1, and
   * all short ASCII text in it is cut from that.
   */
  text(start: number, end: number): string {
    const { bytes } = this;
    this.position = end;
    if (end - start > SHORT_TEXT) return readUtf8(bytes, start, end);
    return isAscii(this.view, start, end) ? this.ascii(start, end) : readShortUtf8(bytes, start, end);
  }

  /** The same for text that is known to be ASCII. It does not move. */
  ascii(start: number, end: number): string {
    const { bytes } = this;
    if (end - start > SHORT_TEXT) return (bytes as NativeBuffer).latin1Slice(start, end);
    if (end > this.windowEnd) {
      // So near the end, a window would serve this text alone.
      if (end - start <= LONGEST_SPELT && this.end - end < 32) return spell(bytes, start, end - start);
      this.moveWindow(start);
    }
    return this.window.substring(start - this.windowStart, end - this.windowStart);
  }

  private moveWindow(start: number): void {
    this.windowStart = start;
    this.windowEnd = Math.min(start + WINDOW_BYTES, this.end);
    this.window = (this.bytes as NativeBuffer).latin1Slice(start, this.windowEnd);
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

export function viewOf(bytes: Buffer): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** A record up to this size is copied under one lasting `DataView`, which is quicker than making one for it. */
const COPIED_BYTES = 2048;
const copied = new Uint8Array(COPIED_BYTES);
const copiedView = new DataView(copied.buffer);
/** A conversion may read a record in the midst of another. */
let isCopyInUse = false;

/** Gives `read` an input that is good until it returns. */
export function readRecord<Rest extends unknown[], Value>(
  bytes: Buffer,
  offset: number,
  limits: Required<Limits>,
  read: (input: Input, ...rest: Rest) => Value,
  ...rest: Rest
): Value {
  if (isCopyInUse || bytes.length > COPIED_BYTES) return read(new Input(bytes, offset, limits), ...rest);
  copied.set(bytes);
  isCopyInUse = true;
  try {
    return read(new Input(bytes, offset, limits, copiedView), ...rest);
  } finally {
    isCopyInUse = false;
  }
}

/** The integer with these 32-bit halves: a number if that is exact, else a bigint. `high` carries the sign. */
export function joinHalves(low: number, high: number): number | bigint {
  if (high > -0x200000 && high < 0x200000) return high * 2 ** 32 + (low >>> 0);
  return narrow((BigInt(high) << 32n) + BigInt(low >>> 0));
}
