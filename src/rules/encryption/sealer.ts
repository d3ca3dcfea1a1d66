import type { InnerContext } from "../../core/context";
import { raise } from "../../core/errors";
import { Later } from "../../core/later";
import { invalidConfig } from "../../core/options";
import type { Stage } from "../stage";
import { keyRingOf, type WriteKey } from "./key-ring";
import { type KeySpec, VERSION_BYTES } from "./key-spec";

/** Encrypts under one rule's current key. */
export class Sealer {
  #key: WriteKey | undefined;
  #version = Buffer.alloc(0);

  constructor(
    private readonly spec: KeySpec,
    private readonly stage: Stage,
  ) {}

  async prepare(context: InnerContext): Promise<void> {
    const { subjects, runtime } = this.stage;
    const subject =
      subjects.first(context) ??
      raise(invalidConfig("data keys go by subject, and the schema source gives none"));
    const key = await keyRingOf(runtime).forWriting(this.spec, subject);
    const version = Buffer.alloc(this.spec.expiryMs > 0 ? VERSION_BYTES : 0);
    if (version.length > 0) version.writeInt32BE(key.version, 1);
    this.#key = key;
    this.#version = version;
  }

  /** Runs `work` under a key that has not expired. A caller who cannot wait goes on with the old one meanwhile. */
  whenCurrent(work: (value: unknown) => unknown, value: unknown, context: InnerContext): unknown {
    if (this.spec.expiryMs === 0 || Date.now() < (this.#key as WriteKey).dueAt) return work(value);
    throw this.#afterRotation(work, value, context);
  }

  seal(clear: Buffer | string): Buffer {
    return Buffer.concat([this.#version, ...(this.#key as WriteKey).cipher.seal(clear)]);
  }

  #afterRotation(work: (value: unknown) => unknown, value: unknown, context: InnerContext): Later {
    const rotation = this.prepare(context);
    rotation.catch(() => {});
    return new Later(
      () => rotation,
      () => {},
    ).chain(() => work(value));
  }
}
