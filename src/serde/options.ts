import { kindOf, SerdeError } from "../core/errors";
import { withTextVersion } from "../core/given";
import { sourceRule } from "../core/guarded-source";
import type { IdHandler, NumericIdKind } from "../core/id-handler";
import { stringifyJson } from "../core/json";
import type { Limits } from "../core/limits";
import { checkOptions, invalidConfig, is, type OptionRule, type OptionRules } from "../core/options";
import {
  checkRulesOptions,
  type ReaderVersion,
  type RulesOptions,
  readerVersionRule,
  rulesRule,
} from "../core/rule-options";
import type { Coordinates } from "../core/schema-id";
import type { SchemaReference, SchemaSource } from "../core/schema-source";
import type { Fallback } from "../resolver/reader-resolver";
import {
  checkSchemaOptions,
  coordinateRules,
  foldersRule,
  type SchemaOptions,
  type SettledSchemaOptions,
  schemaRules,
} from "../resolver/writer-options";

/** The options of every serializer. `Given` is what a schema may be given as. */
export interface SerializerOptions<Given> extends SchemaOptions<Given> {
  readonly registry: SchemaSource;
  /** Default: four bytes with the content id; eight with the global id where the client names the v2 API. */
  readonly idHandler?: IdHandler;
  /** Default: `"globalId"` for eight bytes and headers, `"contentId"` for four bytes. */
  readonly useId?: NumericIdKind;
  /** Whether a property that the schema lacks is an error. Default: false. */
  readonly rejectUnknownFields?: boolean;
  readonly limits?: Limits;
}

/** The same once they are checked. */
export type SettledOptions = Omit<SerializerOptions<string>, keyof SettledSchemaOptions> &
  SettledSchemaOptions;

/** The options of every deserializer. */
export interface DeserializerOptions {
  readonly registry: SchemaSource;
  /** The schema of records that have no id, or an id that the registry lacks. Never used for an outage. */
  readonly fallback?: Fallback;
  /** The only layout to read, or several to try in order. Default: the layout of every stock writer. */
  readonly idHandler?: IdHandler | readonly IdHandler[];
  /** What an id in the prefix is. Default: `"contentId"` for four bytes, `"globalId"` for eight. */
  readonly useId?: NumericIdKind;
  /** `false` runs no rule. Default: a schema's rules run on the Confluent API, and on Apicurio's only if this is set. */
  readonly rules?: boolean | RulesOptions;
  /** Every record is migrated or resolved to this version of its artifact. Default: each is read as it was written. */
  readonly readerVersion?: ReaderVersion;
  /** Folders that supply the imports which a registered schema has no reference for. */
  readonly includePaths?: readonly string[];
  readonly limits?: Limits;
}

/** How a format takes schemas in its options. */
export interface SchemaForm<Given> {
  readonly rule: OptionRule;
  toText(schema: Given): string;
}

/** Text, or the parsed JSON. */
export const JSON_FORM: SchemaForm<string | object | boolean> = {
  rule: {
    ...is.either(is.text, is.object, is.array, is.boolean),
    expected: "a schema, as text or as parsed JSON",
  },
  // Through `toJSON`, a type object of avsc or a builder of another library gives its schema.
  toText: (schema) =>
    typeof schema === "string"
      ? schema
      : stringifyJson(requireJson((schema as { toJSON?(): unknown }).toJSON?.() ?? schema)),
};

/** A validator's object, or a promise of a schema, would be registered as whatever of it is enumerable. */
function requireJson(schema: unknown): unknown {
  const parts = new Map([[schema, "the schema"]]);
  for (const [part, path] of parts) {
    const vendor: unknown = Object(part)["~standard"]?.vendor;
    const kind = vendor ? `a ${vendor} schema` : kindOf(part);
    if (!/^(null|undefined|boolean|number|bigint|string|array|object)$/.test(kind))
      throw new SerdeError(
        "INVALID_SCHEMA",
        `${path} is no JSON, but ${vendor ? kind : `of the type ${kind}`}`,
      );
    if (typeof part === "object")
      for (const [key, inner] of Object.entries(part ?? {}))
        if (typeof inner === "object" || typeof inner === "function")
          parts.set(inner, parts.get(inner) ?? `${path}.${key}`);
  }
  return schema;
}

const handlerRule = is.instance(
  "an instance of an id handler, such as new HeaderIdHandler()",
  "read",
  "write",
);
const commonRules = { registry: sourceRule, useId: is.oneOf("globalId", "contentId"), limits: is.object };

/** Checks a serializer's options, with the rules of its format, and turns its schemas into text. */
export function settleSerializerOptions<Given>(
  owner: string,
  options: SerializerOptions<Given>,
  form: SchemaForm<Given>,
  formatRules: Readonly<Record<string, OptionRule>>,
): SettledOptions {
  const rules: OptionRules<SerializerOptions<Given>> = {
    ...commonRules,
    ...schemaRules(form.rule),
    idHandler: handlerRule,
    rejectUnknownFields: is.boolean,
  };
  checkOptions(owner, options, { ...rules, ...formatRules }, ["registry"]);
  checkSchemaOptions(owner, options, form.rule);
  const { schema, references, idHandler, useId } = options;
  if (useId && (idHandler?.idKind === "guid" || idHandler?.idKind === "fingerprint")) {
    throw invalidConfig(`${owner}: useId contradicts an id handler that writes a ${idHandler.idKind}`);
  }
  return {
    ...options,
    schema: schema === undefined ? undefined : form.toText(schema),
    references: references?.map((reference) =>
      "schema" in reference
        ? { name: reference.name, schema: form.toText(reference.schema) }
        : withTextVersion<SchemaReference>(reference),
    ),
    artifact: options.artifact && withTextVersion<Partial<Coordinates>>(options.artifact),
  };
}

export function checkDeserializerOptions(
  owner: string,
  options: DeserializerOptions,
  formatRules: Readonly<Record<string, OptionRule>>,
): void {
  const rules: OptionRules<DeserializerOptions> = {
    ...commonRules,
    rules: rulesRule,
    readerVersion: readerVersionRule,
    includePaths: foldersRule,
    fallback: is.either(is.object, is.function),
    idHandler: {
      ...handlerRule,
      test: (value) => [value].flat().length > 0 && [value].flat().every(handlerRule.test),
    },
  };
  checkOptions(owner, options, { ...rules, ...formatRules }, ["registry"]);
  checkRulesOptions(owner, options.rules);
  if (typeof options.fallback === "object") {
    checkOptions(`${owner} fallback`, options.fallback, coordinateRules, ["artifactId"]);
  }
}
