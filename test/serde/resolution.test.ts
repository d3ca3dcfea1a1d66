import { setTimeout as sleep } from "node:timers/promises";
import {
  QualifiedRecordIdStrategy,
  RecordIdStrategy,
  SimpleTopicIdStrategy,
  TopicIdStrategy,
  TopicRecordIdStrategy,
} from "registry-serdes";
import { AvroDeserializer, AvroSerializer } from "registry-serdes/avro";
import { describe, expect, test } from "vitest";
import { hex, toHex } from "../support/bytes";
import { BO, BO_BODY, FORMATS, type Format, PET, proto3, record } from "../support/codec";
import { answer, html } from "../support/proxy";
import { APIS, all, failure, freshRegistry } from "../support/registry";

const avro = (schema: object, indent = 0) => ({
  type: "AVRO",
  content: JSON.stringify(schema, null, indent),
});
const PETS = { artifactId: "pets-value" };
const TOPIC = { topic: "pets" };
const NEWER = record("Pet", { name: "string", legs: "int", tail: "boolean" }, { tail: true });
const send = async (options: any, context = TOPIC) =>
  toHex(await new AvroSerializer(options).serialize(BO, context));

describe("strategies", () => {
  const USERS: Record<Format, any> = {
    avro: record("com.acme.User", {}),
    protobuf: proto3("package com.acme; message User {}"),
    json: { title: "com.acme.User", type: "object" },
  };
  const cases = [
    [new TopicIdStrategy(), "default/orders-value", "orders-value"],
    [new SimpleTopicIdStrategy(), "default/orders", "orders"],
    [new RecordIdStrategy(), "com.acme/User", "com.acme.User"],
    [new TopicRecordIdStrategy(), "com.acme/orders-User", "orders-com.acme.User"],
    [new QualifiedRecordIdStrategy(), "default/com.acme.User", "com.acme.User"],
    [
      { resolve: ({ topic, record }: any) => ({ artifactId: `${topic}.${record.name}` }) },
      "default/orders.User",
      "orders.User",
    ],
  ] as const;

  test.each(Object.keys(USERS) as Format[])(
    "name Java's artifacts and Confluent's subjects for %s",
    async (format) => {
      for (const [strategy, artifact, subject] of cases) {
        for (const [api, expected] of [
          ["v3", artifact],
          ["confluent", `default/${subject}`],
        ] as const) {
          const { proxied, direct } = await freshRegistry();
          await new FORMATS[format].Serializer({
            registry: proxied({}, api),
            schema: USERS[format],
            autoRegister: true,
            strategy,
          }).prepare({ topic: "orders" });
          expect(
            (await all(direct.searchArtifacts())).map(
              ({ groupId = "default", artifactId }) => `${groupId}/${artifactId}`,
            ),
          ).toEqual([expected]);
        }
      }
    },
  );

  test("one serializer registers under each topic and side", async () => {
    const { direct: registry } = await freshRegistry();
    const serializer = new AvroSerializer({ registry, schema: PET, autoRegister: true });
    for (const context of [{ topic: "a" }, { topic: "b" }, { topic: "a", isKey: true }])
      await serializer.serialize(BO, context);
    expect((await all(registry.searchArtifacts())).map(({ artifactId }) => artifactId)).toEqual([
      "a-key",
      "a-value",
      "b-value",
    ]);
  });

  test("each part of artifact overrides its own part, and spares the topic", async () => {
    const { direct: registry } = await freshRegistry();
    const options = { registry, schema: record("zoo.Pet", {}), autoRegister: true };
    await send(
      { ...options, strategy: new RecordIdStrategy(), artifact: { artifactId: "own", version: "1.0" } },
      {} as any,
    );
    expect(await registry.getVersion({ groupId: "zoo", artifactId: "own" })).toMatchObject({
      version: "1.0",
    });
    expect((await failure(send(options, {} as any))).message).toContain("needs a topic");
  });
});

