import { type Case, type Earlier, isJudged, judge, withinLevel } from "../compatibility/judge";
import { SerdeError, unless, type Violation } from "../core/errors";
import { DEFAULT_LIMITS } from "../core/limits";
import { isApicurio, type SchemaReference } from "../core/schema-source";
import { languageOf } from "../formats/auto/languages";
import type { RegistryClient } from "../registry/client";
import type { ArtifactCoordinates } from "../registry/types";
import { withBuiltIns } from "../resolver/local-graph";
import { referenceTo } from "../resolver/registrar";
import { loadGraph } from "../resolver/stored-graph";
import { type Entry, label } from "./entries";
import type { PlaceImport } from "./publish";
import { type Loaded, loadEntry } from "./schema-files";
import { type Verdict, verdictFrom } from "./verdicts";

/** The server's verdict, with what it did not judge, and what really breaks though it accepts. */
export async function registryVerdict(
  registry: RegistryClient,
  entry: Entry,
  place: PlaceImport,
): Promise<Verdict> {
  const loaded = await loadEntry(entry, registry);
  const { type, graph } = loaded;
  const artifact = { groupId: entry.groupId, artifactId: entry.artifactId };
  const { api } = await registry.describe();
  // Servers test with no references, or read old versions with the new ones, and so miss a change inside one.
  const isLocal = graph.references.length > 0 && (type === "AVRO" || (type === "JSON" && api === "v2"));
  const verdict = verdictFrom(isLocal ? [] : await askRegistry(registry, entry, loaded, place));
  if (!verdict.compatible) return { ...verdict, judged: true };

  try {
    if (!(await unless(["SCHEMA_NOT_FOUND"], registry.getVersion(artifact))))
      return {
        ...verdict,
        judged: false,
        note: `the registry has no ${label(artifact)} yet, so no compatibility rule judged it`,
      };
    const level = await levelInForce(registry, artifact);
    const judged = level !== "NONE";
    const note = judged
      ? undefined
      : `${label(artifact)} has no compatibility rule, so none judged this change`;
    if (!isJudged(type)) return { ...verdict, judged, note };
    const wanted = judged ? level : "BACKWARD";
    const given: Case = {
      type,
      level: wanted,
      as: undefined,
      proposed: graph,
      history: await historyOf(registry, artifact, wanted),
    };
    const own =
      isLocal && judged ? judge({ ...given, as: type === "AVRO" ? undefined : "apicurio" }) : undefined;
    if (own && !own.compatible) return { ...own, judged };
    const { violations, warnings, truncated } = judge(given);
    const accepted =
      violations.length > 0 ? "the registry accepts this change, but it breaks records" : undefined;
    return {
      ...verdict,
      ...{ judged, truncated, note: note ?? accepted },
      warnings: [...violations, ...warnings.filter(({ effect }) => effect)],
    };
  } catch (error) {
    // The server has spoken, so a role that may not read rules, or an old version that we cannot parse, fails nothing.
    if (isLocal || !(error instanceof SerdeError) || error.retriable) throw error;
    return {
      ...verdict,
      note: `cannot tell whether a rule judged this change, or whether it breaks records: ${error.message}`,
    };
  }
}

async function askRegistry(
  registry: RegistryClient,
  entry: Entry,
  { type, graph }: Loaded,
  place: PlaceImport,
): Promise<readonly Violation[]> {
  // A changed import cannot be registered here, so its latest version stands in.
  const references: SchemaReference[] = [];
  const language = isApicurio((await registry.describe()).api) ? languageOf(type) : undefined;
  for (const reference of (language ? withBuiltIns(language, graph) : graph).references) {
    const { groupId, artifactId } = place(reference, entry, type);
    const stored =
      reference.schema.stored ??
      (await unless(["SCHEMA_NOT_FOUND"], registry.getSchema({ groupId, artifactId })));
    if (stored) references.push(referenceTo(reference.name, stored));
  }
  const { groupId, artifactId } = entry;
  return (
    await registry.testCompatibility({ groupId, artifactId }, { type, content: graph.content, references })
  ).violations;
}

async function levelInForce(registry: RegistryClient, artifact: ArtifactCoordinates): Promise<string> {
  const { groupId } = artifact;
  for (const scope of [artifact, ...(groupId ? [{ groupId }] : []), {}]) {
    const level = (await unless(["UNSUPPORTED", "NOT_FOUND"], registry.getRules(scope)))?.COMPATIBILITY;
    if (level !== undefined) return level;
  }
  return "NONE";
}

async function historyOf(
  registry: RegistryClient,
  artifact: ArtifactCoordinates,
  level: string,
): Promise<Earlier[]> {
  const versions = [];
  for await (const version of registry.listVersions(artifact))
    if (version.state !== "DISABLED") versions.push(version);
  const history: Earlier[] = [];
  for (const version of withinLevel(level, versions))
    history.push({
      graph: await loadGraph(registry, await registry.getSchema(version), DEFAULT_LIMITS),
      label: label(version),
    });
  return history;
}
