import type { Writable } from "node:stream";
import { types } from "node:util";
import type { Headers } from "../../core/context";
import { SerdeError } from "../../core/errors";
import { setEntry } from "../../core/json";
import { invalidConfig, is } from "../../core/options";
import type { Soon } from "../../serde/direct";
import { STALE_HEADERS } from "../../serde/outgoing-headers";
import { type Draft, MessageWriter } from "../message-writer";
import { overlay } from "../overlay";
import type { AnyProducerOptions, TopicSerializers, WrapProducerOptions } from "../producer-types";
import { SendQueue } from "../send-queue";
import type { Sides } from "../topic-serdes";
import { clientOptionsOf, type Hooks, toClientHeader, withCallback } from "./platformatic-client";
import type { PlatformaticProducer, TypedPlatformaticProducer } from "./platformatic-types";

interface Message {
  readonly topic: string;
  key?: unknown;
  value?: unknown;
  headers?: object;
}

type Entry = [name: unknown, value: unknown];

interface OwnDraft extends Draft {
  /** A copy of the caller's. */
  readonly message: Message;
  readonly own: readonly Entry[] | undefined;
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
    const drafts = given.map((message: Message): OwnDraft => {
      const serdes = writer.serdesOf(message.topic);
      const doubled =
        (serdes.key && serializers.key && "key") || (serdes.value && serializers.value && "value");
      if (doubled)
        throw invalidConfig(
          `wrapProducer: the producer has a ${doubled} serializer of its own; make it with none`,
        );
      const own = message.headers ? ownHeaders(message.headers, serdes) : undefined;
      const headers: Headers = {};
      if (own) for (const [name, value] of own) setEntry(headers, String(name), value);
      // In this client, a message with no value is a tombstone.
      return {
        message: { key: undefined, value: undefined, headers: undefined, ...message },
        own,
        key: message.key,
        value: message.value ?? null,
        headers,
      };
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

function ownHeaders(headers: object, { key, value }: Sides<unknown>): Entry[] {
  const isStale = (name: string): boolean =>
    (key !== undefined && STALE_HEADERS.key.has(name)) ||
    (value !== undefined && STALE_HEADERS.value.has(name));
  return (types.isMap(headers) ? [...headers] : Object.entries(headers)).filter(
    ([name]) => !isStale(String(name)),
  );
}

function finished({ message, own, key, value, headers }: OwnDraft, serializers: Hooks): Message {
  message.key = key ?? undefined;
  message.value = value ?? undefined;
  message.headers = own || hasAny(headers) ? clientHeaders(own ?? [], headers, serializers) : undefined;
  return message;
}

function hasAny(headers: Headers): boolean {
  for (const _ in headers) return true;
  return false;
}

/** The caller's own headers stay as they gave them, for the client's serializers. Those that were added follow. */
function clientHeaders(own: readonly Entry[], headers: Headers, serializers: Hooks): Map<unknown, unknown> {
  const given = new Map(own.map(([name, held]) => [String(name), held]));
  const added = Object.entries(headers).filter(([name, held]) => given.get(name) !== held);
  const asBytes = (held: unknown, serializer: unknown): unknown =>
    typeof held === "string" && !serializer ? Buffer.from(held) : held;
  const result = new Map<unknown, unknown>();
  for (const [name, held] of own)
    if (Object.hasOwn(headers, String(name)) && !added.some(([other]) => other === String(name)))
      result.set(asBytes(name, serializers.headerKey), asBytes(held, serializers.headerValue));
  for (const [name, held] of added) result.set(...toClientHeader(name, held as Buffer, serializers));
  return result;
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
