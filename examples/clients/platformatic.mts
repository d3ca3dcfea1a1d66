// With @platformatic/kafka 2, which needs Node 22. Its own serializers cannot wait for a schema, so the client
// carries plain bytes and ours run outside it.
import { Consumer, Producer, stringDeserializer, stringSerializer } from "@platformatic/kafka";
import { HeaderIdHandler } from "registry-serdes";
import { AvroDeserializer, AvroSerializer } from "registry-serdes/avro";
import { brokers, registry } from "../services.mts";

const topic = process.env.TOPIC ?? "pets";
const schema = { type: "record", name: "Pet", fields: [{ name: "name", type: "string" }] };
const serializer = new AvroSerializer({
  registry,
  schema,
  autoRegister: true,
  idHandler: new HeaderIdHandler(),
});
const deserializer = new AvroDeserializer({ registry });
const connection = { clientId: "example", bootstrapBrokers: brokers, autocreateTopics: true };

const producer = new Producer<Buffer, Buffer, string, Buffer>({
  ...connection,
  serializers: { headerKey: stringSerializer },
});
const headers: Record<string, Buffer> = {};
const value = await serializer.serialize({ name: "Bo" }, { topic, headers });
await producer.send({ messages: [{ topic, value: value ?? undefined, headers }] });
await producer.close();

const consumer = new Consumer<Buffer, Buffer, string, Buffer>({
  ...connection,
  groupId: topic,
  deserializers: { headerKey: stringDeserializer },
});
for await (const message of await consumer.consume({ topics: [topic], mode: "earliest", maxWaitTime: 100 })) {
  console.log(
    await deserializer.deserialize(message.value, { topic, headers: Object.fromEntries(message.headers) }),
  );
  break;
}
await consumer.close(true);
