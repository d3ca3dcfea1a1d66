import { fromProperties, wrapConsumer, wrapProducer } from "registry-serdes";
import { AutoDeserializer } from "registry-serdes/auto";
import { AvroDeserializer, AvroSerializer } from "registry-serdes/avro";
import { FingerprintSource, MemoryStore } from "registry-serdes/stores";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { memoryKafka } from "../kafka/memory-kafka";
import { run } from "../support/cli";
import { failure, unique } from "../support/registry";
import {
  ALL_FORMATS,
  ANN,
  condition,
  encrypt,
  encryptPayload,
  KEYS,
  PERSON,
  SECRET,
  transform,
  useContracts,
} from "../support/rules";

const contracts = useContracts();
const append = (name: string, mode = "WRITEREAD") =>
  transform(`name == 'name' ; value + '${name}'`, { name, mode, type: "CEL_FIELD" });
const never = (more: object) => condition("false", more);

describe("order", () => {
  test("lists run forwards on writing and backwards on reading, each rule in its modes", async () => {
    const rules = [
      append("a"),
      append("w", "WRITE"),
      append("r", "READ"),
      append("b"),
      { ...append("x"), disabled: true },
    ];
    expect((await contracts.with(rules).through(ANN)).name).toBe("Annawbbra");
  });

  test("the application's rules follow the schema's, and what they do last is undone first", async () => {
    const rules = { ruleSet: { domainRules: [append("o"), append("R", "READ")] } };
    expect((await contracts.with([append("s")], { options: { rules } }).through(ANN)).name).toBe("AnnsoosR");
  });

  test("of two field transforms on the same tags, only the first runs", async () => {
    const rules = ["a", "b"].map((name) =>
      transform(`value + '${name}'`, { name, type: "CEL_FIELD", tags: ["PII"] }),
    );
    expect((await contracts.with(rules).through(ANN)).ssn).toBe(`${ANN.ssn}a`);
  });
});

describe("actions", () => {
  test("a pair gives one for writing and one for reading", async () => {
    const { write, read } = contracts.with([never({ mode: "WRITEREAD", onFailure: "NONE,ERROR" })]);
    expect((await failure(read(await write(ANN)))).code).toBe("RULE_FAILED");
  });

  test("onSuccess may refuse, and an unknown action is the set-up's fault", async () => {
    expect(
      (await failure(contracts.with([condition("true", { onSuccess: "ERROR" })]).write(ANN))).message,
    ).toContain("onSuccess");
    expect((await failure(contracts.with([never({ onFailure: "PAGE" })]).write(ANN))).code).toBe(
      "INVALID_CONFIG",
    );
  });

  test.each([
    [{ r: { disabled: true } }, true],
    [{ CEL: { onFailure: "NONE" } }, true],
    [{ "*": { disabled: true } }, true],
    [{ CEL: { disabled: true }, r: { disabled: false } }, false],
    [{ other: { disabled: true } }, false],
  ])("the overrides %j let it pass: %s", async (overrides, passes) => {
    const writing = contracts.with([never({})], { options: { rules: { overrides } } }).write(ANN);
    expect(await writing.then(Boolean, () => false)).toBe(passes);
  });

  test("no header switches a rule off", async () => {
    const { write, deserializer, context } = contracts.with([never({ mode: "READ" })]);
    const headers = { "__rule.name": "r" };
    expect((await failure(deserializer.deserialize(await write(ANN), { ...context, headers }))).rule).toBe(
      "r",
    );
  });
});

describe("a user's own executors", () => {
  const own = (kind: string, more: object = {}) => ({
    name: "own",
    kind,
    mode: "WRITEREAD",
    type: "OWN",
    params: { a: "1" },
    ...more,
  });
  const using = (OWN: unknown) => ({ options: { rules: { executors: { OWN } } } });

  test.each(ALL_FORMATS)("get a copy of the value as the application has it, in %s", async (format) => {
    const OWN = vi.fn((person: any) => Object.assign(person, { age: person.age + 1 }));
    const { through, context } = contracts.with([own("TRANSFORM")], {
      format,
      metadata: { properties: { b: "2" } },
      ...using(OWN),
    });
    expect(await through(Object.freeze({ ...ANN }))).toEqual({ ...ANN, age: 43 });
    expect(OWN.mock.lastCall).toMatchObject([
      {},
      { mode: "READ", params: { a: "1", b: "2" }, topic: context.topic, rule: { name: "own" } },
    ]);
  });

  test("may wait, which a sync call refuses", async () => {
    const { write, serializer, context } = contracts.with(
      [own("CONDITION")],
      using(async ({ age }: any) => age > 17),
    );
    expect(await write(ANN)).toBeInstanceOf(Buffer);
    expect((await failure(write({ ...ANN, age: 1 }))).code).toBe("RULE_FAILED");
    expect((await failure(() => serializer.serializeSync(ANN, context))).code).toBe("UNSUPPORTED");
  });

  test("visit tagged fields, and encode payloads", async () => {
    const field = (value: string, { name }: any, { mode }: any) => `${value} ${name} ${mode}`;
    expect(
      (await contracts.with([own("TRANSFORM", { tags: ["PII"] })], using({ field })).through(ANN)).ssn,
    ).toBe(`${ANN.ssn} ssn WRITE ssn READ`);
    const { write, read } = contracts.with([], {
      encodingRules: [own("TRANSFORM")],
      ...using((body: Buffer) => Buffer.from(body).reverse()),
    });
    expect((await write(ANN)).includes("nnA")).toBe(true);
    expect(await read(await write(ANN))).toEqual(ANN);
  });

  test("whose error is the cause, and whose absence costs no record", async () => {
    const cause = new Error("with data");
    const thrown = await failure(
      contracts
        .with(
          [own("CONDITION")],
          using(() => Promise.reject(cause)),
        )
        .write(ANN),
    );
    expect(thrown).toMatchObject({
      code: "RULE_FAILED",
      cause,
      message: expect.not.stringContaining("with data"),
    });
    expect(await failure(contracts.with([own("CONDITION")]).write(ANN))).toMatchObject({
      code: "INVALID_CONFIG",
      rule: "own",
    });
    expect(
      (await contracts.with([own("CONDITION", { onFailure: "NONE" }), append("a", "WRITE")]).through(ANN))
        .name,
    ).toBe("Anna");
  });
});

