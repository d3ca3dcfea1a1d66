import { resolve } from "node:path";
import { SerdeError } from "../core/errors";
import type { LinkOptions, SchemaGraph, SchemaLanguage } from "../core/format";
import { type Limits, limitExceeded } from "../core/limits";
import type { StoredSchema } from "../core/schema-source";
import { readTextFile } from "../core/text-file";
import { cycleError } from "./stored-graph";

/** A user's schema. Where `stored` is set, that part is in the registry already. */
export interface LocalGraph extends SchemaGraph {
  readonly stored?: StoredSchema;
  readonly references: readonly LocalReference[];
}

export interface LocalReference {
  readonly name: string;
  readonly schema: LocalGraph;
}

export interface SchemaText {
  readonly content: string;
  readonly file?: string;
}

/** A reference from the options: text that may have imports of its own, or a graph from the registry. */
export interface Supplied {
  readonly name: string;
  readonly schema: SchemaText | LocalGraph;
}

export function readSchemaFile(file: string): SchemaText {
  return { content: readTextFile(file, "INVALID_SCHEMA"), file };
}

/** Follows a schema's imports, through the supplied references first and then through the files beside it. */
export function linkGraph(
  language: SchemaLanguage<unknown>,
  root: SchemaText,
  supplied: readonly Supplied[],
  limits: Required<Limits>,
  options: LinkOptions = {},
): LocalGraph {
  const files = new Map<string, SchemaText>(root.file ? [[resolve(root.file), root]] : []);
  const linked = new Map<SchemaText, LocalGraph>();
  const trail = new Map<SchemaText, string>();
  const scratch = new Map<string, unknown>();
  let bytes = 0;
  let hasCycle = false;

  function link(text: SchemaText | LocalGraph, name: string): LocalGraph {
    hasCycle ||= trail.has(text);
    if (hasCycle && !language.bundle)
      throw cycleError([...trail.values(), name].slice([...trail.keys()].indexOf(text)));
    if (trail.size > limits.maxReferenceDepth && !hasCycle)
      throw limitExceeded("a chain of references", "maxReferenceDepth", limits);
    let graph = linked.get(text);
    if (!graph) {
      trail.set(text, name);
      graph = "references" in text ? text : linkImports(text, name);
      trail.delete(text);
      linked.set(text, graph);
    }
    return graph;
  }

  function linkImports(text: SchemaText, place: string): LocalGraph {
    bytes += Buffer.byteLength(text.content);
    if (bytes > limits.maxSchemaBytes) throw limitExceeded("the schema", "maxSchemaBytes", limits);
    const content =
      language.tidy?.(
        text.content,
        text.file,
        text === root ? options : { ...options, recordName: undefined },
      ) ?? text.content;
    const references: LocalReference[] = [];
    const graph = { content, file: text.file, references };
    linked.set(text, graph);
    for (const name of language.imports(content, text.file)) {
      const found = findSupplied(name) ?? findFile(name, text);
      if (!found && language.isBuiltIn?.(name)) continue;
      if (!found) {
        const hint = text.file
          ? "no file beside it holds that; the option includePaths names more folders"
          : "the option references does not supply that";
        throw new SerdeError("INVALID_SCHEMA", `${text.file ?? place} refers to "${name}", but ${hint}`);
      }
      const schema = link(found.schema, found.name);
      if (!references.some((known) => known.schema === schema)) references.push({ name: found.name, schema });
    }
    return graph;
  }

  function findSupplied(name: string): Supplied | undefined {
    return (
      supplied.find((candidate) => candidate.name === name) ??
      supplied.find((candidate) =>
        language.meets?.({ name: candidate.name, content: candidate.schema.content }, name),
      )
    );
  }

  function findFile(name: string, from: SchemaText): Supplied | undefined {
    const file = language.locate(name, {
      ...options,
      from: from.file,
      root: from.file && (root.file ?? from.file),
      scratch,
    });
    if (!file) return undefined;
    const schema = files.get(resolve(file)) ?? readSchemaFile(file);
    files.set(resolve(file), schema);
    return { name, schema };
  }

  const graph = link(root, root.file ?? "the schema");
  // A reference that nothing imports is still the user's wish, and part of the content's identity.
  const unused = supplied.flatMap(({ name, schema }) =>
    linked.has(schema) ? [] : [{ name, schema: link(schema, name) }],
  );
  if (hasCycle && language.bundle)
    return { ...graph, content: language.bundle(graph, limits), references: unused };
  return { ...graph, references: [...graph.references, ...unused] };
}

/** The same graph with its built-in imports as references, which is how Apicurio's clients and rules want them. */
export function withBuiltIns(language: SchemaLanguage<unknown>, root: LocalGraph): LocalGraph {
  const builtIns = new Map<string, LocalGraph>();
  const done = new Map<LocalGraph, LocalGraph>();
  function builtIn(name: string): LocalReference[] {
    const content = language.builtInText?.(name);
    if (content !== undefined && !builtIns.has(name)) builtIns.set(name, expand({ content, references: [] }));
    return content === undefined ? [] : [{ name, schema: builtIns.get(name) as LocalGraph }];
  }
  function expand(graph: LocalGraph): LocalGraph {
    if (graph.stored || done.has(graph)) return done.get(graph) ?? graph;
    const own = new Map(graph.references.map(({ name, schema }) => [name, { name, schema: expand(schema) }]));
    const names = new Set([...language.imports(graph.content, graph.file), ...own.keys()]);
    const expanded = { ...graph, references: [...names].flatMap((name) => own.get(name) ?? builtIn(name)) };
    done.set(graph, expanded);
    return expanded;
  }
  return language.builtInText ? expand(root) : root;
}

/** Each reference at any depth, once for each schema that it leads to. */
export function referencesIn(root: LocalGraph): LocalReference[] {
  const reached = new Map<LocalGraph, LocalReference>();
  const add = ({ references }: LocalGraph): void => {
    for (const reference of references)
      if (!reached.has(reference.schema)) reached.set(reference.schema, reference);
  };
  add(root);
  for (const graph of reached.keys()) add(graph);
  return [...reached.values()];
}
