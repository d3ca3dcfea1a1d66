import { LRUCache } from "lru-cache";
import { Misfit } from "../../codec/misfit";
import { SharedRuns } from "../../core/async";
import { ASK_AGAIN, type InnerContext } from "../../core/context";
import { hasCode, SerdeError } from "../../core/errors";
import { Later } from "../../core/later";
import type { Stage } from "../stage";
import { type DataKey, keyRingOf } from "./key-ring";
import { type KeySpec, VERSION_BYTES } from "./key-spec";

/** One record's try at its keys. It takes any answer that came after `since`, so that each wait brings it further. */
export interface Attempt {
  readonly context: InnerContext;
  readonly since?: number;
}

type Answer<T> = { readonly at: number } & ({ readonly value: T } | { readonly error: unknown });

/** How long a missing key or a refusal serves the next records, which would otherwise each ask. */
const ANSWER_MS = 1000;

/** Decrypts under one rule, with whichever key a ciphertext needs. */
export class Opener {
  readonly #keys = new Answers<DataKey | undefined>();
  readonly #subjects = new Answers<readonly string[]>();
  #last: { readonly topic?: string; readonly isKey?: boolean; readonly key: DataKey } | undefined;

  constructor(
    private readonly spec: KeySpec,
    private readonly stage: Stage,
  ) {}

  /** Runs `work` again each time that it has had to wait for a key. */
  run(work: (value: unknown, attempt: Attempt) => unknown, value: unknown, attempt: Attempt): unknown {
    try {
      return work(value, attempt);
    } catch (error) {
      throw error instanceof Later ? this.#again(error as Later<number>, work, value, attempt) : error;
    }
  }

  /** A `Misfit` unless it is authentic under a key of one of the subjects that have the schema. */
  open(sealed: Buffer, version: number, attempt: Attempt): Buffer {
    const { topic, isKey } = attempt.context;
    const data = this.spec.expiryMs > 0 ? sealed.subarray(VERSION_BYTES) : sealed;
    const last = this.#last;
    const isLike =
      last !== undefined && last.key.version === version && last.topic === topic && last.isKey === isKey;
    return (isLike ? last.key.cipher.open(data) : undefined) ?? this.#search(data, version, attempt);
  }

  #search(data: Buffer, version: number, attempt: Attempt): Buffer {
    const { spec } = this;
    const { subjects, runtime } = this.stage;
    const { topic, isKey } = attempt.context;
    const ring = keyRingOf(runtime);
    let hasKey = false;
    const under = (subject: string | undefined): Buffer | undefined => {
      if (subject === undefined) return undefined;
      const fetch = (): Promise<DataKey | undefined> => ring.forReading(spec, subject, version);
      const key =
        ring.known(spec, subject, version) ?? this.#keys.get(`${version} ${subject}`, fetch, attempt);
      const clear = key?.cipher.open(data);
      hasKey ||= key !== undefined;
      if (key && clear) this.#last = { topic, isKey, key };
      return clear;
    };
    const first = subjects.first(attempt.context);
    let clear = under(first);
    if (clear) return clear;
    const fetchAll = (): Promise<readonly string[]> => subjects.all({ topic, isKey });
    for (const subject of this.#subjects.get(
      `${isKey === true} ${topic}`,
      fetchAll,
      attempt,
      hasKey ? [] : undefined,
    ))
      clear ??= subject === first ? undefined : under(subject);
    if (clear) return clear;
    if (hasKey) throw new Misfit("the ciphertext is not authentic: it was changed, or made with another key");
    const problem = `the registry has no ${spec.algorithm} data key of version ${version} under the KEK ${JSON.stringify(spec.kekName)} for the record's subject`;
    // As its cause, that gives a replica which lags the time that an unknown id gets.
    throw new Misfit(problem, undefined, new SerdeError("SCHEMA_NOT_FOUND", problem));
  }

  #again(
    later: Later<number>,
    work: (value: unknown, attempt: Attempt) => unknown,
    value: unknown,
    { context, since }: Attempt,
  ): Later {
    return later.chain((askedAt) =>
      this.run(work, value, { context, since: Math.min(since ?? askedAt, askedAt) }),
    );
  }
}

/** What was fetched lately, failures included, but for outages. */
class Answers<T> {
  readonly #answers = new LRUCache<string, Answer<T>>({ maxSize: 1000, sizeCalculation: () => 1 });
  readonly #runs = new SharedRuns<string, void>();

  /** Throws a `Later` of the time from which answers count. A caller who cannot wait gets an old one, or `otherwise`. */
  get(name: string, fetch: () => Promise<T>, { context, since }: Attempt, otherwise?: T): T {
    const now = Date.now();
    const answer = this.#answers.get(name);
    const isRecent = answer && !context[ASK_AGAIN] && now - answer.at < ANSWER_MS;
    if (answer && (isRecent || (since !== undefined && answer.at >= since))) {
      if ("error" in answer) throw answer.error;
      return answer.value;
    }
    if (since === 0 && otherwise !== undefined) return otherwise;
    const run = this.#runs.run(name, () => this.#fetch(name, fetch));
    run.catch(() => {});
    const atOnce = (): number => {
      if (answer || otherwise !== undefined) return 0;
      throw new SerdeError(
        "SCHEMA_NOT_LOADED",
        "its key is not fetched yet; await prepare() with this record first",
      );
    };
    throw new Later(() => run.then(() => Math.min(now, this.#answers.peek(name)?.at ?? now)), atOnce);
  }

  async #fetch(name: string, fetch: () => Promise<T>): Promise<void> {
    try {
      const value = await fetch();
      this.#answers.set(name, { at: Date.now(), value });
    } catch (error) {
      if (!hasCode(error, "INVALID_CONFIG") && !hasCode(error, "UNAUTHORIZED")) throw error;
      this.#answers.set(name, { at: Date.now(), error });
    }
  }
}
