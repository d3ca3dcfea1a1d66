import fc from "fast-check";
import { JsonSchemaSerializer } from "registry-serdes/json-schema";
import { describe, expect, test } from "vitest";
import { SEED } from "../support/avro-arbitraries";
import { codec } from "../support/codec";
import { folderWith, SAVED_AS } from "../support/files";
import { failure, freshRegistry, useRegistry } from "../support/registry";

const registry = useRegistry();
async function json(schema: unknown, options = {}, writing = {}) {
  const { bytes, read } = await codec("json", registry.client(), { schema, ...options, ...writing }, options);
  return {
    write: (value: unknown) => bytes(value).toString(),
    read: (text: string) => read(Buffer.from(text)),
  };
}
const draft = (name: string) =>
  name.startsWith("20")
    ? `https://json-schema.org/draft/${name}/schema`
    : `http://json-schema.org/draft-${name}/schema#`;
const object = (properties: object, rest = {}) => ({ type: "object", properties, ...rest });
const ORDER = object(
  {
    lines: {
      type: "array",
      items: object({ qty: { type: "integer" } }, { required: ["qty"], additionalProperties: false }),
    },
  },
  { title: "Order" },
);
const BIG = 9007199254740993n;

test.each<[string, unknown, unknown, unknown]>([
  [
    "draft 7 tuples",
    { $schema: draft("07"), type: "array", items: [{ type: "string" }], additionalItems: false },
    ["a"],
    ["a", 1],
  ],
  ["draft 4 flags", { $schema: draft("04"), type: "number", minimum: 0, exclusiveMinimum: true }, 1, 0],
  ["draft 6", { $schema: draft("06"), exclusiveMinimum: 0 }, 1, 0],
  ["2019-09", { $schema: draft("2019-09"), dependentRequired: { a: ["b"] } }, { b: 1 }, { a: 1 }],
  [
    "2020-12",
    { $schema: draft("2020-12"), prefixItems: [{ type: "string" }], items: false },
    ["a"],
    ["a", 1],
  ],
  ["formats", { type: "string", format: "date-time" }, "2024-01-02T03:04:05Z", "yesterday"],
  [
    "unknown keywords and formats",
    { type: "integer", "connect.index": 0, format: "odd", nullable: true, id: "x" },
    1,
    "1",
  ],
  ["a pattern written for Java", { pattern: "^a\\_b$" }, "a_b", "ab"],
  ["a price in cents", { multipleOf: 0.01 }, 0.07, 0.075],
  ["a bound beyond 2^53", `{"maximum": ${BIG}}`, BIG, BIG + 1n],
  ["a constant beyond 2^53", `{"properties": {"a": {"const": ${BIG}}}}`, { a: BIG }, { a: BIG - 1n }],
  ["integers that differ beyond 2^53", { uniqueItems: true }, [BIG, BIG - 1n], [BIG, BIG]],
  ["a multiple beyond 2^53", { multipleOf: 2 }, BIG + 1n, BIG],
  ["a property named like a method", { required: ["toString"] }, { toString: 1 }, {}],
])("%s", async (_, schema, good, bad) => {
  const { write, read } = await json(schema);
  const unchecked = await json(schema, { validate: false });
  expect(read(write(good))).toEqual(good);
  expect((await failure(() => write(bad))).code).toBe("INVALID_VALUE");
  expect((await failure(() => read(unchecked.write(bad)))).code).toBe("BAD_PAYLOAD");
  expect(unchecked.read(unchecked.write(bad))).toEqual(bad);
});

test("an integer beyond 2^53 stays exact when it is spelt with a point", async () => {
  const { read } = await json(true);
  expect(read(`[${BIG}.0, -${BIG}.000, 4.0, 1.0E16]`)).toEqual([BIG, -BIG, 4, 1e16]);
});

test("from 2019-09 on, a format binds the writer alone", async () => {
  const { write, read } = await json({ $schema: draft("2020-12"), format: "date" });
  expect((await failure(() => write("soon"))).message).toContain('format "date"');
  expect(read('"soon"')).toBe("soon");
});

test("two schemas with one $id do not meet", async () => {
  const [text, integer] = await Promise.all(
    ["string", "integer"].map((type) => json({ $id: "urn:x:pet", type })),
  );
  expect([text!.read('"a"'), integer!.read("5")]).toEqual(["a", 5]);
  await failure(() => text!.read("5"));
  await failure(() => integer!.read('"a"'));
});