describe("a DLQ action", () => {
  const toDlq = (mode: string) =>
    condition("message.age > 50", { mode, onFailure: "DLQ", params: { "dlq.topic": "dead" } });

  async function refused(contract: ReturnType<typeof contracts.with>, options: object = {}) {
    const { topic } = contract.context;
    const kafka = memoryKafka([topic, "dead", "other"]);
    const send = vi.fn(async (_: any) => []);
    const producer = wrapProducer<string, unknown>(
      { ...kafka.producer, send },
      { value: contract.serializer, ...options },
    );
    const error = await failure(
      producer.send({ topic, messages: [{ key: "k", value: ANN, headers: { own: "h" } }] }),
    );
    return { error, letters: send.mock.calls.map(([letter]) => letter) };
  }

  test.each(ALL_FORMATS)(
    "on writing sends %s as JSON with its encrypted fields redacted, and throws",
    async (format) => {
      const contract = contracts.with([toDlq("WRITE"), encrypt()], { format });
      const { error, letters } = await refused(contract);
      expect(error).toMatchObject({ code: "RULE_FAILED", action: "DLQ", messageIndex: 0 });
      const headers = {
        own: ["h"],
        "__rule.name": "r",
        "__rule.mode": "WRITE",
        "__rule.subject": contract.subject,
        "registry-serdes.error.code": "RULE_FAILED",
      };
      expect(letters).toMatchObject([{ topic: "dead", messages: [{ key: "k", headers }] }]);
      expect(JSON.parse(letters[0].messages[0].value)).toEqual({ ...ANN, ssn: "<REDACTED>" });
    },
  );

  test("redacts all of a payload that is to be encrypted, and takes the producer's topic first", async () => {
    const contract = contracts.with([toDlq("WRITE")], { encodingRules: [encryptPayload()] });
    const { letters } = await refused(contract, { deadLetter: { deadLetterTopic: "other" } });
    expect([letters[0].topic, String(letters[0].messages[0].value)]).toEqual(["other", '"<REDACTED>"']);
  });

  test("on reading makes a bad record, whose letter has the bytes as they came", async () => {
    const {
      write,
      deserializer,
      context: { topic },
    } = contracts.with([toDlq("READ"), encrypt()]);
    const kafka = memoryKafka([topic]);
    const records = [await write(ANN), await write({ ...ANN, age: 60 })];
    await kafka.producer.send({ topic, messages: records.map((value) => ({ value, partition: 0 })) });
    const [letters, seen]: any[][] = [[], []];
    const producer = { send: async ({ messages }: any) => letters!.push(...messages) };
    const consumer = wrapConsumer(kafka.consumer(), {
      value: deserializer,
      onError: { deadLetterTopic: "dead", producer },
    });
    onTestFinished(() => consumer.disconnect());
    await consumer.subscribe({ topics: [topic], fromBeginning: true });
    await consumer.run({ eachMessage: ({ message }: any) => void seen!.push(message.value) });
    await vi.waitUntil(() => seen!.length > 0, { timeout: 10_000 });
    expect(seen).toEqual([{ ...ANN, age: 60 }]);
    expect(letters).toMatchObject([
      { value: records[0], headers: { "__rule.name": "r", "__rule.mode": "READ", "__rule.topic": topic } },
    ]);
  });
});

