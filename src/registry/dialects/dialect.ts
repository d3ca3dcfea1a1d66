import type { Readable } from "node:stream";
import type { ContractSource } from "../../core/contract-source";
import { SerdeError } from "../../core/errors";
import type { Coordinates, LookupId, SchemaId } from "../../core/schema-id";
import type { RegistryApi, SchemaContent, SchemaReference, StoredSchema } from "../../core/schema-source";
import type {
  ArtifactCoordinates,
  ArtifactMetadata,
  ArtifactQuery,
  CompatibilityResult,
  EditableMetadata,
  GroupMetadata,
  RegisterOptions,
  RegistryRules,
  RuleScope,
  RuleType,
  SystemInfo,
  VersionCoordinates,
  VersionMetadata,
  VersionState,
} from "../types";
import type { Branches } from "./branches";
import type { ConfluentSettings } from "./confluent-settings";
import type { RuleSets } from "./rule-sets";

/** The Confluent API gives a version's schema along with it. */
export interface Version extends VersionMetadata {
  readonly schema?: StoredSchema;
}

/** One REST API. It keeps nothing. */
export interface Dialect {
  readonly api: RegistryApi;
  /** What only the Confluent API has. */
  readonly settings?: ConfluentSettings;
  /** What only the v3 API has. */
  readonly branches?: Branches;
  readonly ruleSets?: RuleSets;
  /** What rules need. The v2 API has none of it. */
  readonly contracts?: ContractSource;

  systemInfo(): Promise<SystemInfo>;

  /** `isThorough` is for a second try, which may cost more requests. */
  schemaById(id: LookupId, subject?: string, isThorough?: boolean): Promise<StoredSchema>;
  /** A version's schema as it is now. */
  schemaOf(version: Version): Promise<StoredSchema>;
  typeOf(id: SchemaId): Promise<string | undefined>;
  /** The server's own matches for a schema, and then all other versions. They need not be equal to it. */
  candidates(
    artifact: ArtifactCoordinates,
    schema: SchemaContent,
    canonical: boolean,
  ): AsyncIterable<Version>;
  register(
    artifact: Coordinates,
    schema: SchemaContent,
    options: Required<Omit<RegisterOptions, "signal">>,
  ): Promise<Version>;
  test(artifact: ArtifactCoordinates, schema: SchemaContent): Promise<CompatibilityResult>;

  /** A version, or the latest that is not disabled. */
  version(coordinates: Coordinates, deleted?: boolean): Promise<Version>;
  /** The latest version with these metadata properties, where the server can search for it. */
  versionWith?(
    artifact: ArtifactCoordinates,
    properties: Readonly<Record<string, string>>,
    deleted: boolean,
  ): Promise<Version | undefined>;
  versions(
    artifact: ArtifactCoordinates,
    order: "oldest" | "newest",
    deleted?: boolean,
  ): AsyncIterable<Version>;
  updateVersion(version: VersionCoordinates, changes: EditableMetadata): Promise<void>;
  setState(version: VersionCoordinates, state: VersionState): Promise<void>;
  deleteVersion(version: VersionCoordinates): Promise<void>;
  referrers(version: VersionCoordinates): Promise<SchemaReference[]>;

  artifact(artifact: ArtifactCoordinates): Promise<ArtifactMetadata>;
  search(query: ArtifactQuery): AsyncIterable<ArtifactMetadata>;
  updateArtifact(artifact: ArtifactCoordinates, changes: EditableMetadata): Promise<void>;
  deleteArtifact(artifact: ArtifactCoordinates): Promise<void>;

  groups(): AsyncIterable<GroupMetadata>;
  group(groupId: string): Promise<GroupMetadata>;
  createGroup(groupId: string, metadata: Omit<EditableMetadata, "name">): Promise<GroupMetadata>;
  deleteGroup(groupId: string): Promise<void>;

  rules(scope: RuleScope): Promise<RegistryRules>;
  setRule(scope: RuleScope, type: RuleType, config: string): Promise<void>;
  deleteRule(scope: RuleScope, type: RuleType): Promise<void>;

  exportAll(): Promise<Readable>;
  importAll(zip: Readable | Uint8Array): Promise<void>;
}

const API_NAMES = { v2: "Apicurio's v2 API", v3: "Apicurio's v3 API", confluent: "the Confluent API" };

export function unsupported(api: RegistryApi, what: string): SerdeError {
  return new SerdeError("UNSUPPORTED", `${API_NAMES[api]} has no ${what}`);
}

/** The verdict of a server that answers a test as it would answer a registration. */
export async function verdictOf(test: Promise<unknown>): Promise<CompatibilityResult> {
  try {
    await test;
    return { compatible: true, violations: [] };
  } catch (error) {
    if (
      !(error instanceof SerdeError) ||
      (error.code !== "RULE_VIOLATION" && error.code !== "INVALID_SCHEMA")
    )
      throw error;
    return { compatible: false, violations: error.violations ?? [{ description: error.message }] };
  }
}
