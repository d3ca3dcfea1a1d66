import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync } from "node:fs";
import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { describe, expect, onTestFinished, test } from "vitest";
import { hex } from "../support/bytes";
import { CLI, cli } from "../support/cli";
import { cliContract } from "../support/cli-contract";
import { BO, PET, proto3, record } from "../support/codec";
import { folderWith, SAVED_AS } from "../support/files";
import { clientAt, unique } from "../support/registry";
import { apicurio } from "./services/servers";
import { kafka, until, useKafka } from "./support/kafka";

const { producer, newTopic, readTopic, committed } = useKafka();
const url = process.env.REGISTRY_URL!;
const PETS = '{"name":"Bö","legs":3}\n{"name":"Al","legs":4}\n';

describe("on the real registry", () => cliContract(() => url, "v2"));

async function setUp(files: Record<string, any> = { "s.avsc": PET }, partitions = 1) {
  const [topic, path] = [await newTopic(partitions), folderWith(files)];
  const env = { REGISTRY_URL: `${url}/apis/registry/v2` };
  const run = (args: string, input?: string | Buffer, more = {}) =>
    cli(`${args} ${topic}`, { cwd: path(), input, env: { ...env, ...more } });
  return { topic, path, env, run };
}

test("export and import", async () => {
  const artifact = { groupId: unique("g"), artifactId: "exported" };
  const original = await clientAt(url, "v2").register(artifact, {
    type: "AVRO",
    content: JSON.stringify(PET),
  });
  const path = folderWith();
  mkdirSync(path("server"));
  const { address, stop } = await apicurio(path("server"));
  onTestFinished(stop);
  expect([(await cli(["export", path("a.zip")])).code, (await cli(["export", path("a.zip")])).code]).toEqual([
    0, 6,
  ]);
  expect((await cli(["import", "--url", address, path("a.zip")])).stderr).toBe("");
  expect(await clientAt(address, "v2").getSchema(artifact)).toEqual(original);
});

test.each([
  [
    "s.avsc",
    record("Row", {
      n: "long",
      b: "bytes",
      d: { type: "array", items: "double" },
      t: { type: "long", logicalType: "timestamp-millis" },
    }),
    '{"n":9007199254740993,"b":{"$bytes":"AP8="},"d":[{"$number":"NaN"},{"$number":"-0"},1e+20],"t":{"$date":"2024-01-02T03:04:05.678Z"}}',
  ],
  [
    "s.proto",
    proto3("message Row { uint64 n = 1; bytes b = 2; }"),
    '{"n":18446744073709551615,"b":{"$bytes":"AP8="}}',
  ],
  ["s.json", { type: "object" }, '{"n":-9007199254740993,"m":{"$object":{"$bytes":"just text"}}}'],
])("produce and consume keep %s values, keys and headers intact", async (file, schema, value) => {
  const { run, topic } = await setUp({ [file]: schema });
  const records = [
    `"timestamp":5,"key":{"$bytes":"/wA="},"value":${value},"headers":{"a":["x","é"],"b":{"$bytes":"AAE="}}`,
    '"timestamp":6,"key":"k","value":null,"headers":{}',
  ];
  expect(
    await run(`produce --schema ${file} --auto-register`, records.map((line) => `{${line}}`).join("\n")),
  ).toMatchObject({ code: 0, stdout: `2 records -> ${topic}\n`, stderr: "" });
  expect(await readTopic(topic)).toMatchObject([
    { key: hex("ff00"), headers: { b: hex("0001") } },
    { value: null },
  ]);
  const { stdout } = await run("consume --until-end");
  for (const [index, line] of records.entries()) expect(stdout.split("\n")[index]).toContain(line);

  // What consume prints can be produced again, here with the registry's latest schema.
  await run("produce", stdout);
  const raw = await readTopic(topic);
  expect(raw[2].value).toEqual(raw[0].value);
});

