import type { DataContract } from "./data-contract";
import type { Logger } from "./logger";
import type { Coordinates, SchemaId } from "./schema-id";

export type RegistryApi = "v2" | "v3" | "confluent";

export function isApicurio(api: RegistryApi | undefined): boolean {
  return api === "v2" || api === "v3";
}

/** What a registration does when the artifact exists. */
export type IfExists = "FIND_OR_CREATE_VERSION" | "CREATE_VERSION" | "FAIL";
export const IF_EXISTS: readonly IfExists[] = ["FIND_OR_CREATE_VERSION", "CREATE_VERSION", "FAIL"];

/** A schema that another one uses. `name` is the Avro full name, the Protobuf import or the `$ref`. */
export interface SchemaReference extends Coordinates {
  readonly name: string;
  readonly version: string;
}

/** A schema as it is sent to a source. */
export interface SchemaContent extends DataContract {
  /** `AVRO`, `JSON`, `PROTOBUF` or another artifact type. */
  readonly type: string;
  readonly content: string;
  /** Direct references only. */
  readonly references?: readonly SchemaReference[];
}

/** A schema as a source holds it, with as much of its type, ids and coordinates as the source's answer gave. */
export interface StoredSchema extends Partial<Coordinates>, DataContract {
  readonly type?: string;
  readonly content: string;
  /** Direct references only. */
  readonly references: readonly SchemaReference[];
  readonly globalId?: number;
  readonly contentId?: number;
  readonly guid?: string;
  readonly fingerprint?: bigint;
  /** A `DISABLED` version still serves as a reference, but no serializer writes with it. */
  readonly state?: string;
  /** In an answer by id and `subject`, where the source has several contexts: the one that the id was found in. */
  readonly context?: string;
}

export interface ByIdOptions {
  /** An id that was unknown, or that may have been given out anew, is asked for again, and at every replica. */
  readonly fresh?: boolean;
  /** The subject of the record's topic. On the Confluent API it tells the contexts apart, which share ids. It may be empty. */
  readonly subject?: string;
}

export interface ByCoordinatesOptions {
  /** An expired "latest" waits for its refresh, and is served stale only if that fails. */
  readonly fresh?: boolean;
  /** A numbered version is given even if it is soft-deleted, as a reference needs. Its state is then `DISABLED`. */
  readonly deleted?: boolean;
  /** In place of the latest version, the latest with these metadata properties. The caller checks the answer. */
  readonly metadata?: Readonly<Record<string, string>>;
}

export interface MatchOptions {
  /** Lets the server match by its canonical form, which the Confluent API calls normalizing. Default: false. */
  readonly canonical?: boolean;
}

export const DEFAULT_CHECK_PERIOD_MS = 30_000;

export const DEFAULT_UNKNOWN_ID_MS = 1000;

export interface SourceInfo {
  /** The API that the schemas come from. It decides subjects and Protobuf's default framing. */
  readonly api?: RegistryApi;
  /**
   * Picks the id layout of serializers that name none: eight bytes, four bytes or single-object encoding.
   * It follows from options alone, so that upgrading a server does not change a topic's bytes.
   */
  readonly defaultId: "globalId" | "contentId" | "fingerprint";
  /** The context that the URL names, on the Confluent API. */
  readonly context?: string;
  /** How long "latest" may be kept. Default: 30,000. */
  readonly checkPeriodMs?: number;
  /** How long an id counts as unknown, and a fallback stands in for it. Default: 1,000. */
  readonly unknownIdMs?: number;
  readonly logger?: Logger;
}

/**
 * Where serializers and deserializers get their schemas: a `RegistryClient`, a store, or your own.
 *
 * A schema that is not there is a `SerdeError` with the code `SCHEMA_NOT_FOUND`. An error that is no
 * `SerdeError` counts as an outage.
 */
export interface SchemaSource {
  describe(): Promise<SourceInfo>;

  getSchemaById(id: Exclude<SchemaId, { kind: "coordinates" }>, options?: ByIdOptions): Promise<StoredSchema>;

  /** One version, or the latest, with its coordinates and ids. */
  getSchema(coordinates: Coordinates, options?: ByCoordinatesOptions): Promise<StoredSchema>;

  /**
   * The enabled versions of an artifact that may equal `schema`, likeliest first, with their coordinates and
   * ids; none if there is no such artifact. The caller compares them and stops at the first equal one, so a
   * source may offer too many but never too few.
   */
  findCandidates(
    artifact: Coordinates,
    schema: SchemaContent,
    options?: MatchOptions,
  ): AsyncIterable<StoredSchema>;

  /** Gives the version that was found or made, with the content and references that the source holds for it. */
  register(
    artifact: Coordinates,
    schema: SchemaContent,
    options?: MatchOptions & { readonly ifExists?: IfExists },
  ): Promise<StoredSchema>;

  /** Whether it can look up a kind of id, so that a chain need not ask. Default: every kind. */
  serves?(kind: SchemaId["kind"]): boolean;

  /** The artifact type behind an id, for sources whose `getSchemaById` leaves it out to save a request. */
  getSchemaType?(id: SchemaId): Promise<string | undefined>;

  /** The subject that the registry associates with a topic's keys or values, if it has one. */
  getAssociation?(topic: string, isKey: boolean): Promise<Coordinates | undefined>;
}
