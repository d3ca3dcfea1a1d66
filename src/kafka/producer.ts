import { SerdeError } from "../core/errors";
import { invalidConfig, is } from "../core/options";
import { paceFor } from "./clients/adapters";
import type { IfInstalled, Message, Producer } from "./clients/kafkajs-types";
import { addCompressionIfInstalled } from "./compression/register";
import { type Draft, MessageWriter } from "./message-writer";
import { overlay } from "./overlay";
import type {
  AnyProducerOptions,
  ProducerClient,
  Sender,
  TopicMessages,
  TopicSerializers,
  TypedProducer,
  WrapProducerOptions,
  WrappedProducer,
} from "./producer-types";
import { SendQueue } from "./send-queue";

/**
 * A producer of kafkajs or of `@confluentinc/kafka-javascript` that takes typed keys and values. They are taken as
 * they are at the call. If one message does not fit, none of its call is sent.
 */
export function wrapProducer<Key = Buffer | string, Value = Buffer | string>(
  producer: IfInstalled<Producer>,
  serializers: WrapProducerOptions<Key, Value>,
): WrappedProducer<Key, Value>;
export function wrapProducer<
  Client extends ProducerClient,
  Key = Buffer | string,
  Value = Buffer | string,
  Topics extends TopicSerializers = Record<never, never>,
>(
  producer: Client,
  serializers: WrapProducerOptions<Key, Value, Topics>,
): TypedProducer<Client, Key, Value, Topics>;
export function wrapProducer(client: object, serializers: object): object {
  const producer = checked(client);
  const writer = new MessageWriter(serializers as AnyProducerOptions, producer);
  const queue = new SendQueue(paceFor(producer));
  if ("isIdempotent" in producer) addCompressionIfInstalled();

  function draft<Part extends TopicMessages<unknown, unknown>>(part: Part): [Part, unknown] {
    const { topic, messages } = part;
    if (!Array.isArray(messages))
      throw new SerdeError("INVALID_VALUE", `expected a list of messages for topic "${topic}"`);
    const drafts = messages.map(draftOf);
    return [{ ...part, messages: drafts }, writer.write(drafts, () => topic)];
  }

  const sender = (target: Pick<Producer, "send" | "sendBatch">): object => ({
    ...queue.afterSends(target, ["flush", "commit", "abort", "disconnect"]),
    ...({
      async send(given) {
        const [record, ready] = draft(given);
        return queue.send([record.topic], ready, () => target.send(record as never));
      },
      async sendBatch(given) {
        const waits: Promise<unknown>[] = [];
        const topicMessages = given.topicMessages?.map((part) => {
          const [drafted, ready] = draft(part);
          if (ready instanceof Promise) waits.push(ready.then(undefined, (thrown) => ({ thrown })));
          return drafted;
        });
        const batch = { ...given, topicMessages };
        const topics = topicMessages?.map(({ topic }) => topic) ?? [];
        return queue.send(topics, waits.length > 0 && firstFailure(waits), () =>
          target.sendBatch(batch as never),
        );
      },
    } satisfies Sender<unknown, unknown>),
  });

  return overlay(producer, {
    ...sender(producer),
    async transaction() {
      const transaction = await producer.transaction();
      return overlay(transaction, sender(transaction));
    },
  });
}

function checked(client: object): Producer {
  if (is.instance("", "beginTransaction").test(client))
    throw invalidConfig(
      'wrapProducer: for @platformatic/kafka, import it from "registry-serdes/platformatic"',
    );
  if (["send", "sendBatch", "transaction"].some((name) => is.instance("", name).test(client)))
    return client as Producer;
  const hint = is.instance("", "producer").test(client) ? "; pass the client's producer()" : "";
  throw invalidConfig(`wrapProducer: expected a producer${hint}`);
}

/** Confluent's client tells a member that is undefined from one that is absent. */
function draftOf({
  key,
  value,
  headers,
  partition,
  timestamp,
}: Omit<Message, "key" | "value"> & Partial<Draft>): Draft {
  const draft: Draft & Pick<Message, "partition" | "timestamp"> = { key, value, headers: { ...headers } };
  if (partition !== undefined) draft.partition = partition;
  if (timestamp !== undefined) draft.timestamp = timestamp;
  return draft;
}

async function firstFailure(waits: readonly Promise<unknown>[]): Promise<void> {
  const failure = (await Promise.all(waits)).find((outcome) => outcome !== undefined);
  if (failure) throw (failure as { thrown: unknown }).thrown;
}
