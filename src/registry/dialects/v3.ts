import type { ContractSource, Holder as IdHolder } from "../../core/contract-source";
import { hasCode, SerdeError, unless } from "../../core/errors";
import {
  type Coordinates,
  describeCoordinates,
  type LookupId,
  namedGroup,
  type SchemaId,
} from "../../core/schema-id";
import type { SchemaContent, StoredSchema } from "../../core/schema-source";
import type {
  ArtifactCoordinates,
  ArtifactMetadata,
  ArtifactQuery,
  CompatibilityResult,
  EditableMetadata,
  GroupMetadata,
  VersionCoordinates,
} from "../types";
import {
  ApicurioDialect,
  artifactPath,
  artifactsPath,
  type Holder,
  type Registration,
  versionPath,
} from "./apicurio";
import { artifactOf, contentJson, groupOf, mediaTypeOf, versionOf } from "./apicurio-json";
import { Branches } from "./branches";
import { type Dialect, type Version, verdictOf } from "./dialect";
import { withRefsAsSpelled } from "./json-refs";
import { pages } from "./paging";
import { asList, asObject, type Json, optionalText, query } from "./rest";
import { RuleSets } from "./rule-sets";

export class V3Dialect extends ApicurioDialect implements Dialect {
  readonly branches: Branches = new Branches(this.rest);
  readonly ruleSets: RuleSets = new RuleSets(this.rest);

  get contracts(): ContractSource {
    return {
      holdersOf: (id) => this.#holdersOf(id),
      ruleSets: {
        at: (scope) => this.ruleSets.inForce(scope),
        versionsOf: async (artifact) => {
          const names: string[] = [];
          for await (const { version } of this.versions(artifact, "oldest")) names.push(version);
          return names;
        },
      },
    };
  }

  /** 3.1 keeps the content of a version that has been a draft from its id route, but its search finds the version. */
  override async schemaById(id: LookupId, _subject?: string, isThorough = false): Promise<StoredSchema> {
    try {
      return await super.schemaById(id);
    } catch (error) {
      if (!isThorough || id.kind !== "contentId" || !hasCode(error, "SCHEMA_NOT_FOUND")) throw error;
      const hit = await this.#hitFor(id).catch(() => undefined);
      if (hit?.contentId !== id.value || hit.state === "DRAFT") throw error;
      return this.schemaOf(versionOf(hit, artifactOf(hit)));
    }
  }

  protected async holderOf(id: SchemaId): Promise<Holder | undefined> {
    const hit = await this.#hitFor(id);
    if (hit === undefined) return undefined;
    return {
      type: optionalText(hit, "artifactType"),
      contentPath: () => `${versionPath(versionOf(hit, artifactOf(hit)))}/content`,
    };
  }

  protected async *lookUp(artifact: ArtifactCoordinates, schema: SchemaContent): AsyncGenerator<Version> {
    const { groupId = "default", artifactId } = artifact;
    for (const canonical of [false, true]) {
      const parameters = {
        groupId,
        artifactId,
        artifactType: schema.type,
        canonical,
        orderby: "globalId",
        order: "desc",
      };
      const { json } = await this.rest.send({
        method: "POST",
        path: `/search/versions${query(parameters)}`,
        headers: { "content-type": mediaTypeOf(schema) },
        body: schema.content,
        repeat: "always",
        expectsJson: true,
      });
      // From 3.3, an asterisk in an id is a wildcard.
      const hits = asList(asObject(json).versions)
        .map((hit) => ({ hit, held: artifactOf(hit) }))
        .filter(({ held }) => held.artifactId === artifactId && held.groupId === namedGroup(groupId));
      yield* hits.map(({ hit }) => versionOf(hit, artifact));
    }
  }

  protected async create(
    artifact: Coordinates,
    schema: SchemaContent,
    { ifExists, canonical, draft }: Registration,
  ): Promise<Version> {
    const path = artifactsPath(artifact.groupId) + query({ ifExists, canonical });
    const repeat = ifExists === "FIND_OR_CREATE_VERSION" ? "finished" : "unprocessed";
    return versionOf(
      asObject(await this.rest.sendJson("POST", path, creation(artifact, schema, draft), repeat)).version,
      artifact,
    );
  }

