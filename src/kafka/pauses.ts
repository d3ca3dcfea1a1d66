import type { Consumer } from "./clients/kafkajs-types";
import { type Flow, keyOf, type Partition } from "./holds";

type Selection = readonly { readonly topic: string; readonly partitions?: readonly number[] }[];

/** A client has one pause for each partition. This keeps ours, for an outage, apart from the user's. */
export class Pauses implements Flow {
  /** The partitions that we have paused, and whether the user has too. */
  readonly #ours = new Map<string, Partition & { isUsers: boolean }>();

  constructor(private readonly consumer: Consumer) {}

  pause({ topic, partition }: Partition): void {
    this.#ours.set(keyOf({ topic, partition }), { topic, partition, isUsers: false });
    this.consumer.pause([{ topic, partitions: [partition] }]);
  }

  resume({ topic, partition }: Partition): void {
    const key = keyOf({ topic, partition });
    const isUsers = this.#ours.get(key)?.isUsers;
    this.#ours.delete(key);
    if (!isUsers) unlessStopped(() => this.consumer.resume([{ topic, partitions: [partition] }]));
  }

  isPausedByUser({ topic, partition }: Partition): boolean {
    return this.pausedByUser().some(
      (paused) => paused.topic === topic && paused.partitions.includes(partition),
    );
  }

  pausedByUser(): ReturnType<Consumer["paused"]> {
    const paused = this.consumer.paused();
    if (this.#ours.size === 0) return paused;
    return paused
      .map(({ topic, partitions }) => ({
        topic,
        partitions: partitions.filter(
          (partition) => this.#ours.get(keyOf({ topic, partition }))?.isUsers !== false,
        ),
      }))
      .filter(({ partitions }) => partitions.length > 0);
  }

  /** Confluent's `pause` gives the function that undoes it. */
  pauseForUser(selection: Selection): (() => void) | undefined {
    const undo: unknown = this.consumer.pause(selection as never);
    this.#mark(selection, true);
    return typeof undo === "function" ? () => this.resumeForUser(selection) : undefined;
  }

  /** For a handler's own `pause`. What it gives may be called from a timer, after the consumer has stopped. */
  pauseInHandler({ topic, partition }: Partition): () => void {
    const selection = [{ topic, partitions: [partition] }];
    this.pauseForUser(selection);
    return () => unlessStopped(() => this.resumeForUser(selection));
  }

  /** A record that still waits then comes again, and its partition is paused anew. */
  resumeForUser(selection: Selection): void {
    this.consumer.resume(selection as never);
    this.#mark(selection, false);
  }

  #mark(selection: Selection | undefined, isUsers: boolean): void {
    for (const ours of this.#ours.values())
      if (
        selection?.some(
          ({ topic, partitions }) => topic === ours.topic && (partitions?.includes(ours.partition) ?? true),
        )
      )
        ours.isUsers = isUsers;
  }
}

function unlessStopped(resume: () => void): void {
  try {
    resume();
  } catch {
    // The consumer has stopped, and its pauses have gone with it.
  }
}
