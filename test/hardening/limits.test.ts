import { AvroSerializer } from "registry-serdes/avro";
import { describe, expect, test } from "vitest";
import { run } from "../support/cli";
import { codec, type Format, proto3, record } from "../support/codec";
import { failure, useRegistry } from "../support/registry";

const registry = useRegistry();

const TREES: Record<Format, any> = {
  avro: record("Tree", { text: "string", kids: { type: "array", items: "Tree" } }),
  protobuf: proto3("message Tree { string text = 1; repeated Tree kids = 2; }"),
  json: { properties: { kids: { items: { $ref: "#" } } } },
};
const tree = (kids: object[] = [], text = "") => ({ text, kids });
const nested = (depth: number): object => tree(depth > 0 ? [nested(depth - 1)] : []);

describe.each(Object.keys(TREES) as Format[])("%s", (format) => {
  test.each([
    ["maxPayloadBytes", 100, tree([], "x".repeat(50)), tree([], "x".repeat(100))],
    ["maxDepth", 10, nested(3), nested(12)],
    ["maxCollectionLength", 20, tree([tree(), tree()]), tree(Array(3).fill(tree(Array(7).fill(tree()))))],
  ])("%s holds both ways, and can be raised", async (name, limit, small, large) => {
    const limits = { [name]: limit };
    const [tight, loose] = [
      await codec(format, registry.client(), { schema: TREES[format], limits }, { limits }),
      await codec(format, registry.client(), { schema: TREES[format] }),
    ];
    expect(tight.read(tight.bytes(small))).toEqual(small);
    expect(loose.read(loose.bytes(large))).toEqual(large);
    const exceeded = {
      code: "LIMIT_EXCEEDED",
      message: expect.stringContaining(`limits.${name} (${limit})`),
    };
    expect(await failure(() => tight.bytes(large))).toMatchObject(exceeded);
    expect(await failure(() => tight.read(loose.bytes(large)))).toMatchObject(exceeded);
  });

  test.each([500, 1e9])("a value that holds itself is refused, with maxDepth %i", async (maxDepth) => {
    const loop = tree();
    loop.kids.push(loop);
    const { bytes } = await codec(format, registry.client(), { schema: TREES[format], limits: { maxDepth } });
    const { code, message } = await failure(() => bytes(loop));
    expect([code, message.length < 600]).toEqual(["LIMIT_EXCEEDED", true]);
  });
});

test.each([
  ["maxSchemaBytes", 150],
  ["maxReferenceDepth", 2],
])("%s holds for local and for fetched schemas", async (name, limit) => {
  const references = ["A", "B", "C"].map((type, index, all) => ({
    name: type,
    schema: record(type, { next: all[index + 1] ?? "int" }),
  }));
  const options = { schema: record("Top", { next: "A" }), references };
  const limits = { [name]: limit };
  const exceeded = { code: "LIMIT_EXCEEDED", message: expect.stringContaining(name) };
  expect(
    await failure(() => new AvroSerializer({ registry: registry.client(), ...options, limits })),
  ).toMatchObject(exceeded);
  expect(await failure(codec("avro", registry.client(), options, { limits }))).toMatchObject(exceeded);
});

test("hostile records and schemas are refused under a 256 MB heap", { timeout: 180_000 }, async () => {
  const { stdout, stderr } = await run(process.execPath, [
    "--max-old-space-size=256",
    `${__dirname}/hostile.mjs`,
  ]);
  expect(stderr).toBe("");
  const results = stdout.trim().split("\n");
  expect(results).toHaveLength(17);
  expect(results.filter((line) => !line.endsWith(": LIMIT_EXCEEDED"))).toEqual([]);
});
