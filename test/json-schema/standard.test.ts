import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { toStandardJsonSchema } from "@valibot/to-json-schema";
import { AvroSerializer } from "registry-serdes/avro";
import { JsonSchemaSerializer } from "registry-serdes/json-schema";
import * as v from "valibot";
import { expect, onTestFinished, test } from "vitest";
import { z } from "zod";
import { run, TSC } from "../support/cli";
import { codec } from "../support/codec";
import { failure, useRegistry } from "../support/registry";

const registry = useRegistry();
const SCHEMAS = {
  zod: z.object({
    id: z.string().min(2),
    at: z.iso.datetime().transform((text) => new Date(text)),
    count: z.int().default(1),
  }),
  valibot: toStandardJsonSchema(
    v.object({
      id: v.pipe(v.string(), v.minLength(2)),
      at: v.pipe(
        v.string(),
        v.transform((text) => new Date(text)),
      ),
      count: v.optional(v.number(), 1),
    }),
  ),
};
const at = "2024-01-02T03:04:05.000Z";

test.each(Object.entries(SCHEMAS))(
  "a schema of %s is registered as its JSON Schema, and parses what is read",
  async (_, schema) => {
    const client = registry.client();
    const { bytes, read, deserializer, frame } = await codec("json", client, { schema }, { schema });
    const body = bytes({ id: "ab", at });
    expect([String(body), read(body)]).toEqual([
      `{"id":"ab","at":"${at}"}`,
      { id: "ab", at: new Date(at), count: 1 },
    ]);
    expect(await failure(() => bytes({ id: "a", at }))).toMatchObject({
      code: "INVALID_VALUE",
      path: "value.id",
    });
    const { content } = await client.getSchemaById(
      (await deserializer.deserializeWithSchema(frame(body))).schema!.id,
    );
    expect(JSON.parse(content)).toMatchObject({
      $schema: expect.stringContaining("draft-07"),
      properties: { id: { type: "string", minLength: 2 } },
      required: ["id", "at"],
    });
  },
);

test("a check that JSON Schema cannot say holds too, both ways, and its message stays in the cause", async () => {
  const schema = z.object({ list: z.array(z.string().refine((text) => text !== "secret", "not secret")) });
  const { bytes, read } = await codec("json", registry.client(), { schema }, { schema });
  const refusal = {
    message: expect.stringMatching(/list\[0\]: the zod schema refuses the value; the cause has its issues/),
    cause: [{ message: "not secret" }],
  };
  expect(await failure(() => bytes({ list: ["secret"] }))).toMatchObject({
    ...refusal,
    code: "INVALID_VALUE",
  });
  expect(await failure(() => read(Buffer.from('{"list":["secret"]}')))).toMatchObject({
    ...refusal,
    code: "BAD_PAYLOAD",
  });
  const waiting = await codec("json", registry.client(), { schema: z.string().refine(async () => true) });
  expect(await failure(() => waiting.bytes("a"))).toMatchObject({ code: "INVALID_CONFIG" });
});

test.each([
  [
    JsonSchemaSerializer,
    v.string(),
    "the valibot schema cannot give its JSON Schema: it has no ~standard.jsonSchema",
  ],
  [JsonSchemaSerializer, z.object({ at: z.date() }), "Date cannot be represented"],
  [
    JsonSchemaSerializer,
    { type: "object", properties: { a: z.string() } },
    "the schema.properties.a is no JSON, but a zod schema",
  ],
  [
    JsonSchemaSerializer,
    { type: "string", pattern: /a/ },
    "the schema.pattern is no JSON, but of the type RegExp",
  ],
  [JsonSchemaSerializer, Promise.resolve({}), "of the type Promise"],
  [AvroSerializer, z.string(), "is no JSON, but a zod schema"],
])("what cannot be a schema is refused (%#)", async (Serializer, schema, message) => {
  expect(await failure(() => new Serializer({ registry: registry.client(), schema }))).toMatchObject({
    code: "INVALID_SCHEMA",
    message: expect.stringContaining(message),
  });
});

test("their types are inferred", async () => {
  // Inside the package, its own name resolves through its exports.
  const folder = mkdtempSync(resolve(__dirname, "../../.samples-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const uses = [
    "z.object({ n: z.string().transform(Number) })",
    "toStandardJsonSchema(v.object({ n: v.pipe(v.string(), v.transform(Number)) }))",
  ].map(
    (schema) => `{ const schema = ${schema};
      const serializer = new JsonSchemaSerializer({ registry, schema });
      await serializer.serialize({ n: "1" });
      // @ts-expect-error
      await serializer.serialize({ n: 1 });
      const value = await new JsonSchemaDeserializer({ registry, schema }).deserialize(null);
      value?.n.toFixed();
      // @ts-expect-error
      value?.other; }`,
  );
  writeFileSync(
    join(folder, "use.mts"),
    `import { toStandardJsonSchema } from "@valibot/to-json-schema"; import * as v from "valibot"; import { z } from "zod";
    import { JsonSchemaDeserializer, JsonSchemaSerializer } from "registry-serdes/json-schema";
    declare const registry: import("registry-serdes").RegistryClient;
    await new JsonSchemaSerializer({ registry, schema: { type: "string" } }).serialize("anything");
    ${uses.join("\n")}`,
  );
  writeFileSync(join(folder, "tsconfig.json"), '{ "extends": "../examples/tsconfig.json" }');
  expect(await run(process.execPath, [TSC, "-p", folder])).toMatchObject({ stdout: "", code: 0 });
});
