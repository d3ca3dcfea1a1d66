import fc from "fast-check";
import { wrapConsumer, wrapProducer } from "registry-serdes";
import { AvroDeserializer, AvroSerializer } from "registry-serdes/avro";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { SEED } from "../support/avro-arbitraries";
import { memoryKafka } from "./memory-kafka";
import { eventBytes, scriptedSource } from "./scripted-source";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const TOPICS = ["a", "b"];
const BY_MESSAGE = {
  eachMessage: {},
  "eachMessage and a commit threshold": { autoCommitThreshold: 3 },
  "eachMessage and a commit interval": { autoCommitInterval: 100 },
  "eachMessage and no commits": { autoCommit: false },
};
const MODES = [
  ...(Object.keys(BY_MESSAGE) as (keyof typeof BY_MESSAGE)[]),
  "eachBatch",
  "own offsets",
] as const;
type Mode = (typeof MODES)[number];

const where = { topic: fc.constantFrom(...TOPICS), partition: fc.nat(1) };
const step = <Name extends string, More extends object>(name: Name, weight: number, more: More) => ({
  weight,
  arbitrary: fc.record({ name: fc.constant(name), ...more }) as fc.Arbitrary<any>,
});
const COMMON_STEPS = [
  step("send", 8, {
    ...where,
    id: fc.integer({ min: 1, max: 12 }),
    count: fc.integer({ min: 1, max: 5 }),
    toBoth: fc.boolean(),
  }),
  step("wait", 8, { ms: fc.constantFrom(1, 60, 60, 400, 1700) }),
  step("react", 5, {
    how: fc.constantFrom("throw", "pause", "seek", "slow", "busy", "beat", "client's pause", "client's seek"),
    after: fc.nat(3),
  }),
  step("rebalance", 1, {}),
  step("pause", 1, { ...where, whole: fc.boolean() }),
  step("resume", 2, {}),
  step("seek", 1, { ...where, back: fc.integer({ min: -2, max: 4 }) }),
  step("restart", 1, {}),
];
const FAULTS = [
  step("health", 5, { mode: fc.constantFrom("well", "slow", "down", "lagging") }),
  step("junk", 3, { ...where, hasId: fc.boolean() }),
];
const scripts = (...steps: typeof COMMON_STEPS) =>
  fc.array(fc.oneof(...steps), { minLength: 15, maxLength: 50 });

const numberIn = ({ value }: any) =>
  value.length < 6 || value[3] > 3 ? undefined : ((value[5] & 0x7f) | ((value[6] ?? 0) << 7)) / 2;

