import { compact } from "../../core/compact";
import type { ContractSource, Holder } from "../../core/contract-source";
import { hasRules } from "../../core/data-contract";
import { hasCode, SerdeError, unless } from "../../core/errors";
import {
  type Coordinates,
  describeCoordinates,
  describeId,
  type LookupId,
  namedGroup,
} from "../../core/schema-id";
import type { SchemaContent, SchemaReference, StoredSchema } from "../../core/schema-source";
import { contextOf, DEFAULT_CONTEXT, withoutContext } from "../../core/subjects";
import type {
  ArtifactCoordinates,
  ArtifactMetadata,
  ArtifactQuery,
  CompatibilityResult,
  RegisterOptions,
  RegistryRules,
  RuleScope,
  RuleType,
  SystemInfo,
  VersionCoordinates,
} from "../types";
import { bodyOf, schemaOf, subjectOf, versionOf } from "./confluent-json";
import { ConfluentKeys } from "./confluent-keys";
import { ConfluentSettings } from "./confluent-settings";
import { type Dialect, unsupported, type Version, verdictOf } from "./dialect";
import { violationsOfVerdict } from "./refusals";
import { asList, asObject, id, type Json, optionalText, query, type Rest, route, text } from "./rest";

const lacks = (what: string) => (): never => {
  throw unsupported("confluent", what);
};

/** Confluent Schema Registry, and its imitations in Apicurio and Karapace. A subject is an artifact in the default group. */
export class ConfluentDialect implements Dialect {
  readonly api = "confluent";
  readonly settings: ConfluentSettings;

  constructor(private readonly rest: Rest) {
    this.settings = new ConfluentSettings(rest);
  }

  get contracts(): ContractSource {
    return {
      keys: new ConfluentKeys(this.rest, this.settings),
      holdersOf: (id, subject) => this.#holdersIfTold(id, subject),
      configuredRules: (artifact) => this.settings.configuredRules(artifact),
    };
  }

  updateVersion = lacks("editable metadata");
  updateArtifact = lacks("editable metadata");
  setState = lacks("version states");
  groups = lacks("groups");
  group = lacks("groups");
  createGroup = lacks("groups");
  deleteGroup = lacks("groups");
  exportAll = lacks("export");
  importAll = lacks("import");

  async systemInfo(): Promise<SystemInfo> {
    const json = await this.settings.ifServed(this.rest.get("/v1/metadata/version"));
    if (json === undefined) return { api: "confluent" };
    return {
      api: "confluent",
      name: "Confluent Schema Registry",
      version: optionalText(asObject(json), "version"),
    };
  }

