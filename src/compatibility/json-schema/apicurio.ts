import { compare, isNumeric, type Numeric } from "../../formats/json-schema/decimal";
import type { Change } from "./diff";
import type { Form } from "./forms";
import { bound, type Comparison, divisor, fixed, hasAll, roomOf, type Table, type Verdict } from "./server";

/** Beyond this, the server's own way of pairing takes too long to follow. */
const MOST_GREEDY_BRANCHES = 64;

/** A subschema may go, but not come. */
const optional =
  (added: string) =>
  ({ was, is }: Pick<Change<"items">, "was" | "is">, judge: Comparison): Verdict =>
    is && (was ? judge.objections(was, is) : added);

/** It takes the exclusive bound where there are both. */
function edge(name: "Minimum" | "Maximum"): (change: Change) => Verdict {
  const [plain, exclusive, code] = [name.toLowerCase(), `exclusive${name}`, name.toUpperCase()];
  const limitOf = (form: Form): unknown =>
    isNumeric(form.get(exclusive)) ? form.get(exclusive) : form.get(plain);
  const isExclusive = (form: Form): boolean => (form.get(exclusive) ?? false) !== false;
  return ({ writer, reader }) => {
    const [was, is] = [limitOf(writer), limitOf(reader)];
    if (was === undefined || is === undefined || compare(was as Numeric, is as Numeric) !== 0)
      return bound(`NUMBER_TYPE_${code}`, name === "Minimum")({ was, is });
    return isExclusive(reader) && !isExclusive(writer) && `NUMBER_TYPE_IS_${code}_EXCLUSIVE_FALSE_TO_TRUE`;
  };
}

const additional =
  (name: string, changed: string) =>
  ({ was, is }: Pick<Change<"items">, "was" | "is">, judge: Comparison): Verdict => {
    const [before, after] = [roomOf(was), roomOf(is)];
    if (before === "closed" || after === "open") return undefined;
    if (after === "closed") return `${name}_TRUE_TO_FALSE`;
    if (before === "open") return `${name}_NARROWED`;
    return !judge.accepts(before, after) && (judge.accepts(after, before) ? `${name}_NARROWED` : changed);
  };

/** A property or a place that only one side lists. Both are asked to fit into the additional schema, even a new one. */
function listed(
  name: string,
  own: Form,
  isAdded: boolean,
  [before, after]: (Form | undefined)[],
  judge: Comparison,
): Verdict {
  const room = roomOf(isAdded ? before : after);
  if (typeof room === "string") return room === (isAdded ? "open" : "closed") && `${name}_NARROWED`;
  if (isAdded && roomOf(after) === "closed")
    return `${name}_${judge.accepts(room, own) ? "NARROWED" : "CHANGED"}`;
  return !judge.accepts(own, room) && `${name}_CHANGED`;
}

const consequence =
  (name: string) =>
  ({ was, is }: Pick<Change<"then">, "was" | "is">, judge: Comparison): Verdict => {
    if (!is || !was) return is && `CONDITIONAL_TYPE_${name}_SCHEMA_ADDED`;
    const isKept = judge.accepts(was, is) && (name !== "IF" || judge.accepts(is, was));
    return !isKept && `CONDITIONAL_TYPE_${name}_SCHEMA_COMPATIBLE_${directions(was, is, judge)}`;
  };

function directions(was: Form, is: Form, judge: Comparison): string {
  return judge.accepts(was, is)
    ? "BACKWARD_NOT_FORWARD"
    : judge.accepts(is, was)
      ? "FORWARD_NOT_BACKWARD"
      : "NONE";
}

/** The branch with the fewest partners takes them all, and one that is left with none fails. */
function pairsGreedily(writers: readonly Form[], readers: readonly Form[], judge: Comparison): boolean {
  if (readers.length > MOST_GREEDY_BRANCHES) return judge.mostPairs(writers, readers) === writers.length;
  let partners = [...new Set(writers)].map((writer) =>
    readers.filter((reader) => judge.accepts(writer, reader)),
  );
  while (partners.length > 0) {
    const [taken = [], ...others] = partners.sort((a, b) => a.length - b.length);
    if (taken.length === 0) return false;
    partners = others.map((list) => list.filter((reader) => !taken.includes(reader)));
  }
  return true;
}

/** The formats that it knows, each with the first draft that has it. Any other is no format. */
const FORMATS: readonly (readonly [draft: string, names: RegExp])[] = [
  ["draft-04", /^(date-time|uri|email|ipv4|ipv6|hostname)$/],
  ["draft-06", /^(json-pointer|uri-reference|uri-template)$/],
  ["draft-07", /^(date|time|regex|relative-json-pointer)$/],
];

function formatOf(form: Form): unknown {
  const format = form.get("format");
  return FORMATS.some(([draft, names]) => draft <= form.site.document.draft && names.test(String(format)))
    ? format
    : undefined;
}

const valuesOf = (form: Form): unknown[] =>
  form.kind === "const" ? [form.get("const")] : (form.get("enum") as unknown[]);

