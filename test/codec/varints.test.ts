import { BinaryWriter } from "@bufbuild/protobuf/wire";
import fc from "fast-check";
import { expect, test } from "vitest";
import { readRecord } from "../../src/codec/bytes/input";
import { NO_BYTES, writeRecord } from "../../src/codec/bytes/output";
import { DEFAULT_LIMITS } from "../../src/core/limits";
import { SEED } from "../support/avro-arbitraries";

const written = (write) => writeRecord(DEFAULT_LIMITS, NO_BYTES, write, undefined);
const read = (bytes) =>
  readRecord(bytes, 0, DEFAULT_LIMITS, (input) => [BigInt(input.zigzag64()), input.position]);

const edges = Array.from({ length: 63 }, (_, power) => 1n << BigInt(power)).flatMap((edge) => [
  edge - 1n,
  edge,
  -edge,
  -edge - 1n,
]);
const ofAnySize = fc
  .tuple(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), fc.bigInt(0n, 63n))
  .map(([value, shift]) => value >> shift);
const values = [
  ...edges,
  2n ** 63n - 1n,
  -(2n ** 63n),
  ...fc.sample(ofAnySize, { seed: SEED, numRuns: 1000 }),
];
const theirs = (value) => Buffer.from(new BinaryWriter().sint64(value).finish());

test("an integer of any size gets the bytes that protobuf-es writes", () => {
  const wrong = values.filter((value) => {
    const low = Number(BigInt.asUintN(32, value));
    return (
      !written((output) => output.zigzag64(value)).equals(theirs(value)) ||
      !written((output) => output.varint(low)).equals(new BinaryWriter().uint32(low).finish())
    );
  });
  expect(wrong).toEqual([]);
});

test("and is read from them, whatever follows in a small or a large record", () => {
  const tails = [0, 1, 3, 7, 8, 5000].flatMap((length) => [Buffer.alloc(length), Buffer.alloc(length, 0xff)]);
  const wrong = values.filter((value) => {
    const bytes = theirs(value);
    return tails.some((tail) => String(read(Buffer.concat([bytes, tail]))) !== `${value},${bytes.length}`);
  });
  expect(wrong).toEqual([]);
});

test("one that is cut short is not completed by the record before it", () => {
  for (const bytes of edges.map(theirs)) {
    read(bytes);
    expect(() => read(bytes.subarray(0, -1))).toThrow(
      expect.objectContaining({ problem: "the payload ends too early" }),
    );
  }
});
