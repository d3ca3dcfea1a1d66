import { CONTRACTS, type ContractSource, contractsOf } from "../core/contract-source";
import { hasProperties } from "../core/data-contract";
import { SerdeError } from "../core/errors";
import { coordinatesIn, type WithAnyVersion } from "../core/given";
import { sourceRule } from "../core/guarded-source";
import { parseDocument } from "../core/json";
import { checkOptions } from "../core/options";
import {
  type Coordinates,
  coordinatesKey,
  describeCoordinates,
  describeId,
  type LookupId,
  type SchemaId,
} from "../core/schema-id";
import type {
  ByCoordinatesOptions,
  ByIdOptions,
  IfExists,
  MatchOptions,
  SchemaContent,
  SchemaSource,
  SourceInfo,
  StoredSchema,
} from "../core/schema-source";
import { contextOf, DEFAULT_CONTEXT, subjectOfTopic, withoutContext } from "../core/subjects";
import { readTextFile } from "../core/text-file";
import { type Bundle, type BundledSchema, parseBundle } from "./bundle-format";

/**
 * The schemas of a file that `registry-serdes download --bundle` wrote. What the bundle has costs no request,
 * and "latest" is the version that was latest then. `registry` is asked for the rest.
 */
export class BundleSource implements SchemaSource {
  readonly #bundle: Bundle;
  readonly #registry: SchemaSource | undefined;
  /** Under an id, or under coordinates without their context, the schemas of every context. */
  readonly #index = new Map<string, BundledSchema[]>();

  /** Takes the file's path, or its parsed JSON. */
  constructor(bundle: string | object, options: { readonly registry?: SchemaSource } = {}) {
    checkOptions("BundleSource", options, { registry: sourceRule });
    this.#registry = options.registry;
    this.#bundle =
      typeof bundle === "string"
        ? parseBundle(parseDocument(readTextFile(bundle, "INVALID_CONFIG"), bundle, "INVALID_CONFIG"), bundle)
        : parseBundle(bundle, "the bundle");
    for (const schema of this.#bundle.schemas) {
      const ids = (["globalId", "contentId", "guid"] as const).map((kind) => `${kind}:${schema[kind]}`);
      const versions = [schema.version, ...(schema.latest ? [undefined] : [])].map((version) =>
        bareKey({ ...schema, version }),
      );
      for (const key of [...ids, ...versions])
        this.#index.set(key, [schema, ...(this.#index.get(key) ?? [])]);
    }
  }

  async describe(): Promise<SourceInfo> {
    return { api: this.#bundle.api, defaultId: this.#bundle.defaultId };
  }

  serves(kind: SchemaId["kind"]): boolean {
    return kind !== "fingerprint";
  }

  /** As the server does: in the context that has the id under the subject, or else in the bundle's own. */
  async getSchemaById(id: LookupId, options?: ByIdOptions): Promise<StoredSchema> {
    const held = this.#index.get(`${id.kind}:${id.value}`) ?? [];
    const { context } = this.#bundle;
    const subject = options?.subject;
    const own =
      subject === undefined
        ? undefined
        : this.#among(
            held.filter(({ artifactId }) => withoutContext(artifactId) === withoutContext(subject)),
            subject,
          );
    // The subject may be one of a context that the bundle lacks.
    const mustAsk = context !== undefined && subject !== undefined && this.#registry !== undefined;
    const isAnywhere = id.kind === "guid" || subject === undefined || context === undefined;
    const found =
      own ??
      (mustAsk
        ? undefined
        : (held.find((schema) => this.#isAtHome(schema)) ?? (isAnywhere ? held[0] : undefined)));
    if (!found) return this.#beyond(`the ${describeId(id)}`).getSchemaById(id, options);
    return context !== DEFAULT_CONTEXT
      ? found
      : { ...found, context: contextOf(found.artifactId) ?? DEFAULT_CONTEXT };
  }

  async getSchema(given: WithAnyVersion<Coordinates>, options?: ByCoordinatesOptions): Promise<StoredSchema> {
    const coordinates = coordinatesIn<Coordinates>(given);
    const wanted = options?.metadata;
    const held = wanted
      ? this.#versionsOf(coordinates).filter((schema) => hasProperties(schema, wanted))
      : this.#index.get(bareKey(coordinates));
    return (
      this.#among(held ?? [], coordinates.artifactId) ??
      this.#beyond(describeCoordinates(coordinates)).getSchema(coordinates, options)
    );
  }

  async getAssociation(topic: string, isKey: boolean): Promise<Coordinates | undefined> {
    const hasOwn = this.#index.has(bareKey({ artifactId: subjectOfTopic(topic, isKey) }));
    return hasOwn ? undefined : this.#registry?.getAssociation?.(topic, isKey);
  }

  async getSchemaType(id: SchemaId): Promise<string | undefined> {
    return this.#registry?.getSchemaType?.(id);
  }

  /** In a registry's order: the same text first, then the newest. */
  async *findCandidates(
    artifact: Coordinates,
    schema: SchemaContent,
    options?: MatchOptions,
  ): AsyncIterable<StoredSchema> {
    const named = this.#versionsOf(artifact);
    const subject = this.#among(named, artifact.artifactId)?.artifactId;
    const versions = named.filter(({ artifactId }) => artifactId === subject);
    yield* new Set([...versions.filter(({ content }) => content === schema.content), ...versions]);
    if (this.#registry) yield* this.#registry.findCandidates(artifact, schema, options);
  }

  async register(
    artifact: Coordinates,
    schema: SchemaContent,
    options?: MatchOptions & { readonly ifExists?: IfExists },
  ): Promise<StoredSchema> {
    return this.#beyond(`this schema for ${describeCoordinates(artifact)}`).register(
      artifact,
      schema,
      options,
    );
  }

  /** @internal */
  [CONTRACTS](): Promise<ContractSource | undefined> {
    return contractsOf(this.#registry);
  }

  /** Newest first, in every context. */
  #versionsOf(artifact: Coordinates): BundledSchema[] {
    const keyOf = (coordinates: Coordinates): string => bareKey({ ...coordinates, version: undefined });
    return this.#bundle.schemas
      .filter((held) => keyOf(held) === keyOf(artifact) && held.state !== "DISABLED")
      .reverse();
  }

  /** Of schemas with one name, that of the subject's context. A subject that names none is sought in all. */
  #among(schemas: readonly BundledSchema[], subject: string): BundledSchema | undefined {
    const context = contextOf(subject);
    if (context === undefined) return schemas.find((schema) => this.#isAtHome(schema)) ?? schemas[0];
    return schemas.find(({ artifactId }) => (contextOf(artifactId) ?? DEFAULT_CONTEXT) === context);
  }

  #isAtHome({ artifactId }: BundledSchema): boolean {
    return (contextOf(artifactId) ?? DEFAULT_CONTEXT) === (this.#bundle.context ?? DEFAULT_CONTEXT);
  }

  #beyond(what: string): SchemaSource {
    if (this.#registry) return this.#registry;
    throw new SerdeError("SCHEMA_NOT_FOUND", `the bundle lacks ${what}, and has no registry behind it`);
  }
}

function bareKey(coordinates: Coordinates): string {
  return coordinatesKey({ ...coordinates, artifactId: withoutContext(coordinates.artifactId) });
}
