import fc from "fast-check";
import { expect, test } from "vitest";
import { SEED } from "../support/avro-arbitraries";
import { codec } from "../support/codec";
import { failure, useRegistry } from "../support/registry";

const registry = useRegistry();
const open = (options = {}) => codec("json", registry.client(), { schema: true }, options);

const NAMES = [
  "",
  "a",
  "ab",
  "abc",
  "abcd",
  "abce",
  "abcdefgh",
  "abcdefgi",
  "1",
  "0",
  "größe",
  "語",
  'a"b',
  "a\\",
  "\n",
];
const HOSTILE = ["__proto__", "constructor", "}; throw 1; ({", "\ud800", "\u2028", "x".repeat(49)];
const { object } = fc.letrec<any>((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.nat(),
    fc.string({ unit: "binary" }),
    fc.constant(null),
    tie("object"),
    fc.array(tie("object"), { maxLength: 2 }),
  ),
  // As text, so that a name can come twice.
  object: fc
    .array(fc.tuple(fc.constantFrom(...NAMES, ...HOSTILE), tie("value")), { maxLength: 4 })
    .map((members) => ({ members })),
}));
const print = (value: any, colon: string): string =>
  value?.members
    ? `{${value.members.map(([name, inner]: any) => JSON.stringify(name) + colon + print(inner, colon))}}`
    : Array.isArray(value)
      ? `[${value.map((item) => print(item, colon))}]`
      : JSON.stringify(value);

test("records that come again and again are read and written as JSON.parse and JSON.stringify do", async () => {
  const property = fc.asyncProperty(fc.array(object, { minLength: 1, maxLength: 12 }), async (objects) => {
    const { bytes, read } = await open();
    const texts = objects.flatMap((each) => [":", " : ", ": "].map((colon) => print(each, colon)));
    const expected = texts.map((text) => JSON.stringify(JSON.parse(text)));
    for (let round = 0; round < 8; round++) {
      const values = texts.map((text) => read(Buffer.from(text)));
      expect(values.map((value) => JSON.stringify(value))).toEqual(expected);
      expect(values.map((value) => bytes(value).toString())).toEqual(expected);
      expect(values.every((value) => Object.getPrototypeOf(value) === Object.prototype)).toBe(true);
    }
  });
  await fc.assert(property, { seed: SEED, numRuns: 40 });
});

test("a record of a known layout that is cut short or changed is refused where JSON.parse refuses it", async () => {
  const { read } = await open();
  const text = '{"customer":{"name":"Königsallee 1234","id":7},"lines":[{"sku":"a"},{"sku":"b\\n"}]}';
  for (let count = 0; count < 20; count++) read(Buffer.from(text));
  const outcome = (parse: () => unknown) => {
    try {
      return parse();
    } catch {
      return "refused";
    }
  };
  for (let at = 1; at < text.length; at++)
    for (const other of [
      text.slice(0, at),
      ...[...'"\\,:}x\u0001'].map((letter) => text.slice(0, at) + letter + text.slice(at + 1)),
    ])
      expect(
        outcome(() => read(Buffer.from(other))),
        other,
      ).toEqual(outcome(() => JSON.parse(other)));
});

test("objects with more names, places and depth than a codec keeps are whole, and count against the limits", async () => {
  const { bytes, read } = await open({ limits: { maxCollectionLength: 5000 } });
  const wide = (count: number, value: (index: number) => unknown) =>
    Object.fromEntries(Array.from({ length: count }, (_, index) => [`name${index}`, value(index)]));
  const value = wide(40, (outer) => wide(outer === 0 ? 400 : 40, (index) => ({ index })));
  for (let count = 0; count < 20; count++) {
    expect(bytes(value).toString()).toBe(JSON.stringify(value));
    expect(JSON.stringify(read(bytes(value)))).toBe(JSON.stringify(value));
  }
  expect((await failure(() => read(bytes(wide(5001, () => 0))))).code).toBe("LIMIT_EXCEEDED");
});

test("a toJSON that no loop over the names would meet still counts", async () => {
  const { bytes } = await open();
  const hidden = (holder: object) => Object.defineProperty(holder, "toJSON", { value: () => "mine" });
  expect(bytes({ a: hidden({ b: 1 }) }).toString()).toBe('{"a":"mine"}');
  expect(bytes({ a: hidden([1]) }).toString()).toBe('{"a":"mine"}');
});