test.each([
  ["AVRO", JSON.stringify(PET), "0642c3b606"],
  ["PROTOBUF", proto3("message ById { string name = 1; int32 legs = 2; }"), "000a0342c3b61003"],
])("produce writes %s by the schema's id", async (type, content, body) => {
  const { topic, run } = await setUp();
  const { contentId } = await clientAt(url, "v2").register({ artifactId: unique("a") }, { type, content });
  const env = { REGISTRY_URL: `${url}/apis/ccompat/v6` };
  expect((await run(`produce --values-only --schema-id ${contentId}`, PETS, env)).stderr).toBe("");
  const [{ value }] = await readTopic(topic);
  expect(value.toString("hex")).toBe(`00${contentId!.toString(16).padStart(8, "0")}${body}`);
  expect((await run("produce --values-only --schema-id 987654", PETS, env)).code).toBe(3);
});

const TIMED = record("Timed", {
  at: { type: "long", logicalType: "timestamp-micros", "connect.name": "io.debezium.time.MicroTimestamp" },
  n: "long",
});
const STAMPED = record("Stamped", { at: { type: "long", logicalType: "timestamp-millis" } });
const MAIL = {
  title: "Mail",
  type: "object",
  properties: { to: { type: "string", format: "email" }, n: { type: "number" } },
};

test.each([
  ["--logical-types connect --long string", "s.avsc", TIMED, '{"at":"2024-01-02T03:04:05.678901Z","n":"1"}'],
  ["--logical-types extended", "s.avsc", TIMED, '{"at":"2024-01-02T03:04:05.678901Z","n":1}'],
  ["--logical-types raw", "s.avsc", TIMED, '{"at":1704164645678901,"n":1}'],
  ["--keep-case --long string", "s.proto", proto3("message M { int64 leg_count = 1; }"), '{"leg_count":"3"}'],
  ["--long auto", "s.json", MAIL, '{"n":99999999999999.99,"more":[0.10000000000000000001]}'],
  ["--logical-types connect", "s.avsc", STAMPED, '{"at":{"$date":9223372036825200000}}'],
  ["--no-check-formats", "s.json", MAIL, '{"to":"nobody"}'],
  ["--no-validate", "s.json", MAIL, '{"to":1}'],
])("produce takes what consume prints with %s", async (flags, file, schema, line) => {
  const { run } = await setUp({ [file]: schema });
  const produced = await run(`produce --values-only --schema ${file} --auto-register ${flags}`, line);
  expect(produced.code, produced.stderr).toBe(0);
  expect((await run(`consume --until-end --values-only ${flags}`)).stdout).toBe(`${line}\n`);
});

test("consume needs a registry only for records that do not hold their schema", async () => {
  const { run, topic } = await setUp();
  const consume = () => run("consume --until-end --values-only --skip-bad", "", { REGISTRY_URL: undefined });
  await producer.send({ topic, messages: [{ value: '{"schema":{"type":"int32"},"payload":7}' }] });
  expect(await consume()).toMatchObject({ code: 0, stdout: "7\n" });
  await producer.send({ topic, messages: [{ value: hex("00 00000001 02") }] });
  expect(await consume()).toMatchObject({ code: 2, stderr: expect.stringContaining("no registry is named") });
});

test("typed keys, id headers, --max and a consumer group", async () => {
  const { run, topic } = await setUp({ "s.avsc": PET, "k.avsc": '"long"' });
  await run(
    "produce --schema s.avsc --key-schema k.avsc --auto-register --id-layout headers",
    [1, 2, 3].map((key) => JSON.stringify({ key, value: BO })).join("\n"),
  );
  const group = unique("group");
  const keys = async (args: string) =>
    (await run(`consume --typed-keys --consumer-group ${group} ${args}`)).lines().map(({ key }) => key);
  expect([
    await keys("--from-beginning --max 2"),
    await committed(group, topic),
    await keys("--until-end"),
    await keys("--until-end"),
  ]).toEqual([[1, 2], "2", [3], []]);
});

