import { addAbortSignal, type Readable } from "node:stream";
import { abortable } from "../core/async";
import { CONTRACTS, type ContractSource } from "../core/contract-source";
import type { RuleSet } from "../core/data-contract";
import { hasCode, raise, SerdeError, unless } from "../core/errors";
import { checkId, coordinatesIn, type WithAnyVersion } from "../core/given";
import { checkOptions, invalidConfig, is } from "../core/options";
import { checkContract } from "../core/rule-options";
import { type Coordinates, describeCoordinates, type SchemaId } from "../core/schema-id";
import {
  type ByCoordinatesOptions,
  type ByIdOptions,
  IF_EXISTS,
  type MatchOptions,
  type SchemaContent,
  type SchemaReference,
  type SchemaSource,
  type SourceInfo,
  type StoredSchema,
} from "../core/schema-source";
import { Connection } from "./connection";
import type { Branches } from "./dialects/branches";
import type { ConfluentSettings } from "./dialects/confluent-settings";
import { type Dialect, unsupported, type Version } from "./dialects/dialect";
import type { RuleSets } from "./dialects/rule-sets";
import { checkClientOptions, type RegistryClientOptions } from "./options";
import { Registrations } from "./registrations";
import { checkConfig, checkRule, checkScope, versionScopeIn } from "./rules";
import { SchemaCache } from "./schema-cache";
import { SchemaReader } from "./schema-reader";
import type {
  ArtifactCoordinates,
  ArtifactMetadata,
  ArtifactQuery,
  BranchCoordinates,
  BranchMetadata,
  CallOptions,
  CompatibilityResult,
  EditableMetadata,
  GroupMetadata,
  Mode,
  RegisterOptions,
  RegistryRules,
  RuleScope,
  RuleType,
  SubjectConfig,
  SubjectConfigChanges,
  SystemInfo,
  VersionCoordinates,
  VersionMetadata,
  VersionState,
} from "./types";

const METADATA = { name: is.string, description: is.string, labels: is.object };

/**
 * A client of Apicurio's v2 or v3 API or of the Confluent API. An operation that the API lacks fails with
 * `UNSUPPORTED`. Two clients share no cache, no token and no connection.
 */
export class RegistryClient implements SchemaSource {
  readonly #connection: Connection;
  readonly #registrations = new Registrations();
  readonly #cache: SchemaCache;
  readonly #schemas: SchemaReader;

  constructor(options: RegistryClientOptions) {
    checkClientOptions(options);
    this.#connection = new Connection(options);
    this.#cache = new SchemaCache(options.cache);
    this.#schemas = new SchemaReader(this.#connection, this.#cache);
  }

  // Schemas

  async describe(): Promise<SourceInfo> {
    const { namedApi, context, logger } = this.#connection;
    const { checkPeriodMs, unknownIdMs } = this.#cache;
    const defaultId = namedApi === "v2" ? "globalId" : "contentId";
    return {
      api: await this.#connection.api(),
      defaultId,
      ...(context && { context }),
      checkPeriodMs,
      unknownIdMs,
      logger,
    };
  }

  serves(kind: SchemaId["kind"]): boolean {
    return kind !== "fingerprint";
  }

