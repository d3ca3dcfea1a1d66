import { setTimeout as sleep } from "node:timers/promises";
import { AssociatedIdStrategy, ConfluentGuidIdHandler, RegistryClient } from "registry-serdes";
import { AvroDeserializer, AvroSerializer } from "registry-serdes/avro";
import { ProtobufSerializer } from "registry-serdes/protobuf";
import { BundleSource, ConfluentStore, FingerprintSource } from "registry-serdes/stores";
import { describe, expect, test, vi } from "vitest";
import { hex } from "../support/bytes";
import { cli } from "../support/cli";
import { BO, PET, proto3, record } from "../support/codec";
import { folderWith } from "../support/files";
import { answer, type Fault } from "../support/proxy";
import { all, failure, freshRegistry } from "../support/registry";

const avro = (schema: object, more = {}) => ({ type: "AVRO", content: JSON.stringify(schema), ...more });
const ENCRYPT = { name: "hide", kind: "TRANSFORM", mode: "WRITEREAD", type: "ENCRYPT" } as const;
const T = { artifactId: "t-value" };
const topic = { topic: "t" };

/** The embedded registry's root, which answers as Confluent's own server does. */
async function confluent() {
  const { proxy } = await freshRegistry();
  const client = (options = {}, path = "") =>
    new RegistryClient({ url: proxy.url + path, api: "confluent", retry: { retries: 0 }, ...options });
  async function bundle(subjects: string, path = "") {
    const file = folderWith()("bundle.json");
    expect(
      (await cli(`download --url ${proxy.url}${path} --api confluent --bundle ${file} ${subjects}`)).stderr,
    ).toBe("");
    return new BundleSource(file);
  }
  return { proxy, client, bundle, registry: client() };
}

describe("contexts", () => {
  /** Two contexts with the same names and ids, and other fields. */
  async function twoContexts(options = {}) {
    const server = await confluent();
    const write = (artifactId: string, field: string, headers = {}) =>
      new AvroSerializer({
        ...{ registry: server.registry, autoRegister: true, artifact: { artifactId }, ...options },
        schema: record("Hold", { cargo: "Cargo" }),
        references: [{ name: "Cargo", schema: record("Cargo", { [field]: "int" }) }],
      }).serialize({ cargo: { [field]: 1 } }, { headers });
    const headers = {};
    const bytes = await write("trucks-value", "wheels");
    expect(await write(":.east:ships-value", "masts", headers)).toEqual(bytes);
    const reads = async (registry: any, topics = ["trucks", "ships", "ships", "trucks"]) => {
      const deserializer = new AvroDeserializer<any>({ registry });
      const fields = [];
      for (const topic of topics)
        fields.push(Object.keys((await deserializer.deserialize(bytes, { topic, headers })).cargo)[0]);
      return fields.join();
    };
    return { ...server, bytes, reads };
  }

  test.each([
    ["an id", {}],
    ["a GUID", { idHandler: new ConfluentGuidIdHandler() }],
  ])("%s is read in the context of its topic, with that context's references", async (_, options) => {
    const { client, reads } = await twoContexts(options);
    expect(await reads(client())).toBe("wheels,masts,masts,wheels");
    expect(await reads(client({}, "/contexts/.east"), ["ships", "other"])).toBe("masts,masts");
  });

  test("a server before 8.0, whose answers name no subject, is asked where the id is", async () => {
    const { client, reads, proxy } = await twoContexts();
    const direct = async (path: string) =>
      (await fetch(proxy.url + path, { headers: { direct: "1" } })).json();
    proxy.fault = (request, response, forward) =>
      /ids\/\d+\?/.test(request.url!) && !request.headers.direct
        ? direct(request.url!).then(({ schema, references }: any) =>
            response.end(JSON.stringify({ schema, references })),
          )
        : forward();
    expect(await reads(client())).toBe("wheels,masts,masts,wheels");
  });

  test("references are registered, and referrers found, in their own context", async () => {
    const { registry } = await twoContexts();
    expect(await registry.listContexts()).toEqual([".", ".east"]);
    expect(await registry.getReferrers({ artifactId: ":.east:Cargo", version: "1" })).toEqual([
      { name: "Cargo", artifactId: ":.east:ships-value", version: "1" },
    ]);
  });

  test("a bundle keeps them apart", async () => {
    const { bundle, reads } = await twoContexts();
    expect(await reads(await bundle("trucks-value :.east:ships-value"))).toBe("wheels,masts,masts,wheels");
    expect(await reads(await bundle("ships-value", "/contexts/.east"), ["ships", "other"])).toBe(
      "masts,masts",
    );
    expect((await failure(reads(await bundle(":.east:ships-value"), ["trucks"]))).code).toBe(
      "SCHEMA_NOT_FOUND",
    );
  });

  test("below a context's URL, one preparation serves every topic", async () => {
    const { client, bundle, bytes } = await twoContexts();
    for (const registry of [client({}, "/contexts/.east"), await bundle("ships-value", "/contexts/.east")]) {
      const deserializer = new AvroDeserializer({ registry });
      await deserializer.prepare(bytes);
      expect(deserializer.deserializeSync(bytes, { topic: "ships" })).toEqual({ cargo: { masts: 1 } });
    }
  });

  test("only where there are none does one topic's schema serve another's sync calls and outages", async () => {
    const { registry, proxy, bytes } = await twoContexts();
    const several = new AvroDeserializer({ registry });
    await several.prepare(bytes, { topic: "trucks" });
    expect((await failure(() => several.deserializeSync(bytes, { topic: "ships" }))).code).toBe(
      "SCHEMA_NOT_LOADED",
    );
    proxy.fault = answer(503);
    expect((await failure(several.deserialize(bytes, { topic: "ships" }))).code).toBe("REGISTRY_UNAVAILABLE");

    const plain = await confluent();
    const pet = await new AvroSerializer({
      registry: plain.registry,
      schema: PET,
      autoRegister: true,
    }).serialize(BO, topic);
    const one = new AvroDeserializer({ registry: plain.registry });
    await one.prepare(pet);
    plain.proxy.fault = answer(503);
    expect([one.deserializeSync(pet, topic), await one.deserialize(pet, { topic: "other" })]).toEqual([
      BO,
      BO,
    ]);
  });
});

