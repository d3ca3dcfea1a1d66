import { LRUCache } from "lru-cache";
import { abortable, SharedRuns } from "../core/async";
import { roughNow } from "../core/clock";
import type { SerdeContext } from "../core/context";
import { countLookup, reported } from "../core/diagnostics";
import { amend, hasCode, SerdeError } from "../core/errors";
import type { WriteFormat } from "../core/format";
import { schemaIdRule } from "../core/given";
import { guardSource } from "../core/guarded-source";
import type { IdHandler, NumericIdKind } from "../core/id-handler";
import type { Limits } from "../core/limits";
import { defaultLogger } from "../core/logger";
import { invalidConfig } from "../core/options";
import { Recent } from "../core/recent";
import { describeId, type LookupId } from "../core/schema-id";
import {
  DEFAULT_CHECK_PERIOD_MS,
  isApicurio,
  type SchemaSource,
  type SourceInfo,
} from "../core/schema-source";
import { DEFAULT_HANDLERS } from "../ids/stock-layouts";
import { Contracts } from "../resolver/contracts";
import { withIncludePaths } from "../resolver/stored-graph";
import { WriterResolver, type WriterSchema } from "../resolver/writer-resolver";
import type { SettledOptions } from "./options";
import { type RecordWriter, recordWriter } from "./record-writer";

type Destination = Omit<SerdeContext, "headers">;

interface Entry {
  readonly topic: string | undefined;
  readonly isKey: boolean;
  /** The call's own. */
  readonly schemaId: Destination["schemaId"];
  readonly writer: RecordWriter;
  readonly resolved: WriterSchema<unknown>;
  /** Apicurio may keep its data in memory, and then gives its ids out again after a restart. */
  readonly checksId: boolean;
  /** Whether the version, or what is to be done with it, may be another tomorrow. */
  readonly moves: boolean;
  readonly checkPeriodMs: number;
  /** When to ask the registry again, or 0 for never. */
  refreshAt: number;
}

const warnedOfLayout = new WeakSet<SchemaSource>();

/** Finds each topic's writer, and keeps it true to the registry. */
export class Writers {
  readonly #registry: SchemaSource;
  readonly #source: SchemaSource;
  readonly #idHandler: IdHandler | undefined;
  readonly #useId: NumericIdKind | undefined;
  readonly #schemaId: Destination["schemaId"];
  readonly #resolver: WriterResolver<unknown>;
  readonly #contracts: Contracts;
  readonly #loads = new SharedRuns<string, Entry>();
  readonly #entries = new LRUCache<string, Entry>({ maxSize: 10_000, sizeCalculation: () => 1 });
  readonly #recent = new Recent<Entry>();

  constructor(
    private readonly format: WriteFormat<unknown>,
    options: SettledOptions,
    private readonly limits: Required<Limits>,
  ) {
    this.#registry = options.registry;
    this.#source = withIncludePaths(guardSource(options.registry), options.includePaths);
    this.#idHandler = options.idHandler;
    this.#useId = options.useId;
    this.#schemaId = options.schemaId;
    this.#resolver = new WriterResolver(this.#source, format, options, limits);
    this.#contracts = new Contracts(this.#source, options, limits);
  }

  cached({ topic, isKey = false, schemaId }: Destination): RecordWriter | undefined {
    const entry = this.#recent.get(topic, isKey, schemaId) ?? this.#recall(topic, isKey, schemaId);
    countLookup("serializer", entry !== undefined);
    if (entry === undefined) return undefined;
    if (entry.refreshAt !== 0 && roughNow() >= entry.refreshAt) void this.#refresh(entry);
    return entry.writer;
  }

