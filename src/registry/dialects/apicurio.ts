import { isUtf8 } from "node:buffer";
import type { Readable } from "node:stream";
import { compact } from "../../core/compact";
import { hasCode, SerdeError, unless } from "../../core/errors";
import { type Coordinates, describeId, type LookupId, namedGroup, type SchemaId } from "../../core/schema-id";
import type { SchemaContent, SchemaReference, StoredSchema } from "../../core/schema-source";
import type { Reply } from "../http/http";
import type {
  ArtifactCoordinates,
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
import { groupOf, referencesOf, versionOf } from "./apicurio-json";
import { canBeOfType, isDoubtful } from "./content-check";
import { unsupported, type Version } from "./dialect";
import { withRefsAsSpelled } from "./json-refs";
import { pages } from "./paging";
import { asList, asObject, optionalText, type Rest, route, text, unexpected } from "./rest";

const ID_ROUTES = { globalId: "globalIds", contentId: "contentIds", contentHash: "contentHashes" };

export function artifactsPath(groupId: string | undefined): string {
  return route`/groups/${namedGroup(groupId) ?? "default"}/artifacts`;
}

export function artifactPath({ groupId, artifactId }: ArtifactCoordinates): string {
  return artifactsPath(groupId) + route`/${artifactId}`;
}

export function versionPath(coordinates: VersionCoordinates): string {
  return artifactPath(coordinates) + route`/versions/${coordinates.version}`;
}

export type Registration = Required<Omit<RegisterOptions, "signal">>;

export interface Holder {
  readonly type: string | undefined;
  readonly contentPath: () => string;
}

/** The routes that Apicurio's v2 and v3 APIs have in common. */
export abstract class ApicurioDialect {
  constructor(
    readonly api: "v2" | "v3",
    protected readonly rest: Rest,
    private readonly onDeprecated: (artifactId: string, version: string) => void,
  ) {}

  async systemInfo(): Promise<SystemInfo> {
    const json = asObject(await this.rest.get("/system/info"));
    return { api: this.api, name: optionalText(json, "name"), version: optionalText(json, "version") };
  }

  /** An artifact that has the id, with the route to its content. */
  protected abstract holderOf(id: SchemaId): Promise<Holder | undefined>;

  /** The server's own matches for a schema, exact ones first. */
  protected abstract lookUp(artifact: ArtifactCoordinates, schema: SchemaContent): AsyncIterable<Version>;

  protected abstract create(
    artifact: Coordinates,
    schema: SchemaContent,
    options: Registration,
  ): Promise<Version>;

  abstract version(coordinates: Coordinates): Promise<Version>;

  /** The server's look-ups miss whatever differs in its references or in how it is split, so all versions follow. */
  async *candidates(artifact: ArtifactCoordinates, schema: SchemaContent): AsyncGenerator<Version> {
    yield* this.lookUp(artifact, schema);
    try {
      yield* this.versions(artifact, "newest");
    } catch (error) {
      // The v2 API cannot list an artifact that has a draft.
      if (!hasCode(error, "UNSUPPORTED") || error.status !== 500) throw error;
      yield* [(await unless(["UNSUPPORTED"], this.version(artifact))) ?? []].flat();
    }
  }

  async register(artifact: Coordinates, schema: SchemaContent, options: Registration): Promise<Version> {
    if (schema.metadata || schema.ruleSet) throw unsupported(this.api, "metadata or ruleSet beside a schema");
    return withRefsAsSpelled(schema, (sent) => this.create(artifact, sent, options));
  }

  /** No id route serves a draft, and on 3.1 none serves a version that has been one. */
  async schemaOf(version: Version): Promise<StoredSchema> {
    const { contentId, state } = version;
    const byId =
      state === "DRAFT"
        ? undefined
        : await unless(["SCHEMA_NOT_FOUND"], this.schemaById({ kind: "contentId", value: contentId }));
    if (byId) return byId;
    const path = versionPath(version);
    const { body } = await this.#content(
      this.api === "v3" ? `${path}/content?references=PRESERVE` : `${path}?dereference=false`,
    );
    if (body.length === 0) throw unexpected("a schema");
    return {
      content: textOf(body),
      references: referencesOf(await this.rest.get(`${path}/references`)),
      contentId,
    };
  }

  async typeOf(id: SchemaId): Promise<string | undefined> {
    return (await this.holderOf(id))?.type;
  }

  async schemaById(id: LookupId): Promise<StoredSchema> {
    if (id.kind === "guid" || id.kind === "fingerprint") {
      throw new SerdeError("SCHEMA_NOT_FOUND", `Apicurio's API cannot look up the ${describeId(id)}`);
    }
    const base = route`/ids/${ID_ROUTES[id.kind]}/${id.value}`;
    // An operator can make inlining the default, and its result is not the registered text.
    const asStored = this.api === "v3" ? "?references=PRESERVE" : "?dereference=false";
    const path = base + (id.kind === "globalId" ? asStored : this.api === "v2" ? "/" : "");
    const { headers, body } = await this.#content(path);
    if (headers["x-registry-deprecated"] === "true") {
      this.onDeprecated(String(headers["x-registry-artifactid"]), String(headers["x-registry-version"]));
    }
    // Servers before 2.2.2 have neither references nor this route.
    const references = referencesOf(
      (await unless(["UNSUPPORTED"], this.rest.get(`${base}/references`))) ?? [],
    );
    const content = textOf(body);
    if (isDoubtful(content, references.length > 0) && !(await this.#isStored(id, path, body)))
      throw unexpected("a schema");
    return compact({
      content,
      references,
      globalId: id.kind === "globalId" ? id.value : undefined,
      contentId: id.kind === "contentId" ? id.value : undefined,
    });
  }

  async *versions(
    artifact: ArtifactCoordinates,
    order: "oldest" | "newest",
  ): AsyncGenerator<VersionMetadata> {
    const versions: VersionMetadata[] = [];
    for await (const json of pages(this.rest, `${artifactPath(artifact)}/versions`, "versions")) {
      if (order === "oldest") yield versionOf(json, artifact);
      else versions.push(versionOf(json, artifact));
    }
    yield* versions.reverse();
  }

  async setState(version: VersionCoordinates, state: VersionState): Promise<void> {
    await this.rest.sendJson("PUT", `${versionPath(version)}/state`, { state }, "always");
  }

  deleteVersion(version: VersionCoordinates): Promise<void> {
    return this.rest.delete(versionPath(version));
  }

  async referrers(version: VersionCoordinates): Promise<SchemaReference[]> {
    return referencesOf(await this.rest.get(`${versionPath(version)}/references?refType=INBOUND`));
  }

  deleteArtifact(artifact: ArtifactCoordinates): Promise<void> {
    return this.rest.delete(artifactPath(artifact));
  }

  async *groups(): AsyncGenerator<GroupMetadata> {
    for await (const json of pages(this.rest, "/groups", "groups")) yield groupOf(json);
  }

  async group(groupId: string): Promise<GroupMetadata> {
    return groupOf(await this.rest.get(route`/groups/${groupId}`));
  }

  deleteGroup(groupId: string): Promise<void> {
    return this.rest.delete(route`/groups/${groupId}`);
  }

  async rules(scope: RuleScope): Promise<RegistryRules> {
    const path = this.#rulesPath(scope);
    const entries = asList(await this.rest.get(path)).map(async (type) => {
      const rule = asObject(await this.rest.get(path + route`/${String(type)}`));
      return [type, text(rule, "config")];
    });
    return Object.fromEntries(await Promise.all(entries));
  }

  async setRule(scope: RuleScope, type: RuleType, config: string): Promise<void> {
    const path = this.#rulesPath(scope);
    const rule = { [this.api === "v3" ? "ruleType" : "type"]: type, config };
    try {
      await this.rest.sendJson("POST", path, rule, "always");
    } catch (error) {
      if (!hasCode(error, "ALREADY_EXISTS")) throw error;
      await this.rest.sendJson("PUT", path + route`/${type}`, rule, "always");
    }
  }

  deleteRule(scope: RuleScope, type: RuleType): Promise<void> {
    return this.rest.delete(this.#rulesPath(scope) + route`/${type}`);
  }

  async exportAll(): Promise<Readable> {
    const headers = { accept: "application/zip" };
    const reply = await this.rest.send({
      method: "GET",
      path: "/admin/export",
      headers,
      repeat: "always",
      download: true,
    });
    if (reply.stream) return reply.stream;
    throw new SerdeError("REGISTRY_UNAVAILABLE", `the export answered ${reply.status}, with no archive`);
  }

  async importAll(zip: Readable | Uint8Array): Promise<void> {
    const headers = { "content-type": "application/zip" };
    await this.rest.send({
      method: "POST",
      path: "/admin/import",
      headers,
      body: zip,
      repeat: "unprocessed",
    });
  }

  protected async isAtLeast(...wanted: readonly number[]): Promise<boolean> {
    const actual =
      (await this.systemInfo()).version?.split(".").map((part) => Number.parseInt(part, 10)) ?? [];
    const difference = wanted.map((part, index) => (actual[index] ?? 0) - part).find((step) => step !== 0);
    return (difference ?? 0) >= 0;
  }

  /** A name matches as a substring by itself up to 3.1.2, and only between asterisks after that. */
  protected async partOfName(name: string | undefined): Promise<string | undefined> {
    return name && (await this.isAtLeast(3, 1, 3)) ? `*${name}*` : name;
  }

  #content(path: string): Promise<Reply> {
    return this.rest.send({ method: "GET", path, repeat: "always" });
  }

  /** Without a validity rule the registry holds any text. It then gives the same by the artifact's own route. */
  async #isStored(id: SchemaId, path: string, body: Buffer): Promise<boolean> {
    const closed = ["UNAUTHORIZED", "UNSUPPORTED", "SCHEMA_NOT_FOUND"] as const;
    const holder = await unless(closed, this.holderOf(id));
    const again = canBeOfType(body.toString(), holder?.type) ? path : holder?.contentPath();
    return again !== undefined && (await unless(closed, this.#content(again)))?.body.equals(body) === true;
  }

  #rulesPath({ groupId, artifactId }: RuleScope): string {
    if (artifactId !== undefined) return `${artifactPath({ groupId, artifactId })}/rules`;
    if (groupId === undefined) return "/admin/rules";
    if (this.api === "v2") throw unsupported("v2", "rules on groups");
    return route`/groups/${groupId}/rules`;
  }
}

/** The only binary content is a Protobuf descriptor, which is as good in base64. */
function textOf(body: Buffer): string {
  return body.toString(isUtf8(body) ? "utf8" : "base64");
}