test("records stay readable after a soft delete, from a bundle too, and none is written", async () => {
  const { registry, client, bundle } = await confluent();
  const references = [{ name: "Pet", schema: PET }];
  const writer = new AvroSerializer({
    registry,
    schema: record("Home", { pet: "Pet" }),
    references,
    autoRegister: true,
  });
  const bytes = await writer.serialize({ pet: BO }, topic);
  for (const artifactId of ["t-value", "Pet"]) await registry.deleteArtifact({ artifactId });
  expect(await all(registry.listVersions(T, { deleted: true }))).toMatchObject([
    { version: "1", state: "DISABLED" },
  ]);
  for (const source of [client(), await bundle("t-value")]) {
    expect(await new AvroDeserializer({ registry: source }).deserialize(bytes, topic)).toEqual({ pet: BO });
    const pinned = new AvroSerializer({ registry: source, artifact: { version: "1" } });
    expect((await failure(pinned.serialize({ pet: BO }, topic))).code).toBe("SCHEMA_NOT_FOUND");
  }
});

describe("a rule that applies and cannot be run is an error", () => {
  const refusal = { code: "INVALID_CONFIG", message: expect.stringContaining('rule "hide" (ENCRYPT)') };
  const PLAIN = hex("00 00000001 04 42 6f 06");

  test("however the schema is found, unless rules is false", async () => {
    const { registry, bundle } = await confluent();
    await registry.register(T, avro(PET, { ruleSet: { encodingRules: [ENCRYPT] } }));
    for (const source of [registry, await bundle("t-value")]) {
      for (const options of [{}, { schema: PET }, { schema: PET, autoRegister: true }]) {
        const write = (rules?: false) =>
          new AvroSerializer({ registry: source, ...options, rules }).serialize(BO, topic);
        expect([await failure(write()), await write(false)]).toMatchObject([refusal, PLAIN]);
      }
      const read = (rules?: false) =>
        new AvroDeserializer({ registry: source, rules }).deserialize(PLAIN, topic);
      expect([await failure(read()), await read(false)]).toMatchObject([refusal, BO]);
    }
  });

  test.each([
    [{ domainRules: [{ ...ENCRYPT, disabled: true }] }],
    [{ domainRules: [{ ...ENCRYPT, mode: "READ" }] }],
    [{ domainRules: [ENCRYPT], enableAt: "GATEWAY" }],
    [{ migrationRules: [{ ...ENCRYPT, mode: "UPGRADE" }] }],
  ])("but not %j on writing", async (ruleSet) => {
    const { registry } = await confluent();
    await registry.register(T, avro(PET, { ruleSet }));
    expect(await new AvroSerializer({ registry }).serialize(BO, topic)).toEqual(PLAIN);
  });

  test("through a Darwin store too", async () => {
    const { registry } = await confluent();
    await registry.register(T, avro(PET, { ruleSet: { domainRules: [ENCRYPT] } }));
    const source = new FingerprintSource({ store: new ConfluentStore({ registry }) });
    const writing = new AvroSerializer({ registry: source, schema: PET }).serialize(BO, topic);
    const reading = new AvroDeserializer({ registry: source }).deserialize(PLAIN);
    expect(await Promise.all([writing, reading].map(failure))).toMatchObject([refusal, refusal]);
  });

  test("also where it came later, with the same text", async () => {
    const { registry, client } = await confluent();
    await registry.register(T, avro(PET));
    const latest = new AvroSerializer({ registry: client({ cache: { checkPeriodMs: 20 } }) });
    await latest.prepare(topic);
    await registry.register(T, avro(PET, { ruleSet: { domainRules: [ENCRYPT] } }));
    await sleep(30);
    await vi.waitFor(async () => expect(await failure(latest.serialize(BO, topic))).toMatchObject(refusal));
    expect(await failure(new AvroSerializer({ registry, schema: PET }).serialize(BO, topic))).toMatchObject(
      refusal,
    );
  });

  test("and so is a server that drops the rule set", async () => {
    const { registry, proxy } = await confluent();
    await registry.register(T, avro(PET));
    proxy.fault = (request, response, forward) =>
      request.method === "POST" ? response.end('{"id":1,"version":1}') : forward();
    const registering = registry.register(T, avro(PET, { ruleSet: { domainRules: [ENCRYPT] } }));
    expect((await failure(registering)).message).toContain("dropped its rule set");
    const updating = registry.updateConfig(T, { defaultRuleSet: { domainRules: [ENCRYPT] } });
    proxy.fault = (request, response, forward) => (request.method === "PUT" ? response.end("{}") : forward());
    expect((await failure(updating)).message).toContain("ignored the change of defaultRuleSet");
  });
});

