import { compact } from "../../core/compact";
import { isObject } from "../../core/options";
import { namedGroup } from "../../core/schema-id";
import type { SchemaContent, SchemaReference } from "../../core/schema-source";
import type {
  ArtifactCoordinates,
  ArtifactMetadata,
  CommonMetadata,
  GroupMetadata,
  VersionMetadata,
} from "../types";
import { asList, asObject, id, type Json, optionalText, text } from "./rest";

// The v2 and v3 APIs spell the same things differently, and these read both.

function metadataOf(json: Json): CommonMetadata {
  const tags = Array.isArray(json.labels) ? json.labels.map((label) => [label, ""]) : [];
  const pairs = [json.labels, json.properties].filter(isObject).flatMap(Object.entries);
  return {
    name: optionalText(json, "name"),
    description: optionalText(json, "description"),
    labels: Object.fromEntries([...tags, ...pairs].map(([key, value]) => [key, String(value ?? "")])),
    owner: optionalText(json, "owner") ?? optionalText(json, "createdBy"),
    createdOn: dateOf(json.createdOn),
    modifiedOn: dateOf(json.modifiedOn),
  };
}

/** Operators can change the format of dates, which is no reason to fail a call. */
function dateOf(value: unknown): Date | undefined {
  const date = new Date(String(value));
  return Number.isNaN(date.getTime()) ? undefined : date;
}

export function groupOf(body: unknown): GroupMetadata {
  const json = asObject(body);
  return compact({ groupId: optionalText(json, "groupId") ?? text(json, "id"), ...metadataOf(json) });
}

/** Version listings of the v2 API leave the artifact out, so the caller may give it. */
export function artifactOf(body: unknown, known?: ArtifactCoordinates): ArtifactMetadata {
  const json = asObject(body);
  return compact({
    groupId: namedGroup(known ? known.groupId : optionalText(json, "groupId")),
    artifactId: known?.artifactId ?? optionalText(json, "artifactId") ?? text(json, "id"),
    type: optionalText(json, "artifactType") ?? optionalText(json, "type"),
    ...metadataOf(json),
  });
}

export function versionOf(body: unknown, artifact: ArtifactCoordinates): VersionMetadata {
  const json = asObject(body);
  return {
    ...artifactOf(json, artifact),
    version: text(json, "version"),
    state: optionalText(json, "state") ?? "ENABLED",
    globalId: id(json, "globalId"),
    contentId: id(json, "contentId"),
  };
}

export function referencesOf(body: unknown): SchemaReference[] {
  return asList(body)
    .map(asObject)
    .map((json) =>
      compact({
        name: text(json, "name"),
        groupId: namedGroup(optionalText(json, "groupId")),
        artifactId: text(json, "artifactId"),
        version: text(json, "version"),
      }),
    );
}

/** The default group goes as null, since 2.3 refuses a reference that spells it out. */
export function referencesJson({ references = [] }: SchemaContent): Json[] {
  return references.map(({ groupId, artifactId, version, name }) => ({
    groupId: namedGroup(groupId) ?? null,
    artifactId,
    version,
    name,
  }));
}

export function contentJson(schema: SchemaContent): Json {
  return { content: schema.content, contentType: mediaTypeOf(schema), references: referencesJson(schema) };
}

export function mediaTypeOf({ type, content }: SchemaContent): string {
  if (type === "PROTOBUF") return "application/x-protobuf";
  if (type === "GRAPHQL") return "application/graphql";
  if (/^\s*</.test(content)) return "application/xml";
  return (type === "OPENAPI" || type === "ASYNCAPI") && !/^\s*\{/.test(content)
    ? "application/x-yaml"
    : "application/json";
}
