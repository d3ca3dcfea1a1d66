import { KMS } from "@aws-sdk/client-kms";
import { create, createFileRegistry, fromBinary } from "@bufbuild/protobuf";
import { FileDescriptorProtoSchema, file_google_protobuf_descriptor } from "@bufbuild/protobuf/wkt";
import * as confluent from "@confluentinc/schemaregistry";
import { file_confluent_meta } from "@confluentinc/schemaregistry/dist/confluent/meta_pb";
import { wrapProducer } from "registry-serdes";
import { AvroDeserializer, AvroSerializer } from "registry-serdes/avro";
import { awsKms } from "registry-serdes/rules";
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { cli } from "../support/cli";
import { type Format, record } from "../support/codec";
import { folderWith } from "../support/files";
import { clientAt, failure, unique } from "../support/registry";
import {
  ALL_FORMATS,
  ANN,
  type Contract,
  condition,
  encrypt,
  encryptPayload,
  KEYS,
  PERSON,
  SECRET,
  transform,
  useContracts,
} from "../support/rules";
import { moto } from "./services/moto";
import { useKafka } from "./support/kafka";

const { producer, newTopic, readTopic } = useKafka();
const contracts = useContracts();

confluent.LocalKmsDriver.register();
confluent.AwsKmsDriver.register();
const CLASSES: Record<Format, any[]> = {
  avro: [confluent.AvroSerializer, confluent.AvroDeserializer],
  protobuf: [confluent.ProtobufSerializer, confluent.ProtobufDeserializer],
  json: [confluent.JsonSerializer, confluent.JsonDeserializer],
};

/** Confluent's JavaScript client, with executors of its own, since each keeps the settings that it is first given. */
async function peer(
  format: Format,
  topic: string,
  ruleConfig: object = { secret: SECRET },
  more: object = {},
) {
  const client = new confluent.SchemaRegistryClient({ baseURLs: [contracts.url] });
  const rules = new confluent.RuleRegistry();
  const { CelExecutor, CelFieldExecutor, EncryptionExecutor, FieldEncryptionExecutor, JsonataExecutor } =
    confluent;
  for (const Executor of [
    CelExecutor,
    CelFieldExecutor,
    EncryptionExecutor,
    FieldEncryptionExecutor,
    JsonataExecutor,
  ])
    rules.registerExecutor(new Executor());
  const config: any = {
    subjectNameStrategyType: confluent.SubjectNameStrategyType.TOPIC,
    ruleConfig,
    ...more,
  };
  let message = (value: object): unknown => ({ ...value });
  if (format === "protobuf") {
    const { schema } = await client.getLatestSchemaMetadata(`${topic}-value`, "serialized");
    config.registry = createFileRegistry(
      fromBinary(FileDescriptorProtoSchema, Buffer.from(schema, "base64")),
      (name) => (name.startsWith("confluent") ? file_confluent_meta : file_google_protobuf_descriptor),
    );
    message = (value) => create(config.registry.getMessage("hr.Person"), value);
  }
  const [Serializer, Deserializer] = CLASSES[format];
  const writing = { useLatestVersion: !("useLatestWithMetadata" in more), ...config };
  const serializer = new Serializer(client, confluent.SerdeType.VALUE, writing, rules);
  const deserializer = new Deserializer(client, confluent.SerdeType.VALUE, config, rules);
  return {
    write: (value: object): Promise<Buffer> => serializer.serialize(topic, message(value)),
    async read(bytes: Buffer) {
      const { $typeName, ...value } = await deserializer.deserialize(topic, bytes);
      return value;
    },
  };
}

/** One record from each client, in the given order. Gives what each client reads of both, and the topic's bytes. */
async function exchange(rules: unknown[], contract: Contract, first: "ours" | "theirs", ruleConfig?: object) {
  const topic = await newTopic();
  const { writer, deserializer } = contracts.with(rules, contract);
  // With its rules off, it registers the schema and makes no key.
  await writer({ rules: false }).prepare({ topic });
  const theirs = await peer(contract.format ?? "avro", topic, ruleConfig);
  const sends = [
    () => wrapProducer(producer, { value: writer() }).send({ topic, messages: [{ value: ANN }] }),
    async () => producer.send({ topic, messages: [{ value: await theirs.write(ANN) }] }),
  ];
  for (const send of first === "ours" ? sends : sends.reverse()) await send();
  const bytes: Buffer[] = (await readTopic(topic)).map(({ value }) => value);
  const read = [
    ...(await readTopic(topic, { value: deserializer })).map(({ value }) => value),
    await theirs.read(bytes[0]!),
    await theirs.read(bytes[1]!),
  ];
  return { topic, bytes, read, writer };
}

