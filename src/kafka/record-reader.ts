import { ASK_AGAIN, type Headers, type InnerContext } from "../core/context";
import { amend, hasCode, SerdeError, type SerdeErrorCode } from "../core/errors";
import type { Logger } from "../core/logger";
import { checkOptions, is } from "../core/options";
import type { Deserialized, Deserializer } from "../serde/contracts";
import { readDirect, type Soon } from "../serde/direct";
import { checkAction, type OnError } from "./bad-records";
import type { IncomingMessage, TopicDeserializers, WrapConsumerOptions } from "./consumer-types";
import { Grace } from "./grace";
import { type Sides, serdesByTopic } from "./topic-serdes";

export type AnyConsumerOptions = WrapConsumerOptions<unknown, unknown, TopicDeserializers>;

/** A record in kafkajs's shape, which the other clients' adapters give theirs. */
export interface RawMessage extends Omit<IncomingMessage<Buffer, Buffer>, "keySchema" | "valueSchema"> {
  headers?: Headers;
}

export interface Place {
  readonly topic: string;
  readonly partition: number;
  /** A time by which the record is known to have existed, whatever its own timestamp says. */
  readonly seenAt: number;
}

/** A record that cannot be read. Unless it is bad, the fault is the set-up's, and must cost no record. */
export class Unreadable {
  constructor(
    readonly error: SerdeError,
    readonly isBad: boolean,
  ) {}
}

export type Outcome = IncomingMessage<unknown, unknown> | Unreadable;

/** Says whether a wait is still wanted. */
export interface Waiter {
  readonly isWanted: boolean;
  /** For a caller with no connection of its own, who is asked again by whoever called it. */
  readonly givesUpInOutage?: boolean;
}

class Fault {
  constructor(
    readonly thrown: unknown,
    readonly isKey: boolean,
  ) {}
}

type Attempt = IncomingMessage<unknown, unknown> | Fault;

const BAD_RECORD: readonly SerdeErrorCode[] = [
  "BAD_FRAME",
  "BAD_PAYLOAD",
  "LIMIT_EXCEEDED",
  "SCHEMA_NOT_FOUND",
  "INVALID_SCHEMA",
  "RULE_FAILED",
];
const OUTAGE: readonly SerdeErrorCode[] = ["REGISTRY_UNAVAILABLE", "UNAUTHORIZED"];
const FIRST_WAIT_MS = 125;
const LONGEST_WAIT_MS = 5000;

const deserializerRule = is.instance("a deserializer", "deserialize");

/** Decides what a record is, whichever the client: a message, a bad record, or one to wait for. */
export class RecordReader {
  readonly serdesOf: (topic: string) => Sides<Deserializer<unknown>>;
  readonly onError: OnError;
  readonly #grace: Grace;

  constructor(
    owner: string,
    options: AnyConsumerOptions,
    readonly logger: Logger,
  ) {
    checkOptions(owner, options, {
      key: deserializerRule,
      value: deserializerRule,
      topics: is.object,
      onError: is.either(is.oneOf("stop", "skip"), is.object, is.function),
      unknownIdGraceMs: is.integer(0),
    });
    if (typeof options.onError === "object") checkAction(options.onError);
    this.serdesOf = serdesByTopic(owner, options, deserializerRule);
    this.onError = options.onError ?? "stop";
    this.#grace = new Grace(options.unknownIdGraceMs);
  }

  /** Gives the message at once if its schemas are at hand, and otherwise the work that is left. */
  read(
    place: Place,
    message: RawMessage,
  ): IncomingMessage<unknown, unknown> | ((waiter: Waiter) => Promise<Outcome>) {
    const attempt = this.#attempt(place.topic, message, false);
    return attempt instanceof Fault || attempt instanceof Promise
      ? this.#persist.bind(this, place, message, attempt)
      : attempt;
  }

