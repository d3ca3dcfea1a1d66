import { readFileSync } from "node:fs";
import { RegistryClient } from "registry-serdes";
import { checkCompatibility } from "registry-serdes/compatibility";
import { describe, expect, test } from "vitest";
import { proto3, record } from "../support/codec";
import { failure, unique, useRegistry } from "../support/registry";
import { lacksShared, recording, sharedPath } from "../support/shared";

const registry = useRegistry();
const clientAt = (url: string, api: any) => new RegistryClient({ url, api });
const SERVERS = { confluent: "confluent", apicurio: "v3" } as const;
const LEVELS = ["BACKWARD", "FORWARD"] as const;

async function accepts(client: any, type: string, level: string, before: string, after: string) {
  const artifact = { artifactId: unique("a") };
  await client.register(artifact, { type, content: before });
  await client.setRule(artifact, "COMPATIBILITY", level);
  return (await client.testCompatibility(artifact, { type, content: after })).compatible;
}

describe.skipIf(lacksShared)("the recorded verdicts", () => {
  const cases = recording("compatibility-verdicts").flatMap((each) =>
    Object.keys(SERVERS).flatMap((as) =>
      LEVELS.map((level) => ({ ...each, as, level, verdict: each[as][level] })),
    ),
  );
  const answered = cases.filter(({ verdict }) => verdict !== "error");

  test("are all here", () => expect([cases.length, answered.length]).toEqual([308, 297]));

  test.for(answered)("$as, $level: $name", async ({ type, old, new: schema, as, level, verdict }) => {
    expect(checkCompatibility({ type, schema, against: old, as, level }).compatible).toBe(verdict === "pass");
    const client = clientAt(registry.url, SERVERS[as as "confluent"]);
    expect(await accepts(client, type, level, old, schema)).toBe(verdict === "pass");
  });
});

test.skipIf(lacksShared)("Apicurio's own JSON Schema cases", () => {
  const { tests } = JSON.parse(
    readFileSync(sharedPath("corpus/apicurio-compat/jsonschema-compatibility-test-data.json"), "utf8"),
  );
  const verdicts = (as: any) =>
    tests.map(({ original, updated }: any) =>
      LEVELS.map(
        (level) =>
          checkCompatibility({ type: "JSON", schema: updated, against: original, as, level }).compatible,
      ),
    );
  const named = (lists: boolean[][]) => lists.map((list, index) => `${tests[index].id}: ${list}`);
  const expected = tests.map(({ compatibility }: any) => [
    compatibility !== "none",
    compatibility === "both",
  ]);
  expect(tests).toHaveLength(145);
  expect(named(verdicts("apicurio"))).toEqual(named(expected));

  const ours = verdicts("confluent").flat();
  const differing = (passes: boolean) =>
    ours.filter((each: boolean, index: number) => each === passes && each !== expected.flat()[index]);
  // Confluent's own checker is known to pass 23 that Apicurio fails, and to fail 10 that it passes.
  expect(differing(true).length).toBeGreaterThanOrEqual(21);
  expect(differing(true).length).toBeLessThanOrEqual(23);
  expect(differing(false)).toHaveLength(10);
});

const open = (properties: object) => ({ type: "object", properties });

test("a verdict has the server's name for it, and what the server lets through is a warning", () => {
  const [against, schema] = [open({}), open({ b: { type: "string" } })];
  expect(checkCompatibility({ schema, against, as: "confluent" }).violations).toMatchObject([
    { code: "OPTIONAL_PROPERTY_ADDED_TO_OPEN_CONTENT_MODEL", path: "value.b", context: "/properties/b" },
  ]);
  expect(checkCompatibility({ schema, against, as: "apicurio" }).violations).toMatchObject([
    { code: "OBJECT_TYPE_PROPERTY_SCHEMAS_NARROWED" },
  ]);
  expect(
    checkCompatibility({
      schema: proto3("message M { int32 a = 2; }"),
      against: proto3("message M { int32 a = 1; }"),
      as: "confluent",
    }),
  ).toMatchObject({ compatible: true, warnings: [{ path: "M.a", effect: "lost", example: { a: 5 } }] });
});

test("Apicurio cannot load a draft after 7", async () => {
  const schema = { $schema: "https://json-schema.org/draft/2020-12/schema" };
  expect(await failure(() => checkCompatibility({ schema, against: schema, as: "apicurio" }))).toMatchObject({
    code: "UNSUPPORTED",
    message: expect.stringContaining("2020-12"),
  });
});

test.each([
  ["AVRO", record("R", { in: "In" }), "In", record("In", { a: "int" }), record("In", { a: "string" })],
  ["JSON", open({ in: { $ref: "in.json" } }), "in.json", { type: "integer" }, { type: "string" }],
  [
    "PROTOBUF",
    proto3('import "in.proto"; message R { In in = 1; }'),
    "in.proto",
    proto3("message In { int32 a = 1; }"),
    proto3("message In { string a = 1; }"),
  ],
] as const)(
  "in %s, only Apicurio misses a change inside a reference",
  (type, schema, name, before, after) => {
    const version = (inner: any) => ({ schema, references: [{ name, schema: inner }] });
    const verdict = (as?: any) =>
      checkCompatibility({ type, ...version(after), against: version(before), as }).compatible;
    expect([verdict(), verdict("confluent"), verdict("apicurio")]).toEqual([false, false, true]);
  },
);

describe("the embedded registry", () => {
  const [before, after] = ["a = 1", "a = 2"].map((field) => proto3(`message M { int32 ${field}; }`)) as [
    string,
    string,
  ];

  test("judges as the API that it is called through", async () => {
    const through = (path: string, api: any) =>
      accepts(clientAt(registry.url + path, api), "PROTOBUF", "BACKWARD", before, after);
    expect([
      await through("", "confluent"),
      await through("/apis/ccompat/v7", "confluent"),
      await through("", "v2"),
    ]).toEqual([true, false, false]);
  });

  test("has Confluent's default level and its lenient policy", async () => {
    const [client, subject] = [clientAt(registry.url, "confluent"), { artifactId: unique("a") }];
    const register = (properties: object) =>
      client.register(subject, { type: "JSON", content: JSON.stringify(open(properties)) });
    await register({});
    expect(await failure(() => register({ b: { type: "string" } }))).toMatchObject({
      code: "RULE_VIOLATION",
    });
    await client.updateConfig(subject, { compatibilityPolicy: "LENIENT" });
    expect(await register({ b: { type: "string" } })).toMatchObject({ version: "2" });
  });

  test.each([
    ['{"type": "text"}', "/type must be one or more of"],
    ['{"properties": {"a": {"required": true}}}', "/properties/a/required must be a list of names"],
    ['{"$ref": "gone.json"}', "gone.json"],
    ['{"$schema": "https://json-schema.org/draft/2019-09/schema"}', "2019-09"],
  ])("refuses %s under full validity alone", async (content, message) => {
    const [client, artifact] = [clientAt(registry.url, "v3"), { artifactId: unique("a") }];
    await client.register(artifact, { type: "JSON", content: "{}" });
    const under = async (setting: string) => {
      await client.setRule(artifact, "VALIDITY", setting);
      return client.testCompatibility(artifact, { type: "JSON", content });
    };
    expect(await under("SYNTAX_ONLY")).toMatchObject({ compatible: true });
    expect((await under("FULL")).violations).toMatchObject([
      { description: expect.stringContaining(message) },
    ]);
  });
});
