import { AvroDeserializer, AvroSerializer } from "registry-serdes/avro";
import { describe, expect, test } from "vitest";
import { hex } from "../support/bytes";
import { codec, fourBytes, PET, record } from "../support/codec";
import { folderWith, SAVED_AS } from "../support/files";
import { failure, freshRegistry, useRegistry } from "../support/registry";

const registry = useRegistry();
const resolving = (writer: unknown, reader: unknown) =>
  codec(
    "avro",
    registry.client(),
    { schema: JSON.stringify(writer) },
    { readerSchema: JSON.stringify(reader) },
  );
const suit = (symbols: string[], rest = {}) => ({ type: "enum", name: "Suit", symbols, ...rest });
const NAME_ONLY = record("Pet", { name: "string" });
const POINT = record("geo.Point", { x: "int" });
const LINE = record("geo.Line", { from: "geo.Point", to: "Point" });

describe("reader schemas", () => {
  test.each<[string, unknown, unknown, string, unknown]>([
    [
      "a default fills a new field",
      NAME_ONLY,
      record("Pet", { name: "string", legs: "int" }, { legs: 4 }),
      "04 42 6f",
      { name: "Bo", legs: 4 },
    ],
    ["a dropped field is skipped", PET, record("Pet", { legs: "int" }), "04 42 6f 06", { legs: 3 }],
    [
      "fields go by name",
      PET,
      record("Pet", { legs: "long", name: "bytes" }),
      "04 42 6f 06",
      { legs: 3, name: hex("426f") },
    ],
    [
      "aliases",
      NAME_ONLY,
      {
        type: "record",
        name: "Animal",
        aliases: ["Pet"],
        fields: [{ name: "title", type: "string", aliases: ["name"] }],
      },
      "04 42 6f",
      { title: "Bo" },
    ],
    ["long to double", "long", "double", "82 80 80 80 80 80 80 20", 2 ** 53],
    ["float to double", "float", "double", "00 00 c0 3f", 1.5],
    ["bytes to string", "bytes", "string", "02 61", "a"],
    ["into a union", "int", ["null", "string", "long"], "02", 1],
    ["out of a union", ["string", "int"], "long", "02 02", 1],
    ["reordered symbols", suit(["A", "B"]), suit(["B", "A"]), "00", "A"],
    ["an enum's default", suit(["A", "B"]), suit(["A", "OTHER"], { default: "OTHER" }), "02", "OTHER"],
    [
      "a default of a logical type",
      NAME_ONLY,
      record("Pet", { born: { type: "int", logicalType: "date" } }, { born: 1 }),
      "00",
      { born: "1970-01-02" },
    ],
    [
      "a default of bytes",
      NAME_ONLY,
      record("Pet", { tag: "bytes" }, { tag: "\u00ff" }),
      "00",
      { tag: hex("ff") },
    ],
    [
      "a skipped timestamp that no Date can hold",
      record("R", { t: { type: "long", logicalType: "timestamp-millis" } }),
      record("R", {}),
      "fe ff ff ff ff ff ff ff ff 01",
      {},
    ],
  ])("%s", async (_, writer, reader, body, value) => {
    expect((await resolving(writer, reader)).read(body)).toStrictEqual(value);
  });

  test("a long default beyond 2^53 is exact", async () => {
    const readerSchema =
      '{"type":"record","name":"Pet","fields":[{"name":"n","type":"long","default":9007199254740993}]}';
    const { read } = await codec("avro", registry.client(), { schema: NAME_ONLY }, { readerSchema });
    expect(read("00")).toEqual({ n: 9007199254740993n });
  });

  test("no two records share a default", async () => {
    const { read } = await resolving(
      NAME_ONLY,
      record("Pet", { tags: { type: "array", items: "string" } }, { tags: [] }),
    );
    read("00").tags.push("x");
    expect(read("00")).toEqual({ tags: [] });
  });

  const decimal = (scale: number) => ({ type: "bytes", logicalType: "decimal", precision: 9, scale });
  test.each<[unknown, unknown, string, string]>([
    [NAME_ONLY, PET, "04 42 6f", "Pet.legs: the field cannot be filled"],
    [
      PET,
      record("Pet", { legs: "string" }),
      "04 42 6f 06",
      "Pet.legs: written as int, which cannot be read as string",
    ],
    [suit(["A", "B"]), suit(["A"]), "02", "lacks the symbol that was written"],
    [["null", "int"], "int", "00", "written as null, which cannot be read as int"],
    [decimal(2), decimal(3), "02 01", "a decimal of scale 2, which cannot be read as a decimal of scale 3"],
  ])("refuses: $3", async (writer, reader, body, message) => {
    const { read } = await resolving(writer, reader);
    expect(await failure(() => read(body))).toMatchObject({
      code: "INVALID_SCHEMA",
      message: expect.stringContaining(message),
    });
  });
});

