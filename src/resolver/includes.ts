import { isAbsolute, relative, sep } from "node:path";
import { detectType } from "../codec/detect-type";
import { SerdeError } from "../core/errors";
import type { Limits } from "../core/limits";
import { languageOf } from "../formats/auto/languages";
import { linkGraph, readSchemaFile, referencesIn } from "./local-graph";
import type { StoredGraph } from "./stored-graph";

/** A registered schema with the imports that it has no reference for, from the user's files. */
export function withIncludes(
  graph: StoredGraph,
  includePaths: readonly string[],
  limits: Required<Limits>,
): StoredGraph {
  const language = languageOf(graph.stored.type ?? detectType(graph.content));
  if (!language) return graph;
  const references = [...graph.references];
  const known = referencesIn(graph);
  const search = { includePaths, scratch: new Map() };
  for (const name of language.imports(graph.content, undefined)) {
    const isMet = known.some(
      (each) =>
        each.name === name || language.meets?.({ name: each.name, content: each.schema.content }, name),
    );
    const file = isMet ? undefined : language.locate(name, search);
    if (file === undefined) continue;
    // The name is the registry's, and must not choose a file elsewhere.
    if (!includePaths.some((folder) => isWithin(folder, file)))
      throw new SerdeError(
        "INVALID_SCHEMA",
        `the schema refers to "${name}", which leads out of the option includePaths`,
      );
    const schema = linkGraph(language, readSchemaFile(file), [], limits, { includePaths });
    references.push({ name, schema: schema as StoredGraph });
  }
  return { ...graph, references };
}

function isWithin(folder: string, file: string): boolean {
  const path = relative(folder, file);
  return path.split(sep)[0] !== ".." && !isAbsolute(path);
}
