import { resolve } from "node:path";
import type { RuleSet } from "../core/data-contract";
import { amend, SerdeError } from "../core/errors";
import { DEFAULT_LIMITS } from "../core/limits";
import { type Coordinates, coordinatesKey } from "../core/schema-id";
import { isApicurio, type RegistryApi, type SchemaReference, type StoredSchema } from "../core/schema-source";
import { contextOf, inContext } from "../core/subjects";
import { languageOf } from "../formats/auto/languages";
import type { RegistryClient } from "../registry/client";
import { distinctNames } from "../resolver/distinct-names";
import { type LocalGraph, type LocalReference, referencesIn, withBuiltIns } from "../resolver/local-graph";
import { Registrar, referenceTo, takenForAnother } from "../resolver/registrar";
import { QualifiedRecordIdStrategy, RecordIdStrategy } from "../resolver/strategies";
import type { Values } from "./command";
import type { Entry } from "./entries";
import { loadEntry } from "./schema-files";

export const REFERENCE_FLAGS = {
  "reference-strategy": {
    choices: ["import", "record", "qualified-record"],
    help: "what names the artifact of an imported file; default: the first",
  },
} as const;

export const REFERENCE_STRATEGIES = {
  import: undefined,
  record: new RecordIdStrategy(),
  "qualified-record": new QualifiedRecordIdStrategy(),
};

/** Gives the entry of a file that one of `entries` imports. */
export type PlaceImport = (reference: LocalReference, importer: Entry, type: string) => Entry;

/** An imported file goes where its own entry says, or else under its import's name in the importer's group. */
export function importPlacer(
  entries: readonly Entry[],
  graphs: readonly LocalGraph[],
  api: RegistryApi | undefined,
  flags: Values<typeof REFERENCE_FLAGS>,
): PlaceImport {
  const listed = new Map(
    entries.flatMap((entry) => (entry.file ? [[resolve(entry.file), entry] as const] : [])).reverse(),
  );
  const distinct = distinctNames(graphs.flatMap(referencesIn).map(({ name, schema }) => [name, schema.file]));
  const strategy = REFERENCE_STRATEGIES[flags["reference-strategy"] ?? "import"];
  return ({ name, schema }, importer, type) => {
    const { file } = schema;
    const language = file && strategy ? languageOf(type) : undefined;
    const own =
      language &&
      strategy?.resolve({
        topic: undefined,
        isKey: false,
        api,
        record: language.nameOf(language.parse(schema, DEFAULT_LIMITS)),
      });
    return (
      (file ? listed.get(resolve(file)) : undefined) ?? {
        file,
        groupId: own?.groupId ?? importer.groupId,
        artifactId: inContext(contextOf(importer.artifactId), own?.artifactId ?? distinct(name, file)),
        canonical: importer.canonical,
      }
    );
  };
}

/**
 * Registers files, each after those that it imports, and none if one does not parse. The server does the
 * matching, so that a change to the docs alone still makes a version.
 */
export async function publish(
  registry: RegistryClient,
  entries: readonly Entry[],
  report: (entry: Entry, stored: StoredSchema) => Promise<void>,
  flags: Values<typeof REFERENCE_FLAGS> = {},
): Promise<void> {
  const loaded = [];
  for (const entry of entries) loaded.push({ entry, ...(await loadEntry(entry, registry)) });
  const { api } = await registry.describe();
  const place = importPlacer(
    entries,
    loaded.map(({ graph }) => graph),
    api,
    flags,
  );
  const done = new Map<string, StoredSchema>();

  async function register(entry: Entry, type: string, graph: LocalGraph): Promise<StoredSchema> {
    const key = coordinatesKey(entry) + resolve(entry.file ?? "") + entry.recordName;
    const known = done.get(key);
    if (known) return known;
    const references: SchemaReference[] = [];
    for (const reference of graph.references) {
      const { name, schema } = reference;
      references.push(
        referenceTo(name, schema.stored ?? (await register(place(reference, entry, type), type, schema))),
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
