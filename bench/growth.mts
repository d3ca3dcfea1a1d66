// How time and memory grow from a 1 MB order to one ten times as large. Prints a table.
import { readFileSync } from "node:fs";
import { RegistryClient } from "registry-serdes";
import { AutoDeserializer } from "registry-serdes/auto";
import { AvroSerializer } from "registry-serdes/avro";
import { JsonSchemaSerializer } from "registry-serdes/json-schema";
import { ProtobufSerializer } from "registry-serdes/protobuf";
import { startRegistry } from "registry-serdes/testing";
import { median, ratioOf, table } from "./report.mts";
import { order } from "./workloads.mts";

const FORMATS = [
  ["Avro", AvroSerializer, "order.avsc", 55_500],
  ["Protobuf", ProtobufSerializer, "order.proto", 44_000],
  ["JSON Schema", JsonSchemaSerializer, "order.schema.json", 22_000],
] as const;

/** Ten small records take turns with a large one, so that both pay alike for their garbage and their cache misses. */
function growth<Input>(call: (input: Input) => unknown, [large, ...small]: Input[]) {
  const turn = (inputs: Input[]) => {
    const start = performance.now();
    for (const input of inputs) call(input);
    return (performance.now() - start) / inputs.length;
  };
  const rounds = Array.from({ length: 18 }, () => [turn(small), turn([large!])]).slice(3);
  const [before, after] = [0, 1].map((index) => rounds.map((round) => round[index]!)) as [number[], number[]];
  return `${median(before).toFixed(1)} → ${median(after).toFixed(0)} ms, ${ratioOf(after, before).toFixed(1)}×`;
}

function liveBytes() {
  globalThis.gc!();
  return process.memoryUsage().heapUsed;
}

const server = await startRegistry();
const registry = new RegistryClient({ url: server.url });
const deserializer = new AutoDeserializer({ registry });
const rows = [];
for (const [name, Serializer, file, items] of FORMATS) {
  const serializer = new Serializer({
    registry,
    schema: readFileSync(new URL(`schemas/${file}`, import.meta.url), "utf8"),
    autoRegister: true,
    artifact: { artifactId: file },
  });
  const values = [10 * items, ...Array(10).fill(items)].map((count) =>
    JSON.parse(JSON.stringify(order(count))),
  );
  const records = (await Promise.all(values.map((value) => serializer.serialize(value)))) as Buffer[];
  await deserializer.prepare(records[0]);
  const read = (bytes: Buffer) => deserializer.deserializeSync(bytes);
  const pair = [records[1]!, records[0]!];
  const heap = pair.map((bytes) => {
    const before = liveBytes();
    const held = [read(bytes)];
    return (liveBytes() - before) * held.length;
  });
  const megabytes = (sizes: number[]) => sizes.map((size) => (size / 1e6).toFixed(1)).join(" → ");
  const writing = growth((value) => serializer.serializeSync(value), values.splice(0));
  const sizes = megabytes(pair.map(({ length }) => length));
  rows.push([name, sizes, writing, growth(read, records), megabytes(heap)]);
}
await server.close();
console.log(table(["Format", "Record, MB", "Write", "Read", "Heap of the value, MB"], rows));