test.each(Object.entries(SAVED_AS))("JSON Lines saved as %s", async (_, save) => {
  const { run } = await setUp();
  await run("produce --schema s.avsc --auto-register --values-only", save(PETS));
  expect((await run("consume --until-end --values-only")).stdout).toBe(PETS);
});

test.each([
  [
    '{"name":"x","legs":"many"}',
    "stdin:3: Pet.legs: expected int, got string (2 records before it were sent)",
  ],
  ['{"name":"x","legs":1,"lgs":2}', "stdin:3: Pet.lgs: the schema has no such field"],
  ['{"name":', "stdin:3: not valid JSON"],
  [Buffer.from('"caf\xe9"', "latin1"), "stdin:3: not valid UTF-8"],
])("a broken line gets its number: %s", async (line, message) => {
  const { run, topic } = await setUp();
  const input = Buffer.concat([PETS, line, `\n${PETS}`].map((part) => Buffer.from(part)));
  expect(await run("produce --schema s.avsc --auto-register --values-only", input)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(message),
  });
  expect(await readTopic(topic)).toHaveLength(2);
});

test("consume stops at a bad record, or skips it when asked", async () => {
  const { run, topic } = await setUp();
  await run("produce --schema s.avsc --auto-register --values-only", PETS);
  await producer.send({ topic, messages: [{ value: "foreign" }] });
  await run("produce --values-only", PETS);
  const failed = { code: 1, stderr: expect.stringMatching(/^error: the value at offset 2 [^\n]*\n$/) };
  expect(await run("consume --until-end --values-only")).toMatchObject({ ...failed, stdout: PETS });
  expect(await run("consume --until-end --values-only --skip-bad")).toMatchObject({
    ...failed,
    stdout: PETS + PETS,
  });
  expect((await cli(`consume ${unique("missing")}`)).code).toBe(3);
});

test.each([
  [
    "--key-serde long --value-serde string",
    '"key":9007199254740993,"value":"Bö"',
    "0020000000000001",
    "42c3b6",
  ],
  ["--key-serde int --value-serde double", '"key":1,"value":0.5', "00000001", "3fe0000000000000"],
  ["--value-serde bytes", '"key":"k","value":{"$bytes":"AP8="}', "6b", "00ff"],
  [
    "--value-serde json",
    '"key":"k","value":[0.10000000000000000001]',
    "6b",
    `5b302e31${"30".repeat(18)}315d`,
  ],
])("plain records need no registry with %s", async (flags, line, key, value) => {
  const { run, topic } = await setUp();
  const env = { REGISTRY_URL: undefined };
  expect((await run(`produce ${flags}`, `{${line}}`, env)).stderr).toBe("");
  expect(await readTopic(topic)).toMatchObject([{ key: hex(key), value: hex(value) }]);
  expect((await run(`consume --until-end ${flags}`, "", env)).stdout).toContain(line);
});

test("consume prints plain JSON by itself, and names the flag for other plain records", async () => {
  const { run, topic } = await setUp();
  await producer.send({ topic, messages: [{ value: '{"a":9007199254740993}' }, { value: "12" }] });
  expect(await run("consume --until-end --values-only")).toMatchObject({
    code: 1,
    stdout: '{"a":9007199254740993}\n',
    stderr: expect.stringContaining("--value-serde"),
  });
});

test.each(["snappy", "lz4", "zstd"])(
  "produce and consume take %s, and a broker as Java names it",
  async (compression) => {
    const { run } = await setUp();
    const env = { KAFKA_BROKERS: `PLAINTEXT://${process.env.KAFKA_BROKERS}` };
    await run(
      `produce --schema s.avsc --auto-register --values-only --compression ${compression}`,
      PETS,
      env,
    );
    expect((await run("consume --until-end --values-only", "", env)).stdout).toBe(PETS);
  },
);

