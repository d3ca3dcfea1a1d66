import fc from "fast-check";
import { expect, test } from "vitest";
import { Input, readRecord } from "../../src/codec/bytes/input";
import { NO_BYTES, writeRecord } from "../../src/codec/bytes/output";
import { decodeUtf8, readShortUtf8, readUtf8 } from "../../src/codec/bytes/utf8";
import { DEFAULT_LIMITS } from "../../src/core/limits";
import { SEED } from "../support/avro-arbitraries";

const strict = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
const asField = (bytes, start, end) =>
  readRecord(bytes, 0, DEFAULT_LIMITS, (input) => input.text(start, end));
const DECODERS = [readUtf8, readShortUtf8, decodeUtf8, asField];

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

test("and so is a short text with one letter that is not ASCII, wherever it stands", () => {
  const wrong = [];
  for (let length = 0; length < 70; length++)
    for (let at = 0; at <= length; at++)
      for (const odd of [[0xc3, 0xb6], [0xe8, 0xaa, 0x9e], [0x80]]) {
        const text = Buffer.from([...Buffer.alloc(at, "ab"), ...odd, ...Buffer.alloc(length - at, "xyz")]);
        if (differing(text).length > 0) wrong.push(text.toString("hex"));
      }
  expect(wrong).toEqual([]);
});

test("and so is long text, wherever in a letter the decoder's pieces meet", () => {
  for (const letter of ["ö", "語", "🎉"])
    for (let shift = 0; shift < 4; shift++) {
      const text = Buffer.from(`é${"a".repeat(shift)}${letter.repeat(20_000)}`);
      expect(differing(text)).toEqual([]);
      for (let at = 16_380; at < 16_388; at++)
        for (const byte of [0x41, 0x80])
          expect(differing(Buffer.from(text).fill(byte, at, at + 1))).toEqual([]);
    }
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

test("nor is one that differs from it in a single letter", () => {
  const wrong = [];
  for (let length = 1; length <= 49; length++) {
    const known = "k".repeat(length);
    for (let at = 0; at < length; at++) {
      const other = `${known.slice(0, at)}x${known.slice(at + 1)}`;
      for (const key of [...Array(20).fill(known), other])
        if (new Input(written(key, 0), 0, DEFAULT_LIMITS).key(0) !== key) wrong.push(key);
    }
  }
  expect(wrong).toEqual([]);
});

test("a record may be read in the midst of another", () => {
  const [outer, inner] = [1.5, 2.5].map((value) => Buffer.from(Float64Array.of(value).buffer));
  const values = readRecord(outer, 0, DEFAULT_LIMITS, (input) => [
    readRecord(inner, 0, DEFAULT_LIMITS, (nested) => nested.double()),
    input.double(),
  ]);
  expect(values).toEqual([2.5, 1.5]);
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
