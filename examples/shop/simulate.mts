// Sends made-up interactions, one for every second: simulate.mts [COUNT]
import { wrapProducer } from "registry-serdes";
import { AvroSerializer } from "registry-serdes/avro";
import { newProducer, registry } from "../services.mts";
import { INTERACTIONS, type Interaction, interactionSchema } from "./topics.mts";

const count = Number(process.argv[2] ?? 600);
const products = ["kettle", "lamp", "chair", "rug", "mirror", "clock", "vase", "shelf"];
const kinds = ["VIEW", "VIEW", "VIEW", "CART", "PURCHASE"] as const;
const pick = <T,>(choices: readonly T[]) => choices[Math.floor(Math.random() * choices.length)] as T;

const producer = wrapProducer(newProducer(), {
  value: new AvroSerializer<Interaction>({ registry, schema: interactionSchema, autoRegister: true }),
});
await producer.connect();
const start = Date.now() - count * 1000;
for (let sent = 0; sent < count; sent += 100) {
  const messages = Array.from({ length: Math.min(100, count - sent) }, (_, index) => {
    const product = pick(products);
    return {
      key: product,
      value: {
        product,
        kind: pick(kinds),
        quantity: pick([1, 1, 2, 3]),
        at: new Date(start + (sent + index) * 1000),
      },
    };
  });
  await producer.send({ topic: INTERACTIONS, messages });
}
await producer.disconnect();
console.log(`Sent ${count} interactions to ${INTERACTIONS}`);