describe("finding the contract", () => {
  const content = JSON.stringify(PERSON);

  test("a changed rule set is a new version, and an equal one is found", async () => {
    const { writer, registry, context, subject, write } = contracts.with([append("a"), append("b")]);
    await write(ANN);
    for (const _ of [1, 2]) await writer({ ruleSet: { domainRules: [append("a")] } }).prepare(context);
    expect((await registry.getSchema({ artifactId: subject }, { fresh: true })).version).toBe("2");
    await writer({ autoRegister: false }).prepare(context);
    const other = writer({ autoRegister: false, ruleSet: { domainRules: [append("c")] } });
    expect((await failure(other.prepare(context))).code).toBe("SCHEMA_NOT_FOUND");
  });

  test("a subject's default rules reach a schema that was registered before them", async () => {
    const [registry, topic] = [contracts.client(), unique("topic")];
    const artifactId = `${topic}-value`;
    await registry.register({ artifactId }, { type: "AVRO", content });
    await registry.updateConfig({ artifactId }, { defaultRuleSet: { domainRules: [encrypt()] } });
    const bytes = await new AvroSerializer({
      registry,
      schema: PERSON,
      autoRegister: true,
      rules: KEYS,
    }).serialize(ANN, { topic });
    expect(bytes!.includes(ANN.ssn)).toBe(false);
    expect(await new AutoDeserializer({ registry, rules: KEYS }).deserialize(bytes, { topic })).toEqual(ANN);
  });

  test("a server that drops the rule set is an error, each time", async () => {
    const { write } = contracts.with([never({})], {
      options: { registry: contracts.client(`${contracts.url}/apis/ccompat/v7`) },
    });
    for (const _ of [1, 2]) expect((await failure(write(ANN))).message).toContain("dropped its rule set");
  });

  test("the application's rules run where the source keeps none", async () => {
    const common = {
      registry: new FingerprintSource({ store: new MemoryStore() }),
      rules: { ruleSet: { domainRules: [append("a")] } },
    };
    const bytes = await new AvroSerializer({ ...common, schema: PERSON, autoRegister: true }).serialize(ANN);
    expect(await new AvroDeserializer(common).deserialize(bytes)).toEqual({ ...ANN, name: "Annaa" });
  });

  test.each([
    [{ rules: { kms: KEYS.kms[0] } }, /list of key services/],
    [{ rules: { overrides: { r: { onFailur: "NONE" } } } }, /did you mean "onFailure"/],
    [{ ruleSet: { domainRule: [] } }, /did you mean "domainRules"/],
    [{ ruleSet: { domainRules: [{ ...never({}), mode: "UPGRADE" }] } }, /"mode" must be/],
    [{ metadata: { tags: { a: "PII" } } }, /lists of tags/],
    [{ latestWithMetadata: { a: "1" } }, /chooses the version/],
  ])("%j is refused", async (options, message) => {
    expect((await failure(() => contracts.with([], { writing: options }))).message).toMatch(message);
  });
});

test("Java's rule settings become ours", async () => {
  const { serializer, deserializer } = fromProperties(`schema.registry.url=http://r.test
    auto.register.schemas=false
    use.latest.with.metadata=major=2, region = eu
    rule.executors._default_.param.secret=${SECRET}
    rule.executors._default_.param.access.key.id=unused
    rule.executors._CEL_FIELD_.disabled=true
    rule.executors.check.age.onFailure=DLQ
    dlq.topic=dead`);
  const overrides = {
    CEL_FIELD: { disabled: true },
    "check.age": { onFailure: "DLQ" },
    "*": { params: { "dlq.topic": "dead" } },
  };
  expect(serializer).toMatchObject({
    latestWithMetadata: { major: "2", region: "eu" },
    rules: { overrides },
  });
  expect(deserializer.readerVersion).toEqual({ metadata: { major: "2", region: "eu" } });
  expect(JSON.stringify(serializer)).not.toContain(SECRET);
  const { write, read } = contracts.with([encrypt()]);
  expect(await read(await write(ANN), { rules: deserializer.rules })).toEqual(ANN);
  const custom = "schema.registry.url=http://r.test\nrule.executors=a\nrule.executors.a.class=com.acme.Own";
  expect((await failure(() => fromProperties(custom))).message).toContain("rules.executors");
});

test("a schema with no rules loads nothing of them, and one rule loads only its own", async () => {
  const { write, context } = contracts.with([condition("true", { mode: "READ" })]);
  const script = `const { RegistryClient } = require("."), { AvroSerializer, AvroDeserializer } = require("./dist/avro");
    const loaded = () => console.log(["dist/rules", "view.js", "rules/cel", "jsonata", "encryption"].filter((part) => Object.keys(require.cache).some((file) => file.includes(part) && !file.endsWith("core/view.js"))).join());
    const registry = new RegistryClient({ url: "${contracts.url}", api: "confluent" }), reader = new AvroDeserializer({ registry });
    new AvroSerializer({ registry, schema: '"int"', autoRegister: true }).serialize(1, { topic: "no-rules" })
      .then((bytes) => reader.deserialize(bytes)).then(loaded)
      .then(() => reader.deserialize(Buffer.from("${(await write(ANN)).toString("hex")}", "hex"), ${JSON.stringify(context)})).then(loaded);`;
  expect(await run(process.execPath, ["-e", script])).toMatchObject({
    stdout: "\ndist/rules,view.js,rules/cel\n",
    stderr: "",
  });
});
