import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { AvroSerializer } from "registry-serdes/avro";
import { expect, onTestFinished, test } from "vitest";
import { hex } from "../support/bytes";
import { record } from "../support/codec";
import { folderWith } from "../support/files";
import { answer, cut, type Fault, hang, html, slow, startProxy } from "../support/proxy";
import { clientAt } from "../support/registry";
import { until, useKafka } from "./support/kafka";

const { admin, producer, newTopic, readTopic } = useKafka();
const TOTAL = 100_000;
const PARTITIONS = 3;

/** Each phase brings a new schema version, so the consumer needs the registry just when it misbehaves. */
const PHASES: (Fault | undefined)[] = [
  undefined,
  cut,
  slow(300),
  answer(429, "", { "retry-after": "1" }),
  answer(503),
  html(200),
  html(404),
  hang,
  html(502),
  answer(401),
];
const KILLED_IN_PHASE = 4;

test("100,000 records get through a failing registry and a killed consumer", {
  timeout: 400_000,
}, async () => {
  const [topic, deadLetterTopic] = [await newTopic(PARTITIONS), await newTopic()];
  const registry = clientAt(process.env.REGISTRY_URL!, "v2");
  const proxy = await startProxy(process.env.REGISTRY_URL!);
  onTestFinished(proxy.close);
  const file = folderWith({ seen: "" })("seen");
  const startConsumer = () =>
    spawn(
      process.execPath,
      [
        join(__dirname, "support/chaos-consumer.mjs"),
        `${proxy.url}/apis/registry/v2`,
        topic,
        deadLetterTopic,
        file,
      ],
      { stdio: "inherit" },
    );
  let consumer = startConsumer();
  onTestFinished(() => void consumer.kill("SIGKILL"));
  const isBad = (n: number) => n % 997 === 500;
  const caughtUp = async () => {
    const [ends, [group]] = await Promise.all([
      admin.fetchTopicOffsets(topic),
      admin.fetchOffsets({ groupId: topic, topics: [topic] }),
    ]);
    return ends.every(
      ({ partition, high }) =>
        group!.partitions.find((held) => held.partition === partition)?.offset === high,
    );
  };

  const size = TOTAL / PHASES.length;
  for (const [phase, fault] of PHASES.entries()) {
    const schema = record("Event", { n: "int", [`added${phase}`]: "string" }, { [`added${phase}`]: "" });
    const serializer = new AvroSerializer({ registry, schema, autoRegister: true });
    await serializer.prepare({ topic });
    const messages = Array.from({ length: size }, (_, index) => {
      const n = phase * size + index;
      const good = serializer.serializeSync({ n }, { topic })!;
      const broken = [good.subarray(0, -1), Buffer.from("foreign"), hex("00 000000007fffffff 00")][n % 3];
      return { key: String(n), partition: n % PARTITIONS, value: isBad(n) ? broken! : good };
    });
    const requests = proxy.log.length;
    proxy.fault = fault;
    await producer.send({ topic, messages });
    await until(() => proxy.log.length >= requests + 3);
    proxy.fault = undefined;
    if (phase === KILLED_IN_PHASE) {
      const written = statSync(file).size;
      await until(() => statSync(file).size > written);
      consumer.kill("SIGKILL");
      await once(consumer, "exit");
      appendFileSync(file, "restart\n");
      consumer = startConsumer();
    }
    await until(caughtUp, 120_000);
  }

  const runs = readFileSync(file, "utf8")
    .split("restart\n")
    .map((text) =>
      text
        .trim()
        .split("\n")
        .map((line) => Number(line.split(" ")[1])),
    );
  const numbers = Array.from({ length: TOTAL }, (_, n) => n);
  for (let partition = 0; partition < PARTITIONS; partition++) {
    const [before, after] = runs.map((run) => run.filter((n) => n % PARTITIONS === partition)) as [
      number[],
      number[],
    ];
    const expected = numbers.filter((n) => n % PARTITIONS === partition && !isBad(n));
    // The second run starts again at the last commit: no gap, and no repeat but that overlap.
    expect(before.join()).toBe(expected.slice(0, before.length).join());
    expect(after.join()).toBe(expected.slice(-after.length).join());
    expect(before.length + after.length).toBeGreaterThanOrEqual(expected.length);
  }
  const letters = await readTopic(deadLetterTopic);
  expect([...new Set(letters.map(({ key }) => Number(key)))].sort((a, b) => a - b)).toEqual(
    numbers.filter(isBad),
  );
});