  /** Cached for good, unless `fresh`. */
  async getSchemaById(id: SchemaId, options: CallOptions & ByIdOptions = {}): Promise<StoredSchema> {
    checkId(id);
    const { signal } = options;
    return id.kind === "coordinates"
      ? this.getSchema(id.value, { signal })
      : abortable(this.#schemas.byId(id, options), signal);
  }

  /** One version, the latest or the tip of `"branch=NAME"`, cached for `cache.checkPeriodMs`. */
  async getSchema(
    coordinates: WithAnyVersion<Coordinates>,
    options: CallOptions & ByCoordinatesOptions = {},
  ): Promise<StoredSchema> {
    return abortable(
      this.#schemas.byCoordinates(coordinatesIn<Coordinates>(coordinates), options),
      options.signal,
    );
  }

  /** Undefined too where the server has no associations, or the account may not read them. */
  async getAssociation(
    topic: string,
    isKey: boolean,
    options?: CallOptions,
  ): Promise<Coordinates | undefined> {
    const request = this.#call(options, async ({ settings }) => settings?.association(topic, isKey));
    const artifactId = await request.catch((error) =>
      hasCode(error, "UNAUTHORIZED") && error.status === 403 ? undefined : raise(error),
    );
    return artifactId === undefined ? undefined : { artifactId };
  }

  getSchemaType(id: SchemaId, options?: CallOptions): Promise<string | undefined> {
    // An account that may read by id need not be allowed to search.
    return unless(
      ["UNAUTHORIZED", "UNSUPPORTED"],
      this.#call(options, (dialect) => dialect.typeOf(id)),
    );
  }

  findCandidates(
    artifact: Coordinates,
    schema: SchemaContent,
    options: MatchOptions = {},
  ): AsyncIterable<StoredSchema> {
    return this.#schemas.candidates(artifact, schema, options.canonical ?? false);
  }

  /** Adds a version of any artifact type, and the artifact and its group if they are new. */
  async register(
    given: WithAnyVersion<Coordinates>,
    schema: SchemaContent,
    options: RegisterOptions = {},
  ): Promise<StoredSchema> {
    checkOptions("register", options, {
      ifExists: is.oneOf(...IF_EXISTS),
      canonical: is.boolean,
      draft: is.boolean,
      signal: is.object,
    });
    const artifact = coordinatesIn<Coordinates>(given);
    if (!is.text.test(artifact.artifactId) || !is.text.test(schema.type) || !is.text.test(schema.content)) {
      throw invalidConfig("register needs an artifactId, and a schema's type and content as text");
    }
    const { ifExists = "FIND_OR_CREATE_VERSION", canonical = false, draft = false, signal } = options;
    const version = await this.#registrations.run(
      () =>
        this.#write(options, (dialect) => dialect.register(artifact, schema, { ifExists, canonical, draft })),
      ifExists === "FIND_OR_CREATE_VERSION" && !draft,
      signal,
    );
    if (version.state !== "DISABLED") return abortable(this.#schemas.withSchema(version), signal);
    throw new SerdeError(
      "REQUEST_REJECTED",
      `the schema is ${describeCoordinates(version)}, which is disabled`,
    );
  }

  /** Whether the rules would accept the schema as a new version. It changes nothing. */
  testCompatibility(
    artifact: ArtifactCoordinates,
    schema: SchemaContent,
    options?: CallOptions,
  ): Promise<CompatibilityResult> {
    return this.#call(options, (dialect) =>
      dialect.test(coordinatesIn<ArtifactCoordinates>(artifact), schema),
    );
  }

  // Versions

  /** One version's metadata, or the latest's. Never cached. */
  async getVersion(
    coordinates: WithAnyVersion<Coordinates>,
    options?: CallOptions,
  ): Promise<VersionMetadata> {
    return metadataOnly(
      await this.#call(options, (dialect) => dialect.version(coordinatesIn<Coordinates>(coordinates))),
    );
  }

  /** Oldest first. With `deleted`, the Confluent API's soft-deleted versions are among them, as `DISABLED`. */
  async *listVersions(
    artifact: ArtifactCoordinates,
    options?: CallOptions & { readonly deleted?: boolean },
  ): AsyncIterable<VersionMetadata> {
    const dialect = await this.#connection.dialect(options?.signal);
    for await (const version of dialect.versions(
      coordinatesIn<ArtifactCoordinates>(artifact),
      "oldest",
      options?.deleted,
    ))
      yield metadataOnly(version);
  }

