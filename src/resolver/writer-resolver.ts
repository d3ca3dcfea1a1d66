import { LRUCache } from "lru-cache";
import { SharedRuns } from "../core/async";
import { ifAny } from "../core/compact";
import { contractsOf } from "../core/contract-source";
import { hasRules, holdsRule, rulesIn } from "../core/data-contract";
import { SerdeError, unless } from "../core/errors";
import type { WriteFormat } from "../core/format";
import type { Limits } from "../core/limits";
import { checkOptions } from "../core/options";
import { ownRulesOf } from "../core/rule-options";
import {
  type Coordinates,
  coordinatesKey,
  describeCoordinates,
  isMoving,
  type LookupId,
} from "../core/schema-id";
import {
  isApicurio,
  type SchemaReference,
  type SchemaSource,
  type StoredSchema,
} from "../core/schema-source";
import { contextOf, inContext } from "../core/subjects";
import {
  type LocalGraph,
  linkGraph,
  readSchemaFile,
  type SchemaText,
  type Supplied,
  withBuiltIns,
} from "./local-graph";
import { type PlaceReference, Registrar } from "./registrar";
import { fetchReference, loadGraph } from "./stored-graph";
import {
  type ArtifactResolverStrategy,
  associatedArtifact,
  type StrategyContext,
  TopicIdStrategy,
} from "./strategies";
import { latestWith } from "./versions";
import { coordinateRules, type SchemaOptions } from "./writer-options";

export interface WriterSchema<Schema> {
  readonly stored: StoredSchema;
  readonly schema: Schema;
  /** The registry's own copy, where the format needs it and its text differs. */
  readonly registered?: Schema;
  /** Whether it is "latest" or the tip of a branch, and so must be looked up again from time to time. */
  readonly moves: boolean;
}

export interface Destination extends Omit<StrategyContext, "record"> {
  /** Records will carry a fingerprint, so the schema stands alone and needs no topic. */
  readonly byFingerprint: boolean;
}

interface Local<Schema> {
  readonly graph: LocalGraph;
  readonly schema: Schema;
}

