import { readUtf8 } from "../../codec/bytes/utf8";
import { DecimalValue } from "../values/adopt";
import { spend } from "./budget";
import { fault } from "./library";

/** A value of Parquet's Variant type. The members of a container are read when they are asked for. */
export class Variant {
  constructor(
    readonly type: string,
    readonly value: unknown,
    readonly members?: () => Map<string | bigint, Variant>,
  ) {}
}

/** By the encoding's number: the type's name in CEL, its size, and what it makes of those bytes. */
const PRIMITIVES: readonly (readonly [string, number, (bytes: Buffer) => unknown])[] = [
  ["null", 0, () => null],
  ["boolean", 0, () => true],
  ["boolean", 0, () => false],
  ...[1, 2, 4, 8].map((size) => ["int", size, signed] as const),
  ["double", 8, (bytes) => bytes.readDoubleLE()],
  ...[4, 8, 16].map(
    (size) =>
      [
        "decimal",
        size + 1,
        (bytes: Buffer) => new DecimalValue(signed(bytes.subarray(1)), bytes[0] as number),
      ] as const,
  ),
  ["date", 4, signed],
  ["timestamp", 8, (bytes) => signed(bytes) * 1000n],
  ["timestamp", 8, (bytes) => signed(bytes) * 1000n],
  ["double", 4, (bytes) => bytes.readFloatLE()],
  ["bytes", -1, (bytes) => Buffer.from(bytes)],
  ["string", -1, textOf],
  ["time", 8, signed],
  ["timestamp", 8, signed],
  ["timestamp", 8, signed],
  ["uuid", 16, (bytes) => bytes.toString("hex").replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-")],
];

/** A timestamp is given in nanoseconds, a date in days and a time in microseconds. */
export function readVariant(bytes: Buffer, metadata: Buffer): Variant {
  const first = unsigned(bytes, 0, 1);
  const header = first >> 2;
  if ((first & 3) === 1) return new Variant("string", textOf(cut(bytes, 1, header)));
  if ((first & 3) === 0) {
    const [type, size, convert] = PRIMITIVES[header] ?? broken();
    return new Variant(type, convert(size < 0 ? cut(bytes, 5, unsigned(bytes, 1, 4)) : cut(bytes, 1, size)));
  }
  const isObject = (first & 3) === 2;
  return new Variant(isObject ? "object" : "array", undefined, () => {
    const countSize = header & (isObject ? 16 : 4) ? 4 : 1;
    const [offsetSize, idSize] = [(header & 3) + 1, isObject ? ((header >> 2) & 3) + 1 : 0];
    const count = unsigned(bytes, 1, countSize);
    const offsets = 1 + countSize + count * idSize;
    const data = offsets + (count + 1) * offsetSize;
    if (data > bytes.length) broken();
    spend(count);
    const entries = Array.from({ length: count }, (_, index) => {
      const key = isObject
        ? nameOf(unsigned(bytes, 1 + countSize + index * idSize, idSize), metadata)
        : BigInt(index);
      return [
        key,
        readVariant(
          bytes.subarray(data + unsigned(bytes, offsets + index * offsetSize, offsetSize)),
          metadata,
        ),
      ] as const;
    });
    return new Map(entries);
  });
}

function nameOf(id: number, metadata: Buffer): string {
  const header = unsigned(metadata, 0, 1);
  const size = (header >> 6) + 1;
  const count = unsigned(metadata, 1, size);
  if ((header & 15) !== 1 || id >= count) broken();
  const [start, end] = [
    unsigned(metadata, 1 + (id + 1) * size, size),
    unsigned(metadata, 1 + (id + 2) * size, size),
  ];
  return textOf(cut(metadata, 1 + (count + 2) * size + start, end - start));
}

function cut(bytes: Buffer, start: number, length: number): Buffer {
  return length >= 0 && start + length <= bytes.length ? bytes.subarray(start, start + length) : broken();
}

function unsigned(bytes: Buffer, start: number, size: number): number {
  return cut(bytes, start, size).readUIntLE(0, size);
}

function signed(bytes: Buffer): bigint {
  return BigInt.asIntN(8 * bytes.length, BigInt(`0x${Buffer.from(bytes).reverse().toString("hex")}`));
}

function textOf(bytes: Buffer): string {
  spend(bytes.length / 16);
  return readUtf8(bytes, 0, bytes.length);
}

function broken(): never {
  throw fault("a variant's bytes are not valid");
}
