import { readFileSync } from "node:fs";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { EightByteIdHandler, fromProperties, type RegistryClient } from "registry-serdes";
import { AvroDeserializer, AvroSerializer } from "registry-serdes/avro";
import { JsonSchemaDeserializer, JsonSchemaSerializer } from "registry-serdes/json-schema";
import { ProtobufSerializer } from "registry-serdes/protobuf";
import { describe, expect, test, vi } from "vitest";
import { hex } from "../support/bytes";
import { BO, PET, proto3, record } from "../support/codec";
import { answer, type Fault, forwardTo } from "../support/proxy";
import { all, clientAt, failure, freshRegistry } from "../support/registry";
import { lacksShared, sharedPath } from "../support/shared";

const avro = (schema: object, more = {}) => ({ type: "AVRO", content: JSON.stringify(schema), ...more });
const T = { artifactId: "t-value" };
const topic = { topic: "t" };
const problem = (status: number, name: string, title: string) =>
  answer(status, JSON.stringify({ name, title, status }));
const on =
  (pattern: RegExp, fault: Fault): Fault =>
  (request, response, forward) =>
    pattern.test(`${request.method} ${request.url}`) ? fault(request, response, forward) : forward();

describe("a well-known import", () => {
  const schema = proto3(
    'import "google/protobuf/type.proto"; import "l.proto"; message M { google.protobuf.Type t = 1; L l = 2; }',
  );
  const references = [{ name: "l.proto", schema: proto3("message L {}") }];
  const prepare = (registry: RegistryClient) =>
    new ProtobufSerializer({ registry, schema, references, autoRegister: true }).prepare(topic);
  const names = async (registry: RegistryClient, artifactId: string) =>
    (await registry.getSchema({ artifactId })).references.map(({ name }) => name);

  test("is a reference on Apicurio's APIs, with its own imports, and none on Confluent's", async () => {
    const [{ direct }, other] = [await freshRegistry(), await freshRegistry()];
    await Promise.all([direct, other.proxied({}, "confluent")].map(prepare));
    expect(await names(direct, "t-value")).toEqual(["google/protobuf/type.proto", "l.proto"]);
    expect(await names(direct, "google/protobuf/type.proto")).toEqual([
      "google/protobuf/any.proto",
      "google/protobuf/source_context.proto",
    ]);
    expect(await names(other.direct, "t-value")).toEqual(["l.proto"]);
  });

  test("need not be one in a version that is there", async () => {
    const { direct, proxied } = await freshRegistry();
    await prepare(proxied({}, "confluent"));
    await prepare(direct);
    expect(await all(direct.listVersions(T))).toHaveLength(1);
  });
});

test("a $ref's fragment goes into the reference's name where a rule wants it", async () => {
  const { direct, proxied, proxy, url } = await freshRegistry();
  const refs = ["defs.json#/definitions/A", "defs.json#/definitions/B"];
  proxy.fault = on(/POST .*artifacts\?/, async (request, response) => {
    const body = await text(request);
    if (body.includes('"name":"defs.json"'))
      return problem(400, "RuleViolationException", "unused references")(request, response, () => {});
    response.end(await (await fetch(url + request.url, { method: "POST", body })).text());
  });
  const options = {
    schema: { properties: { a: { $ref: refs[0] }, b: { $ref: refs[1] } } },
    references: [
      { name: "defs.json", schema: { definitions: { A: { type: "integer" }, B: { type: "string" } } } },
    ],
  };
  const bytes = await new JsonSchemaSerializer({
    registry: proxied(),
    ...options,
    autoRegister: true,
  }).serialize({ a: 1 }, topic);
  expect((await direct.getSchema(T)).references).toMatchObject(
    refs.map((name) => ({ name, artifactId: "defs.json" })),
  );
  expect(await new JsonSchemaSerializer({ registry: direct, ...options }).serialize({ a: 1 }, topic)).toEqual(
    bytes,
  );
  const wrong = Buffer.concat([bytes!.subarray(0, 5), Buffer.from('{"b":1}')]);
  expect(
    (await failure(new JsonSchemaDeserializer({ registry: direct }).deserialize(wrong))).message,
  ).toContain("expected string");
});

test.each(["v2", "v3"] as const)("on %s, a schema of another format leaves no version", async (api) => {
  const { direct, proxied } = await freshRegistry();
  await direct.register(T, avro(PET));
  const serializer = new JsonSchemaSerializer({
    registry: proxied({}, api),
    schema: {},
    autoRegister: true,
    ifExists: "CREATE_VERSION",
  });
  expect((await failure(serializer.prepare(topic))).message).toContain("is of type AVRO, not JSON");
  expect(await all(direct.listVersions(T))).toHaveLength(1);
});

