import { patternIfKnown } from "../../formats/json-schema/shape";
import type { Change } from "./diff";
import type { Form } from "./forms";
import { bound, type Comparison, divisor, fixed, hasAll, roomOf, type Table, type Verdict } from "./server";

export const NEVER_COMPARED = ["format", "if", "then", "else", "contains", "propertyNames"];

type Model = "open" | "closed" | readonly Form[];

/** What an object says of a name that it does not list: nothing, no, or that these schemas cover it. */
function modelFor(object: Form, name: string): Model {
  const patterns = [...object.entries("patternProperties")] as [string, Form][];
  const covering = patterns.filter(([source]) => patternIfKnown(source)?.test(name)).map(([, form]) => form);
  if (covering.length > 0) return covering;
  const room = roomOf(object.child("additionalProperties") ?? object.child("unevaluatedProperties"));
  return typeof room === "object" ? [room] : patterns.length > 0 ? "closed" : room;
}

function modelOfList(list: Form): Model {
  const room = roomOf(list.list.rest ?? list.child("unevaluatedItems"));
  return typeof room === "object" ? [room] : room;
}

/** An added one is judged by the writer's model, and a removed one by the reader's. */
function listed(
  what: string,
  { was, is }: Pick<Change<"items">, "was" | "is">,
  model: Model,
  judge: Comparison,
): Verdict {
  if (is && typeof model === "string")
    return model === "open" && is.kind !== "true" && `${what}_ADDED_TO_OPEN_CONTENT_MODEL`;
  if (typeof model === "string")
    return model === "closed" && was?.kind !== "false" && `${what}_REMOVED_FROM_CLOSED_CONTENT_MODEL`;
  const isCovered = model.every((cover) =>
    is ? judge.accepts(cover, is) : judge.accepts(was as Form, cover),
  );
  return !isCovered && `${what}_${is ? "ADDED" : "REMOVED"}_NOT_COVERED_BY_PARTIALLY_OPEN_CONTENT_MODEL`;
}

const additional =
  (name: string) =>
  ({ was, is }: Pick<Change<"items">, "was" | "is">, judge: Comparison): Verdict => {
    const [before, after] = [roomOf(was), roomOf(is)];
    if (before === "closed" || after === "open") return undefined;
    if (after === "closed") return `${name}_REMOVED`;
    return before === "open" ? after.kind !== "true" && `${name}_NARROWED` : judge.objections(before, after);
  };

/** Draft 4 has a flag where later ones have a bound. */
const exclusive =
  (name: string, isLower: boolean) =>
  (change: Change): Verdict =>
    change.is === true ? `${name}_ADDED` : bound(name, isLower)(change);

const hasDefault = (form: Form | undefined): boolean => form?.get("default") !== undefined;