  async schemaById(wanted: LookupId, subject?: string): Promise<StoredSchema> {
    if (wanted.kind === "contentId") {
      const json = asObject(await this.rest.get(route`/schemas/ids/${wanted.value}` + query({ subject })));
      // Before 8.0 the answer does not say where the id was found.
      const context = contextOf(
        optionalText(json, "subject") ?? (json.references ? await this.#holderOf(wanted.value, subject) : ""),
      );
      return compact({ ...schemaOf(json, context), contentId: wanted.value, context });
    }
    const json =
      wanted.kind === "guid" &&
      (await this.settings.ifServed(this.rest.get(route`/schemas/guids/${wanted.value}`)));
    if (!json)
      throw new SerdeError(
        "SCHEMA_NOT_FOUND",
        `this server's Confluent API cannot look up the ${describeId(wanted)}`,
      );
    const guid = String(wanted.value);
    const context =
      schemaOf(json, undefined).references.length > 0 ? await this.#contextOfGuid(guid, subject) : undefined;
    return compact({
      ...schemaOf(json, context),
      guid,
      context: context === DEFAULT_CONTEXT ? undefined : context,
    });
  }

  async schemaOf({ schema, contentId, artifactId }: Version): Promise<StoredSchema> {
    return schema ?? this.schemaById({ kind: "contentId", value: contentId }, artifactId);
  }

  /** Every answer has the type already. */
  async typeOf(): Promise<undefined> {
    return undefined;
  }

  async *candidates(
    artifact: ArtifactCoordinates,
    schema: SchemaContent,
    canonical: boolean,
  ): AsyncGenerator<Version> {
    // Without its references, a schema that has some is invalid to the server.
    const found = await unless(
      ["SCHEMA_NOT_FOUND", "INVALID_SCHEMA"],
      this.#find(artifact, schema, canonical),
    );
    if (found) {
      const latest = await this.version(artifact);
      // A look-up gives a text's first version, but it may have been registered again to give it rules.
      if (hasRules(latest.schema?.ruleSet)) {
        for await (const version of this.versions(artifact, "newest")) {
          if (version.schema?.content === found.schema?.content) yield version;
          if (version.version === found.version) break;
        }
      }
      yield latest.version === found.version ? latest : await this.#whole(artifact, found);
    }
    yield* this.versions(artifact, "newest");
  }

  async register(
    artifact: Coordinates,
    schema: SchemaContent,
    { ifExists, canonical, draft }: RegisterOptions,
  ): Promise<Version> {
    if (draft) throw unsupported("confluent", "drafts");
    if (artifact.version !== undefined) throw unsupported("confluent", "custom version names");
    if (ifExists === "CREATE_VERSION")
      throw unsupported("confluent", "CREATE_VERSION: it always finds or creates");
    if (ifExists === "FAIL" && (await unless(["SCHEMA_NOT_FOUND"], this.version(artifact)))) {
      throw new SerdeError("ALREADY_EXISTS", `${describeCoordinates(artifact)} exists already`);
    }
    const path = `${subjectPath(artifact)}/versions${query({ normalize: canonical || undefined })}`;
    const answer = asObject(await this.rest.sendJson("POST", path, bodyOf(artifact, schema), "finished"));
    const version = await this.#registered(artifact, schema, canonical, answer);
    const [hasMetadata, kept] = [
      Object.values(schema.metadata ?? {}).some((part) => Object.keys(part ?? {}).length > 0),
      version.schema,
    ];
    const dropped =
      hasRules(schema.ruleSet) && !hasRules(kept?.ruleSet)
        ? "rule set"
        : hasMetadata && !kept?.metadata && "metadata";
    if (!dropped) return version;
    throw new SerdeError(
      "UNSUPPORTED",
      `the server holds the schema as ${describeCoordinates(version)}, but has dropped its ${dropped}`,
    );
  }

  async test(artifact: ArtifactCoordinates, schema: SchemaContent): Promise<CompatibilityResult> {
    const ask = (target: string): Promise<unknown> =>
      this.rest.sendJson(
        "POST",
        `/compatibility${subjectPath(artifact)}/${target}?verbose=true`,
        bodyOf(artifact, schema),
        "always",
      );
    // Only the first route judges as a registration would, but Karapace and older servers lack it.
    const test = unless(
      ["SCHEMA_NOT_FOUND"],
      this.settings.ifServed(ask("versions")).then((json) => json ?? ask("versions/latest")),
    );
    const refusal = await verdictOf(test);
    const json = refusal.compatible && (await test);
    if (!json || asObject(json).is_compatible === true) return refusal;
    const violations = violationsOfVerdict(asList(asObject(json).messages ?? []).map(String));
    if (violations.length === 0)
      violations.push({ description: "the schema is incompatible; the server gives no reason" });
    return { compatible: false, violations };
  }

  async version(coordinates: Coordinates, deleted = false): Promise<Version> {
    const path = versionPath(coordinates);
    const json = await this.rest.get(path).catch(async (error) => {
      if (!deleted || coordinates.version === undefined || !hasCode(error, "SCHEMA_NOT_FOUND")) throw error;
      return { ...asObject(await this.rest.get(`${path}?deleted=true`)), deleted: true };
    });
    const version = versionOf(json);
    // The server leaves the default context unnamed, but a reference from another context must name it.
    return contextOf(coordinates.artifactId) === DEFAULT_CONTEXT
      ? { ...version, artifactId: coordinates.artifactId }
      : version;
  }

  async versionWith(
    artifact: ArtifactCoordinates,
    properties: Readonly<Record<string, string>>,
    deleted: boolean,
  ): Promise<Version | undefined> {
    const pairs = Object.entries(properties).map(([key, value]) => query({ key, value }).slice(1));
    const path = `${subjectPath(artifact)}/metadata?${pairs.join("&")}&deleted=${deleted}`;
    const json = await this.settings.ifServed(this.rest.get(path));
    return json === undefined ? undefined : versionOf(json);
  }

  async *versions(
    artifact: ArtifactCoordinates,
    order: "oldest" | "newest",
    deleted = false,
  ): AsyncGenerator<Version> {
    const path = `${subjectPath(artifact)}/versions${query({ deleted: deleted || undefined })}`;
    const numbers = asList(await this.rest.get(path)).map(Number);
    numbers.sort((a, b) => (order === "oldest" ? a - b : b - a));
    for (const number of numbers) {
      // Apicurio lists its deleted versions, and does not show them.
      const version = await unless(
        deleted ? ["SCHEMA_NOT_FOUND"] : [],
        this.version({ ...artifact, version: String(number) }, deleted),
      );
      if (version) yield version;
    }
  }

  deleteVersion(version: VersionCoordinates): Promise<void> {
    return this.rest.delete(versionPath(version));
  }

  async referrers(target: VersionCoordinates): Promise<SchemaReference[]> {
    const referrers: SchemaReference[] = [];
    const ids = asList(await this.rest.get(`${versionPath(target)}/referencedby`)).map(Number);
    const context = ids.length > 0 && contextOf((await this.version(target)).artifactId);
    const subject = context ? `:${context}:` : undefined;
    const isTarget = ({ artifactId }: SchemaReference): boolean =>
      withoutContext(artifactId) === withoutContext(target.artifactId);
    for (const value of ids) {
      const { references } = await this.schemaById({ kind: "contentId", value }, subject);
      const name = references.find(isTarget)?.name ?? target.artifactId;
      referrers.push(...(await this.#holdersOf(value, subject)).map((holder) => ({ name, ...holder })));
    }
    return referrers;
  }

  async artifact({ groupId, artifactId }: ArtifactCoordinates): Promise<ArtifactMetadata> {
    return { artifactId, type: (await this.version({ groupId, artifactId })).type };
  }

  async *search({
    groupId,
    name = "",
    description,
    labels = {},
  }: ArtifactQuery): AsyncGenerator<ArtifactMetadata> {
    if (namedGroup(groupId)) throw unsupported("confluent", "groups");
    if (description || Object.keys(labels).length > 0)
      throw unsupported("confluent", "search by description or label");
    const seen = new Set<string>();
    for (;;) {
      const path = `/subjects${query({ offset: seen.size || undefined })}`;
      const page = asList(await this.rest.get(path)).map(String);
      const fresh = page.filter((subject) => !seen.has(subject)).sort();
      if (page.length > 0 && fresh.length === 0)
        throw unsupported("confluent", `paging on this server, whose list stops at ${seen.size} subjects`);
      for (const artifactId of fresh) {
        seen.add(artifactId);
        if (artifactId.includes(name)) yield { artifactId };
      }
      // A server that caps the list does not say so. Apicurio's cap is 1,000.
      if (page.length === 0 || page.length % 1000 !== 0) return;
    }
  }

  deleteArtifact(artifact: ArtifactCoordinates): Promise<void> {
    return this.rest.delete(subjectPath(artifact));
  }

  async rules(scope: RuleScope): Promise<RegistryRules> {
    return compact({ COMPATIBILITY: (await this.settings.config(scope)).compatibility });
  }

  async setRule(scope: RuleScope, type: RuleType, compatibility: string): Promise<void> {
    if (type !== "COMPATIBILITY") throw unsupported("confluent", `${type} rule`);
    await this.settings.updateConfig(scope, { compatibility });
  }

  async deleteRule(scope: RuleScope, type: RuleType): Promise<void> {
    if (type !== "COMPATIBILITY") throw unsupported("confluent", `${type} rule`);
    await this.settings.clearLevel(scope);
  }

  async #find(
    artifact: ArtifactCoordinates,
    schema: SchemaContent,
    normalize: boolean | undefined,
  ): Promise<Version> {
    const path = subjectPath(artifact) + query({ normalize: normalize || undefined });
    // Apicurio 3.3 leaves the type out of this answer, whatever it is.
    return versionOf({
      schemaType: schema.type,
      ...asObject(await this.rest.sendJson("POST", path, bodyOf(artifact, schema), "always")),
    });
  }

  /** Karapace leaves the references out of a look-up's answer. */
  async #whole(artifact: ArtifactCoordinates, found: Version): Promise<Version> {
    return found.schema?.references.length ? found : this.version({ ...artifact, version: found.version });
  }

  /** Before 8.0 the answer to a registration has no version number, which a reference to the schema will need. */
  async #registered(
    artifact: Coordinates,
    schema: SchemaContent,
    normalize: boolean | undefined,
    answer: Json,
  ): Promise<Version> {
    const contentId = id(answer, "id");
    const named =
      Number(answer.version) > 0 ? this.version({ ...artifact, version: String(answer.version) }) : undefined;
    const found = await unless(["SCHEMA_NOT_FOUND"], named ?? this.#find(artifact, schema, normalize));
    if (found?.contentId === contentId)
      return schema.references?.length ? this.#whole(artifact, found) : found;
    for await (const version of this.versions(artifact, "newest"))
      if (version.contentId === contentId) return version;
    throw new SerdeError(
      "REGISTRY_UNAVAILABLE",
      `${describeCoordinates(artifact)} does not list the new id ${contentId} yet`,
    );
  }

  async #holdersOf(
    value: number,
    subject: string | undefined,
    deleted?: true,
  ): Promise<VersionCoordinates[]> {
    const holders = asList(
      await this.rest.get(route`/schemas/ids/${value}/versions` + query({ subject, deleted })),
    ).map(asObject);
    return holders.map((json) => ({ artifactId: text(json, "subject"), version: text(json, "version") }));
  }

