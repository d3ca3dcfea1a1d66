import { defaultLogger } from "../core/logger";
import { invalidConfig, is } from "../core/options";
import { Batches, type Controls } from "./batches";
import { adapterFor } from "./clients/adapters";
import type { Consumer, ConsumerRunConfig, IfInstalled } from "./clients/kafkajs-types";
import type {
  ConsumerClient,
  RunConfig,
  TopicDeserializers,
  TypedConsumer,
  WrapConsumerOptions,
  WrappedConsumer,
} from "./consumer-types";
import { Holds } from "./holds";
import { overlay } from "./overlay";
import { Pauses } from "./pauses";
import { type AnyConsumerOptions, RecordReader } from "./record-reader";

/**
 * A consumer of kafkajs or of `@confluentinc/kafka-javascript` that gives typed keys and values. Pause, seek and
 * stop through the wrapper, which knows which partitions wait for the registry.
 */
export function wrapConsumer<Key = Buffer, Value = Buffer>(
  consumer: IfInstalled<Consumer>,
  options: WrapConsumerOptions<Key, Value>,
): WrappedConsumer<Key, Value>;
export function wrapConsumer<
  Client extends ConsumerClient,
  Key = Buffer,
  Value = never,
  Topics extends TopicDeserializers = Record<never, never>,
>(
  consumer: Client,
  options: WrapConsumerOptions<Key, Value, Topics>,
): TypedConsumer<Client, Key, Value, Topics>;
export function wrapConsumer(client: object, options: object): object {
  const consumer = checked(client);
  const logger = { warn: (message: string): void => (consumer.logger?.() ?? defaultLogger).warn(message) };
  const reader = new RecordReader("wrapConsumer", options as AnyConsumerOptions, logger);
  const adapter = adapterFor(consumer, () => holds.releaseAll());
  const pauses = adapter.canHold ? new Pauses(consumer) : undefined;
  const holds = new Holds(reader, pauses);
  const controls: Controls = {
    isPaused: (partition) => adapter.haltedWith !== undefined || (pauses?.isPausedByUser(partition) ?? false),
    pauseFor: (partition, own) => (pauses ? () => pauses.pauseInHandler(partition) : own),
    halt: adapter.halt,
    resolvesWhenStale: adapter.resolvesWhenStale,
  };
  const batches = new Batches(reader, holds, controls);

  function clientConfig({ eachMessage, eachBatch, ...rest }: RunConfig<unknown, unknown>): ConsumerRunConfig {
    const unlessHalted =
      <Payload>(serve: (payload: Payload) => Promise<void>) =>
      (payload: Payload): Promise<void> =>
        adapter.haltedWith ? Promise.reject(adapter.haltedWith.error) : serve(payload);
    if (eachMessage && !adapter.canHold)
      return { ...rest, eachMessage: unlessHalted((payload) => batches.oneMessage(payload, eachMessage)) };
    const byBatch = { ...rest, eachBatchAutoResolve: false };
    if (eachMessage) {
      const between = adapter.betweenRecords(rest);
      return {
        ...byBatch,
        eachBatch: unlessHalted((payload) => batches.byMessage(payload, eachMessage, between)),
      };
    }
    if (!eachBatch) return rest;
    const { eachBatchAutoResolve = true } = rest;
    return {
      ...byBatch,
      eachBatch: unlessHalted((payload) => batches.byBatch(payload, eachBatch, eachBatchAutoResolve)),
    };
  }

  /** The client is told first, so that a handler which wakes finds it stopping. */
  function ending(end: () => Promise<void>): Promise<void> {
    try {
      return end();
    } finally {
      holds.releaseAll();
    }
  }

  return overlay(consumer, {
    run: (config: RunConfig<unknown, unknown> = {}) => consumer.run(clientConfig(config)),
    stop: () => ending(() => consumer.stop()),
    disconnect: () => ending(() => consumer.disconnect()),
    seek(target: Parameters<Consumer["seek"]>[0]): void {
      consumer.seek(target);
      holds.release(target);
    },
    ...(pauses && {
      pause: pauses.pauseForUser.bind(pauses),
      resume: pauses.resumeForUser.bind(pauses),
      paused: pauses.pausedByUser.bind(pauses),
    }),
  });
}

function checked(client: object): Consumer {
  if (is.instance("", "run").test(client)) return client as Consumer;
  if (is.instance("", "consume", "joinGroup").test(client))
    throw invalidConfig(
      'wrapConsumer: for @platformatic/kafka, import it from "registry-serdes/platformatic"',
    );
  const hint = is.instance("", "consumer").test(client) ? "; pass the client's consumer()" : "";
  throw invalidConfig(`wrapConsumer: expected a consumer${hint}`);
}
