import { basename, dirname, isAbsolute, join } from "node:path";
import { compact, ifAny } from "../core/compact";
import type { DataContract } from "../core/data-contract";
import type { LinkOptions } from "../core/format";
import { withTextVersion } from "../core/given";
import { parseDocument } from "../core/json";
import { checkOptions, is } from "../core/options";
import { checkContract } from "../core/rule-options";
import type { Coordinates } from "../core/schema-id";
import { IF_EXISTS, type IfExists, type SchemaReference } from "../core/schema-source";
import { readTextFile } from "../core/text-file";
import { distinctNames } from "../resolver/distinct-names";
import { coordinateRules } from "../resolver/writer-options";
import { usageError, type Values } from "./command";
import { INCLUDE_FLAGS, includePathsIn, RECORD_NAME_FLAG } from "./includes";

/** One schema that a command works on: from its arguments, or from a config file. */
export interface Entry extends Coordinates, DataContract, LinkOptions {
  /** For `download`, where it goes. */
  readonly file?: string;
  readonly type?: string;
  readonly ifExists?: IfExists;
  readonly canonical?: boolean;
  /** Imports that are registered already, instead of in files. */
  readonly references?: readonly SchemaReference[];
}

export const ENTRY_FLAGS = {
  config: { short: "c", value: "FILE", help: "a JSON file that lists the schemas" },
  group: { short: "g", value: "ID", help: "default: the default group" },
} as const;

export const FILE_FLAGS = {
  ...ENTRY_FLAGS,
  artifact: { short: "a", value: "ID", help: "default: the file's name without its ending" },
  type: { value: "TYPE", help: "AVRO, JSON, PROTOBUF, OPENAPI and so on; default: detected" },
  ...INCLUDE_FLAGS,
  ...RECORD_NAME_FLAG,
} as const;

export function artifactIdOf(file: string): string {
  return basename(file).replace(/(\.schema)?\.[^.]+$/, "");
}

/** The config's entries, then the files. `defaults` fills in what an entry leaves out. */
export function fileEntries(
  files: readonly string[],
  flags: Values<typeof FILE_FLAGS>,
  defaults: Partial<Entry> = {},
): Entry[] {
  if (flags.artifact !== undefined && files.length !== 1)
    throw usageError("--artifact goes with exactly one file");
  const configured = configEntries(flags.config, true);
  const distinct = distinctNames(files.map((file) => [artifactIdOf(file), file]));
  const given = files.map((file) => ({
    file,
    artifactId: flags.artifact ?? distinct(artifactIdOf(file), file),
  }));
  if (configured.length + given.length === 0) throw usageError("name schema files, or list them in --config");
  return withLinkFlags([...configured, ...given], flags).map((entry) => ({
    ...ifAny({ groupId: flags.group, type: flags.type, ...defaults }),
    ...entry,
  }));
}

/** Each entry may also import the files of the others. */
export function withLinkFlags(
  entries: readonly Entry[],
  flags: Values<typeof INCLUDE_FLAGS & typeof RECORD_NAME_FLAG>,
): Entry[] {
  const others = entries.flatMap(({ file }) => file ?? []);
  const more = includePathsIn(flags) ?? [];
  return entries.map((entry) => ({
    ...entry,
    others,
    includePaths: [...(entry.includePaths ?? []), ...more],
    recordName: entry.recordName ?? flags["record-name"],
  }));
}

/** A relative path in it starts at the config file's folder. */
export function configEntries(path: string | undefined, needsFiles: boolean): Entry[] {
  if (path === undefined) return [];
  const config = parseDocument(readTextFile(path, "INVALID_CONFIG"), path, "INVALID_CONFIG");
  checkOptions(path, config, { schemas: is.array }, ["schemas"]);
  const rules = {
    ...coordinateRules,
    file: is.text,
    type: is.text,
    ifExists: is.oneOf(...IF_EXISTS),
    canonical: is.boolean,
    references: is.array,
    includePaths: is.array,
    recordName: is.text,
    metadata: is.either(is.text, is.object),
    ruleSet: is.either(is.text, is.object),
  };
  const { schemas } = config as { schemas: Entry[] };
  const fileOf = (entry: Entry): string | undefined =>
    is.text.test(entry?.file) ? besides(dirname(path), entry.file as string) : undefined;
  const unnamed = schemas.filter((entry) => entry?.artifactId === undefined).map(fileOf);
  const distinct = distinctNames(unnamed.map((file) => [artifactIdOf(file ?? ""), file]));
  return schemas.map((entry, index) => {
    const place = `${path}: schemas[${index}]`;
    checkOptions(place, entry, rules, needsFiles || !entry?.artifactId ? ["file"] : []);
    for (const reference of entry.references ?? [])
      checkOptions(`${place} references`, reference, { name: is.text, ...coordinateRules }, [
        "name",
        "artifactId",
        "version",
      ]);
    const file = fileOf(entry);
    return {
      ...withTextVersion<Entry>(entry),
      references: entry.references?.map((reference) => withTextVersion<SchemaReference>(reference)),
      includePaths: entry.includePaths?.map((folder) => besides(dirname(path), String(folder))),
      ...contractIn(entry, place, dirname(path)),
      file,
      artifactId: entry.artifactId ?? distinct(artifactIdOf(file ?? ""), file),
    };
  });
}

/** Each part is given as it is, or as the path of a JSON file. */
export function contractIn(
  given: { metadata?: unknown; ruleSet?: unknown },
  place: string,
  folder = ".",
): DataContract {
  const read = (part: unknown): unknown => {
    if (typeof part !== "string") return part;
    const file = besides(folder, part);
    return parseDocument(readTextFile(file, "INVALID_CONFIG"), file, "INVALID_CONFIG");
  };
  const contract = compact({ metadata: read(given.metadata), ruleSet: read(given.ruleSet) }) as DataContract;
  checkContract(`${place}:`, contract);
  return contract;
}

function besides(folder: string, file: string): string {
  return isAbsolute(file) ? file : join(folder, file);
}

export function label({ groupId, artifactId, version }: Partial<Coordinates>): string {
  return `${groupId ? `${groupId}/` : ""}${artifactId}${version === undefined ? "" : ` version ${version}`}`;
}
