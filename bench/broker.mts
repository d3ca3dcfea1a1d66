// Produces and consumes Avro orders through kafkajs and the broker in KAFKA_BROKERS. Prints a table.
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import kafkajs from "kafkajs";
import { RegistryClient, wrapConsumer, wrapProducer } from "registry-serdes";
import { AvroDeserializer, AvroSerializer } from "registry-serdes/avro";
import { startRegistry } from "registry-serdes/testing";
import { contendersFor } from "./contenders.mts";
import { median, table } from "./report.mts";
import { WORKLOADS } from "./workloads.mts";

const BATCHES = 100;
const ROUNDS = 7;

const workload = WORKLOADS["Avro order"]!();
const { schema, records } = workload;
const total = BATCHES * records.length;
const server = await startRegistry();
const registry = new RegistryClient({ url: server.url, api: "confluent" });
const peers = (await contendersFor(workload, server.url)).filter(
  ({ name }) => name === "kafkajs" || name === "confluent",
);
const kafka = new kafkajs.Kafka({
  brokers: process.env.KAFKA_BROKERS!.split(","),
  logLevel: kafkajs.logLevel.NOTHING,
});
const [admin, producer] = [kafka.admin(), kafka.producer()];
await Promise.all([admin.connect(), producer.connect()]);

const serializer = new AvroSerializer({ registry, schema, artifact: { artifactId: "bench-value" } });
const typed = wrapProducer(producer, { value: serializer });
const encoded = await Promise.all(
  records.map(async (record) => ({ value: await serializer.serialize(record) })),
);
const eachValue = (read: (bytes: Buffer) => unknown) => (consumer: any, handle: (value: unknown) => void) =>
  consumer.run({
    async eachBatch({ batch }: any) {
      // A handler of the wrapper gets the whole batch decoded, and so does this one.
      const values = [];
      for (const { value } of batch.messages) values.push(await read(value));
      for (const value of values) handle(value);
    },
  });

const ways = [
  {
    name: "registry-serdes",
    send: (topic: string) => typed.send({ topic, messages: records.map((value) => ({ value })) }),
    run: (consumer: any, handle: (value: unknown) => void) =>
      wrapConsumer(consumer, { value: new AvroDeserializer({ registry }) }).run({
        eachBatch({ batch }) {
          for (const { value } of batch.messages) handle(value);
        },
      }),
  },
  ...peers.map(({ name, write, read }) => ({
    name: name === "kafkajs" ? "@kafkajs" : "@confluentinc",
    async send(topic: string) {
      const messages = [];
      for (const record of records) messages.push({ value: await write(record) });
      await producer.send({ topic, messages });
    },
    run: eachValue(read),
  })),
  {
    name: "kafkajs alone, on ready bytes",
    send: (topic: string) => producer.send({ topic, messages: encoded }),
    run: eachValue(() => records.at(-1)),
  },
].map((way) => ({ ...way, produce: [] as number[], consume: [] as number[] }));

for (let round = -1; round < ROUNDS; round++) {
  for (const way of ways) {
    const topic = `bench-${crypto.randomUUID()}`;
    await admin.createTopics({ topics: [{ topic }], waitForLeaders: false });
    await sleep(500);
    const sending = performance.now();
    for (let batch = 0; batch < BATCHES; batch++) await way.send(topic);
    const produceMs = performance.now() - sending;

    const consumer = kafka.consumer({ groupId: topic, maxWaitTimeInMs: 10 });
    await consumer.connect();
    await consumer.subscribe({ topics: [topic], fromBeginning: true });
    let [joined, count] = [0, 0];
    consumer.on(consumer.events.GROUP_JOIN, () => {
      joined = performance.now();
    });
    const last: any = await new Promise((done) =>
      way.run(consumer, (value: unknown) => ++count === total && done(value)),
    );
    const consumeMs = performance.now() - joined;
    assert.equal(last.id, records.at(-1).id);
    await consumer.disconnect();
    await admin.deleteTopics({ topics: [topic] });
    if (round < 0) continue;
    way.produce.push((total / produceMs) * 1000);
    way.consume.push((total / consumeMs) * 1000);
  }
}
await Promise.all([admin.disconnect(), producer.disconnect(), server.close()]);
const rate = (samples: number[]) => (Math.round(median(samples) / 1000) * 1000).toLocaleString("en");
console.log(
  table(
    ["Through the broker", "Produced per second", "Consumed per second"],
    ways.map(({ name, produce, consume }) => [name, rate(produce), rate(consume)]),
  ),
);
