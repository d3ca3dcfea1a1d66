import { CONTRACTS, type ContractSource, contractsOf } from "../core/contract-source";
import { hasCode, SerdeError } from "../core/errors";
import { guardSource, sourceRule } from "../core/guarded-source";
import { checkOptions, invalidConfig } from "../core/options";
import { type Coordinates, describeId, type LookupId, type SchemaId } from "../core/schema-id";
import type {
  ByCoordinatesOptions,
  ByIdOptions,
  IfExists,
  MatchOptions,
  SchemaContent,
  SchemaSource,
  SourceInfo,
  StoredSchema,
} from "../core/schema-source";

/**
 * Several sources as one. The registrar finds and registers serializers' schemas, and decides their id layout. A record's
 * id is sought in order, in those sources that have its kind of id.
 */
export class ChainSource implements SchemaSource {
  readonly #sources: readonly Required<SchemaSource>[];
  readonly #registrar: SchemaSource;

  /** The registrar is the first source unless it is named. One that is not among `sources` is searched last. */
  constructor(sources: readonly SchemaSource[], options: { readonly registrar?: SchemaSource } = {}) {
    checkOptions("ChainSource", options, { registrar: sourceRule });
    const [first] = Array.isArray(sources) && sources.every(sourceRule.test) ? sources : [];
    if (!first) throw invalidConfig("ChainSource: expected a list of one or more schema sources");
    this.#registrar = options.registrar ?? first;
    this.#sources = [...new Set([...sources, this.#registrar])].map(guardSource);
  }

  describe(): Promise<SourceInfo> {
    return this.#registrar.describe();
  }

  serves(kind: SchemaId["kind"]): boolean {
    return this.#sources.some((source) => source.serves(kind));
  }

  getSchemaById(id: LookupId, options?: ByIdOptions): Promise<StoredSchema> {
    return this.#search(id, (source) => source.getSchemaById(id, options));
  }

  getSchema(coordinates: Coordinates, options?: ByCoordinatesOptions): Promise<StoredSchema> {
    // Only the registrar's ids are right for the records that a serializer writes.
    if (options?.fresh) return this.#registrar.getSchema(coordinates, options);
    return this.#search({ kind: "coordinates", value: coordinates }, (source) =>
      source.getSchema(coordinates, options),
    );
  }

  async getSchemaType(id: SchemaId): Promise<string | undefined> {
    if (id.kind === "coordinates") return undefined;
    return this.#search(
      id,
      async (source) => (await source.getSchemaById(id)).type ?? source.getSchemaType(id),
    );
  }

  findCandidates(
    artifact: Coordinates,
    schema: SchemaContent,
    options?: MatchOptions,
  ): AsyncIterable<StoredSchema> {
    return this.#registrar.findCandidates(artifact, schema, options);
  }

  async getAssociation(topic: string, isKey: boolean): Promise<Coordinates | undefined> {
    return this.#registrar.getAssociation?.(topic, isKey);
  }

  register(
    artifact: Coordinates,
    schema: SchemaContent,
    options?: MatchOptions & { readonly ifExists?: IfExists },
  ): Promise<StoredSchema> {
    return this.#registrar.register(artifact, schema, options);
  }

  /** @internal */
  async [CONTRACTS](): Promise<ContractSource | undefined> {
    for (const source of [this.#registrar, ...this.#sources]) {
      const contracts = await contractsOf(source);
      if (contracts) return contracts;
    }
    return undefined;
  }

  async #search<T>(id: SchemaId, ask: (source: Required<SchemaSource>) => Promise<T>): Promise<T> {
    let outage: unknown;
    for (const source of this.#sources.filter(({ serves }) => serves(id.kind))) {
      try {
        return await ask(source);
      } catch (error) {
        if (hasCode(error, "SCHEMA_NOT_FOUND")) continue;
        // A fingerprint means one layout everywhere, but the next source may give a number to another schema.
        if (id.kind !== "fingerprint") throw error;
        outage ??= error;
      }
    }
    throw outage ?? new SerdeError("SCHEMA_NOT_FOUND", `no source of the chain has the ${describeId(id)}`);
  }
}