test("produce says how much was sent when the broker refuses a record", async () => {
  const { run, topic } = await setUp();
  const input = `${'"a"\n'.repeat(77)}"${"x".repeat(2e6)}"\n"b"\n`;
  expect(await run("produce --values-only --value-serde string", input)).toMatchObject({
    code: 6,
    stderr: expect.stringMatching(/^error: stdin:78: Kafka: .* \(77 records before it were sent\)\n$/),
  });
  expect(await readTopic(topic)).toHaveLength(77);
});

test("a dump that a signal cuts short fails", async () => {
  const { run, topic } = await setUp();
  await run("produce --values-only --value-serde string", `"${"a".repeat(1000)}"\n`.repeat(10_000));
  const child = spawn(process.execPath, [CLI, "consume", "--until-end", "--value-serde", "string", topic]);
  child.stdout.once("data", () => child.kill("SIGTERM"));
  expect(await Promise.all([text(child.stderr), once(child, "close")])).toEqual([
    "error: stopped by SIGTERM before the topic's end\n",
    [5, null],
  ]);
});

test("consume starts again after a retriable error, and prints no record twice", async () => {
  // kafkajs gives up a join at once, and a fetch after its retries. Each is refused here as a loading broker would.
  const preload = `const { prototype } = require(${JSON.stringify(require.resolve("kafkajs/src/broker"))});
    const { createErrorFromCode } = require(${JSON.stringify(require.resolve("kafkajs/src/protocol/error"))});
    const { KafkaJSNumberOfRetriesExceeded } = require(${JSON.stringify(require.resolve("kafkajs"))});
    const { joinGroup, fetch } = prototype;
    let [joins, fetches] = [0, 0];
    prototype.joinGroup = async function (request) {
      if (++joins === 1) throw createErrorFromCode(14);
      return joinGroup.call(this, request);
    };
    prototype.fetch = async function (request) {
      if (++fetches === 2) throw new KafkaJSNumberOfRetriesExceeded(createErrorFromCode(14), { retryTime: 50 });
      return fetch.call(this, request);
    };`;
  const { run, path } = await setUp({ "loading.cjs": preload });
  const lines = Array.from({ length: 3000 }, (_, n) => `"${String(n).padEnd(1000)}"\n`).join("");
  await run("produce --values-only --value-serde string", lines);
  const env = { NODE_OPTIONS: `--require ${path("loading.cjs")}` };
  const { code, stdout, stderr } = await run(
    "consume --until-end --values-only --value-serde string",
    "",
    env,
  );
  expect([code, stdout === lines, stderr.match(/trying again/g)?.length]).toEqual([0, true, 2]);
});

test("consume passes a batch that compaction has emptied", async () => {
  const config = {
    "cleanup.policy": "compact",
    "segment.bytes": "1048576",
    "min.cleanable.dirty.ratio": "0.01",
  };
  const topic = await newTopic(1, config);
  const idempotent = kafka.producer({ idempotent: true, maxInFlightRequests: 1 });
  await idempotent.connect();
  onTestFinished(() => idempotent.disconnect());
  const headers = { pad: "x".repeat(600_000) };
  await producer.send({ topic, messages: [{ key: "a", value: "[1]", headers }] });
  await idempotent.send({ topic, messages: [{ key: "b", value: "[2]" }] });
  await producer.send({ topic, messages: [{ key: "b", value: "[3]", headers }] });
  await producer.send({ topic, messages: [{ key: "c", value: "[4]", headers }] });
  const dump = () => cli(`consume --until-end --values-only ${topic}`);
  await until(async () => !(await dump()).stdout.includes("[2]"));
  expect(await dump()).toMatchObject({ code: 0, stdout: "[1]\n[3]\n[4]\n" });
});

test("a Spring file in ISO 8859-1 names the broker and the registry", async () => {
  const spring = `# Zürich\nspring.kafka.bootstrap-servers=${process.env.KAFKA_BROKERS}
    spring.kafka.properties.schema.registry.url=${url}/apis/ccompat/v6`;
  const { run } = await setUp({ "s.avsc": PET, "app.properties": Buffer.from(spring, "latin1") });
  const env = { KAFKA_BROKERS: undefined, REGISTRY_URL: undefined };
  await run("produce --properties app.properties --schema s.avsc --auto-register --values-only", PETS, env);
  expect((await run("consume --properties app.properties --until-end --values-only", "", env)).stdout).toBe(
    PETS,
  );
});

