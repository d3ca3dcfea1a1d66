import { isDeepStrictEqual } from "node:util";
import { LRUCache } from "lru-cache";
import { possibleTypes } from "../codec/detect-type";
import { invalidSchema } from "../codec/misfit";
import { SharedRuns } from "../core/async";
import { ifAny } from "../core/compact";
import { ASK_AGAIN, type InnerContext, PREPARES, type SerdeContext } from "../core/context";
import { hasCode, raise, SerdeError } from "../core/errors";
import type { Decoder, ReadFormat, SchemaGraph } from "../core/format";
import { coordinatesIn, type WithAnyVersion } from "../core/given";
import type { Limits } from "../core/limits";
import type { WithRules } from "../core/rule-options";
import { type Coordinates, coordinatesKey, isMoving, type SchemaId } from "../core/schema-id";
import {
  type ByIdOptions,
  DEFAULT_CHECK_PERIOD_MS,
  DEFAULT_UNKNOWN_ID_MS,
  type RegistryApi,
  type SchemaSource,
  type StoredSchema,
} from "../core/schema-source";
import { subjectOfTopic } from "../core/subjects";
import { Contracts } from "./contracts";
import { loadGraph } from "./stored-graph";

/** Coordinates, or a function that gives them or declines. `id` is the unknown id, if the record has one. */
export type Fallback =
  | WithAnyVersion<Coordinates>
  | ((context: SerdeContext, id: SchemaId | undefined) => WithAnyVersion<Coordinates> | undefined);

export interface ReaderSchema {
  /** The id that the schema was fetched by. */
  readonly id: SchemaId;
  readonly decoder: Decoder;
  readonly api: RegistryApi | undefined;
  /** When to look up "latest" again, or 0 for a schema that cannot move. */
  readonly refreshAt: number;
  readonly stored: StoredSchema;
  /** What it counts for in the cache. */
  readonly size: number;
}

type Key = number | bigint | string;

/** The codecs of some 16,000 usual schemas, or of a few huge ones. */
const CACHE_SIZE = 64 * 1024 * 1024;
const CODEC_OVERHEAD = 4096;

/** A source that remembers a miss throws the same error again, which must not start its time anew. */
const firstSeen = new WeakMap<SerdeError, number>();
const otherTypes = new WeakSet<SerdeError>();

function ofAnotherType(error: SerdeError): SerdeError {
  otherTypes.add(error);
  return error;
}

/** Whether a load failed because the schema is not of the deserializer's format, as that of a mistaken id may be. */
export function isOfAnotherType(error: SerdeError): boolean {
  return otherTypes.has(error);
}

/** Gives the decoder for an id, and keeps it. */
export class ReaderResolver {
  readonly #loads = new SharedRuns<Key, ReaderSchema>();
  readonly #schemas: LRUCache<Key, ReaderSchema>;
  readonly #contracts: Contracts;
  /** Until when an id counts as unknown, so that the fallback serves its records without a request each. */
  readonly #unknownUntil = new LRUCache<Key, number>({ maxSize: 10_000, sizeCalculation: () => 1 });
  /** Whether an id may mean another schema on another topic. It is known before the first schema is. */
  #isByTopic = false;

  constructor(
    private readonly source: Required<SchemaSource>,
    private readonly format: ReadFormat,
    private readonly options: WithRules & { readonly fallback?: Fallback },
    private readonly limits: Required<Limits>,
    /** Told when what `settled` gave may no longer hold. */
    private readonly onChange: () => void,
  ) {
    this.#contracts = new Contracts(source, options, limits);
    const maxSize = Math.max(CACHE_SIZE, 2 * limits.maxSchemaBytes);
    this.#schemas = new LRUCache({ maxSize, sizeCalculation: ({ size }) => size });
  }

  get hasFallback(): boolean {
    return this.options.fallback !== undefined;
  }

  /** The schema of this very id on this topic, if it is at hand and cannot move. */
  settled(id: SchemaId, context: SerdeContext): ReaderSchema | undefined {
    const schema = this.#schemas.get(this.#keyFor(id, context));
    return schema?.refreshAt === 0 ? schema : undefined;
  }

  /** What is at hand for a record's id, or for a record with none. `mayBeStale` is for callers who cannot wait. */
  cached(id: SchemaId | undefined, context: SerdeContext, mayBeStale: boolean): ReaderSchema | undefined {
    let schema = id && this.#schemas.get(this.#keyFor(id, context));
    if (!schema && id && mayBeStale && this.#ofAnyTopic(id)) {
      this.loadId(id, context).catch(() => {});
      return this.#ofAnyTopic(id);
    }
    if (!schema && (!id || this.#isUnknown(id, context, mayBeStale))) {
      const fallback = this.fallbackFor(id, context);
      schema = fallback && this.#schemas.get(keyOf(fallback));
    }
    return mayBeStale || !schema?.refreshAt || Date.now() < schema.refreshAt ? schema : undefined;
  }

  /** Gives undefined only for a record that has neither an id nor a fallback. */
  async load(id: SchemaId | undefined, context: SerdeContext): Promise<ReaderSchema | undefined> {
    if (!id) {
      const fallback = this.fallbackFor(id, context);
      return fallback && this.loadId(fallback, context);
    }
    try {
      return await this.loadId(id, context);
    } catch (error) {
      const fallback = hasCode(error, "SCHEMA_NOT_FOUND") && this.fallbackFor(id, context);
      if (!fallback) throw error;
      const missedAt = firstSeen.get(error as SerdeError) ?? Date.now();
      firstSeen.set(error as SerdeError, missedAt);
      const { unknownIdMs = DEFAULT_UNKNOWN_ID_MS } = await this.source.describe();
      this.#unknownUntil.set(this.#keyFor(id, context), missedAt + unknownIdMs);
      return this.cached(fallback, context, false) ?? this.loadId(fallback, context);
    }
  }

  /** A caller who cannot wait gets the fallback once more, while the id is asked for again. */
  #isUnknown(id: SchemaId, context: SerdeContext, mayBeStale: boolean): boolean {
    const until = this.#unknownUntil.get(this.#keyFor(id, context));
    if (until === undefined || until > Date.now()) return until !== undefined;
    if (mayBeStale) this.load(id, context).catch(() => {});
    return mayBeStale;
  }

