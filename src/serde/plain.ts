import { readUtf8 } from "../codec/bytes/utf8";
import { readJsonBody } from "../codec/json-body";
import { narrow, toInt, toLong } from "../codec/long";
import { codecError, Misfit, mismatch } from "../codec/misfit";
import { asBuffer, type SerdeContext } from "../core/context";
import { reported } from "../core/diagnostics";
import { amend } from "../core/errors";
import type { AnyHeaders } from "../core/headers";
import { NumberText, stringifyJson } from "../core/json";
import { DEFAULT_LIMITS } from "../core/limits";
import { fitsDouble } from "../formats/json-schema/decimal";
import { roundInPlace } from "../formats/json-schema/digits";
import { readNumber } from "../formats/json-schema/numbers";
import { toPlain } from "../formats/json-schema/plain-json";
import { READ_DIRECT, WRITE_DIRECT } from "./direct";
import { markHeaders } from "./outgoing-headers";

/** A serializer and a deserializer with no schema. `null` is `null` both ways. */
export interface PlainSerde<T> {
  serialize(value: T | null, context?: SerdeContext<AnyHeaders>): Promise<Buffer | null>;
  serializeSync(value: T | null, context?: SerdeContext<AnyHeaders>): Buffer | null;
  deserialize(bytes: Uint8Array | null | undefined, context?: SerdeContext<AnyHeaders>): Promise<T | null>;
  deserializeSync(bytes: Uint8Array | null | undefined, context?: SerdeContext<AnyHeaders>): T | null;
}

function plainSerde<T>(
  encode: (value: unknown) => Buffer,
  decode: (bytes: Buffer) => T | null,
): PlainSerde<T> {
  const serializeSync: PlainSerde<T>["serializeSync"] = (value, context = {}) => {
    try {
      const bytes = value === null ? null : encode(value);
      markHeaders(context);
      return bytes;
    } catch (error) {
      throw reported(
        "serialize",
        amend(codecError(error, "INVALID_VALUE", rootOf(context)), { topic: context.topic }),
      );
    }
  };
  const deserializeSync: PlainSerde<T>["deserializeSync"] = (bytes, context = {}) => {
    try {
      if (bytes === null || bytes === undefined) return null;
      if (!ArrayBuffer.isView(bytes)) throw mismatch("bytes", bytes);
      return decode(asBuffer(bytes));
    } catch (error) {
      throw reported(
        "deserialize",
        amend(codecError(error, "BAD_PAYLOAD", rootOf(context)), { topic: context.topic }),
      );
    }
  };
  const serde: PlainSerde<T> = {
    serializeSync,
    deserializeSync,
    serialize: async (...args) => serializeSync(...args),
    deserialize: async (...args) => deserializeSync(...args),
  };
  // Not enumerable, so that a copy with a call of its own is not passed by.
  return Object.freeze(
    Object.defineProperties(serde, {
      [WRITE_DIRECT]: { value: serializeSync },
      [READ_DIRECT]: {
        value: (bytes: Buffer | null, context: SerdeContext) => ({
          value: deserializeSync(bytes, context),
          schema: undefined,
        }),
      },
    }),
  );
}

function rootOf({ isKey }: SerdeContext<AnyHeaders>): string {
  return isKey ? "key" : "value";
}

/** A big-endian number of a fixed size. */
function numberSerde<T>(
  type: string,
  size: number,
  write: (bytes: Buffer, value: unknown) => void,
  read: (bytes: Buffer) => T,
): PlainSerde<T> {
  return plainSerde(
    (value) => {
      const bytes = Buffer.allocUnsafe(size);
      write(bytes, value);
      return bytes;
    },
    (bytes) => {
      if (bytes.length === size) return read(bytes);
      throw new Misfit(`expected the ${size} bytes of ${type}, got ${bytes.length}`);
    },
  );
}

function textBytes(value: unknown): Buffer {
  if (typeof value !== "string") throw mismatch("string", value);
  if (!value.isWellFormed())
    throw new Misfit("expected string, got one with a lone surrogate, which UTF-8 cannot hold");
  return Buffer.from(value);
}

/** Java prints a UUID in lower case, and a key must have the same bytes to reach the same partition. */
function uuidText(value: unknown): string {
  if (typeof value !== "string") throw mismatch("a UUID", value);
  if (/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(value)) return value.toLowerCase();
  throw new Misfit("expected a UUID, got a string that is none");
}

/** UTF-8, as Java's `StringSerializer` writes it. */
export const stringSerde: PlainSerde<string> = plainSerde(textBytes, (bytes) =>
  readUtf8(bytes, 0, bytes.length),
);

/** Four bytes, as Java's `IntegerSerializer` writes them. */
export const intSerde: PlainSerde<number> = numberSerde(
  "an int",
  4,
  (bytes, value) => bytes.writeInt32BE(toInt(value, "int")),
  (bytes) => bytes.readInt32BE(),
);

/** Eight bytes, as Java's `LongSerializer` writes them. It reads a number where that is exact, and else a bigint. */
export const longSerde: PlainSerde<number | bigint> = numberSerde(
  "a long",
  8,
  (bytes, value) => bytes.writeBigInt64BE(BigInt(toLong(value, "long"))),
  (bytes) => narrow(bytes.readBigInt64BE()),
);

/** Eight bytes, as Java's `DoubleSerializer` writes them. */
export const doubleSerde: PlainSerde<number> = numberSerde(
  "a double",
  8,
  (bytes, value) => {
    if (typeof value !== "number") throw mismatch("double", value);
    // Java has one NaN, where the engine's may have its sign bit set.
    if (Number.isNaN(value)) bytes.write("7ff8000000000000", "hex");
    else bytes.writeDoubleBE(value);
  },
  (bytes) => bytes.readDoubleBE(),
);

/** The 36 characters of its text, as Java's `UUIDSerializer` writes them. */
export const uuidSerde: PlainSerde<string> = plainSerde(
  (value) => Buffer.from(uuidText(value)),
  (bytes) => uuidText(bytes.toString("latin1")),
);

/** An integer that is spelled out is a bigint where it must be. Any other number is a double if that is exact. */
function plainNumber(text: string): unknown {
  const number = readNumber(text);
  return number instanceof NumberText && fitsDouble(text) ? Number(text) : number;
}

/** JSON with no id and no schema, and with exact numbers. Nothing checks that a value is a `T`. */
export function jsonSerde<T = unknown>(): PlainSerde<T> {
  return plainSerde(
    (value) => {
      const { json, isExact } = toPlain(value, DEFAULT_LIMITS, (_, index) => `[entry ${index}]`);
      return Buffer.from(isExact ? stringifyJson(json) : JSON.stringify(json));
    },
    (bytes) => {
      if (bytes.length === 0) return null;
      const json = readJsonBody(bytes, 0, DEFAULT_LIMITS, { number: plainNumber });
      if (json instanceof NumberText) throw new Misfit("the record is one number that a double cannot hold");
      roundInPlace(json);
      return json as T;
    },
  );
}
