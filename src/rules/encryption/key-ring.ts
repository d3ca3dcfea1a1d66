import { LRUCache } from "lru-cache";
import { SharedRuns, sleep } from "../../core/async";
import type { Dek, DekId, DekRegistry, Kek } from "../../core/contract-source";
import { messageOf, raise, SerdeError } from "../../core/errors";
import { invalidConfig } from "../../core/options";
import type { Runtime } from "../runtime";
import { type Cipher, cipherOf, newKeyMaterial } from "./algorithms";
import type { KeySpec } from "./key-spec";
import { servicesFor, withKms } from "./wrapping";

export interface DataKey {
  readonly version: number;
  readonly cipher: Cipher;
}

export interface WriteKey extends DataKey {
  /** When the next is due. */
  readonly dueAt: number;
}

const LATEST = -1;
const RETRY_ROTATION_MS = 60_000;
/** The winner of a race has its key stored, but a replica may not show it at once. */
const RACE_WAITS_MS = [0, 100, 400, 1500];

const rings = new WeakMap<Runtime, KeyRing>();

export function keyRingOf(runtime: Runtime): KeyRing {
  return rings.get(runtime) ?? (rings.set(runtime, new KeyRing(runtime)).get(runtime) as KeyRing);
}

/** The data keys of one serializer or deserializer. Each is unwrapped once, however many records ask at a time. */
class KeyRing {
  readonly #writeKeys = new LRUCache<string, WriteKey>({ maxSize: 10_000, sizeCalculation: () => 1 });
  readonly #readKeys = new LRUCache<string, DataKey>({ maxSize: 10_000, sizeCalculation: () => 1 });
  readonly #writeRuns = new SharedRuns<string, WriteKey>();
  readonly #readRuns = new SharedRuns<string, DataKey | undefined>();

  constructor(private readonly runtime: Runtime) {}