test("a change of configuration or mode touches nothing else", async () => {
  const { registry } = await confluent();
  const defaultMetadata = { properties: { owner: "hr" } };
  await registry.updateConfig(T, { normalize: true, defaultMetadata });
  await registry.setRule(T, "COMPATIBILITY", "FULL");
  expect(await registry.getConfig(T)).toEqual({ compatibility: "FULL", normalize: true, defaultMetadata });
  await registry.deleteRule(T, "COMPATIBILITY");
  await registry.updateConfig(T, { normalize: null });
  expect(await registry.getConfig(T)).toEqual({ compatibility: "BACKWARD", defaultMetadata });
  expect((await registry.register(T, avro(PET))).metadata).toEqual(defaultMetadata);
  expect((await failure(registry.updateConfig(T, { normalise: true } as any))).message).toContain(
    'did you mean "normalize"',
  );

  await registry.setMode(T, "READONLY");
  expect([await registry.getMode(T), await registry.getMode({})]).toEqual(["READONLY", "READWRITE"]);
  expect((await failure(registry.deleteArtifact(T))).code).toBe("REQUEST_REJECTED");
  await registry.setMode(T, null);
  expect(await registry.getMode(T)).toBeUndefined();
});

test("normalize registers the normalized schema, and finds it beside another", async () => {
  const { registry } = await confluent();
  const schema = proto3("enum E { Z = 0; B = 2; A = 1; } message M { E e = 1; }");
  const write = (options: object) =>
    new ProtobufSerializer({ registry, schema, ...options }).serialize({ e: "B" }, topic);
  expect(await write({ autoRegister: true, normalize: true })).toEqual(hex("00 00000001 00 08 02"));
  expect((await registry.getSchema(T)).content).toMatch(/\.E e = 1;.*A = 1;\s+B = 2;/s);
  await registry.register(T, { type: "PROTOBUF", content: schema });
  expect([(await write({ normalize: true }))![4], (await write({}))![4]]).toEqual([1, 2]);
});

test("a text whose groups the server has moved is still the same schema", async () => {
  const { registry } = await confluent();
  const schema = "message M { message I { optional int32 i = 1; } optional group G = 1 {} }";
  const serializer = new ProtobufSerializer({ registry, schema, messageName: "I", autoRegister: true });
  expect(await serializer.serialize({ i: 1 }, topic)).toEqual(hex("00 00000001 04 00 00 08 01"));
  expect((await registry.getSchema(T)).content).toMatch(/group G.*message I/s);
});