const STRICT: Table = {
  form({ writer, reader }, judge) {
    if (writer.kind === "false" || reader.kind === "true") return undefined;
    const isWidened = reader.isCombined
      ? (reader.kind !== "allOf" || reader.parts.length === 1) &&
        reader.parts.some((part) => judge.accepts(writer, part))
      : (writer.kind === "allOf" || writer.parts.length === 1) &&
        writer.parts.some((part) => judge.accepts(part, reader));
    return !isWidened && "TYPE_CHANGED";
  },
  branches({ writer, reader }, judge) {
    const [before, after] = [writer.parts.length, reader.parts.length];
    if (writer.kind !== reader.kind && reader.kind !== "anyOf") return "COMBINED_TYPE_CHANGED";
    if (reader.kind === "allOf" ? after > before : after < before && writer.kind !== "allOf")
      return reader.kind === "allOf" ? "PRODUCT_TYPE_EXTENDED" : "SUM_TYPE_NARROWED";
    return (
      judge.mostPairs(writer.parts, reader.parts) < Math.min(before, after) &&
      "COMBINED_TYPE_SUBSCHEMAS_CHANGED"
    );
  },
  enum: ({ was, is }) => !hasAll(is, was) && (hasAll(was, is) ? "ENUM_ARRAY_NARROWED" : "ENUM_ARRAY_CHANGED"),
  const: () => "ENUM_ARRAY_CHANGED",
  type: ({ is }) => is === "integer" && "TYPE_NARROWED",
  minimum: bound("MINIMUM", true),
  maximum: bound("MAXIMUM", false),
  exclusiveMinimum: exclusive("EXCLUSIVE_MINIMUM", true),
  exclusiveMaximum: exclusive("EXCLUSIVE_MAXIMUM", false),
  multipleOf: divisor("MULTIPLE_OF_ADDED", "MULTIPLE_OF_CHANGED"),
  minLength: bound("MIN_LENGTH", true),
  maxLength: bound("MAX_LENGTH", false),
  pattern: fixed("PATTERN"),
  minProperties: bound("MIN_PROPERTIES", true),
  maxProperties: bound("MAX_PROPERTIES", false),
  required({ is, writer, reader, name = "" }) {
    const [before, after] = [writer.child("properties", name), reader.child("properties", name)];
    if (!is || !after || hasDefault(after)) return undefined;
    if (before) return "REQUIRED_ATTRIBUTE_ADDED";
    return modelFor(writer, name) === "open"
      ? "REQUIRED_PROPERTY_ADDED_TO_OPEN_CONTENT_MODEL"
      : "REQUIRED_PROPERTY_ADDED_TO_UNOPEN_CONTENT_MODEL";
  },
  properties(change, judge) {
    const { was, is, writer, reader, name = "" } = change;
    if (was && is) return judge.objections(was, is);
    const verdict = listed("PROPERTY", change, modelFor(is ? writer : reader, name), judge);
    return verdict === "PROPERTY_ADDED_TO_OPEN_CONTENT_MODEL" ? `OPTIONAL_${verdict}` : verdict;
  },
  additionalProperties: additional("ADDITIONAL_PROPERTIES"),
  dependentRequired: ({ was, is }) =>
    !hasAll(was, is) && (was ? "DEPENDENCY_ARRAY_EXTENDED" : "DEPENDENCY_ARRAY_ADDED"),
  dependentSchemas: ({ was, is }, judge) =>
    is && (was ? judge.objections(was, is) : "DEPENDENCY_SCHEMA_ADDED"),
  minItems: bound("MIN_ITEMS", true),
  maxItems: bound("MAX_ITEMS", false),
  uniqueItems: ({ is }) => is && "UNIQUE_ITEMS_ADDED",
  items: ({ was, is }, judge) =>
    is && (was ? judge.objections(was, is) : is.kind !== "true" && "SCHEMA_ADDED"),
  additionalItems: additional("ADDITIONAL_ITEMS"),
  prefixItems(change, judge) {
    const { was, is, writer, reader } = change;
    return was && is
      ? judge.objections(was, is)
      : listed("ITEM", change, modelOfList(is ? writer : reader), judge);
  },
  not: ({ was, is }, judge) => was && is && !judge.accepts(is, was) && "NOT_TYPE_EXTENDED",
};

const ALLOWED_IF_LENIENT: readonly Verdict[] = [
  "OPTIONAL_PROPERTY_ADDED_TO_OPEN_CONTENT_MODEL",
  "PROPERTY_REMOVED_FROM_CLOSED_CONTENT_MODEL",
  "ADDITIONAL_PROPERTIES_REMOVED",
];
const leniently = (verdict: Verdict): Verdict => !ALLOWED_IF_LENIENT.includes(verdict) && verdict;

const LENIENT: Table = {
  ...STRICT,
  properties: (change, judge) => leniently(STRICT.properties?.(change, judge)),
  additionalProperties: (change, judge) => leniently(STRICT.additionalProperties?.(change, judge)),
};

export function confluentTable(isLenient: boolean | undefined): Table {
  return isLenient ? LENIENT : STRICT;
}
