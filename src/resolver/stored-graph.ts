import { hasCode, raise, SerdeError } from "../core/errors";
import type { SchemaGraph } from "../core/format";
import { type Limits, limitExceeded } from "../core/limits";
import { coordinatesKey, describeCoordinates } from "../core/schema-id";
import type { SchemaReference, SchemaSource, StoredSchema } from "../core/schema-source";

export interface StoredGraph extends SchemaGraph {
  readonly stored: StoredSchema;
  readonly references: readonly { readonly name: string; readonly schema: StoredGraph }[];
}

const includes = new WeakMap<SchemaSource, readonly string[]>();

/** Lets these folders supply the imports that a source's schemas have no reference for. The source must be the caller's own. */
export function withIncludePaths<Source extends SchemaSource>(
  source: Source,
  includePaths: readonly string[] | undefined,
): Source {
  if (includePaths?.length) includes.set(source, includePaths);
  return source;
}

/** Fetches all that a schema refers to, each version once. */
export async function loadGraph(
  source: SchemaSource,
  root: StoredSchema,
  limits: Required<Limits>,
): Promise<StoredGraph> {
  const loaded = new Map<string, StoredGraph>();
  const trail = new Map<string, string>();
  const includePaths = includes.get(source);
  let bytes = 0;

  async function load(stored: StoredSchema): Promise<StoredGraph> {
    bytes += Buffer.byteLength(stored.content);
    if (bytes > limits.maxSchemaBytes) throw limitExceeded("the schema", "maxSchemaBytes", limits);
    const references = [];
    for (const reference of stored.references) {
      const schema = await follow(reference).catch((error) =>
        includePaths && hasCode(Object(error).cause, "SCHEMA_NOT_FOUND") ? undefined : raise(error),
      );
      if (schema) references.push({ name: reference.name, schema });
    }
    const graph = { content: stored.content, stored, references };
    return includePaths ? (await import("./includes")).withIncludes(graph, includePaths, limits) : graph;
  }

  async function follow(reference: SchemaReference): Promise<StoredGraph> {
    const key = coordinatesKey(reference);
    if (trail.has(key))
      throw cycleError([...trail.values(), reference.name].slice([...trail.keys()].indexOf(key)));
    if (trail.size >= limits.maxReferenceDepth)
      throw limitExceeded("a chain of references", "maxReferenceDepth", limits);
    let graph = loaded.get(key);
    if (!graph) {
      const stored = await fetchReference(source, reference);
      trail.set(key, reference.name);
      graph = await load(stored);
      trail.delete(key);
      loaded.set(key, graph);
    }
    return graph;
  }

  return load(root);
}

export function cycleError(names: readonly string[]): SerdeError {
  return new SerdeError("INVALID_SCHEMA", `the references form a cycle: ${names.join(" -> ")}`);
}

export async function fetchReference(
  source: SchemaSource,
  reference: SchemaReference,
): Promise<StoredSchema> {
  const { groupId, artifactId, version } = reference;
  try {
    return await source.getSchema({ groupId, artifactId, version }, { deleted: true });
  } catch (cause) {
    if (!hasCode(cause, "SCHEMA_NOT_FOUND")) throw cause;
    // Not SCHEMA_NOT_FOUND: the record's own id is known, so no fallback may stand in for it.
    const message = `the reference "${reference.name}" points at ${describeCoordinates(reference)}, which is missing`;
    throw new SerdeError("INVALID_SCHEMA", message, { cause, status: cause.status });
  }
}
