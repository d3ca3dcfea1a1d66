import { AvroDeserializer, AvroSerializer } from "registry-serdes/avro";
import { describe, expect, test, vi } from "vitest";
import { FORMATS, type Format, proto3, record } from "../support/codec";
import { startProxy } from "../support/proxy";
import { clientAt, failure, unique } from "../support/registry";
import { ANN, condition, encrypt, KEYS, PERSON, transform, useContracts } from "../support/rules";

const contracts = useContracts();
const step = (mode: string, expr: string) =>
  transform(expr, { name: mode.toLowerCase(), mode, type: "JSONATA" });
const renames = (from: string, to: string) => ({
  migrationRules: [
    step("UPGRADE", `$ ~> |$|{"${to}": ${from}}, ["${from}"]|`),
    step("DOWNGRADE", `$merge([$, {"${from}": ${to}}]) ~> $sift(function($v, $k) { $k != "${to}" })`),
  ],
});

/** One subject with these versions, of which the nth has the metadata major=n. */
async function history(format: Format, versions: [schema: unknown, ruleSet?: object][], subject?: string) {
  const { Serializer, Deserializer, type } = FORMATS[format] as any;
  const [registry, context] = [contracts.client(), { topic: unique("topic") }];
  const artifact = { artifactId: subject ?? `${context.topic}-value` };
  await registry.updateConfig(artifact, { compatibility: "NONE" });
  for (const [index, [schema, ruleSet = {}]] of versions.entries()) {
    const content = typeof schema === "string" ? schema : JSON.stringify(schema);
    await registry.register(artifact, {
      type,
      content,
      ruleSet,
      metadata: { properties: { major: `${index + 1}`, of: context.topic } },
    });
  }
  const reader = (readerVersion: unknown, more: object = {}) =>
    new Deserializer({ registry, rules: KEYS, readerVersion, ...more });
  const write = (major: number, value: unknown): Promise<Buffer> =>
    new Serializer({ registry, rules: KEYS, artifact, latestWithMetadata: { major: `${major}` } }).serialize(
      value,
      context,
    );
  const read = async (major: number, value: unknown, readerVersion: unknown, more?: object) =>
    reader(readerVersion, more).deserialize(await write(major, value), context);
  return { registry, context, artifact, reader, write, read };
}

const WIDGETS: Record<Format, (name: string) => unknown> = {
  avro: (name) => record("Widget", { id: "long", [name]: "int" }),
  protobuf: (name) => proto3(`message Widget { int64 id = 1; int32 ${name} = 2; }`),
  json: (name) => ({
    type: "object",
    properties: { id: { type: "integer" }, [name]: { type: "integer" } },
    required: [name],
  }),
};
const id = 2n ** 62n + 1n;

describe.each(Object.keys(WIDGETS) as Format[])("in %s", (format) => {
  const widget = WIDGETS[format];
  const four = () =>
    history(format, [
      [widget("a")],
      [widget("b"), renames("a", "b")],
      [widget("b")],
      [widget("c"), renames("b", "c")],
    ]);

  test("records go up and down over several versions, with their long integers exact", async () => {
    const { read } = await four();
    expect(await read(1, { id, a: 7 }, "latest")).toEqual({ id, c: 7 });
    expect(await read(1, { id, a: 7 }, { metadata: { major: "3" } })).toEqual({ id, b: 7 });
    expect(await read(4, { id, c: 7 }, 1)).toEqual({ id, a: 7 });
    expect(await read(3, { id, b: 7 }, "2")).toEqual({ id, b: 7 });
    expect(await read(4, { id, c: 7 }, 4)).toEqual({ id, c: 7 });
    expect(await read(1, { id, a: 7 }, undefined)).toEqual({ id, a: 7 });
  });

  test("a sync call says that it cannot migrate, and works where nothing does", async () => {
    const { reader, write, context } = await four();
    const [old, near, deserializer] = [await write(1, { id, a: 7 }), await write(3, { id, b: 7 }), reader(2)];
    for (const bytes of [old, near]) await deserializer.prepare(bytes, context);
    expect(await failure(() => deserializer.deserializeSync(old, context))).toMatchObject({
      code: "UNSUPPORTED",
      rule: "upgrade",
      message: expect.stringContaining("awaited call"),
    });
    expect(deserializer.deserializeSync(near, context)).toEqual({ id, b: 7 });
  });
});

test("JSONata sees Avro's JSON encoding, and may give a union bare or leave a default out", async () => {
  const first = record("R", { nick: ["null", "string"], photo: "bytes" });
  const second = record("R", { name: ["null", "string"], photo: "bytes", added: "int" }, { added: 5 });
  const { read } = await history("avro", [
    [first],
    [second, { migrationRules: [step("UPGRADE", '$merge([$, {"name": nick.string & $length(photo)}])')] }],
  ]);
  const photo = Buffer.from([0, 255]);
  expect(await read(1, { nick: "x", photo }, 2)).toEqual({ name: "x2", photo, added: 5 });
});

