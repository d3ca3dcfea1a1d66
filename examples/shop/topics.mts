// The shop's two topics. Both are keyed by product and have as many partitions, so partition n feeds partition n.
import { wrapConsumer } from "registry-serdes";
import { AvroDeserializer } from "registry-serdes/avro";
import { ensureTopic, kafka, registry } from "../services.mts";

export const SHOP = process.env.SHOP ?? "shop";
export const INTERACTIONS = `${SHOP}-interactions`;
export const SCORES = `${SHOP}-scores`;
export const WEIGHTS = { VIEW: 1, CART: 3, PURCHASE: 10 };

export interface Interaction {
  product: string;
  kind: keyof typeof WEIGHTS;
  quantity: number;
  at: Date;
}

export const interactionSchema = {
  type: "record",
  name: "shop.Interaction",
  fields: [
    { name: "product", type: "string" },
    { name: "kind", type: { type: "enum", name: "Kind", symbols: Object.keys(WEIGHTS) } },
    { name: "quantity", type: "int" },
    { name: "at", type: { type: "long", logicalType: "timestamp-millis" } },
  ],
};

export interface Score {
  product: string;
  score: number;
  /** Interactions per minute, for the latest minutes. */
  windows: Record<string, number>;
  /** The offset of the last interaction that it includes. */
  offset: number;
}

export const scoreSchema = {
  type: "record",
  name: "shop.Score",
  fields: [
    { name: "product", type: "string" },
    { name: "score", type: "long" },
    { name: "windows", type: { type: "map", values: "int" } },
    { name: "offset", type: "long" },
  ],
};

await ensureTopic(INTERACTIONS, 3);
await ensureTopic(SCORES, 3, "compact");

/** The committed scores of one partition, or of all. */
export async function readScores(onlyPartition?: number): Promise<Map<string, Score>> {
  const admin = kafka.admin();
  await admin.connect();
  const ranges = (await admin.fetchTopicOffsets(SCORES)).filter(
    ({ partition }) => partition === (onlyPartition ?? partition),
  );
  await admin.disconnect();
  const ends = new Map(
    ranges.filter(({ low, high }) => low !== high).map(({ partition, high }) => [partition, Number(high)]),
  );
  const scores = new Map<string, Score>();
  if (ends.size === 0) return scores;

  const consumer = wrapConsumer(
    kafka.consumer({ groupId: `${SCORES}-${crypto.randomUUID()}`, maxWaitTimeInMs: 50 }),
    {
      value: new AvroDeserializer<Score>({ registry, long: "number" }),
    },
  );
  await consumer.connect();
  await consumer.subscribe({ topics: [SCORES], fromBeginning: true });
  await new Promise<void>((done, fail) => {
    consumer.on(consumer.events.CRASH, ({ payload }) => fail(payload.error));
    // A partition ends in a transaction's marker, which only this event reports.
    consumer.on(consumer.events.END_BATCH_PROCESS, ({ payload: { partition, lastOffset } }) => {
      if (Number(lastOffset) + 1 >= (ends.get(partition) ?? 0)) ends.delete(partition);
      if (ends.size === 0) done();
    });
    void consumer.run({
      autoCommit: false,
      eachMessage({ partition, message: { value } }) {
        if (value && partition === (onlyPartition ?? partition)) scores.set(value.product, value);
      },
    });
  });
  await consumer.disconnect();
  return scores;
}
