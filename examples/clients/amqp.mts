// With AMQP 1.0 and rhea. The address stands in for the topic, and the record is the message's data section.
import { once } from "node:events";
import { AvroDeserializer, AvroSerializer } from "registry-serdes/avro";
import rhea from "rhea";
import { registry } from "../services.mts";

const address = process.env.TOPIC ?? "pets";
const { hostname, port } = new URL(process.env.AMQP_URL ?? "amqp://localhost:5672");
const schema = { type: "record", name: "Pet", fields: [{ name: "name", type: "string" }] };
const serializer = new AvroSerializer({ registry, schema, autoRegister: true });
const deserializer = new AvroDeserializer({ registry });

const connection = rhea.connect({
  host: hostname,
  port: Number(port),
  username: "anonymous",
  reconnect: false,
});
// A message is settled only once it has been read.
const receiver = connection.open_receiver({ source: address, autoaccept: false });
await once(receiver, "receiver_open");
const sender = connection.open_sender(address);
await once(sender, "sendable");

const arrival = once(receiver, "message");
sender.send({
  body: rhea.message.data_section(await serializer.serialize({ name: "Bo" }, { topic: address })),
});

const [{ message, delivery }] = await arrival;
console.log(await deserializer.deserialize(message.body.content));
delivery.accept();
connection.close();
