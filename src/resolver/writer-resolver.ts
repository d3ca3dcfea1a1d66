import { LRUCache } from "lru-cache";
import { possibleTypes } from "../codec/detect-type";
import { SharedRuns } from "../core/async";
import { compact, ifAny } from "../core/compact";
import { contractsOf } from "../core/contract-source";
import { hasRules, holdsRule, rulesIn } from "../core/data-contract";
import { SerdeError, unless } from "../core/errors";
import type { WriteFormat } from "../core/format";
import { coordinatesIn } from "../core/given";
import type { IdHandler } from "../core/id-handler";
import type { Limits } from "../core/limits";
import { checkOptions, invalidConfig } from "../core/options";
import { ownRulesOf } from "../core/rule-options";
import {
  type Coordinates,
  coordinatesKey,
  describeCoordinates,
  describeId,
  isMoving,
  type LookupId,
  type SchemaId,
} from "../core/schema-id";
import {
  isApicurio,
  type SchemaReference,
  type SchemaSource,
  type StoredSchema,
} from "../core/schema-source";
import { contextOf, inContext, subjectOfTopic } from "../core/subjects";
import { distinctNames } from "./distinct-names";
import {
  type LocalGraph,
  linkGraph,
  readSchemaFile,
  referencesIn,
  type SchemaText,
  type Supplied,
  withBuiltIns,
} from "./local-graph";
import { type PlaceReference, Registrar } from "./registrar";
import { fetchReference, loadGraph } from "./stored-graph";
import {
  type ArtifactResolverStrategy,
  associatedArtifact,
  type ReferenceContext,
  type ReferenceStrategy,
  type StrategyContext,
  TopicIdStrategy,
} from "./strategies";
import { latestWith } from "./versions";
import { coordinateRules, type SettledSchemaOptions } from "./writer-options";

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
    private readonly options: SettledSchemaOptions,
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

  /** `carried` is the kind of id that records get. */
  async byId(
    given: SchemaId | number,
    carried: IdHandler["idKind"],
    { topic, isKey, api }: Destination,
    fresh: boolean,
  ): Promise<WriterSchema<Schema>> {
    if (typeof given === "number" && carried === "fingerprint")
      throw invalidConfig('schemaId: a fingerprint is given as { kind: "fingerprint", value }');
    const id =
      typeof given === "number"
        ? ({ kind: carried === "globalId" ? carried : "contentId", value: given } as const)
        : given;
    if (id.kind === "coordinates") return this.#fetch(coordinatesIn<Coordinates>(id.value));
    const subject = api === "confluent" && topic ? subjectOfTopic(topic, isKey) : undefined;
    const stored = {
      ...(await this.source.getSchemaById(id, compact({ subject, fresh }))),
      [id.kind]: id.value,
    };
    if (carried !== "fingerprint" && stored[carried] === undefined)
      throw invalidConfig(
        `schemaId is the ${describeId(id)}, but records get a ${carried}, which the registry does not give for it; set useId or idHandler`,
      );
    const [likeliest, other] = possibleTypes(stored.content);
    const type = stored.type ?? (other ? await this.source.getSchemaType?.(id) : likeliest);
    return { stored, schema: await this.#parse({ ...stored, type }, `the ${describeId(id)}`), moves: false };
  }

  /** Whether the registry still has this very schema under the id. An outage is thrown. */
  async isHeld(id: LookupId, { stored, schema }: WriterSchema<Schema>): Promise<boolean> {
    const held = await unless(["SCHEMA_NOT_FOUND"], this.source.getSchemaById(id, { fresh: true }));
    if (held?.content !== stored.content) return false;
    if (held.references.length + stored.references.length === 0) return true;
    const now = await unless(["INVALID_SCHEMA"], this.#parse({ ...held, type: stored.type }, "the schema"));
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
    const place = this.#placer(artifact, whole, destination);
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
    const schema = await this.#parse(stored, describeCoordinates(artifact));
    return { stored, schema, moves: isMoving(artifact, stored) };
  }

  async #parse(stored: StoredSchema, what: string): Promise<Schema> {
    const { language, limits } = this;
    if (!language.parseAny && (stored.type ?? language.type) !== language.type)
      throw new SerdeError("INVALID_SCHEMA", `${what} is of type ${stored.type}, not ${language.type}`);
    const graph = await loadGraph(this.source, stored, limits);
    return language.parseAny ? language.parseAny(graph, stored.type, limits) : language.parse(graph, limits);
  }

  /** As in Java: a reference is named after its import, in the group that the strategy gives its schema. */
  #placer(artifact: Coordinates, graph: LocalGraph, destination: Destination): PlaceReference {
    const { referenceStrategy: strategy } = this.options;
    const distinct = distinctNames(referencesIn(graph).map(({ name, schema }) => [name, schema.file]));
    return ({ name, schema }) => {
      const parsed = this.language.parse(schema, this.limits);
      const record = this.language.nameOf(parsed);
      const { groupId } = record ? this.#artifactFor(destination, parsed) : artifact;
      const { topic, isKey, api } = destination;
      // Apicurio's clients look for a built-in import under its own name.
      const own =
        strategy && !this.language.isBuiltIn?.(name)
          ? askStrategy(strategy, { topic, isKey, api, record, name })
          : undefined;
      const chosen = {
        groupId: own?.groupId ?? groupId,
        artifactId: inContext(contextOf(artifact.artifactId), own?.artifactId ?? distinct(name, schema.file)),
      };
      if (!own || coordinatesKey(chosen) !== coordinatesKey({ ...artifact, version: undefined }))
        return chosen;
      throw invalidConfig(
        `referenceStrategy puts the reference "${name}" into the schema's own ${describeCoordinates(chosen)}`,
      );
    };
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
      version: artifact.version ?? chosen.version?.toString(),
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
    const graph = linkGraph(this.language, text, supplied, this.limits, this.options);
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

function askStrategy(strategy: ReferenceStrategy, context: ReferenceContext): Coordinates {
  const given = typeof strategy === "function" ? strategy(context) : strategy.resolve(context);
  const chosen = typeof given === "string" ? { artifactId: given } : given;
  checkOptions("the referenceStrategy's result", chosen, coordinateRules, ["artifactId"]);
  return chosen;
}
