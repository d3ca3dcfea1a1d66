import { setTimeout } from "node:timers/promises";
import type { Headers, SerdeContext } from "../common/context";
import { amend, SerdeError, type SerdeErrorCode } from "../common/errors";
import type { Logger } from "../common/logger";
import type { Deserialized, Deserializer, MessageSchema } from "../serde/contracts";
import { handleBadRecord, type OnError, stopError } from "./bad-records";
import type { KafkaMessage } from "./kafkajs";

/** A side with no deserializer stays a Buffer. */
export interface WrapConsumerOptions<Key, Value> {
  readonly key?: Deserializer<Key>;
  readonly value?: Deserializer<Value>;
  /** What to do with a record that cannot be read. An outage never comes here. Default: `"stop"`. */
  readonly onError?: OnError;
}

export interface IncomingMessage<Key, Value> {
  key: Key | null;
  value: Value | null;
  /** Undefined for `null`, and for a side with no deserializer. */
  keySchema: MessageSchema | undefined;
  valueSchema: MessageSchema | undefined;
  offset: string;
  timestamp: string;
  attributes: number;
  headers?: Headers;
  size?: number;
}

const BAD_RECORD: readonly SerdeErrorCode[] = [
  "BAD_FRAME",
  "BAD_PAYLOAD",
  "LIMIT_EXCEEDED",
  "SCHEMA_NOT_FOUND",
  "INVALID_SCHEMA",
];
const OUTAGE: readonly SerdeErrorCode[] = ["REGISTRY_UNAVAILABLE", "UNAUTHORIZED"];
const FIRST_WAIT_MS = 250;
const LONGEST_WAIT_MS = 5000;

/** Reads records for a consumer: it waits out an outage, and hands a bad record to `onError`. */
export class RecordReader<Key, Value> {
  constructor(
    private readonly options: WrapConsumerOptions<Key, Value>,
    private readonly logger: Logger,
  ) {}

  /** Gives undefined for a record that was skipped or dead-lettered. */
  async read(
    topic: string,
    partition: number,
    message: KafkaMessage,
    isWanted: () => boolean,
  ): Promise<IncomingMessage<Key, Value> | undefined> {
    const { options } = this;
    const { headers, offset } = message;
    for (let waitMs = FIRST_WAIT_MS; ; waitMs = Math.min(waitMs * 2, LONGEST_WAIT_MS)) {
      let isKey = true;
      try {
        const key = options.key && (await readSide(options.key, message.key, { topic, isKey, headers }));
        isKey = false;
        const value =
          options.value && (await readSide(options.value, message.value, { topic, isKey, headers }));
        return {
          ...message,
          key: key ? key.value : (message.key as Key),
          value: value ? value.value : (message.value as Value),
          keySchema: key?.schema,
          valueSchema: value?.schema,
        };
      } catch (thrown) {
        const where = `the ${isKey ? "key" : "value"} at offset ${offset} of partition ${partition} of topic "${topic}"`;
        const cause =
          thrown instanceof SerdeError
            ? thrown
            : new SerdeError("BAD_PAYLOAD", "the deserializer threw an error", { cause: thrown });
        const error = amend(cause, { topic, partition, offset }, `${where}: ${cause.message}`);
        if (!isWanted()) throw error;
        if (BAD_RECORD.includes(error.code)) {
          await handleBadRecord({ error, topic, partition, message }, options.onError ?? "stop", this.logger);
          return undefined;
        }
        // What is neither the record's fault nor an outage is a fault of the set-up, and must cost no record.
        if (!OUTAGE.includes(error.code)) throw stopError(error);
        this.logger.warn(`Waiting for the registry to read ${error.message}`);
        await setTimeout(waitMs * (0.5 + Math.random() / 2), undefined, { ref: false });
        if (!isWanted()) throw error;
      }
    }
  }
}

function readSide<T>(
  deserializer: Deserializer<T>,
  bytes: Buffer | null,
  context: SerdeContext,
): Promise<Deserialized<T>> {
  return (
    deserializer.deserializeWithSchema?.(bytes, context) ??
    Promise.resolve(deserializer.deserialize(bytes, context)).then((value) => ({ value, schema: undefined }))
  );
}
