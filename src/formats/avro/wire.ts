import { types } from "node:util";
import { type Input, truncated } from "../../codec/bytes/input";
import type { Output } from "../../codec/bytes/output";
import { Misfit, mismatch, notAmong } from "../../codec/misfit";
import type { EnumType } from "./model";

// The pieces of Avro's binary encoding that generated code calls.

/** The number of items in an array's or a map's next block; 0 at the end. */
export function readBlockCount(input: Input, itemsTakeBytes: boolean): number {
  if (input.bytes[input.position] === 0) return input.byte();
  let count = (input.bytes[input.position] as number) < 0x80 ? input.zigzag() : Number(input.zigzag64());
  if (count < 0) {
    count = -count;
    input.zigzag64(); // The block's size in bytes, which only a skipping reader could use.
  }
  input.countItems(count);
  if (itemsTakeBytes && count > input.end - input.position) throw truncated();
  return count;
}

export function readBoolean(input: Input): boolean {
  const byte = input.byte();
  if (byte > 1) throw new Misfit("a boolean is neither 0 nor 1");
  return byte === 1;
}

export function readIndex(input: Input, count: number, what: "enum symbol" | "union branch"): number {
  const index = input.zigzag();
  if (index < 0 || index >= count) throw new Misfit(`the payload names no ${what}; the schema has ${count}`);
  return index;
}

/** Rounds once, as Java's cast does. Going through the nearest double would round twice. */
export function nearestFloat(integer: number | bigint): number {
  if (typeof integer === "number") return Math.fround(integer);
  // The low bits only say whether the value lies beyond a tie, so one bit that a double still holds stands for them.
  return Math.fround(Number((integer & 0x7ffn) === 0n ? integer : (integer & ~0x7ffn) | 0x800n));
}

export function notASymbol({ fullName, symbols }: EnumType, value: unknown): Misfit {
  return notAmong(`a symbol of ${fullName}`, symbols, value);
}

export function writeBytes(output: Output, value: unknown): void {
  if (!types.isUint8Array(value)) throw mismatch("bytes", value);
  output.zigzag(value.length);
  output.raw(value);
}

export function writeFixed(output: Output, value: unknown, size: number): void {
  if (!types.isUint8Array(value)) throw mismatch(`${size} bytes`, value);
  if (value.length !== size) throw new Misfit(`expected ${size} bytes, got ${value.length}`);
  output.raw(value);
}

/** Reads a value that must run to the end of the input. */
export function readWhole(read: (input: Input) => unknown, input: Input): unknown {
  const value = read(input);
  if (input.position < input.end)
    throw new Misfit(`${input.end - input.position} bytes are left over after the value`);
  return value;
}
