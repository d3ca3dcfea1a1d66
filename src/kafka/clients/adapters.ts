import { setImmediate, setTimeout } from "node:timers/promises";
import { messageOf } from "../../core/errors";
import { lazy } from "../../core/lazy";
import type { BetweenRecords } from "../batches";
import { addCompressionIfInstalled } from "../compression/register";
import type { Pace } from "../send-queue";
import type { Consumer, ConsumerRunConfig, Producer } from "./kafkajs-types";

/** Where the consumers in kafkajs's style differ. */
export interface ConsumerAdapter {
  /** Whether it is known to fetch again what a batch leaves unresolved, and to pause single partitions. */
  readonly canHold: boolean;
  /** Whether `eachBatchAutoResolve` resolves a batch that a seek has made stale. */
  readonly resolvesWhenStale: boolean;
  betweenRecords(config: ConsumerRunConfig): BetweenRecords;
  /** Makes the consumer stop, where throwing from a handler does not. */
  halt(error: unknown): Promise<void> | void;
  /** The error that it was halted with. No record is handled after that. */
  readonly haltedWith?: { readonly error: unknown };
}

const RETRY_MS = 500;

/**
 * kafkajs's locks swap calls that wait for them together, as in one turn of the event loop or while it learns of a
 * topic. An idempotent producer has one request under way at a broker anyway, so there each call awaits the last.
 */
export function paceFor(producer: Producer): Pace | undefined {
  if (typeof producer.isIdempotent !== "function" || "flush" in producer) return undefined;
  const met = new Set<string>();
  return (topics, answer) => {
    if (producer.isIdempotent()) return Promise.resolve(answer);
    if (topics.every((topic) => met.has(topic))) return Promise.race([answer, setImmediate()]);
    return Promise.allSettled([answer]).then(() => topics.map((topic) => met.add(topic)));
  };
}

/** `onStop` is called however the consumer is stopped, as far as the client tells. */
export function adapterFor(consumer: Consumer, onStop: () => void): ConsumerAdapter {
  return isKafkajs(consumer) ? kafkajsAdapter(consumer, onStop) : confluentAdapter(consumer, onStop);
}

function isKafkajs(consumer: Consumer): boolean {
  try {
    return typeof consumer.events.END_BATCH_PROCESS === "string" && Array.isArray(consumer.paused());
  } catch {
    // Confluent's `events` throws.
    return false;
  }
}

/** A throw is a crash, which kafkajs reports and, unless the error is retriable, does not restart from. */
function kafkajsAdapter(consumer: Consumer, onStop: () => void): ConsumerAdapter {
  addCompressionIfInstalled();
  consumer.on(consumer.events.STOP, onStop);
  const interruptions = lazy(() => interruptionCounter(consumer));
  return {
    canHold: true,
    resolvesWhenStale: true,
    betweenRecords({
      autoCommit = true,
      autoCommitInterval,
      autoCommitThreshold,
      partitionsConsumedConcurrently,
    }) {
      const commitsByCount = autoCommit && (autoCommitThreshold != null || (autoCommitInterval ?? 1) < 1);
      // Another partition's commit takes this one's offsets along.
      const isAlone = (partitionsConsumedConcurrently ?? 1) === 1;
      return { commits: autoCommit, interruptions: isAlone && !commitsByCount ? interruptions() : undefined };
    },
    halt: () => {},
  };
}

/**
 * Asking kafkajs whether a partition is paused or sought is slow. A program may call the client past the wrapper, so
 * the calls are counted on the client itself.
 */
function interruptionCounter(consumer: Consumer): (() => number) | undefined {
  let count = 0;
  const isCounted = (["pause", "seek"] as const).every((name) => {
    const own = consumer[name];
    const counting = (...args: unknown[]): unknown => {
      count++;
      return Reflect.apply(own, consumer, args);
    };
    return Reflect.set(consumer, name, counting) && consumer[name] === counting;
  });
  return isCounted ? () => count : undefined;
}

/** A throw is only logged, and the record comes again at once and for ever. It also serves look-alikes. */
function confluentAdapter(consumer: Consumer, onStop: () => void): ConsumerAdapter {
  let haltedWith: { error: unknown } | undefined;
  return {
    canHold: "assignment" in consumer,
    resolvesWhenStale: false,
    betweenRecords: () => ({ commits: false }),
    get haltedWith() {
      return haltedWith;
    },
    async halt(error) {
      if (Object(error).retriable === true) return setTimeout(RETRY_MS);
      if (haltedWith) return;
      haltedWith = { error };
      onStop();
      const logger = consumer.logger?.();
      logger?.error?.(`The consumer stops at ${messageOf(error)}`);
      // Not awaited: it ends only once the handler that this is called from has returned.
      Promise.resolve(consumer.disconnect?.()).catch((failure) => logger?.error?.(messageOf(failure)));
    },
  };
}