export const APICURIO: Table = {
  form({ writer, reader }, judge) {
    if (writer.kind === "false" || reader.kind === "true") return undefined;
    if (writer.kind === "const" && reader.kind === "enum")
      return !hasAll(valuesOf(reader), valuesOf(writer)) && "ENUM_TYPE_VALUES_MEMBER_REMOVED";
    if (writer.kind === "enum" && reader.kind === "const" && valuesOf(writer).length === 1)
      return !hasAll(valuesOf(reader), valuesOf(writer)) && "CONST_TYPE_VALUE_CHANGED";
    const isScalar = writer.kind === "allOf" && ["string", "number", "boolean"].includes(reader.kind);
    const [only, ...others] = isScalar ? writer.parts.filter(({ kind }) => kind === reader.kind) : [];
    return only && others.length === 0 ? judge.objections(only, reader) : "SUBSCHEMA_TYPE_CHANGED";
  },
  branches({ writer, reader }, judge) {
    // It looks no further into what has become an `anyOf`.
    if (writer.kind !== reader.kind)
      return (
        reader.kind !== "anyOf" &&
        `COMBINED_TYPE_CRITERION_${writer.kind === "anyOf" ? "NARROWED" : "CHANGED"}`
      );
    const growth = reader.parts.length - writer.parts.length;
    if (reader.kind === "allOf" && growth !== 0) return growth > 0 && "COMBINED_TYPE_ALL_OF_SIZE_INCREASED";
    if (growth < 0) return `COMBINED_TYPE_${reader.kind === "oneOf" ? "ONE" : "ANY"}_OF_SIZE_DECREASED`;
    return !pairsGreedily(writer.parts, reader.parts, judge) && "COMBINED_TYPE_SUBSCHEMA_NOT_COMPATIBLE";
  },
  enum: ({ was, is }) => !hasAll(is, was) && "ENUM_TYPE_VALUES_MEMBER_REMOVED",
  const: () => "CONST_TYPE_VALUE_CHANGED",
  type: ({ is, writer }) =>
    is === "integer" && writer.get("multipleOf") !== 1 && "NUMBER_TYPE_INTEGER_REQUIRED_FALSE_TO_TRUE",
  minimum: edge("Minimum"),
  exclusiveMinimum: edge("Minimum"),
  maximum: edge("Maximum"),
  exclusiveMaximum: edge("Maximum"),
  multipleOf: divisor("NUMBER_TYPE_MULTIPLE_OF_ADDED", "NUMBER_TYPE_MULTIPLE_OF_UPDATED_IS_NOT_DIVISIBLE"),
  minLength: bound("STRING_TYPE_MIN_LENGTH", true),
  maxLength: bound("STRING_TYPE_MAX_LENGTH", false),
  pattern: fixed("STRING_TYPE_PATTERN"),
  format: ({ writer, reader }) =>
    fixed("STRING_TYPE_FORMAT")({ was: formatOf(writer), is: formatOf(reader) }),
  contentEncoding: fixed("STRING_TYPE_CONTENT_ENCODING"),
  contentMediaType: fixed("STRING_TYPE_CONTENT_MEDIA_TYPE"),
  minProperties: bound("OBJECT_TYPE_MIN_PROPERTIES", true),
  maxProperties: bound("OBJECT_TYPE_MAX_PROPERTIES", false),
  required: ({ is }) => is && "OBJECT_TYPE_REQUIRED_PROPERTIES_MEMBER_ADDED",
  properties({ was, is, writer, reader, name = "" }, judge) {
    const rests = [writer, reader].map((form) => form.child("additionalProperties"));
    if (!was || !is) return listed("OBJECT_TYPE_PROPERTY_SCHEMAS", (was ?? is) as Form, !was, rests, judge);
    const isInline = !writer.isReferenceAt("properties", name) && !reader.isReferenceAt("properties", name);
    return judge.objections(was.kind === "string" && is.isCombined && isInline ? was.asUnion() : was, is);
  },
  patternProperties: optional("OBJECT_TYPE_PATTERN_PROPERTY_KEYS_MEMBER_ADDED"),
  additionalProperties: additional(
    "OBJECT_TYPE_ADDITIONAL_PROPERTIES",
    "OBJECT_TYPE_ADDITIONAL_PROPERTIES_SCHEMA_CHANGED",
  ),
  propertyNames: optional("OBJECT_TYPE_PROPERTY_SCHEMA_ADDED"),
  dependentRequired: ({ was, is }) =>
    !hasAll(was, is) && `OBJECT_TYPE_PROPERTY_DEPENDENCIES_${was ? "VALUE" : "KEYS"}_MEMBER_ADDED`,
  dependentSchemas: optional("OBJECT_TYPE_SCHEMA_DEPENDENCIES_MEMBER_ADDED"),
  minItems: bound("ARRAY_TYPE_MIN_ITEMS", true),
  maxItems: bound("ARRAY_TYPE_MAX_ITEMS", false),
  uniqueItems: ({ is }) => is && "ARRAY_TYPE_UNIQUE_ITEMS_FALSE_TO_TRUE",
  items: optional("ARRAY_TYPE_ALL_ITEM_SCHEMA_ADDED"),
  additionalItems: additional("ARRAY_TYPE_ADDITIONAL_ITEMS", "ARRAY_TYPE_SCHEMA_OF_ADDITIONAL_ITEMS_CHANGED"),
  prefixItems: ({ was, is, writer, reader }, judge) =>
    was && is
      ? judge.objections(was, is)
      : listed(
          "ARRAY_TYPE_ITEM_SCHEMAS",
          (was ?? is) as Form,
          !was,
          [writer.list.rest, reader.list.rest],
          judge,
        ),
  contains: optional("ARRAY_TYPE_CONTAINED_ITEM_SCHEMA_ADDED"),
  not: ({ was, is }, judge) =>
    was && is && !judge.accepts(is, was) && `NOT_TYPE_SCHEMA_COMPATIBLE_${directions(was, is, judge)}`,
  if: consequence("IF"),
  // biome-ignore lint/suspicious/noThenProperty: the keyword has this name, and the table is never awaited
  then: consequence("THEN"),
  else: consequence("ELSE"),
};
