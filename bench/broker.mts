// Produces and consumes Avro orders through the broker in KAFKA_BROKERS. Prints a table for each.
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { Producer } from "@platformatic/kafka";
import kafkajs from "kafkajs";
import { RegistryClient, wrapConsumer, wrapProducer } from "registry-serdes";
import { AvroDeserializer, AvroSerializer } from "registry-serdes/avro";
import { wrapProducer as wrapPlatformatic } from "registry-serdes/platformatic";
import { startRegistry } from "registry-serdes/testing";
import { type Contender, contendersFor } from "./contenders.mts";
import { median, ratioOf, table } from "./report.mts";
import { shuffled } from "./turns.mts";
import { WORKLOADS } from "./workloads.mts";

// Platformatic's client asks for Node 22, and this is all of it that its producer uses.
(Promise as any).withResolvers ??= () => {
  const made: any = {};
  made.promise = new Promise((resolve, reject) => Object.assign(made, { resolve, reject }));
  return made;
};

const BATCHES = 100;
const ROUNDS = 21;

const workload = WORKLOADS["Avro order"]!();
const { schema, records } = workload;
const total = BATCHES * records.length;
const server = await startRegistry();
const registry = new RegistryClient({ url: server.url, api: "confluent" });
const contenders = await contendersFor(workload, server.url);
const [peer, confluent] = ["kafkajs", "confluent"].map((name) =>
  contenders.find((contender) => contender.name === name),
) as [Contender, Contender];

const brokers = process.env.KAFKA_BROKERS!.split(",");
const kafka = new kafkajs.Kafka({ brokers, logLevel: kafkajs.logLevel.NOTHING });
const [admin, producer] = [kafka.admin(), kafka.producer()];
await Promise.all([admin.connect(), producer.connect()]);
// Every replica answers, as kafkajs has it by default.
const platformatic = new Producer({ clientId: "bench", bootstrapBrokers: brokers, acks: -1 });

const value = new AvroSerializer({ registry, schema, artifact: { artifactId: "bench-value" } });
const [typed, typedPlatformatic] = [
  wrapProducer(producer, { value }),
  wrapPlatformatic(platformatic, { value }),
];
const ready = await Promise.all(records.map(async (record) => ({ value: await value.serialize(record) })));
async function encoded({ write }: Contender, topic: string) {
  const messages = [];
  for (const record of records) messages.push({ topic, value: await write(record) });
  return messages;
}

// The first of each is the one that the others are compared with.
const SENDERS: Record<string, (topic: string) => Promise<unknown>> = {
  "@kafkajs on kafkajs": async (topic) => producer.send({ topic, messages: await encoded(peer, topic) }),
  "registry-serdes on kafkajs": (topic) =>
    typed.send({ topic, messages: records.map((value) => ({ value })) }),
  "registry-serdes on Platformatic's client": (topic) =>
    typedPlatformatic.send({ messages: records.map((value) => ({ topic, value })) }),
  "@kafkajs on Platformatic's client": async (topic) =>
    platformatic.send({ messages: await encoded(peer, topic) }),
  "@confluentinc on kafkajs": async (topic) =>
    producer.send({ topic, messages: await encoded(confluent, topic) }),
  "kafkajs alone, on ready bytes": (topic) => producer.send({ topic, messages: ready }),
  "Platformatic's client alone, on ready bytes": (topic) =>
    platformatic.send({ messages: ready.map(({ value }) => ({ topic, value })) }),
};

const deserializer = new AvroDeserializer({ registry });
const ours = (consumer: any) => wrapConsumer(consumer, { value: deserializer });
const READERS: Record<string, (consumer: any, handle: (value: unknown) => void) => unknown> = {
  "@kafkajs in eachMessage": (consumer, handle) =>
    consumer.run({ eachMessage: async ({ message }: any) => handle(await peer.read(message.value)) }),
  "registry-serdes in eachMessage": (consumer, handle) =>
    ours(consumer).run({ eachMessage: async ({ message }) => handle(message.value) }),
  "@confluentinc in eachMessage": (consumer, handle) =>
    consumer.run({ eachMessage: async ({ message }: any) => handle(await confluent.read(message.value)) }),
  "kafkajs alone in eachMessage, not decoding": (consumer, handle) =>
    consumer.run({ eachMessage: async () => handle(records.at(-1)) }),
  "@kafkajs in eachBatch": (consumer, handle) =>
    consumer.run({
      async eachBatch({ batch }: any) {
        // A handler of the wrapper gets the whole batch decoded, and so does this one.
        const values = [];
        for (const { value } of batch.messages) values.push(await peer.read(value));
        for (const value of values) handle(value);
      },
    }),
  "registry-serdes in eachBatch": (consumer, handle) =>
    ours(consumer).run({
      eachBatch({ batch }) {
        for (const { value } of batch.messages) handle(value);
      },
    }),
};

async function newTopic() {
  const topic = `bench-${crypto.randomUUID()}`;
  await admin.createTopics({ topics: [{ topic }], waitForLeaders: false });
  await sleep(500);
  return topic;
}

async function produce(name: string, topic: string) {
  const start = performance.now();
  for (let batch = 0; batch < BATCHES; batch++) await SENDERS[name]!(topic);
  const milliseconds = performance.now() - start;
  assert.equal((await admin.fetchTopicOffsets(topic))[0]!.high, String(total));
  return milliseconds;
}

async function consume(name: string, topic: string) {
  const consumer = kafka.consumer({ groupId: crypto.randomUUID(), maxWaitTimeInMs: 10 });
  await consumer.connect();
  await consumer.subscribe({ topics: [topic], fromBeginning: true });
  let [joined, count] = [0, 0];
  consumer.on(consumer.events.GROUP_JOIN, () => {
    joined = performance.now();
  });
  const last: any = await new Promise((done) =>
    READERS[name]!(consumer, (value) => ++count === total && done(value)),
  );
  const milliseconds = performance.now() - joined;
  assert.equal(last.id, records.at(-1).id);
  await consumer.disconnect();
  return milliseconds;
}

async function compare(head: string, names: string[], time: (name: string) => Promise<number>) {
  const samples = new Map(names.map((name) => [name, [] as number[]]));
  for (let round = 0; round <= ROUNDS; round++)
    for (const name of shuffled(names)) samples.get(name)!.push(await time(name));
  const [base, ...others] = names.map((name) => samples.get(name)!.slice(1));
  const rows = [base!, ...others].map((times, index) => [
    names[index]!,
    (Math.round(total / median(times)) * 1000).toLocaleString("en"),
    `${ratioOf(base!, times).toFixed(2)}×`,
  ]);
  console.log(`${table([`${head}, Node ${process.versions.node}`, "Per second", "Ratio"], rows)}\n`);
}

if (process.argv[2] !== "consuming")
  await compare("Producing", Object.keys(SENDERS), async (name) => {
    const topic = await newTopic();
    return produce(name, topic).finally(() => admin.deleteTopics({ topics: [topic] }));
  });
if (process.argv[2] !== "producing") {
  const topic = await newTopic();
  await produce("kafkajs alone, on ready bytes", topic);
  await compare("Consuming", Object.keys(READERS), (name) => consume(name, topic));
  await admin.deleteTopics({ topics: [topic] });
}
await Promise.all([admin.disconnect(), producer.disconnect(), platformatic.close(), server.close()]);