describe("after a registry has lost its data", () => {
  async function warm(options: object) {
    const [first, second] = [await freshRegistry(), await freshRegistry()];
    await first.direct.register(T, avro(PET));
    await second.direct.register(T, avro(record("Stock", { shelf: "string", count: "int" })));
    const registry = first.proxied({ cache: { checkPeriodMs: 20 } });
    const serializer = new AvroSerializer({ registry, schema: PET, ...options });
    const before = await serializer.serialize(BO, topic);
    const restart = () => {
      first.proxy.fault = (request, response) => forwardTo(second.url, request, response);
    };
    return {
      proxy: first.proxy,
      before,
      restart,
      fresh: second.direct,
      write: () => serializer.serialize(BO, topic),
    };
  }

  test.each([{}, { idHandler: new EightByteIdHandler() }])(
    "a producer registers again, and an outage changes nothing (%#)",
    async (options) => {
      const { proxy, before, restart, fresh, write } = await warm({ autoRegister: true, ...options });
      proxy.fault = answer(503);
      const asked = proxy.log.length;
      await vi.waitUntil(async () => before!.equals((await write())!) && proxy.log.length > asked + 1, {
        interval: 10,
      });
      restart();
      await vi.waitUntil(async () => !before!.equals((await write())!), { interval: 10 });
      expect(await new AvroDeserializer({ registry: fresh }).deserialize(await write())).toEqual(BO);
    },
  );

  test("one that may not register stops", async () => {
    const { restart, write } = await warm({});
    restart();
    await vi.waitFor(async () => expect((await failure(write())).code).toBe("SCHEMA_NOT_FOUND"), {
      interval: 10,
    });
  });
});

test("a serializer and a fallback follow a branch", async () => {
  const { direct, proxied, proxy, url } = await freshRegistry();
  for (const name of ["a", "b"]) await direct.register(T, avro(record("R", { [name]: "int" })));
  let tip = "1";
  proxy.fault = (request, response) =>
    forwardTo(url, Object.assign(request, { url: request.url!.replace("branch%3Dstable", tip) }), response);
  const [registry, stable] = [proxied({ cache: { checkPeriodMs: 20 } }), { ...T, version: "branch=stable" }];
  const serializer = new AvroSerializer({ registry, artifact: stable });
  const deserializer = new AvroDeserializer({ registry, fallback: stable });
  const both = async () => [
    (await serializer.serialize({ a: 1, b: 2 }))!.at(-1),
    await deserializer.deserialize(hex("02")),
  ];
  expect(await both()).toEqual([2, { a: 1 }]);
  tip = "2";
  await sleep(30);
  await vi.waitFor(async () => expect(await both()).toEqual([4, { b: 1 }]), { interval: 10 });
});

describe("states", () => {
  async function inState(state: string, api: "v2" | "v3" = "v3") {
    const { direct, proxied, proxy, url } = await freshRegistry();
    await direct.register({ artifactId: "Pet" }, avro(PET));
    await direct.register(
      T,
      avro(record("Home", { pet: "Pet" }), {
        references: [{ name: "Pet", artifactId: "Pet", version: "1" }],
      }),
    );
    const shown = on(/Pet\/versions\/1$/, async (request, response) => {
      response.end(JSON.stringify({ ...((await (await fetch(url + request.url)).json()) as object), state }));
    });
    const hidden = on(/contentIds\/1$/, problem(404, "ContentNotFoundException", "none"));
    proxy.fault = (request, response, forward) =>
      hidden(request, response, () => shown(request, response, forward));
    const warnings: string[] = [];
    return { proxy, warnings, registry: proxied({ logger: { warn: (line) => warnings.push(line) } }, api) };
  }
  const PINNED = { artifactId: "Pet", version: "1" };

  test.each(["DRAFT", "ENABLED"])("a reference that no id route serves is read, as %s", async (state) => {
    const { registry } = await inState(state);
    expect(await new AvroDeserializer({ registry }).deserialize(hex("00 00000002 04 42 6f 06"))).toEqual({
      pet: BO,
    });
  });

  test("a second try finds the id of a version that has been a draft", async () => {
    const { registry } = await inState("ENABLED");
    const found = await registry.getSchemaById({ kind: "contentId", value: 1 }, { fresh: true });
    expect(found.content).toBe(JSON.stringify(PET));
  });

  test("no serializer writes with a draft, and a SUNSET version warns", async () => {
    const prepare = ({ registry }: any) => new AvroSerializer({ registry, artifact: PINNED }).prepare();
    expect((await failure(prepare(await inState("DRAFT")))).message).toContain("is a draft");
    const sunset = await inState("SUNSET");
    await prepare(sunset);
    expect(sunset.warnings).toEqual(['Version 1 of artifact "Pet" is sunset.']);
  });

  test("a draft that the v2 API cannot list stops no registration", async () => {
    const { registry, proxy } = await inState("DRAFT", "v2");
    proxy.fault = on(/GET .*\/versions\?/, problem(500, "IllegalArgumentException", "DRAFT"));
    const schema = record("Pet", { name: "string" });
    await new AvroSerializer({
      registry,
      schema,
      autoRegister: true,
      artifact: { artifactId: "Pet" },
    }).prepare();
    expect((await registry.getVersion({ artifactId: "Pet" })).version).toBe("2");
  });
});

