import { SerdeError } from "../core/errors";
import { handleUnreadable } from "./bad-records";
import type { Batch, EachBatchPayload, EachMessagePayload } from "./clients/kafkajs-types";
import type { BatchPayload, IncomingMessage, MessagePayload } from "./consumer-types";
import { type Holds, keyOf, type Partition } from "./holds";
import { Progress, resolve } from "./progress";
import { type Place, type RawMessage, type RecordReader, Unreadable } from "./record-reader";

type Incoming = IncomingMessage<unknown, unknown>;
type EachMessage = (payload: MessagePayload<unknown, unknown>) => unknown;
type EachBatch = (payload: BatchPayload<unknown, unknown>) => unknown;

/** What the policy needs of a consumer in kafkajs's style, beyond its payloads. */
export interface Controls {
  readonly resolvesWhenStale: boolean;
  /** Whether the user has paused the partition. */
  isPaused(partition: Partition): boolean;
  /** The `pause` that a handler gets. */
  pauseFor(partition: Partition, own: () => () => void): () => () => void;
  /** Told of the error that the consumer must stop with, before it is thrown. */
  halt(error: unknown): Promise<void> | void;
}

/** What a client's own loop for `eachMessage` does between records. */
export interface BetweenRecords {
  readonly commits: boolean;
  /** Gives how often `pause` and `seek` were called. It is set where the checks between records go by nothing else but the clock. */
  readonly interruptions?: () => number;
}

const HEARTBEAT_MS = 250;

/**
 * Serves a user's handler from a client's batches. An offset is resolved only once its record is handled, so a
 * record that must wait is simply left: the client fetches it again.
 */
export class Batches {
  /** Per partition: all records below an offset were there at a time. */
  readonly #seen = new Map<string, { readonly below: number; readonly at: number }>();

  constructor(
    private readonly reader: RecordReader,
    private readonly holds: Holds,
    private readonly controls: Controls,
  ) {}

  /** Does what the client's own loop for `eachMessage` does, which cannot leave a record unresolved. */
  async byMessage(payload: EachBatchPayload, handler: EachMessage, between: BetweenRecords): Promise<void> {
    const { batch, heartbeat } = payload;
    const { topic, partition } = batch;
    const place = this.#placeOf(batch);
    const pause = this.controls.pauseFor(place, payload.pause);
    const progress = new Progress(payload, between.interruptions);
    try {
      for (const raw of batch.messages as RawMessage[]) {
        if (progress.isBehind ? !payload.isRunning() : isOver(payload)) return;
        let message = this.holds.read(place, raw);
        if (message instanceof Promise) {
          message = await message;
          if (isOver(payload)) return;
        }
        if (!message) return this.#park(place);
        if (message instanceof Unreadable) await this.#unreadable(message, place, raw, heartbeat);
        else await handler({ topic, partition, message, heartbeat, pause });
        if (!progress.handled(raw)) continue;
        await heartbeat();
        if (between.commits) await payload.commitOffsetsIfNecessary();
        if (this.controls.isPaused(place)) return;
      }
    } finally {
      progress.flush();
    }
  }

  /** The handler gets each run of good records, and must be done with it before the record after it is dealt with. */
  async byBatch(payload: EachBatchPayload, handler: EachBatch, autoResolves: boolean): Promise<void> {
    const { batch, heartbeat } = payload;
    const place = this.#placeOf(batch);
    let run: Incoming[] = [];
    for (const raw of batch.messages as RawMessage[]) {
      let outcome = this.holds.read(place, raw);
      if (outcome instanceof Promise) {
        outcome = await beating(outcome, heartbeat);
        if (isOver(payload)) return;
        await heartbeat?.();
      }
      if (outcome && !(outcome instanceof Unreadable)) {
        run.push(outcome);
        continue;
      }
      if (run.length > 0) {
        const isDone = await this.#deliver(payload, place, run, handler, autoResolves);
        if (!isDone || isOver(payload) || this.controls.isPaused(place)) return;
        run = [];
      }
      if (!outcome) return this.#park(place);
      await this.#unreadable(outcome, place, raw, heartbeat);
      resolve(payload, raw);
      if (isOver(payload) || this.controls.isPaused(place)) return;
    }
    if (run.length > 0) await this.#deliver(payload, place, run, handler, autoResolves);
  }

