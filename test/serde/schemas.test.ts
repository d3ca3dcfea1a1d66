import { join } from "node:path";
import {
  HeaderIdHandler,
  QualifiedRecordIdStrategy,
  RegistryClient,
  TopicIdStrategy,
  wrapProducer,
} from "registry-serdes";
import { AutoDeserializer, AutoSerializer } from "registry-serdes/auto";
import { AvroDeserializer, AvroSerializer } from "registry-serdes/avro";
import { JsonSchemaSerializer } from "registry-serdes/json-schema";
import { ProtobufSerializer } from "registry-serdes/protobuf";
import { describe, expect, test } from "vitest";
import { BO, codec, FORMATS, type Format, fourBytes, PET, proto3, record } from "../support/codec";
import { folderWith, SAVED_AS } from "../support/files";
import { all, failure, freshRegistry, unique, useRegistry } from "../support/registry";
import { ANN, condition, encrypt, KEYS, useContracts } from "../support/rules";

const embedded = useRegistry();
const contracts = useContracts();
const saying = (code: string, text: string) => ({ code, message: expect.stringContaining(text) });
const object = (properties: object, more = {}) => ({ type: "object", properties, ...more });
const artifactsIn = async (registry: RegistryClient) =>
  (await all(registry.searchArtifacts())).map(({ artifactId }) => artifactId).sort();

describe("includePaths", () => {
  const CASES: [Format, string, unknown, string, unknown][] = [
    [
      "avro",
      "a.avsc",
      record("A", { money: "lib.Money" }),
      "lib/Money.avsc",
      record("lib.Money", { units: "int" }),
    ],
    [
      "json",
      "a.json",
      object({ money: { $ref: "lib/money.json" } }),
      "lib/money.json",
      object({ units: { type: "integer" } }),
    ],
    [
      "protobuf",
      "a.proto",
      proto3('import "lib/money.proto"; message A { Money money = 1; }'),
      "lib/money.proto",
      proto3("message Money { int32 units = 1; }"),
    ],
  ];
  const value = { money: { units: 5 } };

  test.each(CASES)("are more roots for %s", async (format, name, schema, path, imported) => {
    const at = folderWith({ [`own/src/${name}`]: schema as object, [`vendor/${path}`]: imported as object });
    const schemaFile = at("own/src", name);
    expect(await failure(codec(format, embedded.client(), { schemaFile }))).toMatchObject(
      saying("INVALID_SCHEMA", "includePaths"),
    );
    for (const given of [{ schemaFile }, { schema }]) {
      const { bytes, read } = await codec(format, embedded.client(), {
        ...given,
        includePaths: [at("vendor")],
      });
      expect(read(bytes(value))).toEqual(value);
    }
  });

  test.each(CASES)(
    "supply what a registered %s schema has no reference for",
    async (format, _, schema, path, imported) => {
      const [registry, artifact, includePaths] = [
        embedded.client(),
        { artifactId: unique("a") },
        [folderWith({ [path]: imported as object })()],
      ];
      await registry.register(artifact, {
        type: FORMATS[format].type,
        content: typeof schema === "string" ? schema : JSON.stringify(schema),
      });
      const bytes = await new AutoSerializer({ registry, artifact, includePaths }).serialize(value);
      expect(await failure(new AutoDeserializer({ registry }).deserialize(bytes))).toMatchObject({
        code: "INVALID_SCHEMA",
      });
      expect(await new AutoDeserializer({ registry, includePaths }).deserialize(bytes)).toEqual(value);
    },
  );

  test("keep a registry's import inside them, and must exist", async () => {
    const [registry, at] = [
      embedded.client(),
      folderWith({ "in/keep.txt": "", "out.proto": proto3("message B {}") }),
    ];
    const { contentId } = await registry.register(
      { artifactId: unique("a") },
      { type: "PROTOBUF", content: proto3('import "../out.proto"; message A {}') },
    );
    const read = new AutoDeserializer({ registry, includePaths: [at("in")] }).deserialize(
      fourBytes(contentId!),
    );
    expect(await failure(read)).toMatchObject(saying("INVALID_SCHEMA", "leads out of"));
    expect(await failure(() => new AutoDeserializer({ registry, includePaths: [at("gone")] }))).toMatchObject(
      saying("INVALID_CONFIG", "folders that exist"),
    );
  });
});

