import { isDeepStrictEqual } from "node:util";
import { LRUCache } from "lru-cache";
import { SharedRuns } from "../core/async";
import type { InnerContext } from "../core/context";
import { hasCode, raise, SerdeError } from "../core/errors";
import type { Decoder, SchemaGraph } from "../core/format";
import type { Frame } from "../core/id-handler";
import { Later } from "../core/later";
import { invalidConfig } from "../core/options";
import type { SchemaId } from "../core/schema-id";
import type { RegistryApi, StoredSchema } from "../core/schema-source";
import type { OpenDecoder } from "../core/view";
import { loadGraph } from "../resolver/stored-graph";
import { type ActiveRule, activeRules, withOwnRules } from "./active";
import { apicurioRules } from "./apicurio";
import { loadExecutors } from "./executors";
import { type Migration, migrationFrom } from "./migration";
import { Origin } from "./origin";
import { ReadPlan } from "./read-plan";
import type { Runtime } from "./runtime";

export interface ReadSubject {
  readonly id: SchemaId;
  readonly stored: StoredSchema;
  readonly api: RegistryApi | undefined;
  /** Makes the decoder of another version. */
  decode(graph: SchemaGraph): Promise<Decoder>;
}

/** What the registry says is to be done with one schema's records on one topic. */
interface Contract {
  readonly migration: Migration | undefined;
  /** Apicurio's, for the version that is read. */
  readonly apart: readonly ActiveRule[];
}

interface Entry {
  readonly contract: Contract;
  readonly plan: ReadPlan | undefined;
  refreshAt: number;
}

export async function ruledDecoder(plain: Decoder, subject: ReadSubject, runtime: Runtime): Promise<Decoder> {
  await runtime.connect();
  const plans = new Plans(plain, subject, runtime);
  if (runtime.readerVersion !== undefined || (subject.api === "v3" && runtime.isAskedFor))
    return { ...plain, mayWait: true, read: (bytes, frame, context) => plans.read(bytes, frame, context) };
  const plan = await plans.planFor({ migration: undefined, apart: [] });
  return plan
    ? { ...plain, mayWait: true, read: (bytes, frame, context) => plan.read(bytes, frame, context) }
    : plain;
}

/** One id may be several artifacts', so what depends on the artifact is kept by topic. */
class Plans {
  readonly #origin: Origin;
  readonly #entries = new LRUCache<string, Entry>({ maxSize: 10_000, sizeCalculation: () => 1 });
  readonly #loads = new SharedRuns<string, Entry>();

  constructor(
    private readonly plain: Decoder,
    private readonly subject: ReadSubject,
    private readonly runtime: Runtime,
  ) {
    this.#origin = new Origin(subject.id, subject.stored, runtime);
  }

  read(bytes: Buffer, frame: Frame, context: InnerContext): unknown {
    const key = `${context.isKey ? "key" : "value"} ${context.topic ?? ""}`;
    const entry = this.#entries.get(key);
    if (!entry) throw this.#whenLoaded(key, bytes, frame, context);
    if (Date.now() >= entry.refreshAt) void this.#refresh(key, entry, context);
    return (entry.plan ?? this.plain).read(bytes, frame, context);
  }

  /** Undefined where there is nothing to do. */
  async planFor({ migration, apart }: Contract): Promise<ReadPlan | undefined> {
    const { plain, runtime } = this;
    const { stored } = this.subject;
    const rulesOf = (
      of: StoredSchema,
      list: "domainRules" | "encodingRules",
      more: readonly ActiveRule[] = [],
    ): ActiveRule[] =>
      withOwnRules([...activeRules(of, list, "READ", runtime), ...more], of, list, "READ", runtime);
    const encoding = rulesOf(stored, "encodingRules");
    const domain = rulesOf(stored, "domainRules", migration ? [] : apart);
    if (!migration && encoding.length + domain.length === 0) return undefined;
    const target = migration && {
      parts: await this.#open(migration.reader),
      migrations: migration.rules,
      domain: rulesOf(migration.reader, "domainRules", apart),
    };
    await loadExecutors([...encoding, ...domain, ...(target?.migrations ?? []), ...(target?.domain ?? [])]);
    return new ReadPlan(
      { plain, parts: await partsOf(plain), encoding, domain, target },
      this.#origin,
      runtime,
    );
  }

  #whenLoaded(key: string, bytes: Buffer, frame: Frame, context: InnerContext): Later {
    this.#origin.record ??= this.plain.nameOf(bytes, frame, context);
    const notLoaded = (): never => {
      this.#load(key, context).catch(() => {});
      throw new SerdeError(
        "SCHEMA_NOT_LOADED",
        "the rules are not fetched yet; await prepare() with this record and topic first",
      );
    };
    return new Later(() => this.#load(key, context), notLoaded).chain(({ plan = this.plain }) =>
      plan.read(bytes, frame, context),
    );
  }

  /** Records go on under the old contract meanwhile, and through an outage, but not if the new one cannot be met. */
  async #refresh(key: string, entry: Entry, context: InnerContext): Promise<void> {
    entry.refreshAt = Number.POSITIVE_INFINITY;
    await this.#load(key, context).catch((error) => {
      if (hasCode(error, "INVALID_CONFIG")) this.#entries.delete(key);
      entry.refreshAt = Date.now() + this.runtime.checkPeriodMs;
    });
  }

  #load(key: string, { topic, isKey }: InnerContext): Promise<Entry> {
    return this.#loads.run(key, async () => {
      const { runtime } = this;
      const { api } = this.subject;
      const writer = await this.#origin.version({ topic, isKey });
      const { readerVersion } = runtime;
      const migration =
        readerVersion === undefined ? undefined : await migrationFrom(writer, readerVersion, api, runtime);
      const apart = api === "v3" ? await apicurioRules(migration?.reader ?? writer, "READ", runtime) : [];
      const contract = { migration, apart };
      const known = this.#entries.peek(key);
      const plan =
        known && isDeepStrictEqual(known.contract, contract) ? known.plan : await this.planFor(contract);
      const entry = { contract, plan, refreshAt: Date.now() + runtime.checkPeriodMs };
      this.#entries.set(key, entry);
      return entry;
    });
  }

  async #open(reader: StoredSchema): Promise<OpenDecoder> {
    const { source, limits } = this.runtime;
    const { type } = this.plain;
    if ((reader.type ?? type) !== type)
      throw invalidConfig(
        `the option readerVersion names a schema of type ${reader.type}, and the record's is ${type}`,
      );
    try {
      return await partsOf(await this.subject.decode(await loadGraph(source, reader, limits)));
    } catch (error) {
      if (!hasCode(error, "INVALID_SCHEMA")) throw error;
      throw invalidConfig(`the option readerVersion names a schema that cannot be used: ${error.message}`);
    }
  }
}

function partsOf({ open, type }: Decoder): Promise<OpenDecoder> {
  return (
    open?.() ?? raise(invalidConfig(`rules and readerVersion do not apply to records of the type ${type}`))
  );
}