  /** A dry run of a create really adds a version on 3.0, unless the artifact is new and the mode is FAIL. */
  async test(artifact: ArtifactCoordinates, schema: SchemaContent): Promise<CompatibilityResult> {
    try {
      const path = `${artifactPath(artifact)}/versions?dryRun=true`;
      return await verdictOf(
        withRefsAsSpelled(schema, (sent) =>
          this.rest.sendJson("POST", path, { content: contentJson(sent) }, "always"),
        ),
      );
    } catch (error) {
      if (!hasCode(error, "SCHEMA_NOT_FOUND")) throw error;
    }
    // It would also create a missing group. Such a group has no rules, so the default group judges alike.
    const { groupId } = artifact;
    const hasGroup =
      groupId !== undefined && (await unless(["NOT_FOUND"], this.group(groupId))) !== undefined;
    const trial = hasGroup || groupId === undefined ? artifact : { artifactId: crypto.randomUUID() };
    const path = `${artifactsPath(trial.groupId)}?dryRun=true&ifExists=FAIL`;
    return verdictOf(
      withRefsAsSpelled(schema, (sent) => this.rest.sendJson("POST", path, creation(trial, sent), "always")),
    );
  }

  async version(coordinates: Coordinates): Promise<Version> {
    const path = versionPath({ ...coordinates, version: coordinates.version ?? "branch=latest" });
    try {
      return versionOf(await this.rest.get(path), coordinates);
    } catch (cause) {
      // The server calls a name that no version can have a bad request.
      const isOddName =
        hasCode(cause, "REQUEST_REJECTED") && !/^[\w.+-]{1,256}$/.test(coordinates.version ?? "1");
      if (!isOddName && !hasCode(cause, "NOT_FOUND")) throw cause;
      throw new SerdeError("SCHEMA_NOT_FOUND", `no registry has ${describeCoordinates(coordinates)}`, {
        cause,
      });
    }
  }

  async updateVersion(version: VersionCoordinates, changes: EditableMetadata): Promise<void> {
    await this.rest.sendJson("PUT", versionPath(version), changes, "always");
  }

  async artifact(artifact: ArtifactCoordinates): Promise<ArtifactMetadata> {
    return artifactOf(await this.rest.get(artifactPath(artifact)));
  }

  async *search({
    groupId,
    name,
    description,
    labels = {},
  }: ArtifactQuery): AsyncGenerator<ArtifactMetadata> {
    const parameters = {
      groupId,
      name: await this.partOfName(name),
      description,
      labels: Object.entries(labels).map(([key, value]) => (value ? `${key}:${value}` : key)),
      orderby: "artifactId",
    };
    for await (const json of pages(this.rest, "/search/artifacts", "artifacts", parameters))
      yield artifactOf(json);
  }

  async updateArtifact(artifact: ArtifactCoordinates, changes: EditableMetadata): Promise<void> {
    await this.rest.sendJson("PUT", artifactPath(artifact), changes, "always");
  }

  async createGroup(groupId: string, metadata: EditableMetadata): Promise<GroupMetadata> {
    return groupOf(await this.rest.sendJson("POST", "/groups", { groupId, ...metadata }, "unprocessed"));
  }

  async #holdersOf(id: LookupId): Promise<IdHolder[]> {
    if (id.kind !== "globalId" && id.kind !== "contentId") return [];
    const holders: IdHolder[] = [];
    const parameters = { [id.kind]: id.value, orderby: "globalId" };
    for await (const hit of pages(this.rest, "/search/versions", "versions", parameters)) {
      const { groupId, artifactId, version } = versionOf(hit, artifactOf(hit));
      holders.push({ groupId, artifactId, version });
    }
    return holders;
  }

  async #hitFor(id: SchemaId): Promise<Json | undefined> {
    if (id.kind !== "globalId" && id.kind !== "contentId") return undefined;
    const page = asObject(await this.rest.get(`/search/versions${query({ [id.kind]: id.value, limit: 1 })}`));
    return asList(page.versions).map(asObject)[0];
  }
}

function creation({ artifactId, version }: Coordinates, schema: SchemaContent, isDraft = false): Json {
  const firstVersion = { version, content: contentJson(schema), ...(isDraft && { isDraft }) };
  return { artifactId, artifactType: schema.type, firstVersion };
}