test("what is validated is what is written", async () => {
  const { write } = await json(
    object(
      { at: { type: "string", format: "date-time" }, n: { type: "integer" } },
      { additionalProperties: false },
    ),
  );
  expect(write({ at: new Date(0), n: { toJSON: () => 1 }, gone: undefined })).toBe(
    '{"at":"1970-01-01T00:00:00.000Z","n":1}',
  );
  expect(write({ n: BIG })).toBe(`{"n":${BIG}}`);
  expect((await failure(() => write({ n: new Date(0) }))).message).toBe(
    "value.n: expected integer, got string",
  );
});

test("text is written as JSON.stringify writes it", async () => {
  const value = {
    'q"\\': ["\n\t\u0001\u007f", "é😀\u2028", "\ud800", "x".repeat(5000)],
    n: [-0, 1e21, 1e-7, -12, 2 ** 31, 0.1],
    e: [{}, [], true, null],
    1: "first",
  };
  expect((await json(true)).write(value)).toBe(JSON.stringify(value));
});

test.each<[unknown, unknown, string]>([
  [ORDER, { lines: [{ qty: "two" }] }, "Order.lines[0].qty: expected integer, got string"],
  [ORDER, { lines: [{}] }, "Order.lines[0].qty: the property is required, but is missing"],
  [ORDER, { lines: [{ qty: 1, extra: 1 }] }, "Order.lines[0].extra: the schema allows no such property"],
  [
    { additionalProperties: { type: "integer" } },
    { "ann@example.com": "x" },
    "value[entry 0]: expected integer, got string",
  ],
  [
    { oneOf: [{ type: "null" }, object({ n: { minimum: 1 } })] },
    { n: 0 },
    "value.n: must be >= 1, got number",
  ],
  [{ anyOf: [{ type: "null" }, { type: "string" }] }, 1, "value: expected null or string, got number"],
  [object({ n: {} }), { n: Number.NaN }, "value.n: expected JSON, got NaN"],
  [true, [Number.POSITIVE_INFINITY], "value[0]: expected JSON, got an infinite number"],
  [true, [undefined], "value[0]: expected JSON, got undefined"],
  [true, [new Map()], "value[0]: expected JSON, got Map"],
  [true, [() => {}], "value[0]: expected JSON, got function"],
  [true, new Date(Number.NaN), "value: expected JSON, got an invalid Date"],
])("refuses %#: $2", async (schema, value, message) => {
  const { write } = await json(schema);
  expect(await failure(() => write(value))).toMatchObject({ code: "INVALID_VALUE", message });
});

test.each(['{"secret": tru', "1e999", '"secret" x', ""])(
  "refuses the payload %j without quoting it",
  async (text) => {
    const { read } = await json(true);
    const { code, message } = await failure(() => read(text));
    expect([code, message.includes("secret")]).toEqual(["BAD_PAYLOAD", false]);
  },
);

test.each([
  ["auto", { id: 1, big: BIG }],
  ["bigint", { id: 1n, big: BIG }],
  ["string", { id: "1", big: String(BIG) }],
])("long: %s applies to integers that may take 64 bits", async (long, expected) => {
  const schema = object({
    id: { type: "integer" },
    big: { $ref: "#/properties/id" },
    small: { type: "integer", format: "int32" },
    price: { type: "number" },
  });
  const { read } = await json(schema, { long });
  expect(read(`{"id":1,"big":${BIG},"small":2,"price":100000000000000000000}`)).toEqual({
    ...expected,
    small: 2,
    price: 1e20,
  });
});

test("rejectUnknownFields refuses what no alternative lists", async () => {
  const schema = {
    allOf: [object({ a: {} }), object({ inner: object({ b: {} }), free: { type: "object" } })],
  };
  const { write } = await json(schema, {}, { rejectUnknownFields: true });
  expect(write({ a: 1, inner: { b: 1 }, free: { any: 1 } })).toContain('"any"');
  expect((await failure(() => write({ inner: { c: 1 } }))).path).toBe("value.inner.c");
});

