import type { Writable } from "node:stream";
import { types } from "node:util";
import type { Headers } from "../../core/context";
import { SerdeError } from "../../core/errors";
import { invalidConfig, is } from "../../core/options";
import type { Soon } from "../../serde/direct";
import { STALE_HEADERS } from "../../serde/outgoing-headers";
import { type Draft, MessageWriter } from "../message-writer";
import { overlay } from "../overlay";
import type { AnyProducerOptions, TopicSerializers, WrapProducerOptions } from "../producer-types";
import { SendQueue } from "../send-queue";
import { clientOptionsOf, type Hooks, toClientHeader, withCallback } from "./platformatic-client";
import type { PlatformaticProducer, TypedPlatformaticProducer } from "./platformatic-types";

interface Message {
  readonly topic: string;
  readonly key?: unknown;
  readonly value?: unknown;
  readonly headers?: object;
}

interface Sending {
  send(options: { messages: readonly Message[] }): Promise<unknown>;
}

interface Producer extends Sending {
  beginTransaction(options?: object): Promise<Sending>;
  asStream(options?: object): Writable;
  readonly transaction?: Sending;
}

/**
 * A producer of `@platformatic/kafka` that takes typed keys and values. They are taken as they are at the call. If
 * one message does not fit, none of its call is sent.
 */
export function wrapProducer<
  Client extends PlatformaticProducer,
  Key = Buffer,
  Value = Buffer,
  Topics extends TopicSerializers = Record<never, never>,
>(
  producer: Client,
  serializers: WrapProducerOptions<Key, Value, Topics>,
): TypedPlatformaticProducer<Client, Key, Value, Topics>;
export function wrapProducer(client: object, options: object): object {
  if (!is.instance("", "send", "close").test(client))
    throw invalidConfig("wrapProducer: expected a Producer of @platformatic/kafka");
  const producer = client as Producer;
  const writer = new MessageWriter(options as AnyProducerOptions, producer);
  const queue = new SendQueue();
  const { serializers = {} } = clientOptionsOf(client);

  /** The messages for the client, which are whole once `ready` is. */
  function prepare(given: readonly Message[]): { ready: Soon<void>; messages: () => Message[] } {
    if (!Array.isArray(given)) throw new SerdeError("INVALID_VALUE", "expected a list of messages");
    const drafts = given.map((message: Message) => {
      const serdes = writer.serdesOf(message.topic);
      const sides = (["key", "value"] as const).filter((side) => serdes[side]);
      const doubled = sides.find((side) => serializers[side]);
      if (doubled)
        throw invalidConfig(
          `wrapProducer: the producer has a ${doubled} serializer of its own; make it with none`,
        );
      const own = entriesOf(message.headers).filter(
        ([name]) => !sides.some((side) => STALE_HEADERS[side].has(String(name))),
      );
      const headers: Headers = Object.fromEntries(
        own.map(([name, value]) => [String(name), value as Buffer]),
      );
      // In this client, a message with no value is a tombstone.
      return { message: { ...message }, own, key: message.key, value: message.value ?? null, headers };
    });
    return {
      ready: writer.write(drafts, ({ message }) => message.topic),
      messages: () => drafts.map((draft) => finished(draft, serializers)),
    };
  }

  async function send(target: Sending, given: Parameters<Sending["send"]>[0]): Promise<unknown> {
    const { ready, messages } = prepare(given.messages);
    const settings = { ...given };
    const topics = [...new Set(given.messages.map(({ topic }) => topic))];
    return queue.send(topics, ready, () => target.send({ ...settings, messages: messages() }));
  }

  const sender = (target: Sending): object => ({
    ...queue.afterSends(target, ["close", "commit", "abort"]),
    send: (given: never, callback?: unknown) => withCallback(send(target, given), callback),
  });
  const wrapped = (transaction: Sending): object => overlay(transaction, sender(transaction));

  const members = {
    ...sender(producer),
    beginTransaction: (settings?: object, callback?: unknown) =>
      withCallback(producer.beginTransaction(settings).then(wrapped), callback),
    get transaction() {
      return producer.transaction && wrapped(producer.transaction);
    },
    asStream: (settings?: object) => serializing(producer.asStream(settings), prepare),
  };
  return overlay(producer, members);
}

function entriesOf(headers: object | undefined): [unknown, unknown][] {
  return types.isMap(headers) ? [...headers] : Object.entries(headers ?? {});
}

/** The caller's own headers stay as they gave them, for the client's serializers. Those that were added follow. */
function finished(
  { message, own, key, value, headers }: Draft & { message: Message; own: [unknown, unknown][] },
  serializers: Hooks,
): Message {
  const given = new Map(own.map(([name, held]) => [String(name), held]));
  const added = Object.entries(headers).filter(([name, held]) => given.get(name) !== held);
  const asBytes = (held: unknown, serializer: unknown): unknown =>
    typeof held === "string" && !serializer ? Buffer.from(held) : held;
  const entries = [
    ...own
      .filter(
        ([name]) => Object.hasOwn(headers, String(name)) && !added.some(([other]) => other === String(name)),
      )
      .map(([name, held]): [unknown, unknown] => [
        asBytes(name, serializers.headerKey),
        asBytes(held, serializers.headerValue),
      ]),
    ...added.map(([name, held]) => toClientHeader(name, held as Buffer, serializers)),
  ];
  return Object.assign(message, {
    key: key ?? undefined,
    value: value ?? undefined,
    headers: new Map(entries),
  });
}

/** The stream sends through the client itself, so messages are serialized as it takes them. */
function serializing(
  stream: Writable,
  prepare: (given: Message[]) => { ready: Soon<void>; messages: () => Message[] },
): Writable {
  const write = stream._write.bind(stream);
  const writeMany = stream._writev?.bind(stream);
  const serialized = async (given: Message[]): Promise<Message[]> => {
    const { ready, messages } = prepare(given);
    await ready;
    return messages();
  };
  stream._write = (message, encoding, done) =>
    void serialized([message]).then(([bytes]) => write(bytes, encoding, done), done);
  if (writeMany) {
    stream._writev = (chunks, done) =>
      void serialized(chunks.map(({ chunk }) => chunk)).then(
        (messages) =>
          writeMany(
            chunks.map((entry, index) => ({ ...entry, chunk: messages[index] })),
            done,
          ),
        done,
      );
  }
  return stream;
}
