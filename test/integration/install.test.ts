import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { buildSync } from "esbuild";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { run, TSC } from "../support/cli";
import { run as exec } from "./services/process";
import { useKafka } from "./support/kafka";
import { nodeBinary, runtimeBinary } from "./support/node-versions";

const { newTopic } = useKafka();
const root = mkdtempSync(join(tmpdir(), "serdes-install-"));
const checkout = join(root, "checkout");
const tool = (name: string) => resolve("node_modules/.bin", name);
let tarball: string;

const IMPORTS = {
  "registry-serdes": "RegistryClient, SerdeError, wrapConsumer, wrapProducer",
  "registry-serdes/avro": "AvroSerializer",
  "registry-serdes/json-schema": "JsonSchemaSerializer",
  "registry-serdes/protobuf": "ProtobufSerializer",
  "registry-serdes/auto": "AutoDeserializer",
  "registry-serdes/plain": "intSerde",
  "registry-serdes/compatibility": "checkCompatibility",
  "registry-serdes/compression": "addCompression",
  "registry-serdes/lambda": "readKafkaEvent",
  "registry-serdes/platformatic": "wrapProducer as wrapPlatformatic",
  "registry-serdes/rules": "localKms",
  "registry-serdes/stores": "MemoryStore",
  "registry-serdes/testing": "startRegistry",
  // After ours, which give an ES bundle the `require` that it needs too.
  kafkajs: "Kafka, logLevel",
};
const imports = Object.entries(IMPORTS)
  .map(([from, names]) => `import { ${names} } from "${from}";\n`)
  .join("");
const requires = imports.replace(/import (.*) from (.*);/g, "const $1 = require($2);").replace(" as ", ": ");

/** The main job, in all three formats. */
const JOB = `
async function job() {
  const server = await startRegistry();
  const registry = new RegistryClient({ url: server.url });
  const kafka = new Kafka({ brokers: process.env.KAFKA_BROKERS.split(","), logLevel: logLevel.NOTHING });
  const topic = process.env.TOPIC;
  const options = (artifactId) => ({ registry, autoRegister: true, artifact: { artifactId } });
  const serializers = [
    new AvroSerializer({ ...options("a"), schema: { type: "record", name: "A", fields: [{ name: "n", type: "int" }] } }),
    new JsonSchemaSerializer({ ...options("j"), schema: { properties: { n: { type: "integer", format: "int32" } } } }),
    new ProtobufSerializer({ ...options("p"), schema: 'syntax = "proto3"; import "google/protobuf/descriptor.proto"; message A { int32 n = 1; }' }),
  ];
  const producer = wrapProducer(kafka.producer(), { key: intSerde, value: ({ n }) => serializers[n] });
  await producer.connect();
  for (const n of [0, 1, 2]) await producer.send({ topic, compression: 2 + n, messages: [{ key: n, value: { n } }] });
  await producer.disconnect();
  const consumer = wrapConsumer(kafka.consumer({ groupId: topic, maxWaitTimeInMs: 20 }), { value: new AutoDeserializer({ registry }) });
  await consumer.connect();
  await consumer.subscribe({ topics: [topic], fromBeginning: true });
  const seen = [];
  await new Promise((done) => consumer.run({ eachMessage: ({ message }) => seen.push(message.valueSchema.type + message.value.n) === 3 && done() }));
  await consumer.disconnect();
  const refusal = await serializers[0].serialize({}).catch((error) => error);
  seen.push(await underRules(new RegistryClient({ url: server.url, api: "confluent" })));
  await server.close();
  return [...seen, refusal instanceof SerdeError, typeof MemoryStore].join();
}

async function underRules(registry) {
  const rule = (type, kind, mode, more) => ({ name: type, type, kind, mode, ...more });
  const domainRules = [
    rule("CEL", "CONDITION", "WRITE", { expr: "message.list.all(n, n in [1, 2]) && {'a': 1}.a == 1 && timestamp(1) > timestamp(0)" }),
    rule("ENCRYPT", "TRANSFORM", "WRITEREAD", { tags: ["PII"], params: { "encrypt.kek.name": "k", "encrypt.kms.type": "local-kms", "encrypt.kms.key.id": "k" } }),
  ];
  const migrationRules = [rule("JSONATA", "TRANSFORM", "UPGRADE", { expr: "$ ~> |$|{'text': text & $sum(list)}|" })];
  const fields = [{ name: "text", type: "string", "confluent:tags": ["PII"] }, { name: "list", type: { type: "array", items: "int" } }];
  const options = { registry, rules: { kms: [localKms("secret")] } };
  const writer = (ruleSet) => new AvroSerializer({ ...options, schema: { type: "record", name: "R", fields }, autoRegister: true, ruleSet });
  const context = { topic: "ruled" };
  const bytes = await writer({ domainRules }).serialize({ text: "clear", list: [1, 2] }, context);
  await writer({ migrationRules }).prepare(context);
  return bytes.includes("clear") || (await new AutoDeserializer({ ...options, readerVersion: "latest" }).deserialize(bytes, context)).text;
}`;
const RESULT = "AVRO0,JSON1,PROTOBUF2,clear3,true,function";