test("JSONata sees Protobuf's JSON, with its defaults", async () => {
  const first = proto3('message M { int64 big_id = 1; bytes raw = 2 [json_name = "data"]; bool is_on = 3; }');
  const rule = step("UPGRADE", '{"said": $type(bigId) & data & $string(isOn), "raw": data}');
  const { read } = await history("protobuf", [
    [first],
    [proto3("message M { string said = 4; bytes raw = 2; }"), { migrationRules: [rule] }],
  ]);
  expect(await read(1, { bigId: 1, raw: Buffer.from([255]) }, 2)).toEqual({
    said: "string/w==false",
    raw: Buffer.from([255]),
  });
});

test("a JSON number keeps its digits", async () => {
  const { reader, write, context } = await history("json", [
    [{ title: "a" }],
    [{ title: "b" }, renames("a", "b")],
  ]);
  const bytes = Buffer.concat([
    (await write(1, {})).subarray(0, 5),
    Buffer.from('{"a":0.12345678901234567890123}'),
  ]);
  expect(await reader(2, { exactDecimals: true }).deserialize(bytes, context)).toEqual({
    b: "0.12345678901234567890123",
  });
});

test("with no rule between them, Avro resolves, and the reader's rules run in place of the writer's", async () => {
  const added = { ...PERSON, fields: [...PERSON.fields, { name: "city", type: "string", default: "?" }] };
  const readRule = (expr: string) => ({ domainRules: [condition(expr, { mode: "READ" })] });
  const { read } = await history("avro", [
    [PERSON, readRule("false")],
    [added, readRule("message.city == '?'")],
  ]);
  expect(await read(1, ANN, "latest")).toEqual({ ...ANN, city: "?" });
});

test("what the writer's version encrypted is decrypted, whatever the reader's says", async () => {
  const shout = {
    migrationRules: [step("DOWNGRADE", '$merge([$, {"name": $substring(ssn, 0, 3)}])')],
    domainRules: [encrypt()],
  };
  const { read } = await history("avro", [[PERSON], [PERSON, shout]]);
  expect([await read(1, ANN, 2), await read(2, ANN, 1)]).toEqual([ANN, { ...ANN, name: "123" }]);
});

test("a soft-deleted version is passed through, and a missing one costs no record", async () => {
  const widget = WIDGETS.avro;
  const { registry, artifact, read } = await history("avro", [
    [widget("a")],
    [widget("b"), renames("a", "b")],
    [widget("c"), renames("b", "c")],
  ]);
  await registry.deleteVersion({ ...artifact, version: "2" });
  expect(await read(1, { id, a: 7 }, 3)).toEqual({ id, c: 7 });
  await fetch(`${contracts.url}/subjects/${artifact.artifactId}/versions/2?permanent=true`, {
    method: "DELETE",
  });
  for (const version of [3, 9, { metadata: { major: "9" } }])
    expect((await failure(read(1, { id, a: 7 }, version, { registry: contracts.client() }))).code).toBe(
      "INVALID_CONFIG",
    );
});

test("the subject is found under any strategy, and by a server that does not tell it", async () => {
  const widget = WIDGETS.avro;
  const versions: any = [[widget("a")], [widget("b"), renames("a", "b")]];
  expect(await (await history("avro", versions, unique("Widget"))).read(1, { id, a: 7 }, "latest")).toEqual({
    id,
    b: 7,
  });
  const proxy = await startProxy(contracts.url);
  proxy.fault = ({ url }, response, forward) =>
    /ids\/\d+\/versions|metadata/.test(url!) ? response.writeHead(404).end() : forward();
  const registry = contracts.client(proxy.url);
  expect(
    await (await history("avro", versions)).read(2, { id, b: 7 }, { metadata: { major: "1" } }, { registry }),
  ).toEqual({ id, a: 7 });
  await proxy.close();
});

test.each([
  ['{"id": id}', /does not take: value.b: expected int/],
  ['$error("of " & a)', /called \$error/],
  ["id * 2", /JSONata gave the error T2001/],
  ["($f := function($n) { $f($n) }; $f(1))", /ran away: it took longer/],
  ["($f := function($n) { 1 + $f($n) }; $f(1))", /ran away/],
  ["[1..9000000]", /ran away/],
  ['$contains($pad("", 40, "a"), /(a+)+b/)', /ran away: a pattern/],
])("%s fails its record", async (expr, message) => {
  const { read } = await history("avro", [
    [WIDGETS.avro("a")],
    [WIDGETS.avro("b"), { migrationRules: [step("UPGRADE", expr)] }],
  ]);
  const error = await failure(read(1, { id, a: 7 }, 2, { rules: { timeoutMs: 200 } }));
  expect(error).toMatchObject({
    code: "RULE_FAILED",
    rule: "upgrade",
    message: expect.stringMatching(message),
  });
});