  async #persist(place: Place, message: RawMessage, first: Soon<Attempt>, waiter: Waiter): Promise<Outcome> {
    let attempt = await first;
    let askedAgainAt: number | undefined;
    for (
      let waitMs = FIRST_WAIT_MS;
      attempt instanceof Fault;
      waitMs = Math.min(waitMs * 2, LONGEST_WAIT_MS)
    ) {
      const error = located(attempt, place, message.offset);
      let delayMs = waitMs * (0.5 + Math.random() / 2);
      // A replica that lags may also have a schema and lack one of its references.
      const isUnknown = error.code === "SCHEMA_NOT_FOUND" || hasCode(error.cause, "SCHEMA_NOT_FOUND");
      if (isUnknown) {
        const leftMs = this.#grace.left({
          ...place,
          error,
          timestamp: Number(message.timestamp),
          askedAgainAt,
        });
        if (leftMs === undefined) return new Unreadable(error, true);
        delayMs = Math.min(delayMs, leftMs);
      } else if (!OUTAGE.includes(error.code) || waiter.givesUpInOutage) {
        return new Unreadable(error, BAD_RECORD.includes(error.code));
      } else if (waiter.isWanted) this.logger.warn(`Waiting for the registry to read ${error.message}`);
      if (delayMs > 0) await wait(delayMs, waiter);
      if (!waiter.isWanted) return new Unreadable(error, false);
      askedAgainAt = isUnknown || askedAgainAt !== undefined ? Date.now() : undefined;
      attempt = await this.#attempt(place.topic, message, askedAgainAt !== undefined);
    }
    return attempt;
  }

  #attempt(topic: string, message: RawMessage, asksAgain: boolean): Soon<Attempt> {
    const serdes = this.serdesOf(topic);
    const key = readSide(serdes.key, topic, message, true, asksAgain);
    if (key instanceof Promise) return withLateKey(key, serdes, topic, message, asksAgain);
    return withValue(key, serdes, topic, message, asksAgain);
  }
}

/** A consumer's connections keep the process alive, and once it has stopped its waits must not. */
function wait(milliseconds: number, { givesUpInOutage }: Waiter): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, milliseconds);
    if (!givesUpInOutage) timer.unref();
  });
}

type Side = Deserialized<unknown> | Fault | undefined;

function withValue(
  key: Side,
  serdes: Sides<Deserializer<unknown>>,
  topic: string,
  message: RawMessage,
  asksAgain: boolean,
): Soon<Attempt> {
  if (key instanceof Fault) return key;
  const value = readSide(serdes.value, topic, message, false, asksAgain);
  return value instanceof Promise ? withLateValue(message, key, value) : incoming(message, key, value);
}

// These three stand apart, since a closure in their callers would cost every warm record an allocation.

async function withLateKey(
  key: Promise<Side>,
  serdes: Sides<Deserializer<unknown>>,
  topic: string,
  message: RawMessage,
  asksAgain: boolean,
): Promise<Attempt> {
  return withValue(await key, serdes, topic, message, asksAgain);
}

async function withLateValue(
  message: RawMessage,
  key: Deserialized<unknown> | undefined,
  value: Promise<Side>,
): Promise<Attempt> {
  return incoming(message, key, await value);
}

function orFault(side: Promise<Side>, isKey: boolean): Promise<Side> {
  return side.catch((thrown) => new Fault(thrown, isKey));
}

function readSide(
  deserializer: Deserializer<unknown> | undefined,
  topic: string,
  message: RawMessage,
  isKey: boolean,
  asksAgain: boolean,
): Soon<Side> {
  if (!deserializer) return undefined;
  const context: InnerContext = { topic, isKey, headers: message.headers };
  if (asksAgain) context[ASK_AGAIN] = true;
  try {
    const side = readDirect(deserializer, (isKey ? message.key : message.value) ?? null, context);
    return side instanceof Promise ? orFault(side, isKey) : side;
  } catch (thrown) {
    return new Fault(thrown, isKey);
  }
}

/** Spelt out, since spreading a message takes several times as long as decoding it. */
function incoming(message: RawMessage, key: Deserialized<unknown> | undefined, value: Side): Attempt {
  if (value instanceof Fault) return value;
  const result: IncomingMessage<unknown, unknown> = {
    key: key ? key.value : message.key,
    value: value ? value.value : message.value,
    keySchema: key?.schema,
    valueSchema: value?.schema,
    offset: message.offset,
    timestamp: message.timestamp,
    attributes: message.attributes,
    headers: message.headers,
  };
  if (message.leaderEpoch !== undefined)
    Object.assign(result, { leaderEpoch: message.leaderEpoch, size: message.size });
  return result;
}

function located({ thrown, isKey }: Fault, { topic, partition }: Place, offset: string): SerdeError {
  const where = `the ${isKey ? "key" : "value"} at offset ${offset} of partition ${partition} of topic "${topic}"`;
  const cause =
    thrown instanceof SerdeError
      ? thrown
      : new SerdeError("BAD_PAYLOAD", "the deserializer threw an error", { cause: thrown });
  return amend(cause, { topic, partition, offset }, `${where}: ${cause.message}`);
}
