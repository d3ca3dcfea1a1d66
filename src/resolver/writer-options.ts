import { statSync } from "node:fs";
import type { RuleSet, SchemaMetadata } from "../core/data-contract";
import { schemaIdRule, versionRule, type WithAnyVersion } from "../core/given";
import { checkOptions, invalidConfig, is, type OptionRule, type OptionRules } from "../core/options";
import {
  checkContract,
  checkRulesOptions,
  propertiesRule,
  type RulesOptions,
  rulesRule,
} from "../core/rule-options";
import type { Coordinates, SchemaId } from "../core/schema-id";
import { IF_EXISTS, type IfExists, type SchemaReference } from "../core/schema-source";
import type { ArtifactResolverStrategy, ReferenceStrategy } from "./strategies";

/** The options that decide which schema a serializer writes with. `Given` is what a schema may be given as. */
export interface SchemaOptions<Given> {
  /** Found in the registry by content. Without it, and without `schemaFile`, the latest version is used. */
  readonly schema?: Given;
  /** The schema as a file. The files that it imports or refers to are found beside it. */
  readonly schemaFile?: string;
  /** What the schema refers to: per name, a local schema or registered coordinates. */
  readonly references?: readonly (
    | { readonly name: string; readonly schema: Given }
    | WithAnyVersion<SchemaReference>
  )[];
  /** More folders in which imports and `$ref`s are sought. */
  readonly includePaths?: readonly string[];
  /** Write with the schema of this id. A number is of the kind that the id layout carries. */
  readonly schemaId?: SchemaId | number;
  /** Register the schema, its references first. Default: false. */
  readonly autoRegister?: boolean;
  /**
   * What `autoRegister` does when the artifact exists. `"RETURN"` adds no version and writes with the latest.
   * Default: `"FIND_OR_CREATE_VERSION"`.
   */
  readonly ifExists?: IfExists | "RETURN";
  /** On the Confluent API, find and register the schema in its normalized form. Default: false. */
  readonly normalize?: boolean;
  /** `false` runs no rule. Default: a schema's rules run on the Confluent API, and on Apicurio's only if this is set. */
  readonly rules?: boolean | RulesOptions;
  /** On the Confluent API, found and registered with the schema. */
  readonly metadata?: SchemaMetadata;
  /** The same. A server that drops it is an error. */
  readonly ruleSet?: RuleSet;
  /** Write with the latest version that has these metadata properties. */
  readonly latestWithMetadata?: Readonly<Record<string, string>>;
  /** Write with the registry's latest version. Default: false. */
  readonly findLatest?: boolean;
  /** Each part overrides what the strategy gives. */
  readonly artifact?: WithAnyVersion<Partial<Coordinates>>;
  /** Default: `new TopicIdStrategy()`. */
  readonly strategy?: ArtifactResolverStrategy;
  /** Names the artifacts of the references that `autoRegister` makes. Default: each is named after its import. */
  readonly referenceStrategy?: ReferenceStrategy;
}

/** The options once they are checked, with schemas and versions as text. */
export interface SettledSchemaOptions extends SchemaOptions<string> {
  readonly references?: readonly ({ readonly name: string; readonly schema: string } | SchemaReference)[];
  readonly artifact?: Partial<Coordinates>;
  readonly recordName?: string;
}

export const foldersRule: OptionRule = {
  expected: "a list of folders that exist",
  test: (value) =>
    Array.isArray(value) &&
    value.every((path) => is.text.test(path) && statSync(path, { throwIfNoEntry: false })?.isDirectory()),
};

export const coordinateRules: OptionRules<Coordinates> = {
  groupId: is.text,
  artifactId: is.text,
  version: versionRule,
};

export function schemaRules(schema: OptionRule): OptionRules<SchemaOptions<unknown>> {
  return {
    schema,
    schemaFile: is.text,
    references: is.array,
    includePaths: foldersRule,
    schemaId: schemaIdRule,
    referenceStrategy: is.either(is.function, is.instance("a strategy", "resolve")),
    autoRegister: is.boolean,
    ifExists: is.oneOf(...IF_EXISTS, "RETURN"),
    normalize: is.boolean,
    rules: rulesRule,
    metadata: is.object,
    ruleSet: is.object,
    latestWithMetadata: propertiesRule,
    findLatest: is.boolean,
    artifact: is.object,
    strategy: is.instance("an instance of a strategy, such as new TopicIdStrategy()", "resolve"),
  };
}

/** Checks the nested options, and how the options go together. */
export function checkSchemaOptions(
  owner: string,
  options: SchemaOptions<unknown>,
  schemaRule: OptionRule,
): void {
  const { schema, schemaFile, references = [], autoRegister, ifExists, findLatest, artifact = {} } = options;
  checkOptions(`${owner} artifact`, artifact, coordinateRules);
  checkRulesOptions(owner, options.rules);
  checkContract(owner, options);
  references.forEach((reference, index) => {
    const place = `${owner} references[${index}]`;
    if ("schema" in Object(reference)) {
      checkOptions(place, reference, { name: is.text, schema: schemaRule }, ["name", "schema"]);
    } else
      checkOptions(place, reference, { name: is.text, ...coordinateRules }, [
        "name",
        "artifactId",
        "version",
      ]);
  });
  const hasSchema = schema !== undefined || schemaFile !== undefined;
  const [hasContract, byMetadata] = [
    Boolean(options.metadata ?? options.ruleSet),
    Boolean(options.latestWithMetadata),
  ];
  const isChosen = Boolean(findLatest) || byMetadata || (artifact.version !== undefined && !autoRegister);
  const conflicts: [boolean | undefined, string][] = [
    [schema !== undefined && schemaFile !== undefined, "set schema or schemaFile, not both"],
    [
      options.schemaId !== undefined && (hasSchema || isChosen),
      "schemaId chooses the schema, so set none of schema, schemaFile, findLatest, latestWithMetadata and artifact.version",
    ],
    [autoRegister && !hasSchema, "autoRegister needs schema or schemaFile"],
    [references.length > 0 && !hasSchema, "references needs schema or schemaFile"],
    [
      new Set(references.map(({ name }) => name)).size < references.length,
      "two references have the same name",
    ],
    [autoRegister && findLatest, "set autoRegister or findLatest, not both"],
    [ifExists !== undefined && !autoRegister, "ifExists needs autoRegister"],
    [findLatest && artifact.version !== undefined, "set findLatest or artifact.version, not both"],
    [
      byMetadata && (autoRegister || findLatest || artifact.version !== undefined),
      "latestWithMetadata chooses the version, so set none of autoRegister, findLatest and artifact.version",
    ],
    [
      hasContract && (!hasSchema || isChosen || ifExists === "RETURN"),
      "metadata and ruleSet go with a schema that is found or registered by content; for other rules, set rules.ruleSet",
    ],
    [
      typeof options.rules === "object" && options.rules.artifact !== undefined,
      "rules.artifact is for deserializers; set artifact",
    ],
  ];
  const conflict = conflicts.find(([applies]) => applies);
  if (conflict) throw invalidConfig(`${owner}: ${conflict[1]}`);
}
