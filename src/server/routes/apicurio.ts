import { DEFAULT_LIMITS } from "../../core/limits";
import { describeCoordinates, namedGroup } from "../../core/schema-id";
import type { SchemaReference } from "../../core/schema-source";
import { parseAvro } from "../../formats/avro/parse";
import { printInline } from "../../formats/avro/print";
import type { EditableMetadata, RuleType } from "../../registry/types";
import {
  type Artifact,
  type Content,
  type Described,
  isLive,
  now,
  type RuleMap,
  type Version,
} from "../model";
import { alreadyExists, badRequest, notFound, Refusal } from "../refusal";
import { type Call, jsonBody, objectsIn, RawAnswer, type Routes, requiredText, textIn } from "../router";
import { requireJudgeable } from "../rules";
import type { Store } from "../store";

// What Apicurio's v2 and v3 APIs have in common.

export const ARTIFACT = "/groups/:groupId/artifacts/:artifactId";
export const VERSION = `${ARTIFACT}/versions/:version`;

export function commonRoutes(store: Store, api: "v2" | "v3", versionAt: (call: Call) => Version): Routes {
  const byId = ({ text }: Content): RawAnswer =>
    new RawAnswer(text, { "content-type": "application/octet-stream" });
  const referencesOf = ({ query }: Call, version: Version): readonly SchemaReference[] =>
    query.get("refType") === "INBOUND" ? referrersOf(store, version) : version.content.references;
  const ruleKey = api === "v3" ? "ruleType" : "type";
  return {
    "GET /system/info": () => ({
      name: "registry-serdes embedded registry",
      description: "An in-memory registry for development and tests.",
      // The release whose behaviour it follows, which is what clients read this for.
      version: "3.1.7",
      builtOn: now(),
    }),
    "GET /ids/globalIds/:id": (call) => {
      const version = store.byGlobalId(call.path.id);
      if (api === "v3" && !isLive(version))
        throw notFound("Artifact", `enabled version with the global id ${call.path.id}`);
      return contentAnswer(store, version, call, false);
    },
    "GET /ids/contentIds/:id": ({ path }) => byId(store.byContentId(path.id)),
    "GET /ids/contentHashes/:id": ({ path }) => byId(store.byHash(path.id)),
    "GET /ids/globalIds/:id/references": (call) => referencesOf(call, store.byGlobalId(call.path.id)),
    "GET /ids/contentIds/:id/references": ({ path }) => store.byContentId(path.id).references,
    "GET /ids/contentHashes/:id/references": ({ path }) => store.byHash(path.id).references,
    [`GET ${VERSION}/references`]: (call) => referencesOf(call, versionAt(call)),
    [`PUT ${VERSION}/state`]: (call) => {
      const state = requiredText(jsonBody(call), "state");
      if (!["ENABLED", "DEPRECATED", "DISABLED", ...(api === "v3" ? ["SUNSET"] : [])].includes(state))
        throw badRequest(`The embedded registry has no state ${state}.`);
      versionAt(call).state = state;
    },
    [`DELETE ${VERSION}`]: (call) => deletable(store, "artifact-version").deleteVersion(versionAt(call)),
    [`DELETE ${ARTIFACT}`]: ({ path }) => deletable(store, "artifact").deleteArtifact(store.artifact(path)),
    "DELETE /groups/:groupId": ({ path }) => {
      const { groupId } = deletable(store, "group").group(path.groupId);
      for (const artifact of artifactsIn(store, groupId)) store.deleteArtifact(artifact);
      store.groups.delete(groupId);
    },
    "PUT /admin/config/properties/:id": (call) =>
      void store.settings.set(call.path.id, requiredText(jsonBody(call), "value")),
    ...ruleRoutes("/admin/rules", ruleKey, () => [store.rules, store.artifacts()]),
    ...ruleRoutes(`${ARTIFACT}/rules`, ruleKey, ({ path }) => [
      store.artifact(path).rules,
      [store.artifact(path)],
    ]),
  };
}