describe("Avro IDL", () => {
  const IDL =
    "protocol Pets {\n  record Owner { string name; }\n  record Pet { string name; int legs; }\n  enum Kind { CAT }\n}\n";

  test.each(Object.entries(SAVED_AS))("saved as %s gives its last record", async (_, save) => {
    const schemaFile = folderWith({ "pets.avdl": save(IDL) })("pets.avdl");
    expect((await codec("avro", embedded.client(), { schemaFile })).write(BO)).toBe("04 42 6f 06");
  });

  test("recordName picks a type, a main schema is the default, and a reader schema may be IDL", async () => {
    expect((await codec("avro", embedded.client(), { schema: IDL, recordName: "Owner" })).write(BO)).toBe(
      "04 42 6f",
    );
    expect(
      (
        await codec("avro", embedded.client(), { schemaFile: join(__dirname, "../avro/idl/schema.avdl") })
      ).write([]),
    ).toBe("00");
    const { read, bytes } = await codec(
      "avro",
      embedded.client(),
      { schema: PET },
      { readerSchema: "record Pet { long legs; string? nick = null; }" },
    );
    expect(read(bytes(BO))).toEqual({ legs: 3, nick: null });
  });

  test.each([
    ["record A {\n int a\n}", undefined, 'a.avdl:3: not valid Avro IDL: expected "," or ";", found "}"'],
    ["record A { @x(1) B b; }", undefined, "takes no annotation"],
    ['record A { string a = "\\q"; }', undefined, "unknown escape"],
    ["record A { B b; }", undefined, 'refers to "B"'],
    ['import idl "gone.avdl";', undefined, 'imports "gone.avdl"'],
    ["record A {} record A { int a; }", undefined, "A is defined twice"],
    ["enum E { X }", undefined, "no main schema and no record"],
    ["record Order {}", "Ordr", 'did you mean "Order"'],
    ["record a.X {} record b.X {}", "X", "has both a.X and b.X"],
  ])("%j is refused", async (text, recordName, message) => {
    const schemaFile = folderWith({ "a.avdl": text })("a.avdl");
    expect(
      (await failure(() => new AvroSerializer({ registry: embedded.client(), schemaFile, recordName })))
        .message,
    ).toContain(message);
  });
});

describe("JSON Schema files", () => {
  test.each([
    ["by path", "../people/person.json", "../teams/team.json", {}, {}],
    ["by $id", "urn:hr:person", "urn:hr:team#", { $id: "urn:hr:team" }, { $id: "urn:hr:person" }],
  ])("that refer to each other %s become one text", async (_, toPerson, toTeam, teamId, personId) => {
    const at = folderWith({
      "teams/team.json": object({ members: { type: "array", items: { $ref: toPerson } } }, teamId),
      "people/person.json": object(
        { age: { $ref: "#/definitions/age" }, leads: { $ref: toTeam } },
        { ...personId, definitions: { age: { type: "integer" } } },
      ),
    });
    const { bytes, read } = await codec("json", new RegistryClient({ url: embedded.url, api: "confluent" }), {
      schemaFile: at("teams/team.json"),
    });
    const team = (age: unknown) => ({ members: [{ leads: { members: [{ age }] } }] });
    expect(read(bytes(team(3)))).toEqual(team(3));
    expect(await failure(() => bytes(team("3")))).toMatchObject({
      path: "value.members[0].leads.members[0].age",
    });
  });

  test("of one name in two folders become two artifacts", async () => {
    const { direct: registry } = await freshRegistry();
    const at = folderWith({
      "all.json": object({ a: { $ref: "a/part.json" }, b: { $ref: "b/part.json" } }),
      ...{ "a/part.json": { $ref: "types.json" }, "a/types.json": { type: "string" } },
      ...{ "b/part.json": { $ref: "types.json", title: "b" }, "b/types.json": { type: "integer" } },
    });
    await new JsonSchemaSerializer({ registry, schemaFile: at("all.json"), autoRegister: true }).serialize(
      { a: "x", b: 1 },
      { topic: "t" },
    );
    expect(await artifactsIn(registry)).toEqual([
      "a/part.json",
      "a/types.json",
      "b/part.json",
      "b/types.json",
      "t-value",
    ]);
  });
});

