import { existsSync, readFileSync } from "node:fs";
import { DEFAULT_LIMITS } from "../../core/limits";
import { isIdl, NamedTypes } from "../../formats/avro/idl/compile";
import { readSchemaFile } from "../../resolver/local-graph";
import { loadGraph, withIncludePaths } from "../../resolver/stored-graph";
import { generateTypes, type NamedSchema, TYPED_FORMATS } from "../../typegen/generate";
import { HEADER } from "../../typegen/module";
import { defineCommand, MANY, usageError } from "../command";
import { SOURCE_FLAGS, sourceFrom } from "../connection";
import { artifactIdOf, configEntries, ENTRY_FLAGS, type Entry, FILE_FLAGS, withLinkFlags } from "../entries";
import { INCLUDE_FLAGS, includePathsIn, RECORD_NAME_FLAG } from "../includes";
import { saveFile } from "../output-files";
import { loadEntry } from "../schema-files";
import { VALUE_FLAGS, valueOptions } from "../value-flags";

export const types = defineCommand({
  summary: "Generate TypeScript types: X is what deserializers give, and XInput what serializers take",
  usage: "[FILE...]",
  arity: [0, MANY],
  flags: {
    ...ENTRY_FLAGS,
    artifact: { short: "a", value: "ID", multiple: true, help: "a schema in the registry; may be repeated" },
    version: { value: "NAME", help: "default: the latest" },
    type: FILE_FLAGS.type,
    ...INCLUDE_FLAGS,
    "record-name": { ...RECORD_NAME_FLAG["record-name"], help: "one type of an Avro IDL file; default: all" },
    out: { short: "o", value: "FILE", help: "default: stdout" },
    overwrite: { help: "replace a file that this command did not generate" },
    ...VALUE_FLAGS,
    ...SOURCE_FLAGS,
  },
  examples: [
    "--out src/orders.ts order.avsc",
    "--artifact orders-value --long bigint",
    "--keep-case schemas/*.proto",
  ],
  async run(files, flags, terminal) {
    const entries = [
      ...configEntries(flags.config, false),
      ...files.map((file) => ({ file, artifactId: artifactIdOf(file) })),
      ...(flags.artifact ?? []).map((artifactId) => ({ artifactId })),
    ].map((entry): Entry => ({ groupId: flags.group, version: flags.version, type: flags.type, ...entry }));
    if (entries.length === 0) throw usageError("name schema files or --artifact, or list them in --config");

    const schemas: NamedSchema[] = [];
    const source = entries.some(({ file, references }) => !file || references)
      ? withIncludePaths(sourceFrom(flags, terminal), includePathsIn(flags))
      : undefined;
    for (const entry of withLinkFlags(entries, flags).flatMap(eachType)) {
      const stored = entry.file === undefined ? await source?.getSchema(entry) : undefined;
      const { type, graph } =
        source && stored
          ? { type: stored.type, graph: await loadGraph(source, stored, DEFAULT_LIMITS) }
          : await loadEntry(entry, source);
      const name = entry.artifactId;
      if (type === undefined || !TYPED_FORMATS.includes(type))
        throw usageError(`${name} is of type ${type}; types are generated for ${TYPED_FORMATS.join(", ")}`);
      schemas.push({ name, type, graph });
    }
    const code = generateTypes(schemas, valueOptions(flags));
    if (flags.out === undefined)
      return terminal.isJson ? terminal.result("", { code }) : terminal.write(code);
    saveFile(
      flags.out,
      code,
      flags.overwrite || (existsSync(flags.out) && readFileSync(flags.out, "utf8").startsWith(HEADER)),
    );
    return terminal.result(flags.out, { file: flags.out });
  },
});

/** An IDL file stands for all the types that it defines. */
function eachType(entry: Entry): Entry[] {
  const { file, recordName, includePaths } = entry;
  if (!file || recordName !== undefined || !isIdl("", file)) return [entry];
  const { names } = new NamedTypes(readSchemaFile(file).content, file, includePaths);
  return names.length > 0 ? names.map((name) => ({ ...entry, recordName: name })) : [entry];
}