  async #holdersIfTold(wanted: LookupId, subject: string | undefined): Promise<Holder[]> {
    if (wanted.kind === "contentId")
      return ((await this.settings.ifTold(this.#holdersOf(wanted.value, subject, true))) ?? []) as Holder[];
    const places = wanted.kind === "guid" ? await this.#placesOfGuid(String(wanted.value)) : [];
    const holders = places.map((place) =>
      this.#holdersIfTold({ kind: "contentId", value: id(place, "id") }, `:${text(place, "context")}:`),
    );
    return (await Promise.all(holders)).flat();
  }

  async #placesOfGuid(guid: string): Promise<Json[]> {
    const request = this.settings.ifServed(this.rest.get(route`/schemas/guids/${guid}/ids`));
    return asList((await unless(["UNAUTHORIZED", "SCHEMA_NOT_FOUND"], request)) ?? []).map(asObject);
  }

  async #holderOf(value: number, subject: string | undefined): Promise<string> {
    if (subject === undefined || (await this.#allContexts()).length < 2) return subject ?? "";
    return (await this.#holdersOf(value, subject))[0]?.artifactId ?? subject;
  }

  async #allContexts(): Promise<string[]> {
    return (await unless(["UNAUTHORIZED"], this.settings.contexts())) ?? [];
  }

  /** A GUID covers the names of its references, and in each context those are other schemas. */
  async #contextOfGuid(guid: string, subject: string | undefined): Promise<string | undefined> {
    const places = await this.#placesOfGuid(guid);
    const contexts = places.map((place) => text(place, "context"));
    for (const place of places.length > 1 ? places : []) {
      const held = await unless(
        ["SCHEMA_NOT_FOUND"],
        this.schemaById({ kind: "contentId", value: id(place, "id") }, subject),
      );
      if (held?.guid === guid && held.context !== undefined) return held.context;
    }
    return contexts.includes(DEFAULT_CONTEXT) ? DEFAULT_CONTEXT : contexts[0];
  }
}

function subjectPath(artifact: ArtifactCoordinates): string {
  return route`/subjects/${subjectOf(artifact)}`;
}

function versionPath(coordinates: Coordinates): string {
  const { version } = coordinates;
  if (version === undefined || /^\d{1,9}$/.test(version))
    return `${subjectPath(coordinates)}/versions/${version ?? "latest"}`;
  throw new SerdeError(
    "SCHEMA_NOT_FOUND",
    `there is no ${describeCoordinates(coordinates)}: the Confluent API numbers its versions`,
  );
}