// Only the broker that the integration command starts is known to have this listener.
test.runIf(process.env.SECURE_BROKERS)(
  "SASL over TLS, from a properties file and from the environment",
  async () => {
    const { SECURE_BROKERS, SECURE_BROKERS_CA } = process.env;
    const properties = `bootstrap.servers=${SECURE_BROKERS}
security.protocol=SASL_SSL
sasl.mechanism=PLAIN
sasl.jaas.config=org.apache.kafka.common.security.plain.PlainLoginModule required \\
  username="app" password="app-secret";
ssl.truststore.location=${SECURE_BROKERS_CA}
apicurio.registry.url=${url}/apis/registry/v2`;
    const { run, topic } = await setUp({ "s.avsc": PET, "app.properties": properties });
    expect(
      (await run("produce --properties app.properties --schema s.avsc --auto-register --values-only", PETS))
        .stderr,
    ).toBe("");
    expect((await readTopic(topic))[0].headers).toHaveProperty(["apicurio.value.globalId"]);
    const env = {
      KAFKA_BROKERS: SECURE_BROKERS,
      KAFKA_CA_FILE: SECURE_BROKERS_CA,
      KAFKA_USERNAME: "app",
      KAFKA_PASSWORD: "app-secret",
    };
    expect((await run("consume --until-end --values-only", "", env)).stdout).toBe(PETS);
    expect((await run("consume --until-end", "", { ...env, KAFKA_PASSWORD: "wrong" })).code).toBe(4);
  },
);

test("produce and consume stream: the heap is level from 100,000 to 1,000,000 records", {
  timeout: 600_000,
}, async () => {
  // The most that stays alive after a full collection, sampled while the command runs.
  const probe = `let most = 0;
    setInterval(() => { gc(); const { heapUsed, arrayBuffers } = process.memoryUsage(); most = Math.max(most, heapUsed + arrayBuffers); }, 400).unref();
    process.on("exit", () => console.error(Math.round(most / 2 ** 20)));`;
  const megabytes = [];
  for (const count of [100_000, 1_000_000]) {
    const { topic, path, env } = await setUp({ "s.avsc": PET, "probe.js": probe });
    const start = (args: string) =>
      spawn(process.execPath, ["--expose-gc", "-r", "./probe.js", CLI, ...args.split(" "), topic], {
        cwd: path(),
        env: { ...process.env, ...env },
      });
    const writer = start("produce --schema s.avsc --auto-register --values-only");
    const lines = function* () {
      for (let first = 0; first < count; first += 1000)
        yield Array.from({ length: 1000 }, (_, index) => `{"name":"Bo","legs":${first + index}}\n`).join("");
    };
    Readable.from(lines()).pipe(writer.stdin);
    const produced = Number(await text(writer.stderr));
    const reader = start("consume --until-end --values-only");
    let read = 0;
    for await (const line of createInterface(reader.stdout))
      if (line === `{"name":"Bo","legs":${read}}`) read++;
    megabytes.push({ count, produced, consumed: Number(await text(reader.stderr)) });
    expect(read).toBe(count);

    const cutShort = start("consume --from-beginning");
    await once(cutShort.stdout, "data");
    cutShort.stdout.destroy();
    expect(await Promise.all([text(cutShort.stderr), once(cutShort, "close")])).toEqual([
      expect.stringMatching(/^\d+\n$/),
      [0, null],
    ]);
  }
  console.log("live megabytes", megabytes);
  const [small, large] = megabytes;
  expect(large!.produced).toBeLessThan(small!.produced + 15);
  expect(large!.consumed).toBeLessThan(small!.consumed + 40);
});