test.skipIf(lacksShared)("the calls for branches and drafts are those of the v3 API's document", async () => {
  const { paths, components } = JSON.parse(readFileSync(sharedPath("specs/apicurio-v3.json"), "utf8"));
  const { proxied, proxy } = await freshRegistry();
  const version = { version: "1", globalId: 1, contentId: 1, state: "DRAFT" };
  const branch = { branchId: "a/b", systemDefined: false };
  const calls: string[] = [];
  proxy.fault = async (request, response) => {
    const path = request.url!.replace(/^.*?v3|\?.*/g, "");
    const pattern = Object.keys(paths).find((each) =>
      new RegExp(`^${each.replace(/\{\w+\}/g, "[^/]+")}$`).test(path),
    )!;
    const { operationId, requestBody } = paths[pattern][request.method!.toLowerCase()];
    const name = requestBody?.content["application/json"].schema.$ref.split("/").at(-1);
    const body = JSON.parse((await text(request)) || "{}");
    const strays = Object.keys(body).filter((key) => !(key in components.schemas[name].properties));
    calls.push(operationId + strays + (body.firstVersion?.isDraft ? " as a draft" : ""));
    const listing = { count: 1, branches: [branch], versions: [version] };
    response.end(/references$/.test(path) ? "[]" : JSON.stringify({ ...branch, ...listing, version }));
  };
  const [registry, at] = [proxied(), { ...T, branchId: "a/b" }];
  expect(await registry.createBranch(at, { description: "d", versions: ["1"] })).toEqual({ ...T, ...branch });
  expect(await all(registry.listBranches(T))).toEqual([{ ...T, ...branch }]);
  await registry.addBranchVersion(at, "1");
  await registry.setBranchVersions(at, ["1"]);
  expect(await all(registry.listBranchVersions(at))).toMatchObject([version]);
  await registry.deleteBranch(at);
  await registry.register(T, avro(PET), { draft: true, ifExists: "FAIL" });
  await registry.updateDraft({ ...T, version: "1" }, avro(PET));
  expect(calls).toEqual([
    ...[
      "createBranch",
      "listBranches",
      "addVersionToBranch",
      "replaceBranchVersions",
      "listBranchVersions",
      "deleteBranch",
    ],
    ...[
      "createArtifact as a draft",
      "getArtifactVersionContent",
      "getArtifactVersionReferences",
      "updateArtifactVersionContent",
    ],
  ]);
  expect((await failure(proxied({}, "v2").deleteBranch(at))).code).toBe("UNSUPPORTED");
});

test("a search gives each artifact once, though rows that tie move between pages", async () => {
  const { proxied, proxy } = await freshRegistry();
  const rows = Array.from({ length: 250 }, (_, index) => ({ groupId: `g${index}`, artifactId: "same" }));
  proxy.fault = (request, response) => {
    const query = new URL(request.url!, "http://registry").searchParams;
    const [offset, limit] = [Number(query.get("offset")), Number(query.get("limit"))];
    const artifacts = (offset === 0 ? rows : rows.toReversed()).slice(offset, offset + limit);
    response.end(JSON.stringify({ count: rows.length, artifacts }));
  };
  const found = (await all(proxied().searchArtifacts())).map(({ groupId }) => groupId);
  expect(found.sort()).toEqual(rows.map(({ groupId }) => groupId).sort());
});

test.each([
  [answer(401), "UNAUTHORIZED", /401: the credentials are missing, wrong or expired$/],
  [answer(403), "UNAUTHORIZED", /403: the account lacks the role/],
  [problem(500, "SchemaException", "could not determine version"), "REQUEST_REJECTED", /could not determine/],
  [problem(500, "UnsupportedOperationException", "no longer supported"), "UNSUPPORTED", /no longer/],
  [problem(500, "RegistryStorageException", "the database is down"), "REGISTRY_UNAVAILABLE", /database/],
  [
    answer(404, '{"error_code":404,"message":"HTTP 404 Not Found"}'),
    "UNSUPPORTED",
    /the url or the api is wrong/,
  ],
])("an error points at its cause (%#)", async (fault, code, message) => {
  const { proxy } = await freshRegistry();
  proxy.fault = fault;
  expect(await failure(clientAt(proxy.url, "v3").getVersion(T))).toMatchObject({
    code,
    message: expect.stringMatching(message),
    retriable: code === "REGISTRY_UNAVAILABLE",
  });
});

test("3.3's properties for contract rules switch them on", async () => {
  const of = (enabled: boolean) => {
    const settings = {
      enabled,
      "fail-on-error": true,
      "cache.ttl.seconds": 60,
      "migration.enabled": false,
      "migration.target-version": 2,
    };
    const entries = Object.entries(settings).map(([name, value]) => [
      `apicurio.registry.serde.contract-rules.${name}`,
      value,
    ]);
    return fromProperties({
      "apicurio.registry.url": "http://r.test/apis/registry/v3",
      ...Object.fromEntries(entries),
    });
  };
  expect(of(false).client.api).toBe("v3");
  expect([of(false).serializer.rules, of(true).serializer.rules]).toEqual([undefined, true]);
});