  #recall(topic: string | undefined, isKey: boolean, schemaId: Destination["schemaId"]): Entry | undefined {
    const entry = this.#entries.get(entryKey(topic, isKey, schemaId));
    // An object may be another id at the next call.
    if (entry && typeof schemaId !== "object") this.#recent.set(topic, isKey, schemaId, entry);
    return entry;
  }

  async load(
    { topic, isKey = false, signal, schemaId: given }: Destination,
    lost?: WriterSchema<unknown>,
  ): Promise<RecordWriter> {
    const key = entryKey(topic, isKey, given);
    // A copy, so that the caller's object may change.
    const schemaId = structuredClone(given);
    const load = this.#loads.run(key, async () => {
      const entry = await this.#resolve(topic, isKey, schemaId, lost);
      this.#entries.set(key, entry);
      this.#recent.clear();
      return entry;
    });
    try {
      return (await abortable(load, signal)).writer;
    } catch (error) {
      throw reported("serialize", error instanceof SerdeError ? amend(error, { topic }) : error);
    }
  }

  /**
   * Records keep using the old writer while this runs, and through an outage. They must not once its id is known to
   * be lost, or a newer version to have a rule that cannot be run; the next call then meets the error itself.
   */
  async #refresh(entry: Entry): Promise<void> {
    const { topic, isKey, schemaId, writer, resolved } = entry;
    entry.refreshAt = Number.POSITIVE_INFINITY;
    let isLost = false;
    try {
      isLost = entry.checksId && !(await this.#resolver.isHeld(writer.id as LookupId, resolved));
      if (isLost || entry.moves) await this.load({ topic, isKey, schemaId }, isLost ? resolved : undefined);
    } catch (error) {
      if (isLost || hasCode(error, "INVALID_CONFIG") || Object(error).rule !== undefined) {
        this.#entries.delete(entryKey(topic, isKey, schemaId));
        this.#recent.clear();
      }
    }
    entry.refreshAt = Date.now() + entry.checkPeriodMs;
  }

  async #resolve(
    topic: string | undefined,
    isKey: boolean,
    schemaId: Destination["schemaId"],
    lost: WriterSchema<unknown> | undefined,
  ): Promise<Entry> {
    const info = await this.#source.describe();
    const { api, checkPeriodMs = DEFAULT_CHECK_PERIOD_MS } = info;
    const handler = this.#idHandler ?? this.#defaultHandler(info);
    const byFingerprint = handler.idKind === "fingerprint";
    const idKind = byFingerprint ? handler.idKind : (this.#useId ?? handler.idKind);
    const [destination, wanted] = [{ topic, isKey, api, byFingerprint }, schemaId ?? this.#schemaId];
    const resolved = await (wanted === undefined
      ? this.#resolver.resolve(destination, lost)
      : this.#resolver.byId(wanted, idKind, destination, lost !== undefined));
    const plain = recordWriter(this.format, resolved, handler, {
      api,
      idKind,
      isKey,
      logger: info.logger ?? defaultLogger,
      limits: this.limits,
    });
    const encoder = await this.#contracts.encoder(plain.encoder, {
      id: plain.id,
      stored: resolved.stored,
      api,
      topic,
      isKey,
    });
    const checksId = isApicurio(api) && !byFingerprint;
    const moves = resolved.moves || this.#contracts.mayChange(api);
    const refreshAt = moves || checksId ? Date.now() + checkPeriodMs : 0;
    return {
      topic,
      isKey,
      schemaId,
      writer: { ...plain, encoder },
      resolved,
      checksId,
      moves,
      checkPeriodMs,
      refreshAt,
    };
  }

  #defaultHandler({ api, defaultId, logger = defaultLogger }: SourceInfo): IdHandler {
    if (api === "v2" && defaultId === "contentId" && !warnedOfLayout.has(this.#registry)) {
      warnedOfLayout.add(this.#registry);
      logger.warn(
        "The registry is an Apicurio 2 server, but records get a 4-byte content id, which Apicurio 2 clients do " +
          'not read by default. Set the client option api: "v2" for 8-byte global ids, or the serializer option ' +
          "idHandler to keep this layout.",
      );
    }
    return DEFAULT_HANDLERS[defaultId];
  }
}

function entryKey(topic: string | undefined, isKey: boolean, id: Destination["schemaId"]): string {
  const place = `${isKey ? "key" : "value"}${topic === undefined ? "" : ":"}${topic ?? ""}`;
  if (id === undefined) return place;
  if (!schemaIdRule.test(id)) throw invalidConfig(`the context's schemaId must be ${schemaIdRule.expected}`);
  return `${typeof id === "number" ? id : describeId(id)} ${place}`;
}
