// Movies are posted over HTTP, go through Kafka on a JSON Schema, and come back as server-sent events.
//
//   curl -N localhost:3000/movies &
//   curl localhost:3000/movies -d '{"title": "Metropolis", "year": 1927}'
import { createServer, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { json } from "node:stream/consumers";
import { SerdeError, wrapConsumer, wrapProducer } from "registry-serdes";
import { JsonSchemaDeserializer, JsonSchemaSerializer } from "registry-serdes/json-schema";
import { ensureTopic, kafka, newProducer, registry } from "./services.mts";

interface Movie {
  title: string;
  year: number;
}

const schema = {
  $schema: "http://json-schema.org/draft-07/schema#",
  title: "Movie",
  type: "object",
  required: ["title", "year"],
  properties: {
    title: { type: "string", minLength: 1 },
    year: { type: "integer", minimum: 1888, maximum: 9999 },
  },
  additionalProperties: false,
};

const { TOPIC: topic = "movies", PORT = "3000" } = process.env;
const listeners = new Set<ServerResponse>();
await ensureTopic(topic);

const producer = wrapProducer(newProducer(), {
  value: new JsonSchemaSerializer<Movie>({ registry, schema, autoRegister: true }),
});
await producer.connect();

// Every instance has listeners of its own, and so needs a group of its own.
const consumer = wrapConsumer(kafka.consumer({ groupId: `movies-${crypto.randomUUID()}` }), {
  value: new JsonSchemaDeserializer<Movie>({ registry }),
  onError: "skip",
});
await consumer.connect();
await consumer.subscribe({ topics: [topic] });
const fetching = new Promise((resolve) => consumer.on(consumer.events.FETCH, resolve));
await consumer.run({
  eachMessage({ message }) {
    for (const listener of listeners) listener.write(`data: ${JSON.stringify(message.value)}\n\n`);
  },
});
await fetching;

const server = createServer(async (request, response) => {
  if (request.url !== "/movies") return response.writeHead(404).end();
  if (request.method !== "POST") {
    response.writeHead(200, { "content-type": "text/event-stream" }).flushHeaders();
    listeners.add(response.on("close", () => listeners.delete(response)));
    return;
  }
  try {
    const movie = (await json(request)) as Movie | null;
    // A null would be a tombstone, which no schema judges.
    if (movie === null) throw new SyntaxError("expected a movie");
    await producer.send({ topic, messages: [{ value: movie }] });
    response.writeHead(202).end();
  } catch (error) {
    const isCallersFault =
      error instanceof SyntaxError || (error instanceof SerdeError && error.code === "INVALID_VALUE");
    response.writeHead(isCallersFault ? 400 : 503).end(isCallersFault ? `${error.message}\n` : undefined);
  }
});
server.listen(Number(PORT), "127.0.0.1", () =>
  console.log(`http://127.0.0.1:${(server.address() as AddressInfo).port}/movies`),
);
