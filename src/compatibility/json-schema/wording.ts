import { stringifyJson } from "../../core/json";
import { keywordsOf, type Site } from "../../formats/json-schema/document";
import { keyOf } from "../../formats/json-schema/exact-keywords";
import type { Change } from "./diff";
import { Form } from "./forms";

function brief(value: unknown): string {
  const text = stringifyJson(value instanceof Form ? value.site.schema : value);
  return text.length > 80 ? `${text.slice(0, 79)}…` : text;
}

function kindOf(form: Form): string {
  const type = form.get("type");
  if (type !== undefined && (form.kind !== "allOf" || form.parts.some(({ site }) => site === form.site)))
    return [type].flat().join(" or ");
  return form.kind === "true" ? "anything" : form.kind === "false" ? "nothing" : form.kind;
}

export function describeChange({ keyword, name, writer, reader, was, is }: Change): string {
  if (keyword === "form" || keyword === "type") {
    const [from, to] = [kindOf(writer), kindOf(reader)];
    return from === to
      ? `written as ${brief(writer)}, and read as ${brief(reader)}`
      : `written as ${from}, and read as ${to}`;
  }
  if (keyword === "branches") return `the alternatives differ: ${brief(writer)} is read as ${brief(reader)}`;
  if (keyword === "required") return "the reader requires the property, and the writer may leave it out";
  if (keyword === "enum") {
    const known = new Set(((is ?? []) as unknown[]).map(keyOf));
    return `the reader's enum lacks ${brief(((was ?? []) as unknown[]).filter((value) => !known.has(keyOf(value))))}`;
  }
  if ((keyword === "properties" || keyword === "prefixItems") && (!was || !is)) {
    const what = keyword === "properties" ? "property" : "item";
    return was
      ? `the reader does not list the ${what}, and does not take it as an additional one`
      : `only the reader lists the ${what}, and the writer may put another value there`;
  }
  const subject = name === undefined ? keyword : `${keyword} of ${JSON.stringify(name)}`;
  if (was === undefined) return `only the reader has ${subject} ${brief(is)}`;
  return is === undefined
    ? `only the writer has ${subject} ${brief(was)}`
    : `${subject} is ${brief(was)} to the writer, and ${brief(is)} to the reader`;
}

/** For a place that has no one counterpart in the writer's schema. */
export function describeDemand(site: Site, keyword: string, name: string | undefined): string {
  const given = keywordsOf(site)[keyword];
  if (keyword === "required") return "the reader requires the property, and the writer may leave it out";
  if (/^(any|one)Of$/.test(keyword))
    return `the writer allows a value that does not match ${keyword === "oneOf" ? "exactly one" : "any"} of the reader's alternatives`;
  if (given === undefined || keyword === "$ref")
    return "the reader does not take all that the writer allows here";
  const value =
    name !== undefined && Object.hasOwn(Object(given), name) ? { [name]: Object(given)[name] } : given;
  return `the reader has ${keyword} ${brief(value)}, to which the writer is not held`;
}

const NEW_PROPERTY =
  "Let the reader take all that the writer does, or put the narrower value under a new name";

export function adviceFor(keyword: string, change: Change | undefined): string {
  if (change?.keyword === "properties" && !change.was)
    return "Close the writer's object with additionalProperties: false first, or accept this if no record ever used the name";
  if (/^(additional|unevaluated)Properties$/.test(keyword))
    return "List the property in the reader's schema, as an optional one, or leave its object open";
  if (/^(required|dependen)/.test(keyword))
    return "Leave the property optional to the reader until no record lacks it";
  if (keyword === "enum" || keyword === "const")
    return "Keep the values. A new one must reach all readers before any writer uses it";
  if (keyword === "oneOf") return "Keep each alternative, and let no two overlap, or use anyOf";
  return keyword === "anyOf" ? "Keep each alternative. A new one must reach all readers first" : NEW_PROPERTY;
}