test("referenceStrategy names the artifacts of references", async () => {
  const { direct: registry } = await freshRegistry();
  const schema = proto3(
    'import "lib/money.proto"; import "google/protobuf/empty.proto"; message A { lib.Money money = 1; }',
  );
  const references = [{ name: "lib/money.proto", schema: proto3("package lib; message Money {}") }];
  const prepare = (referenceStrategy: any, topic: string) =>
    new ProtobufSerializer({ registry, schema, references, autoRegister: true, referenceStrategy }).prepare({
      topic,
    });
  await prepare(new QualifiedRecordIdStrategy(), "a");
  await prepare(({ name, topic }: any) => `${topic}.${name}`, "b");
  expect(await artifactsIn(registry)).toEqual([
    "a-value",
    "b-value",
    "b.lib/money.proto",
    "google/protobuf/empty.proto",
    "lib.Money",
  ]);
  expect(await failure(prepare(new TopicIdStrategy(), "c"))).toMatchObject(
    saying("INVALID_CONFIG", "the schema's own artifact"),
  );
});

describe.each(["confluent", "v3", "v2"] as const)("by id, on the %s API", (api) => {
  const SCHEMAS = [
    { type: "AVRO", content: JSON.stringify(PET) },
    { type: "JSON", content: JSON.stringify(object({ name: { type: "string" } })) },
    { type: "PROTOBUF", content: proto3("message Pet { string name = 1; int32 legs = 2; }") },
  ];

  test("one serializer writes each format, and passes a record's own id on", async () => {
    const registry = new RegistryClient({ url: embedded.url, api });
    const [serializer, deserializer] = [new AutoSerializer({ registry }), new AutoDeserializer({ registry })];
    for (const schema of SCHEMAS) {
      const stored = await registry.register({ artifactId: unique("a") }, schema);
      const schemaId = api === "v2" ? stored.globalId : stored.contentId;
      const bytes = await serializer.serialize(BO, { schemaId });
      const { value, schema: found } = await deserializer.deserializeWithSchema(bytes);
      expect([value, found!.type, found!.id.value]).toEqual([BO, schema.type, schemaId]);
      expect(serializer.serializeSync(BO, { schemaId })).toEqual(bytes);
      expect(await serializer.serialize(BO, { schemaId: found!.id, topic: "other" })).toEqual(bytes);
      expect(await new AutoSerializer({ registry, schemaId }).serialize(BO)).toEqual(bytes);
      expect(
        await new AutoSerializer({
          registry,
          artifact: { artifactId: stored.artifactId, version: 1 },
        }).serialize(BO),
      ).toEqual(bytes);
    }
  });
});

test("an id in the context beats the serializer's own schema for that call, and a wrong one is named", async () => {
  const registry = embedded.client();
  const register = (type: string, content: string) =>
    registry.register({ artifactId: unique("a") }, { type, content });
  const [other, json] = [
    await register("AVRO", JSON.stringify(record("Legs", { legs: "int" }))),
    await register("JSON", '{"type":"object"}'),
  ];
  const serializer = new AvroSerializer({ registry, schema: PET, autoRegister: true });
  const write = (schemaId?: any) => serializer.serialize(BO, { topic: "pets", schemaId });
  expect([(await write())!.length, (await write(other.contentId))!.length, (await write())!.length]).toEqual([
    9, 6, 9,
  ]);
  expect(await failure(write(json.contentId))).toMatchObject(
    saying("INVALID_SCHEMA", "of type JSON, not AVRO"),
  );
  expect(await failure(write(987_654))).toMatchObject({ code: "SCHEMA_NOT_FOUND" });
  expect(await failure(write("7"))).toMatchObject(saying("INVALID_CONFIG", "schemaId must be a number"));
  const headers = {};
  await new AvroSerializer({
    registry,
    schemaId: other.globalId,
    idHandler: new HeaderIdHandler(),
  }).serialize(BO, { headers });
  expect(Object.keys(headers)).toContain("apicurio.value.globalId");
});

