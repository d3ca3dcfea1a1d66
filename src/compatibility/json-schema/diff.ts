import type { Site } from "../../formats/json-schema/document";
import { keyOf } from "../../formats/json-schema/exact-keywords";
import type { JsonSchema } from "../../formats/json-schema/schema";
import { Form, Forms } from "./forms";

/** What a keyword holds on one side. Undefined where it is not there. */
interface Values {
  /** The two are of different kinds, and nothing more is compared. */
  form: Form;
  branches: Form;
  enum: unknown[];
  const: unknown;
  type: "integer" | "number";
  minimum: unknown;
  maximum: unknown;
  exclusiveMinimum: unknown;
  exclusiveMaximum: unknown;
  multipleOf: unknown;
  minLength: number;
  maxLength: number;
  pattern: string;
  format: string;
  contentEncoding: string;
  contentMediaType: string;
  minProperties: number;
  maxProperties: number;
  minItems: number;
  maxItems: number;
  uniqueItems: boolean;
  // These come once for each name or place.
  required: true;
  properties: Form;
  patternProperties: Form;
  dependentRequired: string[];
  dependentSchemas: Form;
  prefixItems: Form;
  // A subschema is always given, since only a comparison tells whether it has changed.
  additionalProperties: Form;
  propertyNames: Form;
  items: Form;
  additionalItems: Form;
  contains: Form;
  not: Form;
  if: Form;
  then: Form;
  else: Form;
}

export type Keyword = keyof Values;

export interface Change<Kind extends Keyword = Keyword> {
  readonly keyword: Kind;
  readonly name?: string;
  readonly writer: Form;
  readonly reader: Form;
  readonly was: Values[Kind] | undefined;
  readonly is: Values[Kind] | undefined;
}

const PLAIN: Readonly<Record<string, readonly Keyword[]>> = {
  enum: ["enum"],
  const: ["const"],
  number: ["minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "multipleOf"],
  string: ["minLength", "maxLength", "pattern", "format", "contentEncoding", "contentMediaType"],
  object: ["minProperties", "maxProperties"],
  array: ["minItems", "maxItems", "uniqueItems"],
};
const NESTED: Readonly<Record<string, readonly Keyword[]>> = {
  not: ["not"],
  conditional: ["if", "then", "else"],
  object: ["additionalProperties", "propertyNames"],
  array: ["contains"],
};

/** The differences between two subschemas, one level deep. A judge decides how far to follow them. */
export function changesBetween(writer: Form, reader: Form): Change[] {
  const changes: Change[] = [];
  function add(keyword: Keyword, of: (form: Form) => unknown, name?: string): void {
    const [was, is] = [of(writer), of(reader)];
    const isSame =
      was === undefined || is === undefined ? was === is : !(is instanceof Form) && keyOf(was) === keyOf(is);
    if (!isSame) changes.push({ keyword, name, writer, reader, was, is });
  }
  function addEach(keyword: Keyword, of: (form: Form) => Iterable<readonly [string, unknown]>): void {
    const [was, is] = [new Map(of(writer)), new Map(of(reader))];
    for (const name of new Set([...was.keys(), ...is.keys()]))
      add(keyword, (form) => (form === writer ? was : is).get(name), name);
  }

  if (writer.isCombined && reader.isCombined) add("branches", (form) => form);
  else if (writer.kind !== reader.kind) add("form", (form) => form);
  if (changes.length > 0) return changes;
  const { kind } = reader;
  if (kind === "number") add("type", ({ isInteger }) => (isInteger ? "integer" : "number"));
  for (const keyword of PLAIN[kind] ?? []) add(keyword, (form) => form.get(keyword));
  for (const keyword of NESTED[kind] ?? []) add(keyword, (form) => form.child(keyword));
  if (kind === "object") {
    const dependencies = (form: Form, later: string): [string, unknown][] => [
      ...form.entries("dependencies", later),
    ];
    addEach("properties", (form) => form.entries("properties"));
    addEach("patternProperties", (form) => form.entries("patternProperties"));
    addEach("required", (form) => [form.get("required") ?? []].flat().map((name) => [String(name), true]));
    addEach("dependentRequired", (form) =>
      dependencies(form, "dependentRequired").filter(([, given]) => Array.isArray(given)),
    );
    addEach("dependentSchemas", (form) =>
      dependencies(form, "dependentSchemas").filter(([, given]) => given instanceof Form),
    );
  } else if (kind === "array") {
    add("items", ({ list }) => list.items);
    add("additionalItems", ({ list }) => list.rest);
    addEach("prefixItems", ({ list }) => list.prefix.map((form, index) => [`${index}`, form]));
  }
  return changes;
}

/** What a change adds to a record's path. */
export function stepOf({ keyword, name }: Change): string {
  if (keyword === "properties" || keyword === "required") return `.${name}`;
  if (keyword === "prefixItems") return `[${name}]`;
  return /^(additional|pattern)Properties$/.test(keyword)
    ? ".*"
    : /^(additionalI|i)tems$/.test(keyword)
      ? "[]"
      : "";
}

/** All the changes of two schemas, by the reader's subschema that they are in or have brought. */
export function changesOf(
  writer: JsonSchema,
  reader: JsonSchema,
): {
  near(
    site: Site,
    keyword: string,
    name: string | undefined,
    path: string,
  ): (Change & { path: string }) | undefined;
} {
  const bySite = new Map<Site, Change[]>();
  const note = (site: Site, change: Change): unknown =>
    (bySite.get(site) ?? bySite.set(site, []).get(site))?.push(change);
  const added = new Map<Site, Change>();
  const pairs = new Map([[new Forms(reader).of(reader.root), new Forms(writer).of(writer.root)]]);
  const follow = (was: unknown, is: unknown): unknown =>
    was instanceof Form && is instanceof Form && !pairs.has(is) && pairs.set(is, was);
  for (const [after, before] of pairs) {
    for (const change of changesBetween(before, after)) {
      const { keyword, was, is } = change;
      note(after.site, change);
      if (keyword === "properties" && !was) added.set((is as Form).site, change);
      if (keyword !== "branches") follow(was, is);
      else if (before.parts.length === after.parts.length)
        for (const [index, part] of after.parts.entries()) follow(before.parts[index], part);
    }
  }
  return {
    near(site, keyword, name, path) {
      const own = bySite.get(site) ?? [];
      const change =
        (keyword === "additionalProperties"
          ? own.find((each) => each.keyword === "properties" && !each.is)
          : undefined) ??
        own.find(
          (each) =>
            each.keyword === keyword &&
            each.name === name &&
            !(each.was instanceof Form && each.is instanceof Form),
        ) ??
        own.find((each) => keyword === "type" && each.keyword === "form");
      const property = added.get(site);
      return change ? { ...change, path: path + stepOf(change) } : property && { ...property, path };
    },
  };
}
