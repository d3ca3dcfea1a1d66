import { markAsUntransferable } from "node:worker_threads";
import { DEFAULT_LIMITS, type Limits } from "../../core/limits";
import { highHalf, lowHalf } from "../long";
import { Misfit, overLimit, tooManyItems } from "../misfit";
import { BufferView, type NativeBuffer } from "./native";
import { MORE_FOLLOW, putLastWord, spread } from "./varint-words";

/** A record that is kept pins its slab, so that is small. */
const SLAB_BYTES = 16 * 1024;
/** A larger record is written in scratch memory, and then copied to memory of its own. */
const LARGEST_IN_SLAB = SLAB_BYTES / 2;

/** Like Node's own pool, it cannot be transferred: that would empty the other records in it. */
function newSlab(): Buffer {
  const slab = Buffer.allocUnsafeSlow(SLAB_BYTES);
  markAsUntransferable(slab.buffer);
  return slab;
}

/** Up to this length, a loop over the characters beats the engine's UTF-8 writer, and the length is one byte. */
const SHORT_TEXT = 31;

/**
 * Writes records one after another into a slab, and hands each out as a view. A full slab is left to its
 * records and never reused, so a returned buffer is never written to again.
 *
 * `reserve` may move the record to a new slab: read `bytes` again after it, and remember places as
 * `position - start`.
 */
export class Output {
  bytes: Buffer = newSlab();
  view: DataView = new DataView(this.bytes.buffer);
  start = 0;
  position = 0;
  limits: Required<Limits> = DEFAULT_LIMITS;
  /** How many more collection items the record may have. */
  itemsLeft = 0;
  /** What each union has settled on for each object of this record. */
  choices: Map<object, Map<unknown, unknown>> | undefined;
  private slab = this.bytes.buffer;
  capacity = SLAB_BYTES;
  /** It serves the next large record too, unless the collector comes first. */
  private scratch: WeakRef<Buffer> | undefined;
  /** The slab to go on with, and its first free byte, while a record is in scratch memory. */
  private parked: { readonly bytes: Buffer; readonly start: number } | undefined;

  begin(limits: Required<Limits>): void {
    if (this.parked !== undefined) this.unpark(this.parked);
    this.position = this.start;
    this.limits = limits;
    this.itemsLeft = limits.maxCollectionLength;
    this.choices = undefined;
  }

  finish(): Buffer {
    const length = this.position - this.start;
    if (length > this.limits.maxPayloadBytes) throw overLimit("the payload", "maxPayloadBytes", this.limits);
    if (this.parked !== undefined) {
      const own = Buffer.allocUnsafeSlow(length);
      this.bytes.copy(own, 0, 0, length);
      this.unpark(this.parked);
      return own;
    }
    const record = new BufferView(this.slab, this.start, length);
    this.start = this.position;
    return record;
  }

  reserve(count: number): void {
    if (this.position + count > this.capacity) this.move(count);
  }

  private move(count: number): void {
    const written = this.position - this.start;
    // Writers reserve a little more than they use; `finish` makes the exact check.
    if (written + count > this.limits.maxPayloadBytes + SLAB_BYTES) {
      throw overLimit("the payload", "maxPayloadBytes", this.limits);
    }
    const needed = written + count;
    const isLarge = needed > LARGEST_IN_SLAB;
    if (isLarge) this.parked ??= { bytes: this.bytes, start: this.start };
    const target = isLarge ? this.scratchFor(needed, written) : newSlab();
    this.bytes.copy(target, 0, this.start, this.position);
    this.use(target, 0);
    this.position = written;
  }

  private scratchFor(needed: number, written: number): Buffer {
    const known = this.scratch?.deref();
    if (known && known.length >= needed) return known;
    const larger = Buffer.allocUnsafeSlow(needed + 2 * written + SLAB_BYTES);
    this.scratch = new WeakRef(larger);
    return larger;
  }

  private unpark({ bytes, start }: NonNullable<Output["parked"]>): void {
    this.parked = undefined;
    this.use(bytes, start);
  }

  private use(bytes: Buffer, start: number): void {
    this.bytes = bytes;
    this.slab = bytes.buffer;
    this.capacity = bytes.length;
    this.view = new DataView(bytes.buffer);
    this.start = start;
  }

  /** Counts collection items against the limit, so that we write nothing that we would refuse to read. */
  countItems(count: number): void {
    this.itemsLeft -= count;
    if (this.itemsLeft < 0) throw tooManyItems(this.limits);
  }

  choose(union: object, value: unknown, outcome: unknown): void {
    this.choices ??= new Map();
    this.choices.set(union, (this.choices.get(union) ?? new Map()).set(value, outcome));
  }

  byte(value: number): void {
    this.reserve(1);
    this.bytes[this.position++] = value;
  }

  raw(source: Uint8Array): void {
    const { length } = source;
    this.reserve(length);
    const { bytes, position } = this;
    if (length > 16) bytes.set(source, position);
    else for (let i = 0; i < length; i++) bytes[position + i] = source[i] as number;
    this.position = position + length;
  }

  /** The low 32 bits, unsigned, as a varint. */
  varint(value: number): void {
    this.reserve(5);
    const { bytes } = this;
    let { position } = this;
    let rest = value | 0;
    while ((rest & ~0x7f) !== 0) {
      bytes[position++] = rest | 0x80;
      rest >>>= 7;
    }
    bytes[position++] = rest;
    this.position = position;
  }