describe("references", () => {
  const CITY = { type: "string" };
  const withCity = (ref: string, rest = {}) => object({ city: { $ref: ref } }, rest);

  test.each<[string, object, object[]]>([
    ["by name", withCity("city.json"), [{ name: "city.json", schema: CITY }]],
    [
      "by $id",
      withCity("https://x.example/city"),
      [{ name: "other", schema: { ...CITY, $id: "https://x.example/city" } }],
    ],
    [
      "by a relative name under an $id",
      withCity("city.json", { $id: "https://x.example/a/root" }),
      [{ name: "city.json", schema: CITY }],
    ],
    [
      "with a fragment",
      withCity("defs.json#/definitions/city"),
      [{ name: "defs.json", schema: { definitions: { city: CITY } } }],
    ],
    [
      "whose $id clashes with the root's",
      withCity("city.json", { $id: "urn:x:same" }),
      [{ name: "city.json", schema: { ...CITY, $id: "urn:x:same" } }],
    ],
    [
      "of another draft",
      withCity("city.json", { $schema: draft("2020-12") }),
      [
        {
          name: "city.json",
          schema: { $schema: draft("04"), not: { type: "number", minimum: 0, exclusiveMinimum: true } },
        },
      ],
    ],
  ])("%s", async (_, schema, references) => {
    const { write, read } = await json(schema, {}, { references });
    expect(read(write({ city: "Ulm" }))).toEqual({ city: "Ulm" });
    expect((await failure(() => read('{"city":1}'))).path).toBe("value.city");
  });

  test("are never fetched from the network", async () => {
    const { direct, proxy } = await freshRegistry();
    const error = await failure(
      () => new JsonSchemaSerializer({ registry: direct, schema: withCity(`${proxy.url}/city.json`) }),
    );
    expect([error.code, error.message.includes("/city.json"), proxy.log]).toEqual([
      "INVALID_SCHEMA",
      true,
      [],
    ]);
  });

  test("of a schemaFile are found by path and by $id", async () => {
    const path = folderWith({
      "orders/order.json": object({ to: { $ref: "../common/address.json" }, zip: { $ref: "urn:x:zip" } }),
      "orders/postcode.json": { $id: "urn:x:zip", type: "integer" },
      "common/address.json": withCity("city.json"),
      "common/city.json": CITY,
    });
    const { read } = await codec("json", registry.client(), { schemaFile: path("orders/order.json") });
    expect((await failure(() => read(Buffer.from('{"to":{"city":1}}')))).path).toBe("value.to.city");
    expect((await failure(() => read(Buffer.from('{"zip":"x"}')))).path).toBe("value.zip");
  });

  test.each(Object.entries(SAVED_AS))("in files saved as %s", async (_, save) => {
    const path = folderWith({
      "a.json": save(JSON.stringify(withCity("b.json"), null, 2)),
      "b.json": save('{\n"const": "Köln"\n}'),
    });
    expect(
      (await codec("json", registry.client(), { schemaFile: path("a.json") }))
        .bytes({ city: "Köln" })
        .toString(),
    ).toBe('{"city":"Köln"}');
  });
});

test("random JSON is written as JSON.stringify writes it, and read as JSON.parse reads it", async () => {
  const { write, read } = await json(true);
  const numbers = fc.oneof(
    fc.nat().map((cents) => cents / 100),
    fc.maxSafeInteger(),
    fc.double({ min: -1e15, max: 1e15, noNaN: true }),
    fc.integer().map((n) => n / 1000),
  );
  const text = fc.string({ unit: "binary" });
  const values = fc.array(
    fc.anything({
      key: fc.oneof(fc.string(), text),
      values: [numbers, text, fc.string({ size: "medium" }), fc.boolean(), fc.constant(null)],
    }),
  );
  const check = (value: unknown, indent: number) => {
    expect(write(value)).toBe(JSON.stringify(value));
    expect(read(JSON.stringify(value, null, indent))).toEqual(JSON.parse(JSON.stringify(value)));
  };
  fc.assert(fc.property(values, fc.nat(1), check), { seed: SEED, numRuns: 2000 });
});

test("text that is nearly JSON is refused exactly where JSON.parse refuses it", async () => {
  const { read } = await json(true);
  const outcome = (parse: (text: string) => unknown, text: string) => {
    try {
      return parse(text);
    } catch {
      return "refused";
    }
  };
  const tokens = fc.constantFrom(
    ...'[]{},:"0159.-+eE \\'.split(""),
    '"a"',
    '"a":',
    "true",
    "nul",
    "null",
    "\n",
  );
  const texts = fc
    .array(tokens, { minLength: 1, maxLength: 6 })
    .map((parts) => parts.join(""))
    .filter((text) => !/e\+?\d{3}/i.test(text));
  fc.assert(
    fc.property(texts, (text) => void expect(outcome(read, text), text).toEqual(outcome(JSON.parse, text))),
    { seed: SEED, numRuns: 20_000 },
  );
});
