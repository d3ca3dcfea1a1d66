import fc from "fast-check";
import { expect, test } from "vitest";
import { Input } from "../../src/codec/bytes/input";
import { NO_BYTES, writeRecord } from "../../src/codec/bytes/output";
import { decodeUtf8, readShortUtf8, readUtf8 } from "../../src/codec/bytes/utf8";
import { DEFAULT_LIMITS } from "../../src/core/limits";
import { SEED } from "../support/avro-arbitraries";

const strict = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
const DECODERS = [readUtf8, readShortUtf8, decodeUtf8];

function outcome(decode: () => string) {
  try {
    return decode();
  } catch {
    return undefined;
  }
}

/** Bytes that could continue a sequence lie on both sides. */
function differing(text: Buffer) {
  const bytes = Buffer.concat([Buffer.of(0xe2), text, Buffer.of(0x80, 0x80, 0x80)]);
  const expected = outcome(() => strict.decode(text));
  return DECODERS.filter((decode) => outcome(() => decode(bytes, 1, 1 + text.length)) !== expected);
}

test("every sequence of bytes at the edges of UTF-8 is read, or refused, as TextDecoder does", () => {
  const leads = [
    0, 0x7f, 0x80, 0xc0, 0xc1, 0xc2, 0xdf, 0xe0, 0xe1, 0xed, 0xef, 0xf0, 0xf1, 0xf4, 0xf5, 0xf8, 0xff,
  ];
  const tails = [undefined, 0x41, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc0];
  const wrong = leads
    .flatMap((a) => tails.flatMap((b) => tails.flatMap((c) => tails.map((d) => [a, b, c, d]))))
    .map((bytes) => Buffer.from(bytes.filter((byte) => byte !== undefined)))
    .filter((text) => differing(text).length > 0);
  expect(wrong).toEqual([]);
});

const texts = fc
  .tuple(
    fc.array(
      fc.oneof(
        fc.string(),
        fc.string({ unit: "binary" }),
        fc.constantFrom("ö", "Ж", "，", "\ufffd", "\ufeff"),
      ),
    ),
    fc.constantFrom(1, 1, 1, 4, 40, 400),
  )
  .map(([parts, times]) => parts.join("").repeat(times));

test("and so is random text of any length, whole or with a byte changed", () => {
  const property = fc.property(texts, fc.nat(), fc.nat(255), (text, at, byte) => {
    const bytes = Buffer.from(text);
    expect(differing(bytes)).toEqual([]);
    bytes[at % bytes.length] = byte;
    expect(differing(bytes)).toEqual([]);
  });
  fc.assert(property, { seed: SEED, numRuns: 1500 });
});

const written = (text: string, shift: 0 | 1) =>
  writeRecord(DEFAULT_LIMITS, NO_BYTES, (output) => output.string(text, shift), undefined);
const varint = (value: number): number[] =>
  value < 128 ? [value] : [(value & 127) | 128, ...varint(value >> 7)];

test.each([0, 1] as const)(
  "text gets the shortest length, shifted by %i, and a lone surrogate is refused",
  (shift) => {
    const edges = [31, 32, 63, 64, 127, 128, 2047, 2048, 8191, 8192].flatMap((length) =>
      ["a", "ö", "語"].map((letter) => [letter.repeat(length), length - 1] as [string, number]),
    );
    const property = fc.property(texts, fc.nat(), (text, at) => {
      const bytes = Buffer.from(text);
      expect(
        written(text, shift).equals(Buffer.concat([Buffer.from(varint(bytes.length << shift)), bytes])),
      ).toBe(true);
      const letters = [...text].toSpliced(at % (text.length + 1), 0, at % 2 ? "\ud83d" : "\udc4d");
      expect(() => written(letters.join(""), shift)).toThrow(
        expect.objectContaining({ problem: expect.stringContaining("lone surrogate") }),
      );
    });
    fc.assert(property, { seed: SEED, numRuns: 400, examples: edges });
  },
);

test("a key that was seen before is not taken for another", () => {
  const keys = Array.from({ length: 5000 }, (_, index) => `${index % 7 ? "k" : "é"}${index.toString(36)}`);
  const all = [...keys, "", "__proto__", "0", "Aa", "BB", "x".repeat(49)];
  const records = all.map((key) => written(key, 0));
  for (let round = 0; round < 40; round++)
    expect(records.map((bytes) => new Input(bytes, 0, DEFAULT_LIMITS).key(0))).toEqual(all);
});

test("a double of any sign and exponent is read as Node reads it", () => {
  const bytes = Buffer.alloc(8);
  const wrong = [];
  for (let top = 0n; top < 4096n; top++)
    for (const mantissa of [0n, 1n, 0x80000000n, 0x9e3779b97f4a7n, 0xfffffffffffffn]) {
      bytes.writeBigUInt64LE((top << 52n) | mantissa);
      if (!Object.is(new Input(bytes, 0, DEFAULT_LIMITS).double(), bytes.readDoubleLE()))
        wrong.push(bytes.toString("hex"));
    }
  expect(wrong).toEqual([]);
});