test("a topic's association names the subject, and two are an error", async () => {
  const { registry, proxy } = await confluent();
  const associate = (subject: string) =>
    fetch(`${proxy.url}/associations`, {
      method: "POST",
      body: JSON.stringify({
        resourceName: "t",
        resourceNamespace: subject,
        resourceId: subject,
        associations: [{ subject }],
      }),
    });
  const write = (name: string) =>
    new AvroSerializer({
      registry,
      schema: PET,
      autoRegister: true,
      strategy: new AssociatedIdStrategy(),
    }).serialize(BO, { topic: name });
  await associate("shared-pets");
  await Promise.all(["t", "other"].map(write));
  expect((await all(registry.searchArtifacts())).map(({ artifactId }) => artifactId)).toEqual([
    "other-value",
    "shared-pets",
  ]);
  await associate("more-pets");
  expect((await failure(write("t"))).message).toContain("associated with 2 subjects");
});

test("each incompatibility is one violation, in a test and in a refusal", async () => {
  const { registry, proxy } = await confluent();
  const messages = [
    "{errorType:'TYPE_MISMATCH', description:'The type (path '/fields/0/type') differs', additionalInfo:'INT, STRING'}",
    `{errorType:"KIND_CHANGED", description:"At path '#/M/4'"}`,
    ...[
      "{oldSchemaVersion: 1}",
      `{oldSchema: '{"type":"int"}'}`,
      "{validateFields: 'false', compatibility: 'FULL'}",
    ],
  ];
  const violations = [
    {
      description: "TYPE_MISMATCH: The type (path '/fields/0/type') differs (INT, STRING)",
      context: "/fields/0/type",
    },
    { description: "KIND_CHANGED: At path '#/M/4'", context: "#/M/4" },
  ];
  proxy.fault = answer(200, JSON.stringify({ is_compatible: false, messages }));
  expect(await registry.testCompatibility(T, avro(PET))).toEqual({ compatible: false, violations });
  proxy.fault = answer(
    409,
    JSON.stringify({ error_code: 40901, message: `Incompatible, details: [${messages.join(", ")}]` }),
  );
  expect((await failure(registry.register(T, avro(PET)))).violations).toEqual(violations);
});

describe("Karapace", () => {
  /** It has bare 404s for routes that it lacks, and its answers to a POST leave the references out. */
  const karapace =
    (url: string): Fault =>
    async (request, response, forward) => {
      if (/^\/(v1|contexts|associations|schemas\/guids)|^\/compatibility.*versions\?/.test(request.url!))
        return response.writeHead(404).end('"Not Found"');
      if (request.method !== "POST" || !request.url!.startsWith("/subjects") || request.headers.direct)
        return forward();
      const headers = { direct: "1", "content-type": "application/json" };
      const real = await fetch(url + request.url, {
        method: "POST",
        headers,
        body: Buffer.concat(await request.toArray()),
      });
      const { references: _, ...json }: any = await real.json();
      response
        .writeHead(real.status)
        .end(JSON.stringify(real.ok && request.url!.endsWith("versions") ? { id: json.id } : json));
    };

  test("registers with references, gives verdicts, and is no outage for what it lacks", async () => {
    const { registry, proxy } = await confluent();
    proxy.fault = karapace(proxy.url);
    const options = {
      schema: record("Home", { pet: "Pet" }),
      references: [{ name: "Pet", schema: PET }],
      strategy: new AssociatedIdStrategy(),
    };
    const bytes = await new AvroSerializer({ registry, ...options, autoRegister: true }).serialize(
      { pet: BO },
      topic,
    );
    expect(await new AvroDeserializer({ registry }).deserialize(bytes, topic)).toEqual({ pet: BO });
    expect((await registry.testCompatibility(T, avro(record("Home", { n: "int" })))).violations).toHaveLength(
      1,
    );
    expect(await registry.getSystemInfo()).toEqual({ api: "confluent" });
    expect((await failure(registry.getSchemaById({ kind: "guid", value: crypto.randomUUID() }))).code).toBe(
      "SCHEMA_NOT_FOUND",
    );
  });

  test("is told from a gateway with no backend", async () => {
    const { registry, proxy } = await confluent();
    proxy.fault = answer(404, '"Not Found"');
    expect((await failure(registry.getSchemaById({ kind: "guid", value: crypto.randomUUID() }))).code).toBe(
      "REGISTRY_UNAVAILABLE",
    );
  });
});
