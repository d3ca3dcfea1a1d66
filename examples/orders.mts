// Orders go through a serializer and come back, and their schema evolves on the way.
// With KAFKA_BROKERS and REGISTRY_URL set, they go through that broker and that registry.
import { Kafka, logLevel, Partitioners } from "kafkajs";
import { RegistryClient, wrapConsumer, wrapProducer } from "registry-serdes";
import { AvroDeserializer, AvroSerializer } from "registry-serdes/avro";
import { startRegistry } from "registry-serdes/testing";

interface Order {
  id: string;
  customerId: number | bigint;
  total: string;
  placedAt: Date;
  channel?: string;
}

const first = {
  type: "record",
  name: "shop.Order",
  fields: [
    { name: "id", type: "string" },
    { name: "customerId", type: "long" },
    { name: "total", type: { type: "bytes", logicalType: "decimal", precision: 10, scale: 2 } },
    { name: "placedAt", type: { type: "long", logicalType: "timestamp-millis" } },
  ],
};
const second = { ...first, fields: [...first.fields, { name: "channel", type: "string", default: "web" }] };

const { KAFKA_BROKERS, REGISTRY_URL } = process.env;
const embedded = REGISTRY_URL ? undefined : await startRegistry();
const registry = new RegistryClient({ url: REGISTRY_URL || embedded?.url || "" });
const topic = `example-orders-${Date.now()}`;
console.log(
  `Registry: ${embedded ? "embedded" : "at REGISTRY_URL"}, ${(await registry.getSystemInfo()).api} API`,
);

const placedAt = new Date("2024-01-02T03:04:05.678Z");
const versions: [object, Order][] = [
  [first, { id: "A-1", customerId: 7, total: "12.34", placedAt }],
  [second, { id: "A-2", customerId: 9007199254740993n, total: "0.99", placedAt, channel: "app" }],
];
const written = [];
for (const [schema, order] of versions) {
  const serializer = new AvroSerializer<Order>({ registry, schema, autoRegister: true });
  const bytes = await serializer.serialize(order, { topic });
  const { artifactId, version, contentId } = await registry.getVersion({ artifactId: `${topic}-value` });
  console.log(`\nRegistered version ${version} of ${artifactId}, content id ${contentId}`);
  console.log(`Order ${order.id} is ${bytes?.toString("hex").replace(/..(?!$)/g, "$& ")}`);
  written.push({ serializer, order, bytes });
}

// The reader has the second schema, so the first order gets the new field's default.
const deserializer = new AvroDeserializer<Order>({ registry, readerSchema: second });

if (KAFKA_BROKERS) {
  const kafka = new Kafka({ brokers: KAFKA_BROKERS.split(","), logLevel: logLevel.NOTHING });
  for (const { serializer, order } of written) {
    const producer = wrapProducer(kafka.producer({ createPartitioner: Partitioners.DefaultPartitioner }), {
      value: serializer,
    });
    await producer.connect();
    await producer.send({ topic, messages: [{ key: order.id, value: order }] });
    await producer.disconnect();
  }

  console.log("\nRead back through the broker:");
  const consumer = wrapConsumer(kafka.consumer({ groupId: topic, maxWaitTimeInMs: 100 }), {
    value: deserializer,
  });
  await consumer.connect();
  await consumer.subscribe({ topics: [topic], fromBeginning: true });
  let left = written.length;
  await new Promise<void>((done, fail) => {
    consumer.on(consumer.events.CRASH, ({ payload }) => fail(payload.error));
    void consumer.run({
      eachMessage({ message }) {
        console.log(message.value);
        if (--left === 0) done();
      },
    });
  });
  await consumer.disconnect();
} else {
  console.log("\nRead back:");
  for (const { bytes } of written) console.log(await deserializer.deserialize(bytes));
}
await embedded?.close();