/** Decides which registered schema a serializer writes with. */
export class WriterResolver<Schema> {
  readonly #strategy: ArtifactResolverStrategy;
  readonly #text: SchemaText | undefined;
  #local: Local<Schema> | undefined;
  // Topics may share an artifact, which FAIL and CREATE_VERSION must still see registered only once.
  readonly #runs = new SharedRuns<string, WriterSchema<Schema>>();
  readonly #byArtifact = new LRUCache<string, WriterSchema<Schema>>({
    maxSize: 10_000,
    sizeCalculation: () => 1,
  });

  constructor(
    private readonly source: SchemaSource,
    private readonly language: WriteFormat<Schema>,
    private readonly options: SchemaOptions<string>,
    private readonly limits: Required<Limits>,
  ) {
    const { schema, schemaFile, references = [] } = options;
    this.#strategy = options.strategy ?? new TopicIdStrategy();
    if (schemaFile !== undefined) this.#text = readSchemaFile(schemaFile);
    else if (schema !== undefined) this.#text = { content: schema };
    // A broken schema fails at construction, unless a part of it must be fetched first.
    if (this.#text && references.every((reference) => "schema" in reference)) {
      this.#link(
        this.#text,
        references.map(({ name, schema: content }) => ({ name, schema: { content } })),
      );
    }
  }

  /** `lost` is a schema whose id the registry no longer has. */
  async resolve(destination: Destination, lost?: WriterSchema<Schema>): Promise<WriterSchema<Schema>> {
    const local = this.#local ?? (this.#text && this.#link(this.#text, await this.#fetchSupplied()));
    const isNamed = this.options.artifact?.artifactId !== undefined;
    const associated = isNamed
      ? undefined
      : await associatedArtifact(this.#strategy, this.source, destination);
    const artifact = this.#artifactFor(destination, local?.schema, associated);
    const key = coordinatesKey(artifact);
    if (lost && this.#byArtifact.get(key) === lost) this.#byArtifact.delete(key);
    const known = this.#byArtifact.get(key);
    if (known && !known.moves) return known;
    return this.#runs.run(key, async () => {
      const resolved = await this.#choose(artifact, local, destination, known, lost !== undefined);
      this.#byArtifact.set(key, resolved);
      return resolved;
    });
  }

  /** Whether the registry still has this very schema under the id. An outage is thrown. */
  async isHeld(id: LookupId, { stored, schema }: WriterSchema<Schema>): Promise<boolean> {
    const held = await unless(["SCHEMA_NOT_FOUND"], this.source.getSchemaById(id, { fresh: true }));
    if (held?.content !== stored.content) return false;
    if (held.references.length + stored.references.length === 0) return true;
    const parsed = loadGraph(this.source, held, this.limits).then((graph) =>
      this.language.parse(graph, this.limits),
    );
    const now = await unless(["INVALID_SCHEMA"], parsed);
    return now !== undefined && this.language.identity(now) === this.language.identity(schema);
  }

  async #choose(
    artifact: Coordinates,
    local: Local<Schema> | undefined,
    destination: Destination,
    known: WriterSchema<Schema> | undefined,
    isAgain: boolean,
  ): Promise<WriterSchema<Schema>> {
    const { autoRegister, findLatest, normalize, ifExists = "FIND_OR_CREATE_VERSION" } = this.options;
    const { metadata, ruleSet, latestWithMetadata } = this.options;
    if (!local || findLatest || latestWithMetadata || (artifact.version !== undefined && !autoRegister))
      return this.#fetch(artifact, known);

    const { api, byFingerprint } = destination;
    const matching = normalize && api === "confluent" ? { canonical: true } : undefined;
    const needsTags = hasRules(ownRulesOf(this.options)) || (autoRegister === true && api === "confluent");
    const registrar = new Registrar(this.source, this.language, this.limits, { matching, needsTags });
    const contract = ifAny({ metadata, ruleSet });
    const inline = byFingerprint && this.language.singleObject?.(local.schema);
    const graph = inline ? { content: inline.content, references: [] } : local.graph;
    if (!autoRegister) {
      const stored = await registrar.find(artifact, graph, contract);
      if (stored) return this.#asLocal(stored, local);
      const where = inline
        ? `the source for fingerprint ${inline.fingerprint}`
        : describeCoordinates(artifact);
      throw new SerdeError(
        "SCHEMA_NOT_FOUND",
        `nothing in ${where} equals the schema${contract ? " with its metadata and rules" : ""}; register it, or set autoRegister`,
      );
    }
    if (ifExists === "RETURN") {
      const latest = await unless(["SCHEMA_NOT_FOUND"], this.#fetch({ ...artifact, version: undefined }));
      if (latest) return { ...latest, moves: false };
    }
    const mode = ifExists === "RETURN" || isAgain ? "FIND_OR_CREATE_VERSION" : ifExists;
    const whole = isApicurio(api) ? withBuiltIns(this.language, graph) : graph;
    // As in Java: a reference is named after its import, in the group that the strategy gives its schema.
    const place: PlaceReference = ({ name, schema }) => {
      const parsed = this.language.parse(schema, this.limits);
      const { groupId } = this.language.nameOf(parsed) ? this.#artifactFor(destination, parsed) : artifact;
      return { groupId, artifactId: inContext(contextOf(artifact.artifactId), name) };
    };
    // Only the server can tell which version has a given contract, once it has merged its own defaults in.
    const found = mode === "FIND_OR_CREATE_VERSION" && !contract && (await registrar.find(artifact, whole));
    if (found && (await this.#hasConfiguredRules(artifact, found))) return this.#asLocal(found, local);
    return this.#asLocal(await registrar.create(artifact, whole, mode, place, contract), local);
  }

  /** A subject's default rules reach only the versions that are registered after they were set. */
  async #hasConfiguredRules(artifact: Coordinates, stored: StoredSchema): Promise<boolean> {
    if (this.options.rules === false) return true;
    const configured = (await (await contractsOf(this.source))?.configuredRules?.(artifact)) ?? [];
    return configured.every((rule) => holdsRule(rulesIn(stored.ruleSet), rule));
  }

  async #asLocal(stored: StoredSchema, { graph, schema }: Local<Schema>): Promise<WriterSchema<Schema>> {
    const mayDiffer = stored.content !== graph.content || stored.references.length > 0;
    if (!this.language.isPositional || !mayDiffer) return { stored, schema, moves: false };
    const registered = this.language.parse(await loadGraph(this.source, stored, this.limits), this.limits);
    return { stored, schema, registered, moves: false };
  }

  async #fetch(artifact: Coordinates, known?: WriterSchema<Schema>): Promise<WriterSchema<Schema>> {
    const { latestWithMetadata } = this.options;
    const stored = await (latestWithMetadata
      ? latestWith(this.source, artifact, latestWithMetadata, false)
      : this.source.getSchema(artifact, { fresh: true }));
    if (stored.state === "DISABLED")
      throw new SerdeError("SCHEMA_NOT_FOUND", `${describeCoordinates(artifact)} is disabled`);
    if (stored.state === "DRAFT")
      throw new SerdeError(
        "SCHEMA_NOT_FOUND",
        `${describeCoordinates(artifact)} is a draft, which readers cannot fetch by its id`,
      );
    if (known && isSameVersion(known.stored, stored)) return known;
    if (stored.type !== undefined && stored.type !== this.language.type) {
      const message = `${describeCoordinates(artifact)} is of type ${stored.type}, not ${this.language.type}`;
      throw new SerdeError("INVALID_SCHEMA", message);
    }
    const schema = this.language.parse(await loadGraph(this.source, stored, this.limits), this.limits);
    return { stored, schema, moves: isMoving(artifact, stored) };
  }

  #artifactFor(
    { topic, isKey, api, byFingerprint }: Destination,
    schema: Schema | undefined,
    associated?: Coordinates,
  ): Coordinates {
    const { artifact = {} } = this.options;
    const needsTopic = artifact.artifactId === undefined && !byFingerprint;
    const record = schema === undefined ? undefined : this.language.nameOf(schema);
    const chosen =
      associated ?? this.#strategy.resolve({ topic: needsTopic ? topic : (topic ?? ""), isKey, record, api });
    checkOptions("the strategy's result", chosen, coordinateRules, ["artifactId"]);
    return {
      groupId: artifact.groupId ?? chosen.groupId,
      artifactId: artifact.artifactId ?? chosen.artifactId,
      version: artifact.version ?? chosen.version,
    };
  }

  #fetchSupplied(): Promise<Supplied[]> {
    const context = contextOf(this.options.artifact?.artifactId ?? "");
    const fetch = (reference: SchemaReference): Promise<StoredSchema> =>
      fetchReference(this.source, { ...reference, artifactId: inContext(context, reference.artifactId) });
    return Promise.all(
      (this.options.references ?? []).map(async (reference) => ({
        name: reference.name,
        schema:
          "schema" in reference
            ? { content: reference.schema }
            : await loadGraph(this.source, await fetch(reference), this.limits),
      })),
    );
  }

  #link(text: SchemaText, supplied: readonly Supplied[]): Local<Schema> {
    const graph = linkGraph(this.language, text, supplied, this.limits);
    const schema = this.language.parse(graph, this.limits);
    this.language.checkWritable?.(schema, this.limits);
    this.#local = { graph, schema };
    return this.#local;
  }
}

function isSameVersion(a: StoredSchema, b: StoredSchema): boolean {
  return (
    a.version === b.version &&
    a.globalId === b.globalId &&
    a.contentId === b.contentId &&
    a.content === b.content
  );
}
