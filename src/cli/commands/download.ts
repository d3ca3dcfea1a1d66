import { dirname, join, posix } from "node:path";
import { SerdeError, unless } from "../../core/errors";
import { DEFAULT_LIMITS } from "../../core/limits";
import { coordinatesKey } from "../../core/schema-id";
import { contextOf, DEFAULT_CONTEXT } from "../../core/subjects";
import { ENDINGS } from "../../formats/auto/languages";
import type { RegistryClient } from "../../registry/client";
import { loadGraph, type StoredGraph } from "../../resolver/stored-graph";
import { type BundledSchema, printBundle } from "../../stores/bundle-format";
import { defineCommand, MANY, usageError } from "../command";
import { REGISTRY_FLAGS, registryFrom } from "../connection";
import { configEntries, ENTRY_FLAGS, type Entry, label } from "../entries";
import { fileName, OVERWRITE_FLAG, saveFile } from "../output-files";
import type { Terminal } from "../terminal";

export const download = defineCommand({
  summary: "Download schemas and their references, as files or as one bundle",
  usage: "[ARTIFACT...]",
  arity: [0, MANY],
  flags: {
    ...ENTRY_FLAGS,
    version: { value: "NAME", help: "default: the latest, or for a bundle every version" },
    out: { short: "o", value: "FOLDER", help: "default: the current folder" },
    bundle: { value: "FILE", help: "write one file for BundleSource instead" },
    ...OVERWRITE_FLAG,
    ...REGISTRY_FLAGS,
  },
  examples: [
    "--out schemas orders-value",
    "--group shop --out schemas",
    "--bundle schemas.bundle.json orders-value payments-value",
  ],
  async run(artifactIds, flags, terminal) {
    if (flags.out !== undefined && flags.bundle !== undefined)
      throw usageError("pass --out or --bundle, not both");
    const registry = registryFrom(flags, terminal);
    const named = [
      ...configEntries(flags.config, false),
      ...artifactIds.map((artifactId) => ({ artifactId })),
    ];
    const entries: Entry[] = named.map((entry) => ({
      groupId: flags.group,
      version: flags.version,
      ...entry,
    }));
    const isEverything = artifactIds.length === 0 && flags.config === undefined;
    if (isEverything)
      for await (const { groupId, artifactId } of registry.searchArtifacts({ groupId: flags.group }))
        entries.push({ groupId, artifactId });

    if (flags.bundle !== undefined) {
      const schemas = await collect(registry, entries, terminal);
      const info = await registry.describe();
      const context =
        info.api === "confluent" ? await homeContext(registry, info.context, schemas) : undefined;
      saveFile(flags.bundle, printBundle({ ...info, context, schemas }), flags.overwrite);
      return terminal.result(`${schemas.length} versions -> ${flags.bundle}`, {
        file: flags.bundle,
        versions: schemas.length,
      });
    }
    const saved = new Map<string, string>();
    for (const entry of entries) {
      terminal.progress(label(entry));
      try {
        const graph = await loadGraph(registry, await registry.getSchema(entry), DEFAULT_LIMITS);
        // Groups may use the same artifact ids.
        const folder = join(
          flags.out ?? ".",
          isEverything && flags.group === undefined ? fileName(entry.groupId ?? "") : "",
        );
        for (const [file, { stored }] of layOut(
          graph,
          entry.file ?? join(folder, withEnding(entry.artifactId, graph)),
        )) {
          if (saved.get(file) === stored.content) continue;
          if (saved.has(file))
            throw new SerdeError(
              "ALREADY_EXISTS",
              `two different schemas would both be ${file}; download them to different folders`,
            );
          saveFile(file, stored.content, flags.overwrite);
          saved.set(file, stored.content);
          await terminal.result(`${label(stored)} -> ${file}`, { file, ...stored, content: undefined });
        }
      } catch (error) {
        if (!(error instanceof SerdeError) || error.retriable) throw error;
        terminal.fail(error);
      }
    }
  },
});

/** Places references where `schemaFile` will look for them, but never outside the root file's folder. */
function layOut(root: StoredGraph, rootFile: string): [file: string, graph: StoredGraph][] {
  const paths = new Map<StoredGraph, string>([[root, ""]]);
  for (const [graph, from] of paths) {
    for (const { name, schema } of graph.references) {
      const path = posix.join(
        graph.stored.type === "PROTOBUF" ? "" : posix.dirname(from),
        name.split("#")[0] ?? name,
      );
      const isPlainPath =
        graph.stored.type !== "AVRO" &&
        path.split("/").every((part) => part !== "" && fileName(part) === part);
      if (!paths.has(schema)) paths.set(schema, isPlainPath ? path : withEnding(name, schema));
    }
  }
  return [...paths].map(([graph, path]) => [
    graph === root ? rootFile : join(dirname(rootFile), path),
    graph,
  ]);
}

function withEnding(name: string, { content, stored: { type = "" } }: StoredGraph): string {
  const byText = /^\s*</.test(content)
    ? ".xml"
    : /^(OPEN|ASYNC)API$/.test(type) && !/^\s*\{/.test(content)
      ? ".yaml"
      : ".json";
  const ending = (Object.hasOwn(ENDINGS, type) && ENDINGS[type]?.[0]) || byText;
  return fileName(name) + (name.endsWith(ending) ? "" : ending);
}

/** Every version, since a consumer meets records of them all. */
async function collect(
  registry: RegistryClient,
  entries: readonly Entry[],
  terminal: Terminal,
): Promise<BundledSchema[]> {
  const schemas = new Map<string, BundledSchema>();
  const latest = new Set<string>();
  function add({ stored, references }: StoredGraph): void {
    const schema = stored as BundledSchema;
    if (schemas.has(coordinatesKey(schema))) return;
    schemas.set(coordinatesKey(schema), schema);
    for (const reference of references) add(reference.schema);
  }
  for (const entry of entries) {
    const newest = await unless(["SCHEMA_NOT_FOUND"], registry.getVersion({ ...entry, version: undefined }));
    if (newest) latest.add(coordinatesKey(newest));
    for await (const version of entry.version === undefined
      ? registry.listVersions(entry, { deleted: true })
      : [{ ...entry, state: "" }]) {
      terminal.progress(`${schemas.size} versions, at ${label(version)}`);
      if (version.state === "DRAFT") continue;
      const stored = await registry.getSchema(version, { deleted: true });
      add(await loadGraph(registry, stored, DEFAULT_LIMITS));
    }
  }
  return [...schemas].map(([key, schema]) => ({ ...schema, latest: latest.has(key) }));
}

async function homeContext(
  registry: RegistryClient,
  ofUrl: string | undefined,
  schemas: readonly BundledSchema[],
): Promise<string | undefined> {
  if (ofUrl !== undefined) return ofUrl;
  const contexts = (await unless(["UNAUTHORIZED"], registry.listContexts())) ?? [];
  return contexts.length > 1 || schemas.some(({ artifactId }) => contextOf(artifactId))
    ? DEFAULT_CONTEXT
    : undefined;
}