/** Plays a script. Without `isWrapped`, the consumer is kafkajs alone. */
async function play(script: any[], mode: Mode, isWrapped: boolean, heartbeatMs = 140) {
  const trace: string[] = [];
  const faults: string[] = [];
  /** Per partition, the offsets that were handled, dead-lettered or sought past. */
  const done = new Map<string, Set<number>>();
  const doneIn = (key: string) => done.get(key) ?? done.set(key, new Set()).get(key)!;
  const firstOpen = (key: string) => kafka.logs.get(key)!.findIndex((_, offset) => !doneIn(key).has(offset));
  const isOpenBelow = (key: string, offset: number) => firstOpen(key) >= 0 && firstOpen(key) < offset;
  const began = Date.now();
  const onCommit = (key: string, offset: number) => {
    trace.push(`commit ${key} ${offset} at ${Date.now() - began}`);
    if (isOpenBelow(key, offset))
      faults.push(`${key} was committed to ${offset} before ${firstOpen(key)} was handled`);
  };
  const kafka = memoryKafka([...TOPICS, "dead"], onCommit, () =>
    trace.push(`heartbeat at ${Date.now() - began}`),
  );
  const registry = scriptedSource();
  const serializers = Array.from(
    { length: 13 },
    (_, id) => new AvroSerializer({ registry: registry.source, artifact: { artifactId: `${id}` } }),
  );
  const producer = wrapProducer(kafka.producer, { value: ({ id }: any) => serializers[id]! });
  const letters = {
    async send({ messages: [{ headers }] }: any) {
      const [topic, partition, offset] = ["topic", "partition", "offset"].map(
        (part) => headers[`registry-serdes.source.${part}`],
      );
      const key = `${topic}/${partition}`;
      if (numberIn(kafka.logs.get(key)![offset]) !== undefined)
        faults.push(`the good record ${key} ${offset} was blamed`);
      if (isOpenBelow(key, Number(offset)))
        faults.push(`${key} ${offset} was dead-lettered before ${firstOpen(key)}`);
      if (doneIn(key).has(Number(offset)) && !sought.has(key))
        faults.push(`${key} ${offset} was dead-lettered twice`);
      doneIn(key).add(Number(offset));
    },
  };

  let consumer: any;
  /** Beneath the wrapper. */
  let client: any;
  const sought = new Set<string>();
  const reactions: string[] = [];
  function seek(topic: string, partition: number, offset: number, through = consumer) {
    const key = `${topic}/${partition}`;
    sought.add(key);
    for (let earlier = 0; earlier < offset; earlier++) doneIn(key).add(earlier);
    through.seek({ topic, partition, offset: String(offset) });
  }

  async function handle({ topic, partition, pause, heartbeat }: any, message: any) {
    const [key, offset] = [`${topic}/${partition}`, Number(message.offset)];
    const n = isWrapped ? message.value.n : numberIn(message);
    trace.push(`${key} ${offset}: ${n}`);
    if (n !== numberIn(kafka.logs.get(key)![offset])) faults.push(`${key} ${offset} was changed`);
    if (isOpenBelow(key, offset)) faults.push(`${key} ${offset} came before ${firstOpen(key)}`);
    const reaction = reactions.shift();
    if (reaction === "throw") throw Object.assign(new Error("the handler failed"), { retriable: true });
    if (reaction === "slow" || reaction === "beat") await new Promise((resolve) => setTimeout(resolve, 300));
    // It goes on after a rebalance, whose commit is then the only sign of what was resolved.
    if (reaction === "beat") await heartbeat().catch(() => {});
    if (reaction === "busy") vi.setSystemTime(Date.now() + 150);
    doneIn(key).add(offset);
    if (reaction === "pause") setTimeout(pause(), 200);
    if (reaction === "seek") seek(topic, partition, Math.max(offset - 1, 0));
    if (reaction === "client's seek") seek(topic, partition, Math.max(offset - 1, 0), client);
    if (reaction === "client's pause") client.pause([{ topic }]);
  }

  async function start() {
    // Its grace outlasts any script, so a replica that lags is never taken at its word.
    const options = { value: new AvroDeserializer({ registry: registry.source }), unknownIdGraceMs: 90_000 };
    client = kafka.consumer(heartbeatMs);
    consumer = isWrapped
      ? wrapConsumer(client, {
          ...options,
          onError: { deadLetterTopic: "dead", producer: letters },
        })
      : client;
    await consumer.subscribe({ topics: TOPICS, fromBeginning: true });
    const eachBatch = async ({ batch, pause, heartbeat, resolveOffset }: any) => {
      trace.push(`batch ${batch.firstOffset()} to ${batch.lastOffset()}`);
      for (const message of mode === "eachBatch" ? batch.messages : batch.messages.slice(0, 2)) {
        await handle({ ...batch, pause, heartbeat }, message);
        if (mode === "own offsets") resolveOffset(message.offset);
      }
    };
    await consumer.run(
      mode !== "eachBatch" && mode !== "own offsets"
        ? { eachMessage: (payload: any) => handle(payload, payload.message), ...BY_MESSAGE[mode] }
        : { eachBatch, eachBatchAutoResolve: mode === "eachBatch" },
    );
  }

  async function stop() {
    const stopped = vi.fn();
    consumer.disconnect().then(stopped);
    for (let ms = 0; ms < 3000 && stopped.mock.calls.length === 0; ms += 100)
      await vi.advanceTimersByTimeAsync(100);
    if (stopped.mock.calls.length === 0) faults.push("the consumer did not stop");
  }

  const sends: Promise<{ key: string; n: number }[]>[] = [];
  let count = 0;
  function send({ topic, partition, id, count: size, toBoth }: any) {
    const parts = (toBoth ? TOPICS : [topic]).map((name) => ({
      topic: name,
      messages: Array.from({ length: size }, () => ({ partition, value: { id, n: count++ } })),
    }));
    const expected = parts.flatMap((part) =>
      part.messages.map(({ value }) => ({ key: `${part.topic}/${partition}`, n: value.n })),
    );
    const call = toBoth ? producer.sendBatch({ topicMessages: parts }) : producer.send(parts[0]!);
    sends.push(call.then(() => expected).catch(() => []));
    for (const { messages } of parts) for (const { value } of messages.splice(0)) value.n = 8000;
  }

  const resume = () => consumer.resume(TOPICS.map((topic) => ({ topic })));
  const actions: Record<string, (step: any) => unknown> = {
    send,
    resume,
    wait: ({ ms }) => vi.advanceTimersByTimeAsync(ms),
    react: ({ how, after }) => reactions.push(...Array(after).fill("none"), how),
    rebalance: () => Object.assign(kafka.group, { isRebalancing: true }),
    pause: ({ topic, partition, whole }) =>
      consumer.pause([whole ? { topic } : { topic, partitions: [partition] }]),
    seek({ topic, partition, back }) {
      const key = `${topic}/${partition}`;
      const length = kafka.logs.get(key)!.length;
      seek(
        topic,
        partition,
        Math.min(Math.max((firstOpen(key) < 0 ? length : firstOpen(key)) - back, 0), length),
      );
    },
    restart: () => stop().then(start),
    health: (health) => Object.assign(registry, { mode: health.mode }),
    junk: ({ topic, partition, hasId }) =>
      kafka.producer.send({
        topic,
        messages: [{ partition, timestamp: 1, value: hasId ? eventBytes(2000, 1) : Buffer.from("junk") }],
      }),
  };
  await start();
  for (const next of script) await actions[next.name]!(next);

  registry.mode = "well";
  const keys = [...kafka.logs.keys()];
  await vi.advanceTimersByTimeAsync(1700);
  for (let round = 0; round < 100 && keys.some((key) => firstOpen(key) >= 0); round++) {
    resume();
    await vi.advanceTimersByTimeAsync(500);
  }
  await stop();
  vi.clearAllTimers();
  for (const key of keys) if (firstOpen(key) >= 0) faults.push(`${key} ${firstOpen(key)} was lost`);
  const sent = (await Promise.all(sends)).flat();
  for (const [key, log] of kafka.logs) {
    const numbers = sent.filter((entry) => entry.key === key).map(({ n }) => n);
    expect(
      log.map(numberIn).filter((n) => n !== undefined),
      `what was sent to ${key}`,
    ).toEqual(numbers);
  }
  return { trace, faults };
}

// With no commits, a restart deals with every bad record again.
test.each(MODES.filter((mode) => mode !== "eachMessage and no commits"))(
  "with %s, no record is lost, reordered, changed or committed before it is handled",
  async (mode) => {
    const property = fc.asyncProperty(scripts(...COMMON_STEPS, ...FAULTS), async (script) => {
      expect((await play(script, mode, true)).faults).toEqual([]);
    });
    await fc.assert(property, { seed: SEED, numRuns: Number(process.env.FUZZ_RUNS ?? 40) });
  },
);

test.each(MODES)(
  "with %s and no faults, records, commits and heartbeats come as with plain kafkajs",
  async (mode) => {
    const property = fc.asyncProperty(scripts(...COMMON_STEPS), async (script) => {
      // In a batch, the wrapper adds a heartbeat after each wait for a schema.
      const heartbeatMs = mode in BY_MESSAGE ? 140 : 29_000;
      const plain = await play(script, mode, false, heartbeatMs);
      expect(plain.faults).toEqual([]);
      expect(await play(script, mode, true, heartbeatMs)).toEqual(plain);
    });
    await fc.assert(property, { seed: SEED, numRuns: Number(process.env.FUZZ_RUNS ?? 25) });
  },
);