describe.each(APIS)("finding the schema on the %s API", (api) => {
  async function setUp(...versions: { type: string; content: string }[]) {
    const fresh = await freshRegistry();
    for (const version of versions) await fresh.direct.register(PETS, version);
    const registry = fresh.proxied({}, api);
    const written = (options: object) =>
      send({ registry, useId: "contentId", ...options }).then((bytes) => bytes!.replace(/^(00 )+/, ""));
    return { ...fresh, written, versions: async () => (await all(fresh.direct.listVersions(PETS))).length };
  }

  test("by content, whatever the whitespace, with no write", async () => {
    const { written, versions } = await setUp(avro(PET, 2), avro(NEWER));
    expect(await written({ schema: PET })).toBe(`01 ${BO_BODY}`);
    expect(await written({ schema: PET, autoRegister: true })).toBe(`01 ${BO_BODY}`);
    expect(await versions()).toBe(2);
  });

  test("by content, whether the registry holds named types inline or split", async () => {
    const inner = record("zoo.Tag", {});
    const withTag = (tag: unknown) => record("Pet", { name: "string", legs: "int", tag }, { tag: {} });
    const split = { schema: withTag("zoo.Tag"), references: [{ name: "zoo.Tag", schema: inner }] };
    for (const [held, local, id] of [
      [split, { schema: withTag(inner) }, "02"],
      [{ schema: withTag(inner) }, split, "01"],
    ] as const) {
      const { written } = await setUp();
      await written({ ...held, autoRegister: true });
      expect(await written(local)).toBe(`${id} ${BO_BODY}`);
    }
  });

  test("not under other field order, other logical types or a disabled version", async () => {
    const dated = record("Pet", { name: "string", legs: { type: "int", logicalType: "date" } });
    const { written, direct } = await setUp(
      avro(record("Pet", { legs: "int", name: "string" })),
      avro(dated),
      avro(PET),
    );
    await direct.setVersionState({ ...PETS, version: "3" }, "DISABLED");
    expect(await failure(written({ schema: PET }))).toMatchObject({
      code: "SCHEMA_NOT_FOUND",
      message: expect.stringContaining("autoRegister"),
    });
  });

  test("the latest version, or a named one, with the registry's schema", async () => {
    const { written } = await setUp(avro(PET), avro(NEWER));
    expect(await written({})).toBe(`02 ${BO_BODY} 01`);
    expect(await written({ schema: PET, findLatest: true })).toBe(`02 ${BO_BODY} 01`);
    expect(await written({ schema: NEWER, artifact: { version: "1" } })).toBe(`01 ${BO_BODY}`);
  });

  test("ifExists", async () => {
    const { written, versions } = await setUp(avro(NEWER));
    const register = (ifExists: string) => written({ schema: PET, autoRegister: true, ifExists });
    expect((await failure(register("FAIL"))).code).toBe("ALREADY_EXISTS");
    expect([await register("RETURN"), await versions()]).toEqual([`01 ${BO_BODY} 01`, 1]);
    expect([
      await register("FIND_OR_CREATE_VERSION"),
      await register("FIND_OR_CREATE_VERSION"),
      await versions(),
    ]).toEqual([`02 ${BO_BODY}`, `02 ${BO_BODY}`, 2]);
    if (api === "confluent") expect((await failure(register("CREATE_VERSION"))).code).toBe("UNSUPPORTED");
    else expect([await register("CREATE_VERSION"), await versions()]).toEqual([`02 ${BO_BODY}`, 3]);
  });

  test("registering touches no configuration", async () => {
    const { written, proxy } = await setUp();
    proxy.fault = (request, response, forward) =>
      /config|rules/.test(request.url!) ? answer(403)(request, response, forward) : forward();
    expect(await written({ schema: PET, autoRegister: true })).toBe(`01 ${BO_BODY}`);
  });
});

test("topics that share an artifact register it once", async () => {
  const { direct: registry } = await freshRegistry();
  const serializer = new AvroSerializer({
    registry,
    schema: PET,
    autoRegister: true,
    ifExists: "FAIL",
    strategy: new RecordIdStrategy(),
  });
  await Promise.all(["a", "b"].map((topic) => serializer.prepare({ topic })));
  await serializer.prepare({ topic: "c" });
  expect(await all(registry.listVersions({ artifactId: "Pet" }))).toHaveLength(1);
});

describe("the synchronous calls", () => {
  test("work once prepared", async () => {
    const { direct: registry } = await freshRegistry();
    const serializer = new AvroSerializer({ registry, schema: PET, autoRegister: true });
    const deserializer = new AvroDeserializer({ registry });
    expect((await failure(() => serializer.serializeSync(BO, TOPIC))).code).toBe("SCHEMA_NOT_LOADED");
    await serializer.prepare(TOPIC);
    const bytes = serializer.serializeSync(BO, TOPIC);
    expect((await failure(() => serializer.serializeSync(BO, { topic: "other" }))).code).toBe(
      "SCHEMA_NOT_LOADED",
    );
    expect((await failure(() => deserializer.deserializeSync(bytes))).code).toBe("SCHEMA_NOT_LOADED");
    await deserializer.prepare(bytes);
    expect(deserializer.deserializeSync(bytes)).toEqual(BO);
  });
});