test("a schema that is named by its id has its rules run", async () => {
  const { write, read, registry, context } = contracts.with([condition("message.age > 0"), encrypt()]);
  const serializer = new AutoSerializer({
    registry,
    rules: KEYS,
    schemaId: (await write(ANN)).readInt32BE(1),
  });
  const bytes = (await serializer.serialize(ANN, context))!;
  expect([bytes.includes(ANN.ssn), await read(bytes)]).toEqual([false, ANN]);
  expect(await failure(serializer.serialize({ ...ANN, age: 0 }, context))).toMatchObject({
    code: "RULE_FAILED",
  });

  const [apicurio, artifact] = [embedded.client(), { artifactId: unique("a") }];
  const { contentId: schemaId } = await apicurio.register(artifact, {
    type: "AVRO",
    content: JSON.stringify(record(unique("R").replace(/\W/g, ""), { age: "int" })),
  });
  await apicurio.setRuleSet(artifact, { domainRules: [condition("age > 0")] });
  expect(
    await failure(new AutoSerializer({ registry: apicurio, rules: true, schemaId }).serialize({ age: 0 })),
  ).toMatchObject({ code: "RULE_FAILED" });
});

describe("a slip", () => {
  const registry: any = new RegistryClient({ url: "http://127.0.0.1:1", api: "v3" });

  test.each([
    [() => new RegistryClient({ host: "http://x" } as any), 'unknown option "host"; did you mean "url"?'],
    [() => new AvroSerializer({ registry, subject: "s" } as any), 'did you mean "artifact"?'],
    [() => new AvroSerializer({ registry, artifact: { subject: "s" } } as any), 'did you mean "artifactId"?'],
    [() => new AvroSerializer({ registry, id: 3 } as any), 'did you mean "schemaId"?'],
    [() => new AvroSerializer({ registry, schema: PET, schemaId: 3 }), "schemaId chooses the schema"],
    [() => registry.getSchema({ subject: "s" }), 'did you mean "artifactId"?'],
    [
      () => registry.register({ type: "AVRO", schema: "{}" }, { subject: "s" }),
      'such as { artifactId: "orders-value" }',
    ],
    [() => registry.getVersion("orders-value"), 'such as { artifactId: "orders-value" }, got string'],
    [() => registry.getSchemaById(7), '{ kind: "contentId", value: 7 }, got a bare number'],
    [() => wrapProducer({ producer() {} } as any, {}), "pass the client's producer()"],
  ])("gets the right name (%#)", async (slip, message) => {
    expect(await failure(slip)).toMatchObject(saying("INVALID_CONFIG", message));
  });

  test("of a version as a number is taken", async () => {
    const [client, artifactId] = [embedded.client(), unique("a")];
    await client.register({ artifactId }, { type: "AVRO", content: JSON.stringify(PET) });
    const first = { artifactId, version: 1 };
    expect([(await client.getSchema(first)).version, (await client.getVersion(first)).version]).toEqual([
      "1",
      "1",
    ]);
    expect(
      await new AvroDeserializer({ registry: client, fallback: first }).deserialize(
        Buffer.from("04426f06", "hex"),
      ),
    ).toEqual(BO);
    const holder = { schema: record("Home", { pet: "Pet" }), references: [{ name: "Pet", ...first }] };
    expect((await codec("avro", client, holder)).write({ pet: BO })).toBe("04 42 6f 06");
  });
});
