import { readdirSync } from "node:fs";
import { basename, extname, join } from "node:path";
import { possibleTypes } from "../codec/detect-type";
import { SerdeError } from "../core/errors";
import { stripComments } from "../core/json";
import { DEFAULT_LIMITS } from "../core/limits";
import type { SchemaSource } from "../core/schema-source";
import { ENDINGS, languageOf, typeByEnding } from "../formats/auto/languages";
import { isIdl, NamedTypes } from "../formats/avro/idl/compile";
import {
  type LocalGraph,
  linkGraph,
  readSchemaFile,
  type SchemaText,
  type Supplied,
} from "../resolver/local-graph";
import { fetchReference, loadGraph } from "../resolver/stored-graph";
import { usageError } from "./command";
import type { Entry } from "./entries";

/** By the file's ending where that tells, and else by its text. */
export function typeOfFile({ content, file = "" }: SchemaText): string {
  const ending = extname(file).toLowerCase();
  const possible = possibleTypes(content);
  const type = typeByEnding(file) ?? (possible.includes("JSON") ? "JSON" : possible[0]);
  if (type) return type;
  // Throws with the line at which the JSON breaks.
  if (ending === ".json" || /^\s*[{[]/.test(content)) stripComments(content, file);
  throw usageError(`cannot tell the type of ${file}; pass --type`);
}

export interface Loaded {
  readonly type: string;
  readonly graph: LocalGraph;
}

/** An entry's file with all that it imports, checked as far as we can parse its type. */
export async function loadEntry(entry: Entry, source?: SchemaSource): Promise<Loaded> {
  const text = readSchemaFile(entry.file ?? "");
  if (text.content.trim() === "") throw new SerdeError("INVALID_SCHEMA", `${entry.file} is empty`);
  const type = entry.type?.toUpperCase() ?? typeOfFile(text);
  const supplied: (Supplied & { schema: LocalGraph })[] = [];
  for (const reference of entry.references ?? []) {
    if (!source) throw usageError(`${entry.file} has registered references, which need a registry`);
    supplied.push({
      name: reference.name,
      schema: await loadGraph(source, await fetchReference(source, reference), DEFAULT_LIMITS),
    });
  }
  const language = languageOf(type);
  if (!language) return { type, graph: { ...text, references: supplied } };
  const graph = linkGraph(
    language,
    text,
    supplied,
    DEFAULT_LIMITS,
    type === "AVRO" ? entry : { ...entry, recordName: undefined },
  );
  language.parse(graph, DEFAULT_LIMITS);
  return { type, graph };
}

const SCHEMA_ENDINGS = [...Object.values(ENDINGS).flat(), ".json", ".yaml", ".yml"];

/**
 * In a fixed order, so that the same files get the same ids at every start. IDL comes last, without the files that
 * only declare what others import, and without those whose JSON is there too.
 */
export function schemaFilesIn(folder: string, includePaths?: readonly string[]): string[] {
  const files = filesBelow(folder);
  const others = files.filter((file) => !isIdl("", file));
  const stems = new Set(others.map((file) => basename(file, extname(file))));
  const hasRecord = (file: string): boolean => {
    try {
      return new NamedTypes(readSchemaFile(file).content, file, includePaths).hasOwnSchema;
    } catch {
      return true;
    }
  };
  return [
    ...others,
    ...files.filter(
      (file) => isIdl("", file) && !stems.has(basename(file, extname(file))) && hasRecord(file),
    ),
  ];
}

function filesBelow(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true })
    .filter(({ name }) => name !== "node_modules" && !name.startsWith("."))
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .flatMap((entry) => {
      const path = join(folder, entry.name);
      if (entry.isDirectory()) return filesBelow(path);
      return SCHEMA_ENDINGS.some((ending) => entry.name.toLowerCase().endsWith(ending)) ? [path] : [];
    });
}
