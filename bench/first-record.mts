// The time from import to the first record, in fresh processes, with a registry on loopback. Prints a table.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { RegistryClient } from "registry-serdes";
import { startRegistry } from "registry-serdes/testing";
import { CLASSES } from "./contenders.mts";
import { median, table } from "./report.mts";
import { WORKLOADS } from "./workloads.mts";

const FORMATS = [
  ["Avro", "avro", "Avro", "Avro"],
  ["Protobuf", "protobuf", "Protobuf", "Protobuf"],
  ["JSON Schema", "json-schema", "JsonSchema", "Json"],
] as const;

const server = await startRegistry();
const registry = new RegistryClient({ url: server.url, api: "confluent" });
const url = JSON.stringify(server.url);
const rows = [];
for (const [name, entry, ourStem, theirStem] of FORMATS) {
  const { format, schema, records } = WORKLOADS[`${name} order`]!();
  const serializer = new CLASSES[format][0]({ registry, schema, autoRegister: true });
  const bytes = await serializer.serialize(records[0], { topic: entry });
  const readers = [
    `const registry = new (require("registry-serdes").RegistryClient)({ url: ${url}, api: "confluent" });
      return new (require("registry-serdes/${entry}").${ourStem}Deserializer)({ registry }).deserialize(bytes, { topic })`,
    `return new (require("@kafkajs/confluent-schema-registry").SchemaRegistry)({ host: ${url} }).decode(bytes)`,
    `const all = require("@confluentinc/schemaregistry"), client = new all.SchemaRegistryClient({ baseURLs: [${url}] });
      return new all.${theirStem}Deserializer(client, all.SerdeType.VALUE, { subjectNameStrategyType: "TOPIC" }).deserialize(topic, bytes)`,
  ].map((code) => ({ code, samples: [] as number[] }));
  for (let round = 0; round < 9; round++)
    for (const { code, samples } of readers) {
      const script = `const topic = "${entry}", bytes = Buffer.from("${bytes.toString("hex")}", "hex"), start = performance.now();
        (() => { ${code} })().then(({ id }) => { console.log(JSON.stringify([id, performance.now() - start])); process.exit(); })`;
      const [id, milliseconds] = JSON.parse(
        (await promisify(execFile)(process.execPath, ["-e", script])).stdout,
      );
      assert.equal(id, records[0].id);
      samples.push(milliseconds);
    }
  rows.push([name, ...readers.map(({ samples }) => `${Math.round(median(samples))} ms`)]);
}
await server.close();
console.log(table(["From import to the first record read", "Ours", "@kafkajs", "@confluentinc"], rows));
