// A service that appends each record's partition and number to a file, so that it can be killed at any moment.
import { appendFileSync } from "node:fs";
import kafkajs from "kafkajs";
import { RegistryClient, wrapConsumer } from "registry-serdes";
import { AvroDeserializer } from "registry-serdes/avro";

const [url, topic, deadLetterTopic, file] = process.argv.slice(2);
const kafka = new kafkajs.Kafka({
  brokers: process.env.KAFKA_BROKERS.split(","),
  logLevel: kafkajs.logLevel.NOTHING,
});
const producer = kafka.producer();
const registry = new RegistryClient({
  url,
  requestTimeoutMs: 500,
  retry: { retries: 1, initialDelayMs: 20 },
});
const consumer = wrapConsumer(
  kafka.consumer({
    groupId: topic,
    sessionTimeout: 4000,
    heartbeatInterval: 500,
    maxWaitTimeInMs: 50,
    maxBytesPerPartition: 65_536,
  }),
  { value: new AvroDeserializer({ registry }), onError: { deadLetterTopic, producer } },
);
await Promise.all([producer.connect(), consumer.connect()]);
await consumer.subscribe({ topics: [topic], fromBeginning: true });
await consumer.run({
  eachMessage: ({ partition, message }) => appendFileSync(file, `${partition} ${message.value.n}\n`),
});
