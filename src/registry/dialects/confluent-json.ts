import { compact } from "../../core/compact";
import { RULE_LISTS, type RuleSet, type SchemaMetadata } from "../../core/data-contract";
import { namedGroup } from "../../core/schema-id";
import type { SchemaContent, StoredSchema } from "../../core/schema-source";
import { contextOf, inContext, withoutContext } from "../../core/subjects";
import type { ArtifactCoordinates } from "../types";
import { unsupported, type Version } from "./dialect";
import { asList, asObject, id, type Json, optionalText, text } from "./rest";

export function subjectOf({ groupId, artifactId }: ArtifactCoordinates): string {
  if (namedGroup(groupId)) throw unsupported("confluent", `groups, but the group "${groupId}" was named`);
  return artifactId;
}

/** A reference within the subject's context goes without it, as Java's does, since it is part of the identity. */
export function bodyOf(
  artifact: ArtifactCoordinates,
  { type, content, references = [], metadata, ruleSet }: SchemaContent,
): Json {
  const context = contextOf(artifact.artifactId);
  const linked = references.map((reference) => {
    const subject = subjectOf(reference);
    return {
      name: reference.name,
      subject: contextOf(subject) === context ? withoutContext(subject) : subject,
      version: Number(reference.version),
    };
  });
  return {
    schema: content,
    schemaType: type === "AVRO" ? undefined : type,
    references: linked.length > 0 ? linked : undefined,
    metadata,
    ruleSet,
  };
}

/** Its references name their context, so that each can be fetched by itself. */
export function schemaOf(body: unknown, context: string | undefined): StoredSchema {
  const json = asObject(body);
  const references = asList(json.references ?? [])
    .map(asObject)
    .map((reference) => ({
      name: text(reference, "name"),
      artifactId: inContext(context, text(reference, "subject")),
      version: text(reference, "version"),
    }));
  return compact({
    type: optionalText(json, "schemaType") ?? "AVRO",
    content: text(json, "schema"),
    references,
    guid: optionalText(json, "guid"),
    metadata: json.metadata ? (withoutNulls(json.metadata) as SchemaMetadata) : undefined,
    ruleSet: json.ruleSet ? ruleSetOf(json.ruleSet) : undefined,
  });
}

export function versionOf(body: unknown): Version {
  const json = asObject(body);
  const subject = text(json, "subject");
  const schema = schemaOf(json, contextOf(subject));
  return compact({
    artifactId: subject,
    version: text(json, "version"),
    type: schema.type,
    state: json.deleted === true ? "DISABLED" : "ENABLED",
    contentId: id(json, "id"),
    guid: schema.guid,
    schema,
  });
}

export function ruleSetOf(body: unknown): RuleSet {
  const json = withoutNulls(body);
  const lists = RULE_LISTS.filter((list) => list in json).map((list) => [
    list,
    asList(json[list]).map(withoutNulls),
  ]);
  return { ...json, ...Object.fromEntries(lists) };
}

/** Some servers spell out what is not set. */
export function withoutNulls(body: unknown): Json {
  return Object.fromEntries(Object.entries(asObject(body)).filter(([, value]) => value !== null));
}