  /** For a client that is known only by its `eachMessage`, where a throw is the one way to leave a record. */
  async oneMessage(payload: EachMessagePayload, handler: EachMessage): Promise<void> {
    const { topic, partition, heartbeat } = payload;
    const place = { topic, partition, seenAt: Date.now() };
    const raw = payload.message as RawMessage;
    const read = this.holds.read(place, raw);
    const message = read instanceof Promise ? await beating(read, heartbeat) : read;
    if (!message)
      throw new SerdeError("ABORTED", "the wait for the record's schema was ended", { retriable: true });
    if (message instanceof Unreadable) await this.#unreadable(message, place, raw, heartbeat);
    else await handler({ ...payload, message });
  }

  /** Gives whether the whole run is resolved. */
  async #deliver(
    payload: EachBatchPayload,
    place: Place,
    run: Incoming[],
    handler: EachBatch,
    autoResolves: boolean,
  ): Promise<boolean> {
    const last = run.at(-1) as Incoming;
    let isDone = false;
    const resolveOffset = (...given: Parameters<EachBatchPayload["resolveOffset"]>): void => {
      isDone ||= BigInt(given[0]) >= BigInt(last.offset);
      payload.resolveOffset(...given);
    };
    const pause = this.controls.pauseFor(place, payload.pause);
    await handler({ ...payload, batch: partOf(payload.batch, run), resolveOffset, pause });
    if (!autoResolves || (!this.controls.resolvesWhenStale && payload.isStale?.())) return isDone;
    resolve(payload, last);
    return true;
  }

  async #unreadable(
    outcome: Unreadable,
    place: Place,
    raw: RawMessage,
    heartbeat: () => Promise<void>,
  ): Promise<void> {
    try {
      await beating(handleUnreadable(this.reader, outcome, place, raw), heartbeat);
    } catch (error) {
      await this.controls.halt(error);
      throw error;
    }
  }

  #park(place: Place): void {
    // A partition that the user has paused comes again when they resume it.
    if (!this.controls.isPaused(place)) this.holds.park(place);
  }

  #placeOf({ topic, partition, highWatermark, messages }: Batch): Place {
    const key = keyOf({ topic, partition });
    let seen = this.#seen.get(key);
    if (!seen || !(Number(messages[0]?.offset) < seen.below)) {
      seen = {
        below: Math.max(Number(highWatermark) || 0, Number(messages.at(-1)?.offset) + 1),
        at: Date.now(),
      };
      this.#seen.set(key, seen);
    }
    // Records past the mark have come since, and their own timestamps may well be true.
    return { topic, partition, seenAt: Number(messages.at(-1)?.offset) < seen.below ? seen.at : Date.now() };
  }
}

function isOver({ isRunning, isStale }: EachBatchPayload): boolean {
  return isRunning?.() === false || isStale?.() === true;
}

/** The client's batch with other messages. Where they reach its ends, its own offsets count, markers included. */
function partOf(batch: Batch, messages: Incoming[]): BatchPayload<unknown, unknown>["batch"] {
  const part = Object.assign(Object.create(Object.getPrototypeOf(batch)), batch, { messages });
  const [first, last] = [messages[0]?.offset, messages.at(-1)?.offset];
  if (first !== batch.messages[0]?.offset) part.firstOffset = () => first;
  if (last !== batch.messages.at(-1)?.offset) part.lastOffset = () => last;
  return part;
}

/** kafkajs sends heartbeats only between records. One that fails here fails again there. */
async function beating<T>(work: Promise<T>, heartbeat: (() => Promise<void>) | undefined): Promise<T> {
  const timer = setInterval(() => Promise.resolve(heartbeat?.()).catch(() => {}), HEARTBEAT_MS);
  try {
    return await work;
  } finally {
    clearInterval(timer);
  }
}
