// The broker and the registry that the examples use.
import { Kafka, logLevel, Partitioners, type ProducerConfig } from "kafkajs";
import { RegistryClient } from "registry-serdes";

const { KAFKA_BROKERS = "localhost:9092", REGISTRY_URL = "http://localhost:8080" } = process.env;

export const brokers = KAFKA_BROKERS.split(",");
export const kafka = new Kafka({ brokers, logLevel: logLevel.NOTHING });
export const registry = new RegistryClient({ url: REGISTRY_URL });

export const newProducer = (config?: ProducerConfig) =>
  kafka.producer({ createPartitioner: Partitioners.DefaultPartitioner, ...config });

export async function ensureTopic(topic: string, numPartitions = 1, cleanupPolicy = "delete") {
  const admin = kafka.admin();
  await admin.connect();
  const configEntries = [{ name: "cleanup.policy", value: cleanupPolicy }];
  await admin.createTopics({ topics: [{ topic, numPartitions, configEntries }], waitForLeaders: false });
  await admin.disconnect();
}
