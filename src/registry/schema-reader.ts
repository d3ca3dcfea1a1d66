import { SharedRuns } from "../core/async";
import { compact } from "../core/compact";
import { hasCode, SerdeError, unless } from "../core/errors";
import {
  type Coordinates,
  coordinatesKey,
  describeCoordinates,
  describeId,
  type LookupId,
} from "../core/schema-id";
import {
  type ByCoordinatesOptions,
  type ByIdOptions,
  DEFAULT_CHECK_PERIOD_MS,
  type SchemaContent,
  type StoredSchema,
} from "../core/schema-source";
import { DEFAULT_CONTEXT } from "../core/subjects";
import type { Connection } from "./connection";
import type { Dialect, Version } from "./dialects/dialect";
import { isAddressable } from "./dialects/rest";
import type { SchemaCache } from "./schema-cache";

/** The cached reads behind serializers and deserializers. */
export class SchemaReader {
  readonly #contents = new SharedRuns<string, StoredSchema>();
  #contexts: { readonly areSeveral: Promise<boolean>; readonly until: number } | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly cache: SchemaCache,
  ) {}

  async byId(id: LookupId, { fresh = false, subject: given }: ByIdOptions): Promise<StoredSchema> {
    // Foreign bytes give ids that servers answer with a 400 or a 500, which would pass for an outage.
    const isPossible =
      typeof id.value === "number" ? id.value >= 0 : /^[\da-f-]{1,64}$/i.test(String(id.value));
    if (!isPossible) throw new SerdeError("SCHEMA_NOT_FOUND", `no registry has the ${describeId(id)}`);
    const subject = given !== undefined && (await this.connection.api()) === "confluent" ? given : undefined;
    const ask = (dialect: Dialect): Promise<StoredSchema> => this.#ask(dialect, id, subject, fresh);
    const fetch = async (): Promise<StoredSchema> =>
      fresh ? this.#atEveryUrl(ask) : ask(await this.connection.dialect());
    return this.cache.byId(keyOf(id, subject), fetch, fresh);
  }

  /** Even a numbered version can move, since an artifact can be deleted and made again. */
  async byCoordinates(
    coordinates: Coordinates,
    { fresh = false, deleted = false, metadata }: ByCoordinatesOptions,
  ): Promise<StoredSchema> {
    const { groupId, artifactId, version } = coordinates;
    if (![groupId || "default", artifactId, version ?? "1"].every(isAddressable))
      throw new SerdeError("SCHEMA_NOT_FOUND", `no registry has ${describeCoordinates(coordinates)}`);
    const fetch = async (): Promise<StoredSchema> => {
      const dialect = await this.connection.dialect();
      const found = metadata && (await dialect.versionWith?.(coordinates, metadata, deleted));
      return this.withSchema(found ?? (await dialect.version(coordinates, deleted)));
    };
    const key = coordinatesKey(coordinates) + (deleted ? " deleted" : "") + (JSON.stringify(metadata) ?? "");
    return this.cache.moving(key, fetch, fresh);
  }

  async *candidates(
    { groupId, artifactId }: Coordinates,
    schema: SchemaContent,
    canonical: boolean,
  ): AsyncGenerator<StoredSchema> {
    const dialect = await this.connection.dialect();
    const seen = new Set<number>();
    try {
      for await (const version of dialect.candidates({ groupId, artifactId }, schema, canonical)) {
        if (version.state === "DISABLED" || version.state === "DRAFT" || seen.has(version.contentId))
          continue;
        seen.add(version.contentId);
        let isTaken = true;
        try {
          yield await this.#stored(version);
          isTaken = false;
        } finally {
          // The caller stops at the version that it will use.
          if (isTaken) this.#noteState(version);
        }
      }
    } catch (error) {
      if (!hasCode(error, "SCHEMA_NOT_FOUND")) throw error;
    }
  }

  withSchema(version: Version): Promise<StoredSchema> {
    this.#noteState(version);
    return this.#stored(version);
  }

  async #ask(
    dialect: Dialect,
    id: LookupId,
    subject: string | undefined,
    fresh: boolean,
  ): Promise<StoredSchema> {
    const schema = await dialect.schemaById(id, subject || undefined, fresh).catch(async (error) => {
      // An account may read every id, and yet have no right on the topic's subject.
      const isOfSubject = subject !== undefined && hasCode(error, "UNAUTHORIZED") && error.status === 403;
      if (!isOfSubject || (await this.#hasContexts(dialect))) throw error;
      return dialect.schemaById(id);
    });
    // Below a context's URL, an id has one meaning.
    if (this.connection.context !== undefined) return compact({ ...schema, context: undefined });
    return subject !== undefined && schema.context === undefined && (await this.#hasContexts(dialect))
      ? { ...schema, context: DEFAULT_CONTEXT }
      : schema;
  }

  /** The schema is at hand by now, so a failure here only means that it must not stand in for other topics'. */
  #hasContexts({ settings }: Dialect): Promise<boolean> | false {
    if (!settings) return false;
    if (!this.#contexts || Date.now() > this.#contexts.until) {
      const areSeveral = unless(["UNAUTHORIZED"], settings.contexts()).then(
        (contexts = []) => contexts.length > 1,
        () => true,
      );
      this.#contexts = {
        areSeveral,
        until: Date.now() + Math.min(this.cache.checkPeriodMs, DEFAULT_CHECK_PERIOD_MS),
      };
    }
    return this.#contexts.areSeveral;
  }

  /** An id is unknown only if every replica says so. The one that is down may be the one that has it. */
  async #atEveryUrl(ask: (dialect: Dialect) => Promise<StoredSchema>): Promise<StoredSchema> {
    return Promise.any((await this.connection.dialectsByUrl()).map(ask)).catch(
      ({ errors }: AggregateError) => {
        throw errors.find((error) => !hasCode(error, "SCHEMA_NOT_FOUND")) ?? errors[0];
      },
    );
  }

  async #stored(held: Version): Promise<StoredSchema> {
    const { groupId, artifactId, version, type, state, globalId, contentId, guid } = held;
    const { content, references, metadata, ruleSet } = held.schema ?? (await this.#contentOf(held));
    return compact({
      groupId,
      artifactId,
      version,
      type,
      state,
      globalId,
      contentId,
      guid,
      content,
      references,
      metadata,
      ruleSet,
    });
  }

  /** Never from the cache: a registry that has lost its data gives its ids out again. */
  #contentOf(version: Version): Promise<StoredSchema> {
    const key = keyOf({ kind: "contentId", value: version.contentId }, undefined);
    return this.#contents.run(key, async () => {
      const schema = await (await this.connection.dialect()).schemaOf(version);
      return version.state === "DRAFT" ? schema : this.cache.keep(key, schema);
    });
  }

  #noteState({ state, artifactId, version }: Version): void {
    if (state === "DEPRECATED" || state === "SUNSET")
      this.connection.warnDeprecated(artifactId, version, state);
  }
}

function keyOf({ kind, value }: LookupId, subject: string | undefined): string {
  return `${kind}:${value}${subject === undefined ? "" : ` ${subject}`}`;
}