const inClear = (bytes: Buffer[]) => bytes.filter((each) => each.includes(ANN.ssn));

describe.each(ALL_FORMATS)("with @confluentinc/schemaregistry through the broker, in %s", (format) => {
  test.each([
    ["AES256_GCM", "ours"],
    ["AES128_GCM", "theirs"],
    ["AES256_SIV", "theirs"],
  ] as const)("a field under %s, where the key is %s", async (algorithm, first) => {
    const { bytes, read } = await exchange(
      [encrypt({ "encrypt.dek.algorithm": algorithm })],
      { format },
      first,
    );
    expect(read).toEqual([ANN, ANN, ANN, ANN]);
    expect(inClear(bytes)).toEqual([]);
    expect(bytes[0]!.equals(bytes[1]!)).toBe(algorithm === "AES256_SIV");
  });

  test("a payload, with a key that rotates", async () => {
    const encodingRules = [encryptPayload({ "encrypt.dek.expiry.days": "1" })];
    const { bytes, read } = await exchange([], { format, encodingRules }, "ours");
    expect(read).toEqual([ANN, ANN, ANN, ANN]);
    expect(bytes.filter((each) => each.includes(ANN.name))).toEqual([]);
  });

  test("a condition and a field transform", async () => {
    const rules = [
      condition("size(message.ssn) == 11"),
      transform("name == 'name' ; value + '!'", { name: "shout", type: "CEL_FIELD" }),
    ];
    const { topic, bytes, read, writer } = await exchange(rules, { format }, "ours");
    expect(read).toEqual(Array(4).fill({ ...ANN, name: "Ann!" }));
    expect(bytes[0]).toEqual(bytes[1]);
    const short = { ...ANN, ssn: "1" };
    expect(await failure(() => writer().serialize(short, { topic }))).toMatchObject({ code: "RULE_FAILED" });
  });
});

test("each client migrates the other's records, up and down", async () => {
  const [topic, registry] = [await newTopic(), contracts.client()];
  const artifact = { artifactId: `${topic}-value` };
  const rename = (mode: string, from: string, to: string) =>
    transform(`{"${to}": ${from}}`, { name: mode, mode, type: "JSONATA" });
  await registry.updateConfig(artifact, { compatibility: "NONE" });
  for (const [major, field, migrationRules] of [
    ["1", "size", []],
    ["2", "height", [rename("UPGRADE", "size", "height"), rename("DOWNGRADE", "height", "size")]],
  ] as const) {
    const content = JSON.stringify(record("Widget", { [field]: "int" }));
    await registry.register(artifact, {
      type: "AVRO",
      content,
      metadata: { properties: { major } },
      ruleSet: { migrationRules },
    });
  }
  const theirs = (major: string) => peer("avro", topic, {}, { useLatestWithMetadata: { major } });
  const ours = new AvroSerializer({ registry, latestWithMetadata: { major: "1" } });
  const values = [
    await ours.serialize({ size: 1 }, { topic }),
    await (await theirs("2")).write({ height: 2 }),
  ];
  await producer.send({ topic, messages: values.map((value) => ({ value })) });

  const asFirst = await readTopic(topic, { value: new AvroDeserializer({ registry, readerVersion: 1 }) });
  expect(asFirst.map(({ value }) => value)).toEqual([{ size: 1 }, { size: 2 }]);
  expect(await (await theirs("2")).read((await readTopic(topic))[0].value)).toEqual({ height: 1 });
});

