import type { EachBatchPayload } from "./clients/kafkajs-types";
import type { RawMessage } from "./record-reader";

export type Position = Pick<RawMessage, "offset" | "leaderEpoch">;

/** Confluent's client also takes the leader's epoch. */
export function resolve(payload: EachBatchPayload, { offset, leaderEpoch }: Position): void {
  if (leaderEpoch === undefined) payload.resolveOffset(offset);
  else (payload.resolveOffset as (offset: string, epoch: number) => void)(offset, leaderEpoch);
}

/**
 * After each record, kafkajs resolves its offset, sees whether a heartbeat or a commit is due, and looks for a pause
 * or a seek. That costs more than decoding the record, and the answers cannot change until the clock ticks, one of those
 * is called or the handler waits for something. So it is done once for all records in between.
 */
export class Progress {
  #unresolved: Position | undefined;
  #isQuiet = false;
  #checkedAt = 0;
  #interruptionsThen = 0;

  /** Without `interruptions`, nothing is put off. */
  constructor(
    private readonly payload: EachBatchPayload,
    private readonly interruptions: (() => number) | undefined,
  ) {}

  /** Whether the checks were just put off, and so nothing has happened since the last. */
  get isBehind(): boolean {
    return this.#unresolved !== undefined;
  }

  /** Takes a record as handled. Gives whether the checks are due, and has then resolved it. */
  handled(record: Position): boolean {
    this.#unresolved = record;
    if (this.#isQuiet && Date.now() === this.#checkedAt && this.interruptions?.() === this.#interruptionsThen)
      return false;
    this.flush();
    if (this.interruptions) {
      // A tick runs as soon as no promise is ready, and so before any timer or answer could start a commit.
      if (!this.#isQuiet) process.nextTick(this.#endQuiet);
      this.#isQuiet = true;
      this.#checkedAt = Date.now();
      this.#interruptionsThen = this.interruptions();
    }
    return true;
  }

  flush(): void {
    const record = this.#unresolved;
    this.#unresolved = undefined;
    if (record) resolve(this.payload, record);
  }

  readonly #endQuiet = (): void => {
    this.#isQuiet = false;
    this.flush();
  };
}