  /** The coordinates that stand in for an unknown id, or for none. */
  fallbackFor(id: SchemaId | undefined, context: SerdeContext): SchemaId | undefined {
    const { fallback } = this.options;
    const value = typeof fallback === "function" ? fallback(context, id) : fallback;
    return value && { kind: "coordinates", value: coordinatesIn<Coordinates>(value) };
  }

  /** With no fallback. */
  async loadId(id: SchemaId, context: InnerContext): Promise<ReaderSchema> {
    // In a chain, a fingerprint must not wait for a registry that has no part in it.
    const info = id.kind === "fingerprint" ? undefined : await this.source.describe();
    this.#isByTopic ||= info?.api === "confluent";
    const key = this.#keyFor(id, context);
    const fresh = context[ASK_AGAIN] === true;
    const { topic, isKey } = context;
    const subject = topic ? subjectOfTopic(topic, isKey) : context[PREPARES] && "";
    const options = ifAny({ fresh: fresh || undefined, subject: key === keyOf(id) ? undefined : subject });
    return this.#loads.run(fresh ? `fresh ${key}` : key, async () => {
      const { api, checkPeriodMs = DEFAULT_CHECK_PERIOD_MS } = info ?? {};
      const stored = await this.#fetch(id, options);
      const known = this.#schemas.peek(keyOf(id));
      const schema =
        known && isDeepStrictEqual(known.stored, stored) ? known : await this.#compile(id, stored, api);
      const moves = id.kind === "coordinates" && isMoving(id.value, stored);
      const loaded = { ...schema, stored, refreshAt: moves ? Date.now() + checkPeriodMs : 0 };
      this.#schemas.set(keyOf(id), loaded);
      if (key !== keyOf(id))
        this.#schemas.set(key, schema === known ? { ...loaded, size: CODEC_OVERHEAD } : loaded);
      this.onChange();
      return loaded;
    });
  }

  async #fetch(id: SchemaId, options: ByIdOptions | undefined): Promise<StoredSchema> {
    if (id.kind === "coordinates") return this.source.getSchema(id.value);
    try {
      return await (options ? this.source.getSchemaById(id, options) : this.source.getSchemaById(id));
    } catch (error) {
      const isOutage = hasCode(error, "REGISTRY_UNAVAILABLE") || hasCode(error, "UNAUTHORIZED");
      return (isOutage && this.#ofAnyTopic(id)?.stored) || raise(error);
    }
  }

  async #compile(id: SchemaId, stored: StoredSchema, api: RegistryApi | undefined): Promise<ReaderSchema> {
    const { source, format, limits } = this;
    const { type } = stored;
    if (type !== undefined && type !== (format.type ?? type))
      throw ofAnotherType(
        new SerdeError("INVALID_SCHEMA", `the schema is of type ${type}, not ${format.type}`),
      );
    const graph = await loadGraph(source, stored, limits);
    const askType = (): Promise<string | undefined> => source.getSchemaType(id);
    try {
      const decode = async (of: SchemaGraph): Promise<Decoder> =>
        format.decoder(of, { id, api, limits, type, askType });
      const decoder = await this.#contracts.decoder(await decode(graph), { id, stored, api, decode });
      return { id, decoder, api, stored, size: CODEC_OVERHEAD + textLength(graph, new Set()), refreshAt: 0 };
    } catch (error) {
      const isOwn = type !== undefined || possibleTypes(stored.content).includes(format.type ?? "");
      throw isOwn ? invalidSchema(error) : ofAnotherType(invalidSchema(error));
    }
  }

  /** Where the registry had no contexts, an id's schema serves a new topic whose own look-up cannot be waited for. */
  #ofAnyTopic(id: SchemaId): ReaderSchema | undefined {
    const schema = this.#isByTopic && id.kind !== "coordinates" ? this.#schemas.peek(keyOf(id)) : undefined;
    return schema?.stored.context === undefined ? schema : undefined;
  }

  #keyFor(id: SchemaId, { topic, isKey }: SerdeContext): Key {
    if (!this.#isByTopic || (id.kind !== "contentId" && id.kind !== "guid")) return keyOf(id);
    return `${id.value}${isKey ? " key " : " value "}${topic ?? ""}`;
  }
}

/** The commonest ids are their own keys, which spares a warm look-up from building a string. */
function keyOf(id: SchemaId): Key {
  if (id.kind === "contentId" || id.kind === "fingerprint") return id.value;
  if (id.kind === "globalId" && id.value >= 0 && id.value < 2 ** 50) return id.value + 0.5;
  return id.kind === "coordinates" ? coordinatesKey(id.value) : `${id.kind}:${id.value}`;
}

function textLength(graph: SchemaGraph, seen: Set<SchemaGraph>): number {
  if (seen.has(graph)) return 0;
  seen.add(graph);
  return graph.references.reduce((sum, { schema }) => sum + textLength(schema, seen), graph.content.length);
}