describe("AWS KMS, through its SDK and against moto", () => {
  const credentials = { accessKeyId: "made-up", secretAccessKey: "made-up" };
  let [client, stop]: [KMS, () => Promise<void>] = [undefined!, async () => {}];
  beforeAll(async () => {
    const service = await moto();
    stop = service.stop;
    // The peer makes its own client, which finds the address here.
    vi.stubEnv("AWS_ENDPOINT_URL", service.address);
    client = new KMS({ endpoint: service.address, region: "us-east-1", credentials, maxAttempts: 1 });
  }, 600_000);
  afterAll(() => stop());

  const ruleFor = (keyId: string) =>
    encrypt({
      "encrypt.kek.name": unique("kek"),
      "encrypt.kms.type": "aws-kms",
      "encrypt.kms.key.id": keyId,
    });
  const newKey = async () => (await client.createKey({})).KeyMetadata!.Arn!;
  const options = () => ({ rules: { kms: [awsKms(client)] } });

  test.each(["ours", "theirs"] as const)("both clients unwrap a key that is %s", async (first) => {
    const theirs = { "access.key.id": "made-up", "secret.access.key": "made-up" };
    const { bytes, read } = await exchange([ruleFor(await newKey())], { options: options() }, first, theirs);
    expect(read).toEqual([ANN, ANN, ANN, ANN]);
    expect(inClear(bytes)).toEqual([]);
  });

  test("a key that does not exist is a fault of the set-up", async () => {
    const gone = (await newKey()).replace(/.{12}$/, "0".repeat(12));
    expect(
      await failure(() => contracts.with([ruleFor(gone)], { options: options() }).write(ANN)),
    ).toMatchObject({
      code: "INVALID_CONFIG",
      message: expect.stringContaining("NotFoundException"),
    });
  });

  test("a service that has stopped is an outage", async () => {
    const { write, read } = contracts.with([ruleFor(await newKey())], { options: options() });
    const bytes = await write(ANN);
    await stop();
    expect(await failure(() => read(bytes, options()))).toMatchObject({
      code: "REGISTRY_UNAVAILABLE",
      retriable: true,
    });
  });
});

test("the application's rules run on a real Apicurio 2, which keeps none", async () => {
  const [topic, registry] = [await newTopic(), clientAt(process.env.REGISTRY_URL!, "v2")];
  const rules = { ruleSet: { domainRules: [condition("message.age >= 18")] } };
  const value = new AvroSerializer({ registry, schema: PERSON, autoRegister: true, rules });
  const send = (age: number) =>
    wrapProducer(producer, { value }).send({ topic, messages: [{ value: { ...ANN, age } }] });
  await send(18);
  expect(await failure(() => send(17))).toMatchObject({ code: "RULE_FAILED", rule: "r" });
  expect(await readTopic(topic, { value: new AvroDeserializer({ registry }) })).toMatchObject([
    { value: { age: 18 } },
  ]);
});

test("produce and consume run the rules that register gave", async () => {
  const topic = await newTopic();
  const path = folderWith({
    "person.avsc": PERSON,
    "rules.json": { domainRules: [condition("message.age >= 18", { name: "adult" }), encrypt()] },
  });
  const run = (args: string, secret: string, input?: string) =>
    cli(args, { cwd: path(), input, env: { REGISTRY_URL: contracts.url, LOCAL_SECRET: secret } });
  const produce = (value: object) =>
    run(`produce --api confluent --values-only ${topic}`, SECRET, JSON.stringify(value));
  const consume = (flags: string, secret: string) =>
    run(`consume --api confluent --values-only --from-beginning --until-end${flags} ${topic}`, secret);
  expect(
    (await run(`register --api confluent -a ${topic}-value --rule-set rules.json person.avsc`, "")).code,
  ).toBe(0);
  expect(await produce(ANN)).toMatchObject({ code: 0 });
  expect(await produce({ ...ANN, age: 3 })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('"adult"'),
  });

  expect((await consume("", SECRET)).lines()).toEqual([ANN]);
  expect(await consume("", "")).toMatchObject({
    code: 2,
    stdout: "",
    stderr: expect.stringContaining("local-kms"),
  });
  expect((await consume(" --no-rules", "")).lines()).toEqual([
    { ...ANN, ssn: expect.stringMatching(/^[\w+/=]{52}$/) },
  ]);
  const value = new AvroDeserializer({ registry: contracts.client(), rules: KEYS });
  expect(await readTopic(topic, { value })).toMatchObject([{ value: ANN }]);
});
