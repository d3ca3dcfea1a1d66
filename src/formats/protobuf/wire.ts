import { types } from "node:util";
import { type Input, joinHalves, truncated } from "../../codec/bytes/input";
import type { Output } from "../../codec/bytes/output";
import { highHalf, lowHalf, toInt, toLong } from "../../codec/long";
import { Misfit, mismatch, overLimit } from "../../codec/misfit";
import { type Scalar, WireType } from "./model";

// The pieces of Protobuf's encoding that generated code calls.

/** Drops the bits of a tenth byte that lie beyond 64, as protoc does. */
function readWide(input: Input): number {
  return input.varint64(true);
}

/** The low 32 bits of a varint, so that a field may be widened to 64 bits and old readers go on. */
function readInt32(input: Input): number {
  const { position } = input;
  const first = position < input.end ? (input.bytes[position] as number) : 0x80;
  if (first >= 0x80) return readWide(input);
  input.position = position + 1;
  return first;
}

function readSint32(input: Input): number {
  const value = readInt32(input);
  return (value >>> 1) ^ -(value & 1);
}

function readSint64(input: Input): number | bigint {
  const low = readWide(input);
  const { high } = input;
  const sign = -(low & 1);
  return joinHalves(((low >>> 1) | (high << 31)) ^ sign, (high >>> 1) ^ sign);
}

/** Text that need not be UTF-8. What is not reads as U+FFFD, as in Java. */
export function readUncheckedText(input: Input): string {
  const start = input.advance(input.varint());
  try {
    return input.text(start, input.position);
  } catch {
    return input.bytes.toString("utf8", start, input.position);
  }
}

/** Reads a length, and gives the position at which what it measures ends. */
export function readEnd(input: Input, outerEnd: number): number {
  const end = input.varint() + input.position;
  if (end > outerEnd) throw truncated();
  return end;
}

export const READERS: Readonly<Record<Scalar, (input: Input) => unknown>> = {
  double: (input) => input.double(),
  float: (input) => input.float(),
  int32: readInt32,
  uint32: (input) => readInt32(input) >>> 0,
  sint32: readSint32,
  int64: (input) => joinHalves(readWide(input), input.high),
  uint64: (input) => joinHalves(readWide(input), input.high >>> 0),
  sint64: readSint64,
  fixed32: (input) => input.fixed32() >>> 0,
  sfixed32: (input) => input.fixed32(),
  fixed64: (input) => joinHalves(input.fixed32(), input.fixed32() >>> 0),
  sfixed64: (input) => joinHalves(input.fixed32(), input.fixed32()),
  bool: (input) => (readWide(input) | input.high) !== 0,
  string: (input) => input.string(0),
  bytes: (input) => input.copy(input.varint()),
};

/**
 * Steps over a field that the schema lacks. One that it has must match its type: protoc would take that for an
 * unknown field too, but then a record with the wrong schema id would read as a message of defaults.
 */
export function skipField(input: Input, tag: number, known: ReadonlySet<number>, depth: number): void {
  const number = tag >>> 3;
  const wireType = tag & 7;
  if (number === 0 || known.has(number) || wireType === WireType.endGroup || wireType > WireType.fixed32) {
    throw new Misfit(
      `the payload has field ${number} with wire type ${wireType}, which does not fit the schema`,
    );
  }
  if (wireType === WireType.varint) readWide(input);
  else if (wireType === WireType.delimited) input.advance(input.varint());
  else if (wireType !== WireType.startGroup) input.advance(wireType === WireType.fixed64 ? 8 : 4);
  else if (depth >= input.limits.maxDepth) throw overLimit("the nesting", "maxDepth", input.limits);
  else
    for (let inner = input.varint(); inner !== tag + 1; inner = input.varint())
      skipField(input, inner, NO_FIELDS, depth + 1);
}

export const NO_FIELDS: ReadonlySet<number> = new Set();

function writeVarintLong(output: Output, value: number | bigint): void {
  output.varint64(lowHalf(value), highHalf(value));
}

function writeFixedLong(output: Output, value: number | bigint): void {
  output.fixed32(lowHalf(value));
  output.fixed32(highHalf(value));
}

export function writeInt32(output: Output, value: number): void {
  if (value >= 0) output.varint(value);
  else output.varint64(value, -1);
}

export function writeBytes(output: Output, value: Uint8Array): void {
  output.varint(value.length);
  output.raw(value);
}

/** How to check a value, whether the checked value is the default, and how to write it. */
interface ScalarWriter {
  /** A function that gives the checked value, or what `typeof` must say of it. */
  readonly check: ((value: unknown) => unknown) | "number" | "boolean" | "string";
  readonly isSet: string;
  readonly write: (output: Output, value: never) => void;
}

const integer = (check: ScalarWriter["check"], write: ScalarWriter["write"]): ScalarWriter => ({
  check,
  isSet: "value !== 0",
  write,
});
// Negative zero is not the default.
const NOT_ZERO = "value !== 0 || 1 / value < 0";

export const WRITERS: Readonly<Record<Scalar, ScalarWriter>> = {
  double: {
    check: "number",
    isSet: NOT_ZERO,
    write: (output, value) => output.double(value),
  },
  float: { check: "number", isSet: NOT_ZERO, write: (output, value) => output.float(value) },
  int32: integer((value) => toInt(value, "int32"), writeInt32),
  uint32: integer(
    (value) => toInt(value, "uint32", false),
    (output, value) => output.varint(value),
  ),
  sint32: integer(
    (value) => toInt(value, "sint32"),
    (output, value) => output.zigzag(value),
  ),
  int64: integer((value) => toLong(value, "int64"), writeVarintLong),
  uint64: integer((value) => toLong(value, "uint64", false), writeVarintLong),
  sint64: integer(
    (value) => toLong(value, "sint64"),
    (output, value) => output.zigzag64(value),
  ),
  fixed32: integer(
    (value) => toInt(value, "fixed32", false),
    (output, value) => output.fixed32(value),
  ),
  sfixed32: integer(
    (value) => toInt(value, "sfixed32"),
    (output, value) => output.fixed32(value),
  ),
  fixed64: integer((value) => toLong(value, "fixed64", false), writeFixedLong),
  sfixed64: integer((value) => toLong(value, "sfixed64"), writeFixedLong),
  bool: {
    check: "boolean",
    isSet: "value",
    write: (output, value) => output.byte(value ? 1 : 0),
  },
  string: {
    check: "string",
    isSet: 'value !== ""',
    write: (output, value) => output.string(value, 0),
  },
  bytes: {
    check(value) {
      if (!types.isUint8Array(value)) throw mismatch("bytes", value);
      return value;
    },
    isSet: "value.length > 0",
    write: writeBytes,
  },
};