  /** Makes the KEK and the key if they are missing, and the next key if this one has expired. */
  forWriting(spec: KeySpec, subject: string): Promise<WriteKey> {
    const name = nameOf(spec, subject, spec.expiryMs);
    return this.#writeRuns.run(name, async () => {
      const known = this.#writeKeys.get(name);
      if (known && Date.now() < known.dueAt) return known;
      const key = await this.#current(spec, subject, known).catch((error) =>
        this.#keep(known ?? raise(error), error),
      );
      this.#writeKeys.set(name, key);
      return key;
    });
  }

  known(spec: KeySpec, subject: string, version: number): DataKey | undefined {
    return this.#readKeys.get(nameOf(spec, subject, version));
  }

  /** Undefined if the registry has no such key. A reader never makes one, and takes one that is soft-deleted. */
  forReading(spec: KeySpec, subject: string, version: number): Promise<DataKey | undefined> {
    const name = nameOf(spec, subject, version);
    return this.#readRuns.run(name, async () => {
      const known = this.#readKeys.get(name);
      if (known) return known;
      const registry = await this.#registry();
      const kek = await registry.kek(spec.kekName, subject, true);
      const dek = kek && (await registry.dek(idOf(spec, subject, version), true));
      // A reader that could not have used the key is at fault before the record is.
      const kmsType = kek?.kmsType ?? spec.kmsType;
      if (!dek && !kek?.shared && kmsType) servicesFor(kmsType, this.runtime.options.kms);
      if (!kek || !dek) return undefined;
      const key = await this.#unwrap(spec, checked(kek, spec), dek);
      this.#readKeys.set(name, key);
      return key;
    });
  }

  async #current(spec: KeySpec, subject: string, known: WriteKey | undefined): Promise<WriteKey> {
    const registry = await this.#registry();
    const kek = checked(
      (await registry.kek(spec.kekName, subject, false)) ?? (await this.#createKek(spec, subject)),
      spec,
    );
    const dueAt = ({ ts = Date.now() }: Dek): number =>
      spec.expiryMs > 0 ? ts + spec.expiryMs : Number.POSITIVE_INFINITY;
    const usable = async (dek: Dek): Promise<DataKey> =>
      dek.version === known?.version ? known : this.#unwrap(spec, kek, dek);
    const held = await registry.dek(idOf(spec, subject, spec.expiryMs > 0 ? LATEST : 1), false);
    if (held && Date.now() < dueAt(held)) return { ...(await usable(held)), dueAt: dueAt(held) };
    try {
      const { dek, cipher } = await this.#createDek(spec, kek, idOf(spec, subject, (held?.version ?? 0) + 1));
      // If the registry's clock is far behind ours, a key would be born expired, and every record would make the next.
      const due = dueAt(dek) > Date.now() ? dueAt(dek) : Date.now() + spec.expiryMs;
      return { ...(cipher ? { version: dek.version, cipher } : await usable(dek)), dueAt: due };
    } catch (error) {
      return this.#keep(await usable(held ?? raise(error)), error);
    }
  }

  /** As in Java, an expired key serves until the next can be made. */
  #keep({ version, cipher }: DataKey, error: unknown): WriteKey {
    this.runtime.warnOnce(
      `Version ${version} of a data key has expired, and stays in use for now: ${messageOf(error)}`,
    );
    return { version, cipher, dueAt: Date.now() + RETRY_ROTATION_MS };
  }

  async #createKek({ kekName: name, kmsType, kmsKeyId }: KeySpec, subject: string): Promise<Kek> {
    if (!kmsType || !kmsKeyId)
      throw invalidConfig(
        `the registry has no KEK ${JSON.stringify(name)}, and the rule lacks the encrypt.kms.type and encrypt.kms.key.id to make one`,
      );
    servicesFor(kmsType, this.runtime.options.kms);
    const registry = await this.#registry();
    const made = await registry.createKek({ name, kmsType, kmsKeyId, shared: false }, subject);
    return (
      made ?? winnerOf(`the KEK ${JSON.stringify(name)}`, (deleted) => registry.kek(name, subject, deleted))
    );
  }

  /** Gives no cipher where the registry holds another's key, which is then the one to use. */
  async #createDek(spec: KeySpec, kek: Kek, id: DekId): Promise<{ dek: Dek; cipher?: Cipher }> {
    const registry = await this.#registry();
    const material = kek.shared ? undefined : newKeyMaterial(spec.algorithm);
    const wrapped =
      material &&
      (await withKms("encrypt", kek, material, this.runtime.options.kms, spec.params)).toString("base64");
    const cipher = material && cipherOf(spec.algorithm, material);
    const dek = await registry.createDek(id, wrapped);
    if (dek) return { dek, cipher: dek.encryptedKeyMaterial === wrapped ? cipher : undefined };
    return {
      dek: await winnerOf(`version ${id.version} of the data key of "${id.subject}"`, (deleted) =>
        registry.dek(id, deleted),
      ),
    };
  }

  async #unwrap(
    spec: KeySpec,
    kek: Kek,
    { version, keyMaterial, encryptedKeyMaterial = "" }: Dek,
  ): Promise<DataKey> {
    const material = keyMaterial
      ? Buffer.from(keyMaterial, "base64")
      : await withKms(
          "decrypt",
          kek,
          Buffer.from(encryptedKeyMaterial, "base64"),
          this.runtime.options.kms,
          spec.params,
        );
    return { version, cipher: cipherOf(spec.algorithm, material) };
  }

  async #registry(): Promise<DekRegistry> {
    const message = "the schema source keeps no data keys: that takes a RegistryClient on the Confluent API";
    return (await this.runtime.registry())?.keys ?? raise(invalidConfig(message));
  }
}

async function winnerOf<Key>(
  what: string,
  fetch: (deleted: boolean) => Promise<Key | undefined>,
): Promise<Key> {
  for (const waitMs of RACE_WAITS_MS) {
    if (waitMs > 0) await sleep(waitMs);
    const found = await fetch(false);
    if (found) return found;
    if ((await fetch(true)) && !(await fetch(false)))
      throw invalidConfig(`${what} is deleted; undelete it, or delete it for good`);
  }
  throw new SerdeError("REGISTRY_UNAVAILABLE", `the registry says that ${what} exists, and does not give it`);
}

/** A rule that names another key than the KEK has would protect its data with less than it says. */
function checked(kek: Kek, { kmsType = kek.kmsType, kmsKeyId = kek.kmsKeyId }: KeySpec): Kek {
  if (kmsType === kek.kmsType && kmsKeyId === kek.kmsKeyId) return kek;
  throw invalidConfig(
    `it names the key ${kmsType}://${kmsKeyId}, but the KEK ${JSON.stringify(kek.name)} is ${kek.kmsType}://${kek.kmsKeyId}`,
  );
}

function idOf({ kekName, algorithm }: KeySpec, subject: string, version: number): DekId {
  return { kekName, subject, algorithm, version };
}

function nameOf({ kekName, algorithm, kmsType, kmsKeyId }: KeySpec, subject: string, number: number): string {
  return JSON.stringify([kekName, kmsType, kmsKeyId, algorithm, subject, number]);
}