test.each<[string, unknown, string, unknown]>([
  [
    "a default for the second branch",
    record("Note", { text: ["null", "string"] }, { text: "" }),
    "02 02 78",
    { text: "x" },
  ],
  ["a default of the wrong type", record("R", { n: "int" }, { n: "none" }), "02", { n: 1 }],
  ["a default that never ends", record("R", { next: ["R", "null"] }, { next: {} }), "02", { next: null }],
  ["names with hyphens", record("my-db.order-lines", { "unit price": "int" }), "02", { "unit price": 1 }],
  ["a union that repeats a type", ["int", { type: "int", logicalType: "date" }], "02 02", "1970-01-02"],
  [
    "a name used before its definition",
    record("R", { a: "Suit", b: suit(["A", "B"]) }),
    "02 00",
    { a: "B", b: "A" },
  ],
  ["an enum default that is no symbol", suit(["a-b"], { default: "?" }), "00", "a-b"],
])("reads a writer schema with %s", async (_, schema, body, value) => {
  expect((await codec("avro", registry.client(), { schema })).read(body)).toEqual(value);
});

test.each<[unknown, string]>([
  [LINE, 'refers to "geo.Point"'],
  ['{"type": "record",\n"name" "R"}', 'schema:2: not valid JSON: expected ":"'],
  [{ type: "record", name: "R" }, "R: a record needs a list of fields"],
  [{ ...PET, fields: [PET.fields[0], PET.fields[0]] }, 'two fields are named "name"'],
  [record("R", { a: suit(["A"]), b: suit(["B"]) }), "Suit: the name is defined twice"],
  [record("R", { a: { type: "array" } }), "the items of R.a: expected a type, got undefined"],
])("refuses a schema at construction: $1", async (schema, message) => {
  const error = await failure(
    () => new AvroSerializer({ registry: registry.client(), schema: schema as object }),
  );
  expect(error).toMatchObject({ code: "INVALID_SCHEMA", message: expect.stringContaining(message) });
});

test("two schemas of one name are read side by side", async () => {
  const { direct } = await freshRegistry();
  for (const schema of [NAME_ONLY, PET])
    await direct.register({ artifactId: "pets" }, { type: "AVRO", content: JSON.stringify(schema) });
  const deserializer = new AvroDeserializer({ registry: direct });
  const records = ["00 00000002 04426f06", "00 00000001 04426f", "00 00000002 04426f06"].map(hex);
  expect(await Promise.all(records.map((bytes) => deserializer.deserialize(bytes)))).toEqual([
    { name: "Bo", legs: 3 },
    { name: "Bo" },
    { name: "Bo", legs: 3 },
  ]);
});