describe("the fallback", () => {
  const UNKNOWN = hex(`00 00000063 ${BO_BODY}`);
  async function setUp(fallback: any = PETS, options = {}) {
    const fresh = await freshRegistry();
    await fresh.direct.register(PETS, avro(PET));
    return { ...fresh, deserializer: new AvroDeserializer({ registry: fresh.proxied(options), fallback }) };
  }

  test("serves a record with no id, and one with an unknown id", async () => {
    const { deserializer, proxy } = await setUp();
    for (const bytes of [hex(BO_BODY), UNKNOWN, UNKNOWN])
      expect(await deserializer.deserialize(bytes)).toEqual(BO);
    expect(deserializer.deserializeSync(UNKNOWN)).toEqual(BO);
    expect(proxy.count(/contentIds\/99$/)).toBe(1);
  });

  test("may be a function, which may decline", async () => {
    const { deserializer } = await setUp(({ topic }: any) => (topic === "pets" ? PETS : undefined));
    expect(await deserializer.deserialize(hex(BO_BODY), TOPIC)).toEqual(BO);
    expect((await failure(deserializer.deserialize(hex(BO_BODY), { topic: "other" }))).code).toBe(
      "BAD_FRAME",
    );
    expect((await failure(deserializer.deserialize(UNKNOWN, { topic: "other" }))).code).toBe(
      "SCHEMA_NOT_FOUND",
    );
  });

  test.each([
    ["a 503", answer(503), "REGISTRY_UNAVAILABLE"],
    ["a gateway's 404", html(404), "REGISTRY_UNAVAILABLE"],
    ["a 401", answer(401), "UNAUTHORIZED"],
  ])("never serves %s", async (_, fault, code) => {
    const { deserializer, proxy } = await setUp();
    await deserializer.prepare(hex(BO_BODY));
    proxy.fault = fault;
    expect((await failure(deserializer.deserialize(UNKNOWN))).code).toBe(code);
  });

  test("never stands in for a known schema whose reference is missing", async () => {
    const { deserializer, direct } = await setUp();
    await direct.register(
      { artifactId: "x" },
      { ...avro(NEWER), references: [{ name: "Gone", artifactId: "gone", version: "1" }] },
    );
    expect(await failure(deserializer.deserialize(hex(`00 00000002 ${BO_BODY}`)))).toMatchObject({
      code: "INVALID_SCHEMA",
      message: expect.stringContaining('"Gone"'),
    });
  });

  test("gives way once the id is registered", async () => {
    const { deserializer, direct } = await setUp(
      { ...PETS, version: "1" },
      { cache: { checkPeriodMs: 20, unknownIdMs: 0 } },
    );
    const bytes = hex(`00 00000002 ${BO_BODY}`);
    expect(await deserializer.deserialize(bytes)).toEqual(BO);
    await direct.register({ artifactId: "x" }, avro(record("Cat", { title: "string", lives: "int" })));
    await sleep(30);
    expect(await deserializer.deserialize(bytes)).toEqual({ title: "Bo", lives: 3 });
  });
});

test.each<[object, string]>([
  [{ autoRegsiter: true }, 'unknown option "autoRegsiter"; did you mean "autoRegister"?'],
  [{ registry: undefined }, 'option "registry" is required'],
  [{ registry: "http://localhost" }, "a RegistryClient or another SchemaSource"],
  [{ strategy: TopicIdStrategy }, "an instance of a strategy"],
  [{ autoRegister: true, findLatest: true }, "autoRegister or findLatest"],
  [{ autoRegister: true, schema: undefined }, "autoRegister needs schema"],
  [{ schemaFile: "pet.avsc" }, "schema or schemaFile"],
  [{ ifExists: "FAIL" }, "ifExists needs autoRegister"],
  [{ findLatest: true, artifact: { version: "1" } }, "findLatest or artifact.version"],
  [{ artifact: { group: "g" } }, 'did you mean "groupId"?'],
  [{ references: [{ name: "a", artifactId: "a" }] }, 'option "version" is required'],
  [{ limits: { maxDepth: 0 } }, "an integer of at least 1"],
  [{ long: "big" }, '"auto" or "bigint"'],
])("construction refuses %j", async (options, message) => {
  const { direct: registry } = await freshRegistry();
  const error = await failure(() => new AvroSerializer({ registry, schema: PET, ...options } as any));
  expect(error).toMatchObject({ code: "INVALID_CONFIG", message: expect.stringContaining(message) });
});
