import { invalidSchema } from "../../codec/misfit";
import { SerdeError } from "../../core/errors";
import type { SchemaGraph } from "../../core/format";
import { asProtoText } from "./descriptor";
import { parseFile } from "./grammar";
import { Linker } from "./link";
import type { ProtoFile } from "./model";
import { Symbols } from "./symbols";
import type { FileSyntax } from "./syntax";
import { DESCRIPTOR_FILE, isWellKnown, wellKnownText } from "./well-known";

export function importsOf(content: string, file: string | undefined): string[] {
  return parseFile(asProtoText(content), file ?? "schema").imports.map(({ name }) => name);
}

export function parseProtobuf(graph: SchemaGraph): ProtoFile {
  try {
    return link(graph);
  } catch (error) {
    throw invalidSchema(error, graph.file);
  }
}

function link(graph: SchemaGraph): ProtoFile {
  const { main, byName } = loadFiles(graph);
  const importedBy = (file: FileSyntax, only?: "public"): FileSyntax[] =>
    file.imports.flatMap(({ name, isPublic }) => (isPublic || !only ? (byName.get(name) ?? []) : []));

  // What a registry holds already has records, which must stay readable.
  const symbols = new Symbols("stored" in graph);
  const linker = new Linker(symbols);
  const types = new Map(
    [...new Set([main, ...byName.values()])].map((file) => {
      const visible = new Set(importedBy(file));
      for (const seen of visible) for (const next of importedBy(seen, "public")) visible.add(next);
      return [file, linker.declare(file, visible.add(file))];
    }),
  );
  linker.link();

  // For Confluent's Java client, a file with no type and one public import stands for the imported one.
  const chain = new Set([main]);
  let subject = main;
  for (subject of chain) {
    const [only, ...others] = importedBy(subject, "public");
    if (only && others.length === 0 && subject.types.length === 0) chain.add(only);
  }
  const own = types.get(subject) ?? [];
  const wellKnown = new Set([...byName].filter(([name]) => isWellKnown(name)).map(([, file]) => file));
  const { imports } = main;
  return {
    package: main.package,
    syntax: main.syntax,
    imports: imports.map(({ name }) => name),
    publicImports: imports.filter(({ isPublic }) => isPublic).map(({ name }) => name),
    isForwarding: subject !== main,
    messages: own.filter((type) => type.kind === "message"),
    enums: own.filter((type) => type.kind === "enum"),
    imported: [...types].flatMap(([file, declared]) =>
      file === subject || wellKnown.has(file) ? [] : declared,
    ),
    rpcs: main.rpcs,
    findMessage(fullName) {
      const found = symbols.get(fullName);
      return found?.kind === "message" ? found : undefined;
    },
  };
}

/** Parses the schema and all that it imports, each file once. */
function loadFiles(graph: SchemaGraph): { main: FileSyntax; byName: Map<string, FileSyntax> } {
  const references = referencesByName(graph);
  const read = (content: string, place: string): FileSyntax =>
    parseFile(asProtoText(content, "exact"), place);
  const main = read(graph.content, graph.file ?? "schema");
  const parsed = new Map<string | SchemaGraph, FileSyntax>([[graph, main]]);
  const byName = new Map<string, FileSyntax>();

  function load(importer: FileSyntax): void {
    for (const { name } of importer.imports) {
      // Each client registers its own release of descriptor.proto, which should not make schemas differ.
      const reference = name === DESCRIPTOR_FILE ? undefined : references.get(name);
      const known = parsed.get(reference ?? name);
      const content = known ? "" : (reference?.content ?? wellKnownText(name));
      if (content === undefined) {
        const place = importer === main ? (graph.file ?? "the schema") : importer.place;
        throw new SerdeError("INVALID_SCHEMA", `${place} imports "${name}", but no reference supplies that`);
      }
      const file = known ?? read(content, reference?.file ?? name);
      parsed.set(reference ?? name, file);
      byName.set(name, file);
      if (!known) load(file);
    }
  }

  load(main);
  return { main, byName };
}

/** Protobuf has one file per import path. Where a graph holds two, the one nearer its root counts. */
function referencesByName(root: SchemaGraph): Map<string, SchemaGraph> {
  const byName = new Map<string, SchemaGraph>();
  const graphs = new Set([root]);
  for (const graph of graphs) {
    for (const { name, schema } of graph.references) {
      if (!byName.has(name)) byName.set(name, schema);
      graphs.add(schema);
    }
  }
  return byName;
}