describe("references", () => {
  const value = { from: { x: 1 }, to: { x: 2 } };

  test("are registered first", async () => {
    const { direct } = await freshRegistry();
    const { write, read } = await codec("avro", direct, {
      schema: LINE,
      references: [{ name: "geo.Point", schema: POINT }],
    });
    expect(write(value)).toBe("02 04");
    expect(read("02 04")).toEqual(value);
    expect((await direct.getSchemaById({ kind: "contentId", value: 2 })).references).toEqual([
      { name: "geo.Point", artifactId: "geo.Point", version: "1" },
    ]);
  });

  test("may be given as coordinates", async () => {
    const { direct } = await freshRegistry();
    const target = { groupId: "geo", artifactId: "point", version: "v1" };
    await direct.register(target, { type: "AVRO", content: JSON.stringify(POINT) });
    const { write } = await codec("avro", direct, {
      schema: LINE,
      references: [{ name: "geo.Point", ...target }],
    });
    expect(write(value)).toBe("02 04");
    expect((await direct.getSchemaById({ kind: "contentId", value: 2 })).references).toEqual([
      { name: "geo.Point", ...target },
    ]);
  });

  test("a split change-data-capture envelope needs no set-up", async () => {
    const { direct } = await freshRegistry();
    const references = [];
    for (const schema of [record("db.t.Value", { id: "int" }), record("cdc.Source", { db: "string" })]) {
      await direct.register({ artifactId: schema.name }, { type: "AVRO", content: JSON.stringify(schema) });
      references.push({ name: schema.name, artifactId: schema.name, version: "1" });
    }
    const envelope = record("db.t.Envelope", {
      before: ["null", "Value"],
      after: ["null", "Value"],
      source: "cdc.Source",
      op: "string",
    });
    const { contentId } = await direct.register(
      { artifactId: "t" },
      { type: "AVRO", content: JSON.stringify(envelope), references },
    );
    const bytes = Buffer.concat([fourBytes(contentId!), hex("00 02 0e 02 64 02 63")]);
    expect(await new AvroDeserializer({ registry: direct }).deserialize(bytes)).toEqual({
      before: null,
      after: { id: 7 },
      source: { db: "d" },
      op: "c",
    });
  });

  test("schemaFile finds a type by its definition, whatever the file is called", async () => {
    const path = folderWith({ "line.avsc": LINE, "common/p.avsc": POINT, "broken.avsc": "{" });
    expect((await codec("avro", registry.client(), { schemaFile: path("line.avsc") })).write(value)).toBe(
      "02 04",
    );
  });

  test.each<[Record<string, any>, RegExp]>([
    [{}, /line\.avsc refers to "geo\.Point", but no file beside it/],
    [{ "a.avsc": POINT, "b.avsc": POINT }, /a\.avsc and .*b\.avsc each define/],
    [
      { "Point.avsc": record("geo.Point", { on: ["null", "Line"] }) },
      /cycle: .*line\.avsc -> geo\.Point -> geo\.Line/,
    ],
    [{ "Point.avsc": '{\n\n"type": }' }, /Point\.avsc:3: not valid JSON/],
    [{ "Point.avsc": Buffer.from('{\n"doc": "caf\xe9"}', "latin1") }, /Point\.avsc:2: not valid UTF-8/],
  ])("schemaFile refuses %#: $1", async (files, message) => {
    const path = folderWith({ "line.avsc": LINE, ...files });
    expect(
      (
        await failure(
          () => new AvroSerializer({ registry: registry.client(), schemaFile: path("line.avsc") }),
        )
      ).message,
    ).toMatch(message);
  });
});

test.each(Object.entries(SAVED_AS))(
  "a commented schema file saved as %s gets the clean one's id",
  async (_, save) => {
    const schema = { ...PET, doc: "Café // not a comment" };
    const path = folderWith({
      "pet.avsc": save(`/* A licence\n */\n${JSON.stringify(schema, null, 2).replace("{", "{ // pets")}`),
    });
    const { direct } = await freshRegistry();
    const write = (options: object) =>
      new AvroSerializer({ registry: direct, autoRegister: true, ...options }).serialize(
        { name: "", legs: 0 },
        { topic: "t" },
      );
    expect(await write({ schemaFile: path("pet.avsc") })).toEqual(await write({ schema }));
    expect(JSON.parse((await direct.getSchema({ artifactId: "t-value" })).content)).toEqual(schema);
  },
);

test("top-level bytes follow the vendor", async () => {
  expect((await codec("avro", registry.client("v3"), { schema: '"bytes"' })).write(hex("cafe"))).toBe(
    "04 ca fe",
  );
  const confluent = await codec("avro", registry.client("confluent"), { schema: '"bytes"' });
  expect(confluent.write(hex("cafe"))).toBe("ca fe");
  expect(confluent.read("ca fe")).toEqual(hex("cafe"));
});
