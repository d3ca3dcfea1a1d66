import type { SerdeContext } from "../core/context";
import type { Serializer } from "../serde/contracts";
import type { DeadLetter } from "./bad-records";
import type {
  Message,
  Producer,
  ProducerBatch,
  ProducerRecord,
  RecordMetadata,
  Transaction,
} from "./clients/kafkajs-types";

/** One serializer, or a function that picks one for each message of a topic with several event types. */
export type SerializerChoice<T> = Serializer<T> | ((value: T, context: SerdeContext) => Serializer<T>);

/** Serializers by topic. */
export type TopicSerializers = Readonly<
  Record<
    string,
    {
      readonly [Side in "key" | "value"]?:
        | Serializer<never>
        | ((value: never, context: SerdeContext) => Serializer<never>);
    }
  >
>;

/** A side with no serializer goes to the client as it is. */
export interface WrapProducerOptions<Key, Value, Topics = undefined> {
  readonly key?: SerializerChoice<Key>;
  readonly value?: SerializerChoice<Value>;
  /** Serializers for single topics. `key` and `value` serve the others, and a side that a topic leaves out. */
  readonly topics?: Topics;
  /** Where a message goes that a rule's `DLQ` action refuses. Default: the rule's `dlq.topic`, through this producer. */
  readonly deadLetter?: Partial<DeadLetter>;
}

/** @internal */
export type AnyProducerOptions = WrapProducerOptions<never, never, TopicSerializers>;

/** What one side of a topic takes: its own serializer's values, or else `General`. */
export type Written<Topics, Topic, Side extends "key" | "value", General> = Topic extends keyof Topics
  ? Topics[Topic] extends { readonly [Name in Side]: infer Choice }
    ? Choice extends Serializer<infer T>
      ? T
      : Choice extends (value: infer T, context: never) => unknown
        ? T
        : never
    : General
  : General;

export interface OutgoingMessage<Key, Value> extends Omit<Message, "key" | "value"> {
  key?: Key | null;
  value: Value | null;
}

export interface TopicMessages<Key, Value> {
  topic: string;
  messages: readonly OutgoingMessage<Key, Value>[];
}

export interface Sender<Key, Value> {
  send(record: Omit<ProducerRecord, "messages"> & TopicMessages<Key, Value>): Promise<RecordMetadata[]>;
  sendBatch(
    batch: Omit<ProducerBatch, "topicMessages"> & { topicMessages?: readonly TopicMessages<Key, Value>[] },
  ): Promise<RecordMetadata[]>;
}

export interface WrappedTransaction<Key, Value>
  extends Omit<Transaction, "send" | "sendBatch">,
    Sender<Key, Value> {}

export interface WrappedProducer<Key, Value>
  extends Omit<Producer, "send" | "sendBatch" | "transaction">,
    Sender<Key, Value> {
  transaction(): Promise<WrappedTransaction<Key, Value>>;
}

/** A producer in kafkajs's style, such as that of `@confluentinc/kafka-javascript`. */
export interface ProducerClient {
  send(record: never): Promise<unknown>;
  sendBatch(batch: never): Promise<unknown>;
}

/** The messages for one topic, in a client's own form but for their keys and values. */
export interface MessagesFor<Client extends ProducerClient, Key, Value, Topics, Topic> {
  topic: Topic;
  messages: readonly (Omit<
    Parameters<Client["send"]>[0] extends { messages: readonly (infer Own)[] } ? Own : object,
    "key" | "value"
  > & {
    key?: NoInfer<Written<Topics, Topic, "key", Key>> | null;
    value: NoInfer<Written<Topics, Topic, "value", Value>> | null;
  })[];
}

/** Any client's producer or transaction, with its own members, and with sends that are typed by topic. */
export type TypedProducer<Client extends ProducerClient, Key, Value, Topics> = Omit<
  Client,
  "send" | "sendBatch" | "transaction"
> & {
  send<const Topic extends string>(
    record: Omit<Parameters<Client["send"]>[0], "topic" | "messages"> &
      MessagesFor<Client, Key, Value, Topics, Topic>,
  ): ReturnType<Client["send"]>;
  sendBatch<const Names extends readonly string[]>(
    batch: Omit<Parameters<Client["sendBatch"]>[0], "topicMessages"> & {
      topicMessages?: {
        readonly [Index in keyof Names]: MessagesFor<Client, Key, Value, Topics, Names[Index]>;
      };
    },
  ): ReturnType<Client["sendBatch"]>;
} & (Client extends { transaction(): Promise<infer Own extends ProducerClient> }
    ? { transaction(): Promise<TypedProducer<Own, Key, Value, Topics>> }
    : unknown);
