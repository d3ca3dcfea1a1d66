// How time and memory grow from a 1 MB order to one ten times as large. Prints a table.
import { readFileSync } from "node:fs";
import { RegistryClient } from "registry-serdes";
import { AutoDeserializer } from "registry-serdes/auto";
import { AvroSerializer } from "registry-serdes/avro";
import { JsonSchemaSerializer } from "registry-serdes/json-schema";
import { ProtobufSerializer } from "registry-serdes/protobuf";
import { startRegistry } from "registry-serdes/testing";
import { median, table } from "./report.mts";
import { order } from "./workloads.mts";

const FORMATS = [
  ["Avro", AvroSerializer, "order.avsc", 55_500],
  ["Protobuf", ProtobufSerializer, "order.proto", 44_000],
  ["JSON Schema", JsonSchemaSerializer, "order.schema.json", 22_000],
] as const;

function milliseconds(call: () => unknown) {
  const once = () => {
    const start = performance.now();
    call();
    return performance.now() - start;
  };
  return median(Array.from({ length: 15 }, once));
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
  const measure = async (count: number) => {
    const value = JSON.parse(JSON.stringify(order(count)));
    const bytes = (await serializer.serialize(value))!;
    await deserializer.prepare(bytes);
    const before = liveBytes();
    const held = [deserializer.deserializeSync(bytes)];
    const heap = liveBytes() - before;
    held.pop();
    return [
      bytes.length / 1e6,
      milliseconds(() => serializer.serializeSync(value)),
      milliseconds(() => deserializer.deserializeSync(bytes)),
      heap / 1e6,
    ];
  };
  const [usual, large] = [await measure(items), await measure(10 * items)];
  rows.push([name, ...usual.map((figure, index) => `${figure.toFixed(1)} → ${large[index]!.toFixed(1)}`)]);
}
await server.close();
console.log(table(["Format", "Record, MB", "Write, ms", "Read, ms", "Heap of the value, MB"], rows));