async function project(name: string, ...packages: string[]) {
  const cwd = join(root, name);
  mkdirSync(cwd);
  writeFileSync(join(cwd, "package.json"), "{}");
  writeFileSync(join(cwd, "job.mjs"), `${imports}${JOB}\njob().then(console.log);`);
  writeFileSync(join(cwd, "job.cjs"), `${requires}${JOB}\njob().then(console.log);`);
  writeFileSync(
    join(cwd, "job.test.js"),
    `${requires}${JOB}\ntest("job", async () => expect(await job()).toBe("${RESULT}"), 60000);`,
  );
  writeFileSync(join(cwd, "a.avsc"), '"int"');
  await exec("npm", ["install", "--no-audit", "--prefer-offline", ...packages], cwd);
  return cwd;
}

async function succeeds(cwd: string, command: string, ...args: string[]) {
  const { code, stdout, stderr } = await run(command, args, {
    cwd,
    env: { TOPIC: await newTopic(), NODE_ENV: "", DO_NOT_TRACK: "1", DENO_NO_UPDATE_CHECK: "1" },
  });
  expect(code, stdout + stderr).toBe(0);
  return stdout.trim();
}

// A repository of the files as they are now, committed or not, with nothing built.
beforeAll(async () => {
  const files = (await exec("git", ["ls-files", "-co", "--exclude-standard", "-z"]))
    .split("\0")
    .filter(Boolean);
  const deleted = await exec("git", ["ls-files", "-d"]);
  for (const file of files) if (!deleted.includes(file)) cpSync(file, join(checkout, file));
  for (const args of ["init -q", "add .", "-c user.name=test -c user.email=test@example.com commit -qm test"])
    await exec("git", args.split(" "), checkout);
  tarball = join(
    root,
    (await exec("npm", ["pack", "--silent", "--ignore-scripts", "--pack-destination", root]))
      .trim()
      .split("\n")
      .at(-1)!,
  );
});
afterAll(() => rmSync(root, { recursive: true, force: true }));

test("publint and Are The Types Wrong find nothing", async () => {
  expect(await succeeds(root, tool("publint"), "--strict", tarball)).not.toMatch(/Errors|Warnings/);
  expect(await succeeds(root, tool("attw"), tarball)).toContain("No problems found");
});

test("alone it takes at most 22 MB, and its types and command need no kafkajs", {
  timeout: 300_000,
}, async () => {
  const cwd = await project("alone", tarball);
  const kilobytes = Number.parseInt(await exec("du", ["-sk", "node_modules"], cwd), 10);
  console.log(`installed: ${kilobytes} kB on disk`);
  expect(kilobytes * 1024).toBeLessThanOrEqual(22e6);
  writeFileSync(join(cwd, "check.mts"), imports.replace(/.*kafkajs.*/, ""));
  await succeeds(
    cwd,
    TSC,
    "--strict",
    "--noEmit",
    "--module",
    "nodenext",
    "--types",
    "node",
    "--typeRoots",
    resolve("node_modules/@types"),
    "check.mts",
  );
  expect((await run("npx", ["--no-install", "registry-serdes", "consume", "t"], { cwd })).stderr).toContain(
    "npm install kafkajs",
  );
  const loaded =
    'require("registry-serdes"); console.log(Object.keys(require.cache).filter((file) => /ajv|avsc|protobufjs|undici|jsonata|cel-js|dist.rules/.test(file)).length)';
  expect(await succeeds(cwd, process.execPath, "-e", loaded)).toBe("0");
});

describe.each(["the tarball", "a git URL"])("from %s", (source) => {
  let cwd: string;
  beforeAll(async () => {
    cwd = await project(
      source.replaceAll(" ", "-"),
      source === "a git URL" ? `git+file://${checkout}` : tarball,
      "kafkajs",
      "jest@30",
    );
    for (const [format, file] of [
      ["cjs", "job.js"],
      ["esm", "job.mjs"],
    ] as const)
      buildSync({
        entryPoints: [join(cwd, "job.mjs")],
        bundle: true,
        platform: "node",
        format,
        outfile: `${cwd}-bundled/${file}`,
        logLevel: "error",
      });
  }, 900_000);

  test.each([20, 22, 24])(
    "on Node %i: import, require, Jest, a bundle of each kind and the command",
    { timeout: 300_000 },
    async (major) => {
      const node = await nodeBinary(major);
      expect(await succeeds(cwd, node, "--version")).toMatch(`v${major}.`);
      for (const file of ["job.mjs", "job.cjs"]) expect(await succeeds(cwd, node, file)).toBe(RESULT);
      for (const file of ["job.js", "job.mjs"])
        expect(await succeeds(`${cwd}-bundled`, node, file)).toBe(RESULT);
      await succeeds(cwd, node, "node_modules/.bin/jest");
      expect(await succeeds(cwd, node, "node_modules/.bin/registry-serdes", "types", "a.avsc")).toContain(
        "export type A = number;",
      );
    },
  );

  test.each([
    ["bun", ["--no-install"]],
    ["deno", ["run", "--allow-all", "--cached-only"]],
  ] as const)("on %s: import, require and the command", { timeout: 300_000 }, async (runtime, flags) => {
    const binary = await runtimeBinary(runtime);
    for (const file of ["job.mjs", "job.cjs"])
      expect(await succeeds(cwd, binary, ...flags, file)).toBe(RESULT);
    const command = "node_modules/registry-serdes/dist/cli/main.js";
    expect(await succeeds(cwd, binary, ...flags, command, "types", "a.avsc")).toContain(
      "export type A = number;",
    );
  });
});