  /** 64 bits, given as two 32-bit halves, as a varint. */
  varint64(lowHalf: number, highHalf: number): void {
    this.reserve(12);
    const { view } = this;
    let { position } = this;
    let low = lowHalf | 0;
    for (let high = highHalf | 0; (high | (low >>> 28)) !== 0; high >>>= 28) {
      view.setInt32(position, spread(low) | MORE_FOLLOW, true);
      position += 4;
      low = (low >>> 28) | (high << 4);
    }
    this.position = putLastWord(view, position, low);
  }

  /** A 32-bit integer as a zigzag varint. */
  zigzag(value: number): void {
    this.varint((value << 1) ^ (value >> 31));
  }

  /** A safe integer or a 64-bit bigint as a zigzag varint. */
  zigzag64(value: number | bigint): void {
    const low = lowHalf(value);
    const high = highHalf(value);
    const sign = high >> 31;
    this.varint64((low << 1) ^ sign, ((high << 1) | (low >>> 31)) ^ sign);
  }

  fixed32(value: number): void {
    this.reserve(4);
    this.view.setInt32(this.position, value, true);
    this.position += 4;
  }

  /** Takes the nearest float, as every language does, but never turns a finite number into an infinite one. */
  float(value: number): void {
    if (!Number.isFinite(Math.fround(value)) && Number.isFinite(value)) {
      throw new Misfit("expected float, got a number out of its range");
    }
    this.reserve(4);
    this.view.setFloat32(this.position, value, true);
    this.position += 4;
  }

  double(value: number): void {
    this.reserve(8);
    this.view.setFloat64(this.position, value, true);
    this.position += 8;
  }

  /** UTF-8 after its length as a varint. `lengthShift` is 1 where lengths are zigzag (Avro), else 0. */
  string(text: string, lengthShift: 0 | 1): void {
    const { length } = text;
    if (length > SHORT_TEXT || this.position + 2 * SHORT_TEXT >= this.capacity) {
      this.anyString(text, lengthShift);
      return;
    }
    const { bytes, position } = this;
    let end = position + 1;
    for (let index = 0; index < length; index++) {
      let code = text.charCodeAt(index);
      if (code >= 0x80) {
        if (code >= 0x800) {
          this.anyString(text, lengthShift);
          return;
        }
        bytes[end++] = 0xc0 | (code >> 6);
        code = 0x80 | (code & 0x3f);
      }
      // With one store that every turn comes to, the engine checks the buffer once, before the loop.
      bytes[end++] = code;
    }
    bytes[position] = (end - position - 1) << lengthShift;
    this.position = end;
  }

  private anyString(text: string, lengthShift: 0 | 1): void {
    // Most such text has a length of two bytes. Where that is sure beforehand, it need not be moved to make room.
    const hasTwo = text.length << lengthShift >= 0x80 && text.length < 2048;
    if (hasTwo) this.beginLength();
    const mark = this.beginLength();
    this.text(text);
    const length = this.position - this.start - mark;
    if (length !== text.length && this.mayHaveReplaced(mark) && !text.isWellFormed()) {
      throw new Misfit("expected string, got one with a lone surrogate, which UTF-8 cannot hold");
    }
    if (hasTwo) this.view.setUint16(this.start + mark - 2, twoByteVarint(length << lengthShift), true);
    else this.endLength(mark, lengthShift);
  }

  /** A lone surrogate is written as EF BF BD. In long text, a search for the first of those is the quicker test. */
  private mayHaveReplaced(mark: number): boolean {
    if (this.position - this.start - mark < 128) return true;
    this.reserve(1);
    this.bytes[this.position] = 0xef;
    return this.bytes.indexOf(0xef, this.start + mark) < this.position;
  }

  /** Leaves one byte for a length, which is mostly enough, and gives the mark for `endLength`. */
  beginLength(): number {
    this.reserve(1);
    return ++this.position - this.start;
  }

  endLength(mark: number, lengthShift: 0 | 1): void {
    const length = this.position - this.start - mark;
    if (length << lengthShift < 0x80) this.bytes[this.start + mark - 1] = length << lengthShift;
    else this.insertLength(mark, length, length << lengthShift);
  }

  private insertLength(mark: number, length: number, encoded: number): void {
    const extra = Math.floor((31 - Math.clz32(encoded)) / 7);
    this.reserve(extra + 5);
    const first = this.start + mark;
    this.bytes.copyWithin(first + extra, first, first + length);
    this.position = first - 1;
    this.varint(encoded);
    this.position += length;
  }

  /** UTF-8 with no length. */
  text(text: string): void {
    // Three bytes per UTF-16 unit always suffice, and spare a short text the measuring pass.
    this.reserve(text.length < 2048 ? text.length * 3 : Buffer.byteLength(text));
    this.position += (this.bytes as NativeBuffer).utf8Write(text, this.position);
  }
}

function twoByteVarint(value: number): number {
  return 0x80 | (value & 0x7f) | ((value >> 7) << 8);
}

/** One per level of nesting: a getter, a conversion or a transcoder may write a record in the midst of another. */
const outputs: Output[] = [];
let inUse = 0;

/** Writes one record into the shared slab. */
export function writeRecord<Value>(
  limits: Required<Limits>,
  prefix: Uint8Array,
  write: (output: Output, value: Value) => void,
  value: Value,
): Buffer {
  if (inUse === outputs.length) outputs.push(new Output());
  const output = outputs[inUse++] as Output;
  try {
    output.begin(limits);
    output.raw(prefix);
    write(output, value);
    return output.finish();
  } finally {
    inUse--;
  }
}

/** An encoder's `encode`, from the function that writes a body. */
export function encodeWith(
  limits: Required<Limits>,
  write: (output: Output, value: unknown) => void,
): (value: unknown, prefix: Uint8Array) => Buffer {
  return (value, prefix) => writeRecord(limits, prefix, write, value);
}

export const NO_BYTES: Uint8Array = Buffer.alloc(0);
