import { detectType } from "../../codec/detect-type";
import { compact, ifAny } from "../../core/compact";
import type { IfExists } from "../../core/schema-source";
import type { EditableMetadata } from "../../registry/types";
import { matcher } from "../content-match";
import type { Artifact, Described, Group, Version } from "../model";
import { badRequest } from "../refusal";
import { type Api, type Call, jsonBody, objectIn, requiredText, textIn } from "../router";
import type { NewVersion, Store } from "../store";
import {
  ARTIFACT,
  artifactsIn,
  commonRoutes,
  contentAnswer,
  edit,
  mediaTypeIn,
  referencesIn,
  ruleRoutes,
  VERSION,
} from "./apicurio";
import { contractMetadataOf, contractMetadataRoutes } from "./contract-metadata";
import { contractRoutes } from "./contract-rules";
import { page, searchArtifacts, searchVersions } from "./search";

export function v3Api(store: Store): Api {
  const versionAt = ({ path }: Call): Version =>
    store.version({ ...path, version: path.version === "branch=latest" ? undefined : path.version });
  const update = (target: Described, call: Call): void =>
    edit(target, { ...target.metadata, ...metadataIn(jsonBody(call)) });

  function create(call: Call): object {
    const json = jsonBody(call);
    const ifExists = call.query.get("ifExists") ?? "FAIL";
    if (!["FAIL", "CREATE_VERSION", "FIND_OR_CREATE_VERSION"].includes(ifExists))
      throw badRequest(`There is no ifExists mode ${ifExists}.`);
    const first = newVersion(objectIn(json.firstVersion, 'In the embedded registry, "firstVersion"'), call);
    const artifact = {
      groupId: call.path.groupId,
      artifactId: textIn(json, "artifactId"),
      type: textIn(json, "artifactType") ?? detectType(first.text) ?? "AVRO",
      metadata: metadataIn(json),
    };
    const version = store.create(
      { ...artifact, ifExists: ifExists as IfExists, canonical: call.query.get("canonical") === "true" },
      first,
    );
    return { artifact: artifactView(version.artifact), version: versionView(version) };
  }

  function searchByContent({ query, body }: Call): object {
    const canonical = query.get("canonical") === "true";
    if (canonical && !query.has("artifactType")) throw badRequest("A canonical search needs artifactType.");
    const matches = matcher(query.get("artifactType") ?? "", { text: body, references: [] }, canonical);
    return page(
      "versions",
      searchVersions(store.versions(), query).filter(({ content }) => matches(content)),
      query,
      versionView,
    );
  }

  return {
    refuse: ({ status, name, message, causes }) => ({
      status,
      json: { causes, detail: `${name}: ${message}`, title: message, status, name },
    }),
    routes: {
      ...commonRoutes(store, "v3", versionAt),
      ...contractRoutes(store, versionAt),
      ...contractMetadataRoutes(store, artifactView),
      "GET /groups": ({ query }) =>
        page("groups", [...store.groups.keys()].sort(), query, (id) => groupView(store.group(id))),
      "POST /groups": (call) =>
        groupView(store.createGroup(requiredText(jsonBody(call), "groupId"), metadataIn(jsonBody(call)))),
      "GET /groups/:groupId": ({ path }) => groupView(store.group(path.groupId)),
      "GET /groups/:groupId/artifacts": ({ path, query }) =>
        page("artifacts", searchArtifacts(artifactsIn(store, path.groupId), query), query, artifactView),
      "POST /groups/:groupId/artifacts": create,
      [`GET ${ARTIFACT}`]: ({ path }) => ({
        ...artifactView(store.artifact(path)),
        contractMetadata: ifAny(contractMetadataOf(store.artifact(path))),
      }),
      [`PUT ${ARTIFACT}`]: (call) => update(store.artifact(call.path), call),
      [`GET ${ARTIFACT}/versions`]: ({ path, query }) =>
        page("versions", store.artifact(path).versions, query, versionView),
      [`POST ${ARTIFACT}/versions`]: (call) =>
        versionView(store.addVersion(store.artifact(call.path), newVersion(jsonBody(call), call))),
      [`GET ${VERSION}`]: (call) => versionView(versionAt(call)),
      [`PUT ${VERSION}`]: (call) => update(versionAt(call), call),
      [`GET ${VERSION}/content`]: (call) => contentAnswer(store, versionAt(call), call, true),
      "GET /search/artifacts": ({ query }) =>
        page("artifacts", searchArtifacts(store.artifacts(), query), query, artifactView),
      "GET /search/versions": ({ query }) =>
        page("versions", searchVersions(store.versions(), query), query, versionView),
      "POST /search/versions": searchByContent,
      ...ruleRoutes("/groups/:groupId/rules", "ruleType", ({ path }) => [
        store.group(path.groupId).rules,
        artifactsIn(store, path.groupId),
      ]),
    },
  };
}

function newVersion(json: Record<string, unknown>, { query }: Call): NewVersion {
  if (json.isDraft) throw badRequest("The embedded registry has no drafts.");
  const content = objectIn(json.content, '"content"');
  return {
    text: requiredText(content, "content"),
    references: referencesIn(content),
    mediaType: mediaTypeIn(textIn(content, "contentType")),
    version: textIn(json, "version"),
    metadata: metadataIn(json),
    dryRun: query.get("dryRun") === "true",
  };
}

/** Only what the request names, so that an update leaves the rest. */
function metadataIn(json: Record<string, unknown>): EditableMetadata {
  const labels = json.labels == null ? undefined : objectIn(json.labels, '"labels"');
  const metadata = { name: textIn(json, "name"), description: textIn(json, "description"), labels };
  return compact(metadata) as EditableMetadata;
}

function describedView({ metadata, createdOn, modifiedOn }: Described): object {
  return { ...metadata, owner: "", createdOn, modifiedBy: "", modifiedOn };
}

function groupView(group: Group): object {
  return { ...describedView(group), groupId: group.groupId };
}

function artifactView(artifact: Artifact, subject: Described = artifact): object {
  return {
    ...describedView(subject),
    artifactType: artifact.type,
    groupId: artifact.groupId,
    artifactId: artifact.artifactId,
  };
}

function versionView(held: Version): object {
  const { artifact, version, state, globalId, content } = held;
  return { ...artifactView(artifact, held), version, state, globalId, contentId: content.contentId };
}
