// Keeps a running score per product. Start several, and they share the partitions; kill one, and no score is off.
import { type WrappedProducer, wrapConsumer, wrapProducer } from "registry-serdes";
import { AvroDeserializer, AvroSerializer } from "registry-serdes/avro";
import { kafka, newProducer, registry } from "../services.mts";
import {
  INTERACTIONS,
  type Interaction,
  readScores,
  SCORES,
  type Score,
  SHOP,
  scoreSchema,
  WEIGHTS,
} from "./topics.mts";

const KEPT_WINDOWS = 10;
const groupId = `${SHOP}-scoring`;
const serializer = new AvroSerializer<Score>({ registry, schema: scoreSchema, autoRegister: true });

function add(before: Score | undefined, { product, kind, quantity, at }: Interaction, offset: number): Score {
  const minute = at.toISOString().slice(0, 16);
  const windows = { ...before?.windows, [minute]: (before?.windows[minute] ?? 0) + 1 };
  const latest = Object.fromEntries(Object.entries(windows).sort().slice(-KEPT_WINDOWS));
  return { product, score: (before?.score ?? 0) + quantity * WEIGHTS[kind], windows: latest, offset };
}

interface Partition {
  producer: WrappedProducer<Buffer | string, Score>;
  scores: Map<string, Score>;
}
const owned = new Map<number, Partition>();

async function takeOver(partition: number): Promise<Partition> {
  const transactionalId = `${groupId}-${partition}`;
  const producer = wrapProducer(newProducer({ transactionalId, idempotent: true, maxInFlightRequests: 1 }), {
    value: serializer,
  });
  await producer.connect();
  // Beginning under this id fences the last owner and ends what it left open, so the scores read next are final.
  await (await producer.transaction()).abort();
  const state = { producer, scores: await readScores(partition) };
  owned.set(partition, state);
  return state;
}

const consumer = wrapConsumer(
  kafka.consumer({
    groupId,
    sessionTimeout: 10_000,
    heartbeatInterval: 1000,
    maxWaitTimeInMs: 200,
    maxBytesPerPartition: 8192,
  }),
  {
    value: new AvroDeserializer<Interaction>({ registry }),
  },
);
// After a rebalance another instance may have moved a partition's scores on.
consumer.on(consumer.events.GROUP_JOIN, () => {
  for (const { producer } of owned.values()) void producer.disconnect();
  owned.clear();
});
// After a failed transaction only the broker knows what was committed, and starting again is always safe.
function quit(error: unknown): never {
  console.error(error);
  process.exit(1);
}
consumer.on(consumer.events.CRASH, ({ payload }) => quit(payload.error));

await consumer.connect();
await consumer.subscribe({ topics: [INTERACTIONS], fromBeginning: true });
await consumer.run({
  autoCommit: false,
  async eachBatch({ batch }) {
    const { partition, messages } = batch;
    const { producer, scores } = owned.get(partition) ?? (await takeOver(partition));
    const changed = new Map<string, Score>();
    for (const { value, offset } of messages) {
      const before = value ? (changed.get(value.product) ?? scores.get(value.product)) : undefined;
      // Offsets committed in a transaction show a moment after it, so a new owner may be given a record again.
      if (value && Number(offset) > (before?.offset ?? -1))
        changed.set(value.product, add(before, value, Number(offset)));
    }

    try {
      const transaction = await producer.transaction();
      await transaction.send({
        topic: SCORES,
        messages: [...changed].map(([key, value]) => ({ key, value, partition })),
      });
      const next = { partition, offset: String(BigInt(batch.lastOffset()) + 1n) };
      await transaction.sendOffsets({
        consumerGroupId: groupId,
        topics: [{ topic: INTERACTIONS, partitions: [next] }],
      });
      await transaction.commit();
    } catch (error) {
      quit(error);
    }
    for (const [product, score] of changed) scores.set(product, score);
    console.log(`partition ${partition}: ${messages.length} interactions`);
  },
});
