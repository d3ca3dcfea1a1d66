import { detectType } from "../../codec/detect-type";
import { isObject } from "../../core/options";
import { namedGroup } from "../../core/schema-id";
import type { EditableMetadata } from "../../registry/types";
import type { Artifact, Described, Group, Version } from "../model";
import { badRequest, notFound, Refusal } from "../refusal";
import { type Api, type Call, jsonBody, requiredText, textIn } from "../router";
import type { NewArtifact, NewVersion, Store } from "../store";
import {
  ARTIFACT,
  artifactsIn,
  commonRoutes,
  contentAnswer,
  edit,
  mediaTypeIn,
  referencesIn,
  VERSION,
} from "./apicurio";
import { page, searchArtifacts } from "./search";

const IF_EXISTS = new Map<string, NewArtifact["ifExists"]>([
  ["FAIL", "FAIL"],
  ["UPDATE", "CREATE_VERSION"],
  ["RETURN", "RETURN"],
  ["RETURN_OR_UPDATE", "FIND_OR_CREATE_VERSION"],
]);

/** The v2 API as a 3.x server serves it. */
export function v2Api(store: Store): Api {
  const versionAt = ({ path }: Call): Version =>
    store.version({ ...path, version: path.version === "latest" ? undefined : path.version });
  const latest = ({ path }: Call): Version => store.version(store.artifact(path));
  const add = (call: Call, dryRun = false): Version =>
    store.addVersion(store.artifact(call.path), { ...newVersion(call), dryRun });

  function create(call: Call): object {
    const { path, query } = call;
    const ifExists = IF_EXISTS.get(query.get("ifExists") ?? "FAIL");
    if (!ifExists) throw badRequest(`There is no ifExists mode ${query.get("ifExists")}.`);
    const first = newVersion(call);
    const type = header(call, "artifacttype") ?? detectType(first.text) ?? "AVRO";
    const artifact = {
      groupId: path.groupId,
      artifactId: header(call, "artifactid"),
      type,
      metadata: first.metadata,
    };
    const version = store.create(
      { ...artifact, ifExists, canonical: query.get("canonical") === "true" },
      first,
    );
    return { ...artifactView(version.artifact, version), groupId: namedGroup(path.groupId) ?? "default" };
  }

  function lookUp(call: Call): object {
    const [version] = store.matching(
      store.artifact(call.path),
      newVersion(call),
      call.query.get("canonical") === "true",
    );
    if (version) return versionView(version);
    throw notFound("Artifact", "version with this content");
  }

  return {
    refuse: ({ status, name, message, causes }) => ({
      status,
      json: { causes, message, error_code: status, detail: `${name}: ${message}`, name },
    }),
    routes: {
      ...commonRoutes(store, "v2", versionAt),
      "GET /groups": ({ query }) =>
        page("groups", [...store.groups.keys()].sort(), query, (id) => groupView(store.group(id))),
      "POST /groups": (call) =>
        groupView(store.createGroup(requiredText(jsonBody(call), "id"), metadataIn(call))),
      "GET /groups/:groupId": ({ path }) => groupView(store.group(path.groupId)),
      "GET /groups/:groupId/artifacts": ({ path, query }) =>
        page("artifacts", searchArtifacts(artifactsIn(store, path.groupId), query), query, hitView),
      "POST /groups/:groupId/artifacts": create,
      [`GET ${ARTIFACT}`]: (call) => contentAnswer(store, latest(call), call, true),
      [`PUT ${ARTIFACT}`]: (call) => artifactView(store.artifact(call.path), add(call)),
      [`GET ${ARTIFACT}/meta`]: (call) => artifactView(store.artifact(call.path), latest(call)),
      [`PUT ${ARTIFACT}/meta`]: (call) => edit(store.artifact(call.path), metadataIn(call)),
      [`POST ${ARTIFACT}/meta`]: lookUp,
      [`PUT ${ARTIFACT}/test`]: (call) => void add(call, true),
      [`GET ${ARTIFACT}/versions`]: ({ path, query }) =>
        page("versions", store.artifact(path).versions, query, versionView),
      [`POST ${ARTIFACT}/versions`]: (call) => versionView(add(call)),
      [`GET ${VERSION}`]: (call) => contentAnswer(store, versionAt(call), call, true),
      [`GET ${VERSION}/meta`]: (call) => versionView(versionAt(call)),
      [`PUT ${VERSION}/meta`]: (call) => edit(versionAt(call), metadataIn(call)),
      "GET /search/artifacts": ({ query }) =>
        page("artifacts", searchArtifacts(store.artifacts(), query), query, hitView),
    },
  };
}

function header({ headers }: Call, name: string): string | undefined {
  return headers[`x-registry-${name}`] as string | undefined;
}

function newVersion(call: Call): NewVersion {
  const mediaType = mediaTypeIn(call.headers["content-type"]);
  const wrapper = mediaType?.endsWith(".extended+json") ? jsonBody(call) : undefined;
  const text = wrapper ? requiredText(wrapper, "content") : call.body;
  return {
    text,
    references: wrapper ? referencesIn(wrapper) : [],
    mediaType: wrapper ? undefined : mediaType,
    version: header(call, "version"),
    metadata: { name: header(call, "name") ?? nameIn(text), description: header(call, "description") },
  };
}

/** The v2 API names a version after its schema. */
function nameIn(text: string): string | undefined {
  try {
    const { name, title } = JSON.parse(text);
    return [name, title].find((candidate) => typeof candidate === "string");
  } catch {
    return undefined;
  }
}

/** Labels and properties share one map, in which a label has no value. */
function metadataIn(call: Call): EditableMetadata {
  const json = jsonBody(call);
  const labels = Array.isArray(json.labels) ? json.labels.map((label) => [label, ""]) : [];
  const properties = isObject(json.properties) ? Object.entries(json.properties) : [];
  return {
    name: textIn(json, "name"),
    description: textIn(json, "description"),
    labels: Object.fromEntries([...labels, ...properties]),
  };
}

function describedView({ metadata: { name, description, labels = {} }, createdOn }: Described): object {
  const tags = Object.keys(labels).filter((key) => !labels[key]);
  const properties = Object.entries(labels).filter(([, value]) => value);
  return {
    name,
    description,
    createdBy: "",
    createdOn,
    ...(tags.length > 0 && { labels: tags }),
    ...(properties.length > 0 && { properties: Object.fromEntries(properties) }),
  };
}

function groupView(group: Group): object {
  return { ...describedView(group), id: group.groupId };
}

function hitView(artifact: Artifact): object {
  const { artifactId: id, groupId, type, modifiedOn } = artifact;
  return { ...describedView(artifact), modifiedBy: "", modifiedOn, id, groupId, type, state: "ENABLED" };
}

function idsView({ version, state, globalId, content }: Version): object {
  // This API is older than the state, and a real server fails on it too.
  if (state === "SUNSET") throw new Refusal(500, "IllegalArgumentException", state);
  return { version, state, globalId, contentId: content.contentId };
}

function artifactView(artifact: Artifact, version: Version): object {
  return { ...hitView(artifact), ...idsView(version), references: [] };
}

function versionView(version: Version): object {
  const { artifactId: id, groupId, type } = version.artifact;
  return { ...describedView(version), id, groupId, type, ...idsView(version) };
}
