import { type DataContract, hasRules, holdsContract } from "../core/data-contract";
import { hasCode, SerdeError, unless } from "../core/errors";
import type { SchemaLanguage } from "../core/format";
import type { Limits } from "../core/limits";
import { type Coordinates, describeCoordinates } from "../core/schema-id";
import {
  type IfExists,
  isApicurio,
  type MatchOptions,
  type SchemaReference,
  type SchemaSource,
  type StoredSchema,
} from "../core/schema-source";
import type { LocalGraph, LocalReference } from "./local-graph";
import { loadGraph } from "./stored-graph";

/** Chooses the artifact of a referenced schema. */
export type PlaceReference = (reference: LocalReference) => Coordinates;

export interface RegistrarOptions {
  readonly matching?: MatchOptions;
  /** Whether a version must have the schema's tags even if it has no rules of its own. */
  readonly needsTags?: boolean;
}

/**
 * Finds and registers a user's schemas. It takes no registry's word that two are the same, since a server's match
 * may ignore what decides the bytes.
 */
export class Registrar<Schema> {
  constructor(
    private readonly source: SchemaSource,
    private readonly language: SchemaLanguage<Schema>,
    private readonly limits: Required<Limits>,
    private readonly options: RegistrarOptions = {},
  ) {}

  async find(
    artifact: Coordinates,
    graph: LocalGraph,
    contract?: DataContract,
  ): Promise<StoredSchema | undefined> {
    const matches = this.matcher(graph);
    const schema = { type: this.language.type, content: graph.content, ...contract };
    for await (const candidate of this.source.findCandidates(artifact, schema, this.options.matching)) {
      if (holdsContract(candidate, contract ?? {}) && (await matches(candidate))) return candidate;
    }
    return undefined;
  }

  /** Leaves first. References are always found or created, since several schemas may share one. */
  async create(
    artifact: Coordinates,
    graph: LocalGraph,
    ifExists: IfExists,
    place: PlaceReference,
    contract?: DataContract,
    done: Map<LocalGraph, StoredSchema> = new Map(),
  ): Promise<StoredSchema> {
    if (ifExists !== "FAIL") await this.refuseOtherFormat(artifact);
    const references = await this.#registerReferences(graph, place, done);
    const schema = { type: this.language.type, content: graph.content, references, ...contract };
    const stored = await this.source.register(artifact, schema, { ifExists, ...this.options.matching });
    if (!(await this.matcher(graph)(stored))) throw takenForAnother(artifact, stored);
    if (!hasRules(contract?.ruleSet) || hasRules(stored.ruleSet)) return stored;
    throw new SerdeError(
      "UNSUPPORTED",
      "the schema source has dropped the rule set; set rules.ruleSet instead",
    );
  }

  /** An artifact on Apicurio's APIs keeps its first type, so a text of another would be a latest version that nobody can read. */
  async refuseOtherFormat({ groupId, artifactId }: Coordinates): Promise<void> {
    if (!isApicurio((await this.source.describe()).api)) return;
    const latest = this.source.getSchema({ groupId, artifactId });
    const { type = this.language.type } =
      (await unless(["SCHEMA_NOT_FOUND", "UNSUPPORTED", "UNAUTHORIZED"], latest)) ?? {};
    if (type !== this.language.type && ["AVRO", "JSON", "PROTOBUF"].includes(type))
      throw new SerdeError(
        "INVALID_SCHEMA",
        `${describeCoordinates({ groupId, artifactId })} is of type ${type}, not ${this.language.type}`,
      );
  }

  async #registerReferences(
    graph: LocalGraph,
    place: PlaceReference,
    done: Map<LocalGraph, StoredSchema>,
  ): Promise<SchemaReference[]> {
    const references: SchemaReference[] = [];
    for (const reference of graph.references) {
      const { name, schema } = reference;
      const stored =
        schema.stored ??
        done.get(schema) ??
        (await this.find(place(reference), schema)) ??
        (await this.create(place(reference), schema, "FIND_OR_CREATE_VERSION", place, undefined, done));
      done.set(schema, stored);
      references.push(referenceTo(name, stored));
    }
    return references;
  }

  /** Tells whether a stored schema is the same as `graph`. */
  matcher(graph: LocalGraph): (stored: StoredSchema) => Promise<boolean> {
    const { language, limits } = this;
    let wanted: { identity: string; tags: string[] } | undefined;
    return async (stored) => {
      if (stored.type !== undefined && stored.type !== language.type) return false;
      // A store that names schemas by fingerprint holds one per layout, and warns of other differences itself.
      if (stored.fingerprint !== undefined) {
        return stored.fingerprint === language.singleObject?.(language.parse(graph, limits))?.fingerprint;
      }
      if (stored.content === graph.content && stored.references.length + graph.references.length === 0)
        return true;
      if (!wanted) {
        const parsed = language.parse(graph, limits);
        wanted = { identity: language.identity(parsed), tags: language.tagsOf?.(parsed) ?? [] };
      }
      try {
        const held = language.parse(await loadGraph(this.source, stored, limits), limits);
        if (language.identity(held) !== wanted.identity) return false;
        // Rules go by the registry's tags, so a field that has its tag only here would be written in clear.
        const tags = new Set(language.tagsOf?.(held));
        return (
          !(this.options.needsTags || hasRules(stored.ruleSet)) || wanted.tags.every((tag) => tags.has(tag))
        );
      } catch (error) {
        if (hasCode(error, "INVALID_SCHEMA")) return false;
        throw error;
      }
    };
  }
}

export function referenceTo(name: string, { groupId, artifactId, version }: StoredSchema): SchemaReference {
  if (artifactId !== undefined && version !== undefined) return { name, groupId, artifactId, version };
  throw new SerdeError("UNSUPPORTED", `the schema source gave no coordinates for the reference "${name}"`);
}

export function takenForAnother(artifact: Coordinates, stored: StoredSchema): SerdeError {
  return new SerdeError(
    "REQUEST_REJECTED",
    `the registry took the schema for ${describeCoordinates({ ...artifact, version: stored.version })}, which ` +
      "differs from it. If only a reference has changed, change the schema's own text too, if only its whitespace",
  );
}
