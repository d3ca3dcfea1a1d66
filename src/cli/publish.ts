import { resolve } from "node:path";
import type { RuleSet } from "../core/data-contract";
import { amend, SerdeError } from "../core/errors";
import { DEFAULT_LIMITS } from "../core/limits";
import { type Coordinates, coordinatesKey } from "../core/schema-id";
import { isApicurio, type SchemaReference, type StoredSchema } from "../core/schema-source";
import { contextOf, inContext } from "../core/subjects";
import { languageOf } from "../formats/auto/languages";
import type { RegistryClient } from "../registry/client";
import { type LocalGraph, type LocalReference, withBuiltIns } from "../resolver/local-graph";
import { Registrar, referenceTo, takenForAnother } from "../resolver/registrar";
import type { Entry } from "./entries";
import { loadEntry } from "./schema-files";

/** An imported file goes where its own entry says, or else under its import's name in the importer's group. */
export function entryOfReference(
  { name, schema }: LocalReference,
  importer: Entry,
  entries: readonly Entry[],
): Entry {
  const listed = entries.find(({ file }) => file && schema.file && resolve(file) === resolve(schema.file));
  return (
    listed ?? {
      file: schema.file,
      groupId: importer.groupId,
      artifactId: inContext(contextOf(importer.artifactId), name),
      canonical: importer.canonical,
    }
  );
}

/**
 * Registers files, each after those that it imports, and none if one does not parse. The server does the
 * matching, so that a change to the docs alone still makes a version.
 */
export async function publish(
  registry: RegistryClient,
  entries: readonly Entry[],
  report: (entry: Entry, stored: StoredSchema) => Promise<void>,
): Promise<void> {
  const loaded = [];
  for (const entry of entries) loaded.push({ entry, ...(await loadEntry(entry, registry)) });
  const { api } = await registry.describe();
  const done = new Map<string, StoredSchema>();

  async function register(entry: Entry, type: string, graph: LocalGraph): Promise<StoredSchema> {
    const key = coordinatesKey(entry) + resolve(entry.file ?? "");
    const known = done.get(key);
    if (known) return known;
    const references: SchemaReference[] = [];
    for (const reference of graph.references) {
      const { name, schema } = reference;
      references.push(
        referenceTo(
          name,
          schema.stored ?? (await register(entryOfReference(reference, entry, entries), type, schema)),
        ),
      );
    }
    const { groupId, artifactId, version, ifExists, metadata, ruleSet } = entry;
    const apart = api === "v3" ? ruleSet : undefined;
    const language = languageOf(type);
    const registrar = language && new Registrar(registry, language, DEFAULT_LIMITS);
    // A built-in import has no file, and Java may have registered it in other words.
    const builtIn = entry.file === undefined && (await registrar?.find({ groupId, artifactId }, graph));
    if (builtIn) return builtIn;
    if (ifExists !== "FAIL") await registrar?.refuseOtherFormat(entry);
    const isSame = registrar?.matcher(graph) ?? (async () => true);
    const send = (canonical: boolean | undefined): Promise<StoredSchema> =>
      registry
        .register(
          { groupId, artifactId, version },
          { type, content: graph.content, references, metadata, ruleSet: apart ? undefined : ruleSet },
          { ifExists, canonical },
        )
        .catch((error) => {
          throw error instanceof SerdeError
            ? amend(error, {}, `${entry.file ?? artifactId}: ${error.message}`)
            : error;
        });
    let stored = await send(entry.canonical);
    // A 2.x server's canonical match may be a record with its fields in another order.
    if (entry.canonical && !(await isSame(stored))) stored = await send(false);
    if (!(await isSame(stored))) throw takenForAnother(entry, stored);
    if (apart) await setApart(registry, { groupId, artifactId, version: stored.version }, apart);
    done.set(key, stored);
    await report({ ...entry, file: entry.file ?? artifactId }, stored);
    return stored;
  }

  for (const { entry, type, graph } of loaded) {
    const language = languageOf(type);
    await register(entry, type, language && isApicurio(api) ? withBuiltIns(language, graph) : graph);
  }
}

/** Apicurio's Java clients load the domain rules of an artifact, and the migrations of a version. */
async function setApart(
  registry: RegistryClient,
  version: Coordinates,
  { migrationRules, ...rest }: RuleSet,
): Promise<void> {
  if (migrationRules) await registry.setRuleSet(version, { migrationRules });
  if (Object.keys(rest).length > 0) await registry.setRuleSet({ ...version, version: undefined }, rest);
}