/** `scopeOf` gives a level's rules and the artifacts that they govern. */
export function ruleRoutes(
  base: string,
  typeKey: string,
  scopeOf: (call: Call) => [RuleMap, Artifact[]],
): Routes {
  const set = (call: Call, type: string): void => {
    const [rules, artifacts] = scopeOf(call);
    const config = requiredText(jsonBody(call), "config");
    requireJudgeable(
      type,
      config,
      artifacts.map((artifact) => artifact.type),
    );
    rules.set(type as RuleType, config);
  };
  const view = (call: Call): object => {
    const config = scopeOf(call)[0].get(call.path.id as RuleType);
    if (config === undefined) throw notFound("Rule", `rule ${call.path.id}`);
    return { config, [typeKey]: call.path.id };
  };
  return {
    [`GET ${base}`]: (call) => [...scopeOf(call)[0].keys()],
    [`POST ${base}`]: (call) => {
      const type = requiredText(jsonBody(call), typeKey);
      if (scopeOf(call)[0].has(type as RuleType)) throw alreadyExists("Rule", `rule ${type}`);
      set(call, type);
    },
    [`DELETE ${base}`]: (call) => scopeOf(call)[0].clear(),
    [`GET ${base}/:id`]: view,
    [`PUT ${base}/:id`]: (call) => {
      view(call);
      set(call, call.path.id);
      return view(call);
    },
    [`DELETE ${base}/:id`]: (call) => {
      view(call);
      scopeOf(call)[0].delete(call.path.id as RuleType);
    },
  };
}

export function artifactsIn(store: Store, groupId: string): Artifact[] {
  return store.artifacts().filter((artifact) => artifact.groupId === namedGroup(groupId));
}

export function contentAnswer(
  store: Store,
  version: Version,
  { query }: Call,
  byCoordinates: boolean,
): RawAnswer {
  const { artifact, content } = version;
  if (byCoordinates && !isLive(version))
    throw notFound("Version", `enabled ${describeCoordinates({ ...artifact, version: version.version })}`);
  const inlines =
    content.references.length > 0 &&
    (query.get("references") === "DEREFERENCE" || query.get("dereference") === "true");
  if (inlines && artifact.type !== "AVRO")
    throw badRequest("The embedded registry inlines references in Avro only.");
  return new RawAnswer(
    inlines ? printInline(parseAvro(store.graphOf(content), DEFAULT_LIMITS)) : content.text,
    {
      "content-type":
        content.mediaType ?? (artifact.type === "PROTOBUF" ? "application/x-protobuf" : "application/json"),
      ...(query.get("returnArtifactType") === "true" && { "x-registry-artifacttype": artifact.type }),
      ...(version.state === "DEPRECATED" && {
        "x-registry-deprecated": "true",
        "x-registry-artifactid": artifact.artifactId,
        "x-registry-version": version.version,
        ...(byCoordinates && { "x-registry-groupid": artifact.groupId ?? "default" }),
      }),
    },
  );
}

export function referrersOf(store: Store, target: Version): SchemaReference[] {
  return store
    .versions()
    .flatMap(({ artifact: { groupId, artifactId }, version, content }) =>
      content.references
        .filter(
          (reference) =>
            reference.version === target.version && store.findArtifact(reference) === target.artifact,
        )
        .map(({ name }) => ({ groupId, artifactId, version, name })),
    );
}

export function referencesIn(json: Record<string, unknown>): SchemaReference[] {
  return objectsIn(json, "references").map((reference) => ({
    groupId: namedGroup(textIn(reference, "groupId")),
    artifactId: requiredText(reference, "artifactId"),
    version: requiredText(reference, "version"),
    name: requiredText(reference, "name"),
  }));
}

export function edit(target: Described, metadata: EditableMetadata): void {
  target.metadata = metadata;
  target.modifiedOn = now();
}

export function mediaTypeIn(header: string | undefined): string | undefined {
  return /^[\w.+-]+\/[\w.+-]+/.exec(header ?? "")?.[0];
}

/** As on a 3.x server, deleting is off until it is switched on. */
function deletable(store: Store, kind: "group" | "artifact" | "artifact-version"): Store {
  const setting = `apicurio.rest.deletion.${kind}.enabled`;
  if (store.settings.get(setting) === "true") return store;
  throw new Refusal(405, "NotAllowedException", `Deleting is switched off; set ${setting}.`);
}
