import { randomUUID } from "node:crypto";
import { messageOf, SerdeError } from "../../core/errors";
import type { BadRecord } from "../../kafka/bad-records";
import { wrapConsumer } from "../../kafka/consumer";
import type { IncomingMessage } from "../../kafka/consumer-types";
import { defineCommand, wholeNumber } from "../command";
import { deserializerFrom } from "../deserializers";
import { passEmptiedBatches } from "../emptied-batches";
import { printValue, textOrBytes } from "../json-lines";
import { KAFKA_FLAGS, kafkaFrom } from "../kafka";
import { optionalSourceFrom } from "../optional-source";
import { plainSerde } from "../plain-serdes";
import { PATIENCE_MS, Positions } from "../positions";
import { READER_FLAGS } from "../rules";
import { ID_FLAGS } from "../serializers";
import { interrupted } from "../terminal";

export const consume = defineCommand({
  summary: "Print a topic's records as JSON Lines, whatever their format",
  usage: "TOPIC",
  arity: [1, 1],
  flags: {
    "from-beginning": { help: "start at the oldest record; by default, at the next new one" },
    "until-end": { help: "read what the topic holds now, from its beginning, and stop" },
    max: { short: "n", value: "COUNT", help: "stop after this many records" },
    "consumer-group": { value: "ID", help: "commit offsets in this group; by default, none are" },
    "skip-bad": { help: "report a record that cannot be read, and go on" },
    ...READER_FLAGS,
    ...ID_FLAGS,
    ...KAFKA_FLAGS,
  },
  examples: ["orders", "--until-end orders > orders.jsonl", "--from-beginning --max 10 --values-only orders"],
  async run([topic = ""], flags, terminal) {
    const { max: limit, "consumer-group": groupId, "until-end": untilEnd } = flags;
    const max = wholeNumber("max", limit) ?? Number.POSITIVE_INFINITY;
    const registry = optionalSourceFrom(flags, terminal);
    const { kafka } = await kafkaFrom(flags, "readers");
    passEmptiedBatches();
    const positions = await Positions.of(kafka, topic, groupId);
    if (max === 0 || (untilEnd && positions.isAtEnd)) return;

    let finish: (error?: unknown) => void = () => {};
    const finished = new Promise<void>((resolve, reject) => {
      finish = (error) => (error ? reject(error) : resolve());
    });
    /** Per partition, the records of the batch in hand that are not dealt with. */
    const left = new Map<number, number>();
    const countOff = (partition: number, count: number): void =>
      void left.set(partition, (left.get(partition) ?? 0) - count);
    const skip = ({ error, partition, message: { offset } }: BadRecord): "skip" => {
      if (!positions.hasPassed(partition, offset)) terminal.fail(error);
      positions.pass(partition, offset);
      countOff(partition, 1);
      return "skip";
    };
    const key = flags["typed-keys"]
      ? await deserializerFrom(registry, flags, true, finish)
      : plainSerde(flags["key-serde"]);
    const consumer = wrapConsumer(
      kafka.consumer({
        groupId: groupId ?? `registry-serdes-${randomUUID()}`,
        maxWaitTimeInMs: 200,
        allowAutoTopicCreation: false,
      }),
      {
        key,
        value: plainSerde(flags["value-serde"]) ?? (await deserializerFrom(registry, flags, false, finish)),
        onError: flags["skip-bad"] ? skip : "stop",
      },
    );

    const { CRASH, FETCH, GROUP_JOIN, START_BATCH_PROCESS, END_BATCH_PROCESS } = consumer.events;
    const fromBeginning = flags["from-beginning"] || untilEnd;
    let failingSince: number | undefined;
    consumer.on(CRASH, ({ payload: { error, restart } }) => {
      failingSince ??= Date.now();
      if (!restart || Date.now() - failingSince > PATIENCE_MS) finish(error);
      else terminal.warn(`Kafka: ${messageOf(error)}; trying again`);
    });
    consumer.on(FETCH, () => {
      failingSince = undefined;
    });
    // With no offsets in the group, a consumer that joins again would start again.
    consumer.on(GROUP_JOIN, () => {
      if (groupId !== undefined) return;
      for (const [partition, offset] of new Map([
        ...(fromBeginning ? [] : positions.ends),
        ...positions.next,
      ]))
        consumer.seek({ topic, partition, offset: String(offset) });
    });
    consumer.on(START_BATCH_PROCESS, ({ payload }) => left.set(payload.partition, payload.batchSize));
    // This event also comes for a batch that holds only a transaction's marker.
    consumer.on(END_BATCH_PROCESS, ({ payload: { partition, lastOffset } }) => {
      if (left.get(partition) === 0) positions.pass(partition, lastOffset);
      if (untilEnd && positions.isAtEnd) finish();
    });

    let count = 0;
    const print = (message: IncomingMessage<unknown, unknown>, partition: number): string =>
      `${printValue(flags["values-only"] ? message.value : recordOf(topic, partition, message, key !== undefined))}\n`;
    void interrupted().then((signal) =>
      finish(untilEnd && new SerdeError("ABORTED", `stopped by ${signal} before the topic's end`)),
    );
    try {
      await consumer.connect();
      await consumer.subscribe({ topics: [topic], fromBeginning });
      const running = consumer.run({
        autoCommit: groupId !== undefined,
        eachBatchAutoResolve: false,
        async eachBatch({ batch: { messages, partition }, resolveOffset }) {
          const repeats = messages.filter(({ offset }) => positions.hasPassed(partition, offset)).length;
          const wanted = messages.slice(repeats, repeats + max - count);
          count += wanted.length;
          try {
            await terminal.write(wanted.map((message) => print(message, partition)).join(""));
          } catch (error) {
            return finish(error);
          }
          const last = messages[repeats + wanted.length - 1];
          if (last) {
            resolveOffset(last.offset);
            positions.pass(partition, last.offset);
          }
          countOff(partition, repeats + wanted.length);
          terminal.progress(`${count} records`);
          if (count >= max) finish();
        },
      });
      await Promise.race([finished, running.then(() => finished)]);
    } finally {
      await consumer.disconnect();
    }
  },
});

function recordOf(
  topic: string,
  partition: number,
  message: IncomingMessage<unknown, unknown>,
  isKeyRead: boolean,
): object {
  const { offset, timestamp, key, value, valueSchema: schema, headers = {} } = message;
  return {
    topic,
    partition,
    offset: BigInt(offset),
    timestamp: Number(timestamp),
    key: isKeyRead ? key : textOrBytes(key as Buffer | null),
    value,
    headers: Object.fromEntries(
      Object.entries(headers).map(([name, held]) => [
        name,
        Array.isArray(held) ? held.map(textOrBytes) : textOrBytes(held),
      ]),
    ),
    schema: schema && { type: schema.type, name: schema.name, [schema.id.kind]: schema.id.value },
  };
}
