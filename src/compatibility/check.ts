import { possibleTypes } from "../codec/detect-type";
import { DEFAULT_LIMITS } from "../core/limits";
import { checkOptions, invalidConfig, is, isObject, type OptionRules } from "../core/options";
import { languageOf, typeByEnding } from "../formats/auto/languages";
import { RULE_CONFIGS } from "../registry/rules";
import { linkGraph, readSchemaFile, type SchemaText } from "../resolver/local-graph";
import { foldersRule } from "../resolver/writer-options";
import { JSON_FORM } from "../serde/options";
import { judgeWithWarnings } from "./judge";
import type { CompatibilityLevel, CompatibilityReport } from "./report";

/** A schema, given as to a serializer. */
export interface ComparedSchema {
  /** Its text, or the parsed JSON. */
  readonly schema?: string | object | boolean;
  /** The files that it imports or refers to are found beside it. */
  readonly schemaFile?: string;
  readonly references?: readonly { readonly name: string; readonly schema: string | object | boolean }[];
  /** More folders in which its imports are sought. An older schema that names none has the new one's. */
  readonly includePaths?: readonly string[];
  /** Which type of an Avro IDL file. The same holds for it. */
  readonly recordName?: string;
}

/** A file's path, a schema's text or parsed JSON, or the options of one. A list is always a list of versions. */
export type OlderSchema = string | boolean | ComparedSchema | object;

export interface CompatibilityOptions extends ComparedSchema {
  /** The version before it, or several, oldest first. */
  readonly against: OlderSchema | readonly OlderSchema[];
  /** Default: `"BACKWARD"`. */
  readonly level?: CompatibilityLevel;
  /** Gives that server's verdict. Default: whether a real record would be refused, lost or misread. */
  readonly as?: "confluent" | "apicurio";
  /** Default: detected. */
  readonly type?: "AVRO" | "JSON" | "PROTOBUF";
}

const OWNER = "checkCompatibility";
const SCHEMA_RULES: OptionRules<ComparedSchema> = {
  schema: JSON_FORM.rule,
  schemaFile: is.text,
  references: is.array,
  includePaths: foldersRule,
  recordName: is.text,
};
const RULES: OptionRules<CompatibilityOptions> = {
  ...SCHEMA_RULES,
  against: JSON_FORM.rule,
  level: is.oneOf(...RULE_CONFIGS.COMPATIBILITY),
  as: is.oneOf("confluent", "apicurio"),
  type: is.oneOf("AVRO", "JSON", "PROTOBUF"),
};
/** No path is written so. */
const SCHEMA_TEXT = /^\s*(["[]|(true|false)\s*$)|[{;\n]/;

/** Judges a schema against older ones, with no registry. */
export function checkCompatibility(options: CompatibilityOptions): CompatibilityReport {
  checkOptions(OWNER, options, RULES, ["against"]);
  const { against, level = "BACKWARD", as } = options;
  const given = [options, ...(Array.isArray(against) ? against : [against]).map(optionsOf)];
  const texts = given.map(textOf);
  const type = options.type ?? commonType(texts);
  const language = languageOf(type);
  if (!language)
    throw invalidConfig(`${OWNER}: Avro, JSON Schema and Protobuf can be compared, but not ${type}`);
  const [proposed, ...history] = texts.map((text, index) => {
    const supplied = (given[index]?.references ?? []).map((reference) => {
      checkOptions(`${OWNER} references`, reference, { name: is.text, schema: JSON_FORM.rule }, [
        "name",
        "schema",
      ]);
      return { name: reference.name, schema: { content: JSON_FORM.toText(reference.schema) } };
    });
    return {
      graph: linkGraph(language, text, supplied, DEFAULT_LIMITS, { ...options, ...given[index] }),
      label: text.file ?? String(index),
    };
  });
  return judgeWithWarnings({ type, level, as, proposed: proposed?.graph as never, history });
}

function optionsOf(older: OlderSchema): ComparedSchema {
  if (typeof older === "string" && !SCHEMA_TEXT.test(older)) return { schemaFile: older };
  const isOptions = isObject(older) && ("schemaFile" in older || ("schema" in older && !("type" in older)));
  const options = isOptions ? older : { schema: older };
  checkOptions(`${OWNER} against`, options, SCHEMA_RULES);
  return options;
}

function textOf({ schema, schemaFile }: ComparedSchema): SchemaText {
  if ((schema === undefined) === (schemaFile === undefined))
    throw invalidConfig(`${OWNER}: set either schema or schemaFile`);
  return schemaFile === undefined
    ? { content: JSON_FORM.toText(schema as string) }
    : readSchemaFile(schemaFile);
}

/** A text such as `{"type": "string"}` has the type of the others. */
function commonType(texts: readonly SchemaText[]): string {
  const lists = texts
    .map(({ content, file }) => [typeByEnding(file) ?? possibleTypes(content)].flat())
    .filter(({ length }) => length > 0);
  const common = lists.reduce((left, list) => left.filter((type) => list.includes(type)), lists[0] ?? []);
  if (common.length > 0) return common.includes("JSON") ? "JSON" : (common[0] as string);
  const kinds = [...new Set(lists.map(([first]) => first))].join(" and ");
  throw invalidConfig(
    `${OWNER}: ${kinds ? `the schemas seem to be of different types, ${kinds}` : "cannot tell the schemas' type"}; set the option type`,
  );
}
