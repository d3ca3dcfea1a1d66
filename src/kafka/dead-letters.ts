import type { Headers } from "../core/context";
import { amend, messageOf, ruleLetters, type SerdeError } from "../core/errors";
import { defaultLogger } from "../core/logger";
import type { BadRecord, DeadLetter } from "./bad-records";
import { clientOptionsOf, isPlatformatic, toClientHeaders } from "./clients/platformatic-client";
import { unwrapped } from "./overlay";

/** A broker's limit is on compressed bytes, so a record that came compressed may not fit otherwise. */
const COMPRESS_FROM_BYTES = 16 * 1024;
const KAFKAJS_GZIP = 1;

/** A failure says where the record is, since it stays there uncommitted. */
export async function sendDeadLetter(
  record: BadRecord,
  { deadLetterTopic, producer }: DeadLetter,
): Promise<void> {
  const { error, topic, partition, message: original } = record;
  const origin = {
    topic,
    partition: String(partition),
    offset: original.offset,
    timestamp: original.timestamp,
  };
  try {
    await send(producer, deadLetterTopic, original, error, origin);
  } catch (cause) {
    const message = `the dead letter to "${deadLetterTopic}" was not sent (${messageOf(cause)}) for ${error.message}`;
    const failure = amend(error, { cause, retriable: Object(cause).retriable === true }, message);
    // kafkajs's crash event keeps only the `cause`.
    throw amend(failure, { cause: failure });
  }
}

/** A message that a rule's `DLQ` action has refused. Its sender gets the error anyway, so a failure here is only logged. */
export async function sendRefused(
  error: SerdeError,
  { key, headers }: Omit<Letter, "value">,
  isKey: boolean,
  { deadLetterTopic, producer }: Partial<DeadLetter> & Pick<DeadLetter, "producer">,
): Promise<void> {
  const { topic: ofRule, body } = ruleLetters.get(error) ?? {};
  const topic = deadLetterTopic ?? ofRule;
  if (!body) return;
  try {
    if (!topic) throw new Error("neither the option deadLetter nor the rule's dlq.topic names a topic");
    const letter = isKey ? { key: body(), value: null, headers } : { key, value: body(), headers };
    await send(producer, topic, letter, error, { topic: error.topic ?? "" });
  } catch (cause) {
    defaultLogger.warn(`The dead letter was not sent (${messageOf(cause)}) for ${error.message}`);
  }
}

interface Letter {
  readonly key?: Buffer | string | null;
  readonly value: Buffer | null;
  readonly headers?: Headers;
}

function send(
  producer: DeadLetter["producer"],
  topic: string,
  letter: Letter,
  error: SerdeError,
  origin: Readonly<Record<string, string>>,
): Promise<unknown> {
  // kafkajs reads a header with a null value, but cannot write one.
  const original = Object.entries(letter.headers ?? {}).map(([name, values]) => [
    name,
    [values].flat().map((each) => each ?? ""),
  ]);
  const headers = {
    ...Object.fromEntries(original),
    ...ruleLetters.get(error)?.headers,
    "registry-serdes.error.code": error.code,
    "registry-serdes.error.message": error.message,
    ...Object.fromEntries(
      Object.entries(origin).map(([name, text]) => [`registry-serdes.source.${name}`, text]),
    ),
  };
  const client = unwrapped(producer);
  return client.send(requestFor(client, topic, { ...letter, headers }) as never);
}

function requestFor(client: object, topic: string, { key, value, headers = {} }: Letter): object {
  const isLarge = (key?.length ?? 0) + (value?.length ?? 0) >= COMPRESS_FROM_BYTES;
  if (isPlatformatic(client)) {
    const { serializers = {} } = clientOptionsOf(client);
    if (serializers.key || serializers.value)
      throw new Error("its producer must have no serializers of its own");
    const messages = [
      {
        topic,
        key: key ?? undefined,
        value: value ?? undefined,
        headers: toClientHeaders(headers, serializers),
      },
    ];
    return { messages, acks: -1, ...(isLarge && { compression: "gzip" }) };
  }
  const messages = [{ key, value, headers }];
  // Confluent's client takes these settings only when it is made.
  if ("flush" in client) return { topic, messages };
  return { topic, messages, acks: -1, ...(isLarge && { compression: KAFKAJS_GZIP }) };
}
