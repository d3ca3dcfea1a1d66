import { amend, type SerdeError } from "../core/errors";
import { checkOptions, invalidConfig, is, isObject } from "../core/options";
import type { KafkaMessage } from "./clients/kafkajs-types";
import { sendDeadLetter } from "./dead-letters";
import type { Partition } from "./holds";
import type { RawMessage, RecordReader, Unreadable } from "./record-reader";

/** A record that no retry will make readable. */
export interface BadRecord {
  readonly error: SerdeError;
  readonly topic: string;
  readonly partition: number;
  /** As it came from the broker, in kafkajs's shape whichever the client. */
  readonly message: KafkaMessage;
}

export interface DeadLetter {
  readonly deadLetterTopic: string;
  /** A connected producer of any of the clients. A wrapped one will do: its serializers are bypassed. */
  readonly producer: { readonly send: (record: never) => Promise<unknown> };
}

export type BadRecordAction = "stop" | "skip" | DeadLetter;
export type OnError = BadRecordAction | ((record: BadRecord) => BadRecordAction | Promise<BadRecordAction>);

export const DEAD_LETTER_RULES = { deadLetterTopic: is.text, producer: is.instance("a producer", "send") };

export function checkAction(action: unknown): void {
  if (action === "stop" || action === "skip") return;
  if (!isObject(action))
    throw invalidConfig('onError must give "stop", "skip" or { deadLetterTopic, producer }');
  checkOptions("wrapConsumer onError", action, DEAD_LETTER_RULES, ["deadLetterTopic", "producer"]);
}

/** Returns once the record may be committed, and throws if the consumer must stop at it. */
export async function handleUnreadable(
  reader: RecordReader,
  unreadable: Unreadable,
  partition: Partition,
  message: RawMessage,
): Promise<void> {
  await (await decide(reader, unreadable, partition, message))?.();
}

/** Throws if the consumer must stop at the record. Gives the sending of its dead letter, if it is to have one. */
export async function decide(
  { onError, logger }: RecordReader,
  { error, isBad }: Unreadable,
  { topic, partition }: Partition,
  message: RawMessage,
): Promise<(() => Promise<void>) | undefined> {
  const record = { error, topic, partition, message: message as KafkaMessage };
  const action = !isBad ? "stop" : typeof onError === "function" ? await onError(record) : onError;
  checkAction(action);
  // kafkajs's crash event keeps only the `cause` of what a handler throws, so the error goes there as well.
  if (action === "stop") throw amend(error, { cause: error, retriable: false });
  if (action !== "skip") return () => sendDeadLetter(record, action);
  if (onError === "skip") logger.warn(`Skipped ${error.message}`);
  return undefined;
}