  /** What `changes` leaves out stays as it is; `labels` replaces all labels. */
  async updateVersion(
    version: WithAnyVersion<VersionCoordinates>,
    changes: EditableMetadata,
    options?: CallOptions,
  ): Promise<void> {
    checkOptions("updateVersion", changes, METADATA);
    await this.#call(options, (dialect) =>
      dialect.updateVersion(coordinatesIn<VersionCoordinates>(version), changes),
    );
  }

  setVersionState(
    version: WithAnyVersion<VersionCoordinates>,
    state: VersionState,
    options?: CallOptions,
  ): Promise<void> {
    return this.#write(options, (dialect) =>
      dialect.setState(coordinatesIn<VersionCoordinates>(version), state),
    );
  }

  async deleteVersion(version: WithAnyVersion<VersionCoordinates>, options?: CallOptions): Promise<void> {
    if (version.version === undefined) throw invalidConfig("deleteVersion needs a version");
    await this.#write(options, (dialect) =>
      dialect.deleteVersion(coordinatesIn<VersionCoordinates>(version)),
    );
  }

  /** The versions that refer to this one, each with the name that it uses. `getSchema` has the other direction. */
  getReferrers(
    version: WithAnyVersion<VersionCoordinates>,
    options?: CallOptions,
  ): Promise<SchemaReference[]> {
    return this.#call(options, (dialect) => dialect.referrers(coordinatesIn<VersionCoordinates>(version)));
  }

  /** Replaces the content of a version that was registered with `draft`, if the server allows that. */
  updateDraft(
    version: WithAnyVersion<VersionCoordinates>,
    schema: SchemaContent,
    options?: CallOptions,
  ): Promise<void> {
    return this.#write(options, (dialect) =>
      branchesOf(dialect, "drafts").updateDraft(coordinatesIn<VersionCoordinates>(version), schema),
    );
  }

  // Branches

  async *listBranches(artifact: ArtifactCoordinates, options?: CallOptions): AsyncIterable<BranchMetadata> {
    yield* branchesOf(await this.#connection.dialect(options?.signal)).list(artifact);
  }

  async createBranch(
    branch: BranchCoordinates,
    details: { readonly description?: string; readonly versions?: readonly string[] } = {},
    options?: CallOptions,
  ): Promise<BranchMetadata> {
    checkOptions("createBranch", details, { description: is.string, versions: is.array });
    return this.#write(options, (dialect) => branchesOf(dialect).create(branch, details));
  }

  /** The tip first. */
  async *listBranchVersions(
    branch: BranchCoordinates,
    options?: CallOptions,
  ): AsyncIterable<VersionMetadata> {
    yield* branchesOf(await this.#connection.dialect(options?.signal)).versions(branch);
  }

  /** Makes the version the branch's tip. */
  addBranchVersion(branch: BranchCoordinates, version: string, options?: CallOptions): Promise<void> {
    return this.#write(options, (dialect) => branchesOf(dialect).add(branch, version));
  }

  /** The last becomes the tip. */
  setBranchVersions(
    branch: BranchCoordinates,
    versions: readonly string[],
    options?: CallOptions,
  ): Promise<void> {
    return this.#write(options, (dialect) => branchesOf(dialect).replace(branch, versions));
  }

  /** Its versions stay. */
  deleteBranch(branch: BranchCoordinates, options?: CallOptions): Promise<void> {
    return this.#write(options, (dialect) => branchesOf(dialect).delete(branch));
  }

  // Artifacts

  getArtifact(artifact: ArtifactCoordinates, options?: CallOptions): Promise<ArtifactMetadata> {
    return this.#call(options, (dialect) => dialect.artifact(coordinatesIn<ArtifactCoordinates>(artifact)));
  }

  /** Fetches a page at a time. */
  async *searchArtifacts(query: ArtifactQuery = {}, options?: CallOptions): AsyncIterable<ArtifactMetadata> {
    checkOptions("searchArtifacts", query, { ...METADATA, groupId: is.text });
    yield* (await this.#connection.dialect(options?.signal)).search(query);
  }

  /** What `changes` leaves out stays as it is; `labels` replaces all labels. */
  async updateArtifact(
    artifact: ArtifactCoordinates,
    changes: EditableMetadata,
    options?: CallOptions,
  ): Promise<void> {
    checkOptions("updateArtifact", changes, METADATA);
    await this.#call(options, (dialect) =>
      dialect.updateArtifact(coordinatesIn<ArtifactCoordinates>(artifact), changes),
    );
  }

  deleteArtifact(artifact: ArtifactCoordinates, options?: CallOptions): Promise<void> {
    return this.#write(options, (dialect) =>
      dialect.deleteArtifact(coordinatesIn<ArtifactCoordinates>(artifact)),
    );
  }

  // Groups

  /** The default group is not among them. */
  async *listGroups(options?: CallOptions): AsyncIterable<GroupMetadata> {
    yield* (await this.#connection.dialect(options?.signal)).groups();
  }

  getGroup(groupId: string, options?: CallOptions): Promise<GroupMetadata> {
    return this.#call(options, (dialect) => dialect.group(groupId));
  }

  createGroup(
    groupId: string,
    metadata: Omit<EditableMetadata, "name"> = {},
    options?: CallOptions,
  ): Promise<GroupMetadata> {
    return this.#call(options, (dialect) => dialect.createGroup(groupId, metadata));
  }

  /** With all its artifacts. */
  deleteGroup(groupId: string, options?: CallOptions): Promise<void> {
    return this.#write(options, (dialect) => dialect.deleteGroup(groupId));
  }

  // Rules

  /** The rules set at this level, without those that it inherits. */
  async getRules(scope: RuleScope, options?: CallOptions): Promise<RegistryRules> {
    checkRule(scope);
    return this.#call(options, (dialect) => dialect.rules(scope));
  }

  async setRule(scope: RuleScope, type: RuleType, config: string, options?: CallOptions): Promise<void> {
    checkRule(scope, type, config);
    await this.#call(options, (dialect) => dialect.setRule(scope, type, config));
  }

  async deleteRule(scope: RuleScope, type: RuleType, options?: CallOptions): Promise<void> {
    checkRule(scope, type);
    await this.#call(options, (dialect) => dialect.deleteRule(scope, type));
  }

  // The contract rule sets of Apicurio 3.3. The scope is `{}`, an artifact or a version.

  /** What is set at this level. */
  getRuleSet(scope: WithAnyVersion<Partial<Coordinates>>, options?: CallOptions): Promise<RuleSet> {
    return this.#call(options, (dialect) => ruleSetsOf(dialect).get(versionScopeIn(scope)));
  }

  /** Replaces what is set at this level. `null` clears it. */
  async setRuleSet(
    scope: WithAnyVersion<Partial<Coordinates>>,
    ruleSet: RuleSet | null,
    options?: CallOptions,
  ): Promise<void> {
    if (ruleSet !== null) checkContract("setRuleSet", { ruleSet });
    await this.#call(options, (dialect) => ruleSetsOf(dialect).set(versionScopeIn(scope), ruleSet));
  }

  /** @internal */
  [CONTRACTS](): Promise<ContractSource | undefined> {
    return this.#call(undefined, async ({ contracts }) => contracts);
  }

  // The Confluent API's settings. The scope is `{}`, a subject, or a context as `{ artifactId: ":.east:" }`.

  /** What is set at this level. Beside any setting, Confluent's server also gives the `compatibility` in force. */
  async getConfig(scope: RuleScope, options?: CallOptions): Promise<SubjectConfig> {
    checkScope(scope);
    return this.#call(options, (dialect) => settingsOf(dialect, "subject configuration").config(scope));
  }

  /** What `changes` leaves out stays as it is. */
  async updateConfig(scope: RuleScope, changes: SubjectConfigChanges, options?: CallOptions): Promise<void> {
    checkScope(scope);
    checkConfig(changes);
    await this.#write(options, (dialect) =>
      settingsOf(dialect, "subject configuration").updateConfig(scope, changes),
    );
  }

  /** Undefined if none is set at this level. */
  async getMode(scope: RuleScope, options?: CallOptions): Promise<Mode | undefined> {
    checkScope(scope);
    return this.#call(options, (dialect) => settingsOf(dialect, "modes").mode(scope));
  }

  /** `null` clears it. `IMPORT` needs `force` where there are schemas. */
  async setMode(
    scope: RuleScope,
    mode: Mode | null,
    options?: CallOptions & { readonly force?: boolean },
  ): Promise<void> {
    checkScope(scope);
    await this.#call(options, (dialect) =>
      settingsOf(dialect, "modes").setMode(scope, mode, options?.force ?? false),
    );
  }

  /** The default context is `"."`. */
  listContexts(options?: CallOptions): Promise<string[]> {
    return this.#call(options, (dialect) => settingsOf(dialect, "contexts").contexts());
  }

  // The whole registry

  /** A zip of everything, which the caller must read or destroy. */
  async exportAll(options?: CallOptions): Promise<Readable> {
    const zip = await this.#call(options, (dialect) => dialect.exportAll());
    return options?.signal ? addAbortSignal(options.signal, zip) : zip;
  }

  /** Keeps the archive's ids. */
  importAll(zip: Readable | Uint8Array, options?: CallOptions): Promise<void> {
    return this.#write(options, (dialect) => dialect.importAll(zip));
  }

  getSystemInfo(options?: CallOptions): Promise<SystemInfo> {
    return this.#call(options, (dialect) => dialect.systemInfo());
  }

  /** Closes idle connections now. A process ends without it. */
  close(): Promise<void> {
    return this.#connection.close();
  }

  async #call<T>(options: CallOptions | undefined, call: (dialect: Dialect) => Promise<T>): Promise<T> {
    return call(await this.#connection.dialect(options?.signal));
  }

  /** For calls after which a cached "latest" may be wrong. */
  async #write<T>(options: CallOptions | undefined, call: (dialect: Dialect) => Promise<T>): Promise<T> {
    const result = await this.#call(options, call);
    this.#cache.outdate();
    return result;
  }
}

function metadataOnly({ schema: _, ...metadata }: Version): VersionMetadata {
  return metadata;
}

function branchesOf({ api, branches }: Dialect, what = "branches"): Branches {
  return branches ?? raise(unsupported(api, what));
}

function ruleSetsOf({ api, ruleSets }: Dialect): RuleSets {
  return ruleSets ?? raise(unsupported(api, "rule sets apart from schemas"));
}

function settingsOf({ api, settings }: Dialect, what: string): ConfluentSettings {
  return settings ?? raise(unsupported(api, what));
}
