// Writes and reads ten million records over 5,000 schemas, then meets 200,000 unknown ids. Prints the live heap in MB.
import { RegistryClient } from "registry-serdes";
import { AvroDeserializer, AvroSerializer } from "registry-serdes/avro";
import { FingerprintSource, MemoryStore } from "registry-serdes/stores";
import { startRegistry } from "registry-serdes/testing";

function liveMegabytes() {
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return Math.round((heapUsed + arrayBuffers) / 1e5) / 10;
}

const server = await startRegistry();
const registry = new RegistryClient({ url: server.url, api: "confluent" });
const deserializer = new AvroDeserializer({ registry });
const serializers = Array.from({ length: 5000 }, (_, index) => {
  const schema = {
    type: "record",
    name: `R${index}`,
    fields: [
      { name: "n", type: "int" },
      { name: "text", type: "string" },
    ],
  };
  return new AvroSerializer({ registry, schema, autoRegister: true, artifact: { artifactId: schema.name } });
});

const perMillion = [];
for (let n = 1; n <= 10_000_000; n++) {
  const bytes = await serializers[n % serializers.length].serialize({ n, text: `record ${n}` });
  if ((await deserializer.deserialize(bytes)).n !== n) throw new Error(`record ${n} came back wrong`);
  if (n % 1_000_000 === 0) perMillion.push(liveMegabytes());
}
await server.close();

// An eager store misses with no request, so the pacing of look-ups does not slow this flood down.
const store = new FingerprintSource({ store: new MemoryStore(), mode: "eager" });
await store.registerAll([{ type: "record", name: "Empty", fields: [] }]);
const flooded = new AvroDeserializer({ registry: store, fallback: { artifactId: "Empty" } });
const perFlood = [];
for (let id = 1; id <= 200_000; id++) {
  const bytes = Buffer.from([0xc3, 1, 0, 0, 0, 0, 0, 0, 0, 0]);
  bytes.writeInt32LE(id, 2);
  await flooded.deserialize(bytes);
  if (id % 50_000 === 0) perFlood.push(liveMegabytes());
}
console.log(JSON.stringify({ perMillion, perFlood }));
