import type { RuleSet, SchemaMetadata } from "../core/data-contract";
import type { Violation } from "../core/errors";
import type { Coordinates } from "../core/schema-id";
import type { IfExists, RegistryApi } from "../core/schema-source";

export interface CallOptions {
  readonly signal?: AbortSignal;
}

export interface RegisterOptions extends CallOptions {
  /** Default: `"FIND_OR_CREATE_VERSION"`. */
  readonly ifExists?: IfExists;
  /** Lets the server match by its canonical form. On 2.x that ignores the order of Avro fields. Default: false. */
  readonly canonical?: boolean;
  /** On the v3 API: a version that no rule judges and that can be edited, until it is set to `ENABLED`. */
  readonly draft?: boolean;
}

export type ArtifactCoordinates = Omit<Coordinates, "version">;

export interface VersionCoordinates extends Coordinates {
  readonly version: string;
}

export interface EditableMetadata {
  readonly name?: string;
  readonly description?: string;
  /** On the v2 API, an entry with an empty value is a label and any other is a property. */
  readonly labels?: Readonly<Record<string, string>>;
}

export interface CommonMetadata extends EditableMetadata {
  readonly owner?: string;
  readonly createdOn?: Date;
  readonly modifiedOn?: Date;
}

export interface GroupMetadata extends Omit<CommonMetadata, "name"> {
  readonly groupId: string;
}

export interface ArtifactMetadata extends ArtifactCoordinates, CommonMetadata {
  /** Left out of the Confluent API's listings. */
  readonly type?: string;
}

export type VersionState = "ENABLED" | "DEPRECATED" | "SUNSET" | "DISABLED";

export interface VersionMetadata extends ArtifactMetadata, VersionCoordinates {
  /** A `VersionState`, or one that a newer server has, such as `DRAFT`. */
  readonly state: string;
  readonly contentId: number;
  /** The Confluent API has none. */
  readonly globalId?: number;
  /** From Confluent Schema Registry 8 on. */
  readonly guid?: string;
}

/** Every part narrows the search. */
export interface ArtifactQuery {
  /** `"default"` for the default group. Without it, all groups are searched. */
  readonly groupId?: string;
  /** A part of the name or of the artifact id. */
  readonly name?: string;
  /** A part of the description. */
  readonly description?: string;
  /** An empty value asks only that the label is there. */
  readonly labels?: Readonly<Record<string, string>>;
}

export type RuleType = "VALIDITY" | "COMPATIBILITY" | "INTEGRITY";

/** `{}` for the whole registry, `{ groupId }` for a group, or an artifact. */
export type RuleScope = Partial<ArtifactCoordinates>;

export type RegistryRules = Readonly<Partial<Record<RuleType, string>>>;

export interface CompatibilityResult {
  readonly compatible: boolean;
  readonly violations: readonly Violation[];
}

export interface SystemInfo {
  readonly api: RegistryApi;
  readonly name?: string;
  readonly version?: string;
}

export interface BranchCoordinates extends ArtifactCoordinates {
  readonly branchId: string;
}

export interface BranchMetadata extends BranchCoordinates, Omit<CommonMetadata, "name" | "labels"> {
  /** True for `latest` and `drafts`, which the server keeps. */
  readonly systemDefined: boolean;
}

/** The settings of a subject, of a context or of the whole registry. A server may have more. */
export interface SubjectConfig {
  readonly compatibility?: string;
  /** The metadata property within whose values versions are compared. */
  readonly compatibilityGroup?: string;
  /** `"STRICT"` or `"LENIENT"`, for JSON Schema. */
  readonly compatibilityPolicy?: string;
  readonly normalize?: boolean;
  readonly validateFields?: boolean;
  /** The subject that this one stands for. */
  readonly alias?: string;
  readonly defaultMetadata?: SchemaMetadata;
  readonly overrideMetadata?: SchemaMetadata;
  readonly defaultRuleSet?: RuleSet;
  readonly overrideRuleSet?: RuleSet;
}

/** `null` clears a setting. */
export type SubjectConfigChanges = { readonly [Name in keyof SubjectConfig]?: SubjectConfig[Name] | null };

export type Mode = "READWRITE" | "READONLY" | "READONLY_OVERRIDE" | "IMPORT";