describe("Apicurio's rule sets", () => {
  const onV3 = async () => {
    const warn = vi.fn();
    const registry = clientAt(contracts.url, "v3", { cache: { checkPeriodMs: 20 }, logger: { warn } });
    const context = { topic: unique("orders") };
    const artifact = { artifactId: `${context.topic}-value` };
    const schemas = [
      record("Order", { type: "string", note: ["null", "string"], amount: "int" }),
      record("Order", { type: "string", note: ["null", "string"], cents: "long" }),
    ];
    for (const schema of schemas)
      await registry.register(artifact, { type: "AVRO", content: JSON.stringify(schema) });
    const writer = (rules?: any) => new AvroSerializer({ registry, artifact: { version: "1" }, rules });
    const read = async (options: object) =>
      new AvroDeserializer({ registry, ...options }).deserialize(
        await writer().serialize(ORDER, context),
        context,
      );
    return { registry, context, artifact, writer, read, warn };
  };
  const ORDER = { type: "gift", note: "hi", amount: 3 };

  test("run when asked for, with the fields as variables, and any failure fails the record", async () => {
    const { registry, context, artifact, writer, warn } = await onV3();
    const domainRules = [
      condition("type.matches('if') && amount > 0", { onFailure: "NONE" }),
      condition("false", { name: "lua", type: "LUA" }),
    ];
    await registry.setRuleSet(artifact, { domainRules });
    const bad = { ...ORDER, amount: 0 };
    for (const [rules, value] of [
      [undefined, bad],
      [true, ORDER],
      [{ overrides: { r: { onFailure: "NONE" } } }, bad],
    ] as const)
      expect(await writer(rules).serialize(value, context)).toBeInstanceOf(Buffer);
    expect(await failure(writer(true).serialize(bad, context))).toMatchObject({
      code: "RULE_FAILED",
      rule: "r",
    });
    expect(warn).toHaveBeenCalledWith(expect.stringContaining("no rules of the type LUA"));
    await registry.setRuleSet({ ...artifact, version: "1" }, { domainRules: [condition("amount")] });
    expect((await failure(writer(true).serialize(ORDER, context))).message).toContain(
      "does not hold: amount",
    );
  });

  test("transform on reading by content id, and migrate by the rules of the version arrived at", async () => {
    const { registry, artifact, read } = await onV3();
    await registry.setRuleSet(artifact, {
      domainRules: [transform('$merge([$, {"note": note & "!"}])', { mode: "READ", type: "JSONATA" })],
    });
    await registry.setRuleSet(
      { ...artifact, version: "2" },
      { migrationRules: [step("UPGRADE", '{"type": type, "note": note, "cents": amount * 100}')] },
    );
    expect([await read({}), await read({ rules: true })]).toEqual([ORDER, { ...ORDER, note: "hi!" }]);
    expect(await read({ rules: true, readerVersion: "latest" })).toEqual({
      type: "gift",
      note: "hi!",
      cents: 300,
    });
  });

  test("are fetched again, since they can be edited", async () => {
    const { registry, context, artifact, writer } = await onV3();
    const [serializer, deserializer] = [writer(true), new AvroDeserializer({ registry, rules: true })];
    const bytes = await serializer.serialize(ORDER, context);
    await deserializer.prepare(bytes, context);
    await registry.setRuleSet(artifact, { domainRules: [condition("false", { mode: "WRITEREAD" })] });
    await vi.waitFor(() => failure(serializer.serialize(ORDER, context)), { timeout: 10_000 });
    await vi.waitFor(() => failure(deserializer.deserialize(bytes, context)), { timeout: 10_000 });
    await registry.setRuleSet(artifact, null);
    expect(await registry.getRuleSet(artifact)).toEqual({ domainRules: [], migrationRules: [] });
  });

  test("are none on an older server, and an outage is no excuse to skip them", async () => {
    const { context } = await onV3();
    const proxy = await startProxy(contracts.url);
    const write = (status: number) => {
      proxy.fault = ({ url }, response, forward) =>
        url!.includes("ruleset") ? response.writeHead(status).end() : forward();
      return new AvroSerializer({
        registry: clientAt(proxy.url, "v3"),
        artifact: { version: "1" },
        rules: true,
      }).serialize(ORDER, context);
    };
    expect(await write(404)).toBeInstanceOf(Buffer);
    expect((await failure(write(503))).code).toBe("REGISTRY_UNAVAILABLE");
    await proxy.close();
  });
});
