// With NestJS's Kafka transport, through its `serializer` and `deserializer` options.
import "reflect-metadata";
import { Controller, Module } from "@nestjs/common";
import { NestFactory } from "@nestjs/core";
import { ClientKafka, EventPattern, type KafkaOptions, Transport } from "@nestjs/microservices";
import { logLevel, Partitioners } from "kafkajs";
import { HeaderIdHandler, type Headers } from "registry-serdes";
import { AvroDeserializer, AvroSerializer } from "registry-serdes/avro";
import { lastValueFrom } from "rxjs";
import { brokers, ensureTopic, registry } from "../services.mts";

const topic = process.env.TOPIC ?? "pets";
const schema = { type: "record", name: "Pet", fields: [{ name: "name", type: "string" }] };
const serializer = new AvroSerializer({
  registry,
  schema,
  autoRegister: true,
  idHandler: new HeaderIdHandler(),
});
const deserializer = new AvroDeserializer({ registry });

const transport = {
  client: { brokers, logLevel: logLevel.NOTHING },
  producer: { createPartitioner: Partitioners.DefaultPartitioner },
  // Without it, Nest turns a value that does not start with a zero byte into text.
  parser: { keepBinary: true },
  serializer: {
    async serialize(data: unknown, options?: { pattern?: string }) {
      const headers: Headers = {};
      return { value: await serializer.serialize(data, { topic: options?.pattern, headers }), headers };
    },
  },
  deserializer: {
    async deserialize(
      { value, headers }: { value: Buffer | null; headers: Headers },
      options?: { channel?: string },
    ) {
      return {
        pattern: options?.channel,
        data: await deserializer.deserialize(value, { topic: options?.channel, headers }),
      };
    },
  },
};

let receive: (pet: unknown) => void;
const received = new Promise((resolve) => {
  receive = resolve;
});

@Controller()
class PetController {
  @EventPattern(topic)
  onPet(pet: unknown) {
    receive(pet);
  }
}

@Module({ controllers: [PetController] })
class AppModule {}

await ensureTopic(topic);
const app = await NestFactory.createMicroservice<KafkaOptions>(AppModule, {
  logger: false,
  transport: Transport.KAFKA,
  options: {
    ...transport,
    consumer: { groupId: topic, maxWaitTimeInMs: 100 },
    subscribe: { fromBeginning: true },
  },
});
await app.listen();

const client = new ClientKafka({ ...transport, producerOnlyMode: true });
await lastValueFrom(client.emit(topic, { name: "Bo" }));
console.log(await received);
await Promise.all([client.close(), app.close()]);
