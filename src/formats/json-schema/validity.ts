import { isObject } from "../../core/options";
import { childOf, keywordsOf, type Site } from "./document";
import type { JsonSchema } from "./schema";
import { namesIn } from "./shape";

const TYPES: readonly unknown[] = ["null", "boolean", "object", "array", "number", "integer", "string"];

const isNumber = (value: unknown): boolean => typeof value === "number" || typeof value === "bigint";
const isSchema = (value: unknown): boolean => typeof value === "boolean" || isObject(value);
const isNames = (value: unknown): boolean =>
  Array.isArray(value) && value.every((name) => typeof name === "string");
const areSchemas = (value: unknown): boolean => Array.isArray(value) && value.every(isSchema);
const mapOf =
  (test: (value: unknown) => boolean) =>
  (value: unknown): boolean =>
    isObject(value) && Object.values(value).every(test);

/** Keywords, what each must hold, and whether that has subschemas. */
const SHAPES: readonly (readonly [
  keywords: string,
  expected: string,
  test: (value: unknown) => boolean,
  nests?: true,
])[] = [
  [
    "type",
    `one or more of ${TYPES.join(", ")}`,
    (value) => [value].flat().every((type) => TYPES.includes(type)),
  ],
  [
    "minimum maximum minLength maxLength minItems maxItems minProperties maxProperties minContains maxContains",
    "a number",
    isNumber,
  ],
  ["multipleOf", "a number above 0", (value) => isNumber(value) && (value as number) > 0],
  ["exclusiveMinimum exclusiveMaximum", "a number", (value) => isNumber(value) || typeof value === "boolean"],
  ["pattern format $ref", "a string", (value) => typeof value === "string"],
  ["uniqueItems", "true or false", (value) => typeof value === "boolean"],
  ["enum", "a list", Array.isArray],
  ["required", "a list of names", isNames],
  ["dependentRequired", "an object of lists of names", mapOf(isNames)],
  [
    "dependencies",
    "an object of schemas or of lists of names",
    mapOf((value) => isSchema(value) || isNames(value)),
    true,
  ],
  ["properties patternProperties dependentSchemas", "an object of schemas", mapOf(isSchema), true],
  ["allOf anyOf oneOf prefixItems", "a list of schemas", areSchemas, true],
  ["items", "a schema, or a list of them", (value) => isSchema(value) || areSchemas(value), true],
  [
    "not if then else contains propertyNames additionalProperties additionalItems unevaluatedProperties unevaluatedItems",
    "a schema",
    isSchema,
    true,
  ],
];
const BY_KEYWORD = new Map(
  SHAPES.flatMap(([keywords, ...rest]) => keywords.split(" ").map((keyword) => [keyword, rest] as const)),
);

/** The first keyword that holds the wrong kind of thing, among the subschemas that are in use; undefined if none does. */
export function flawIn({ root, targets }: JsonSchema): string | undefined {
  const sites = new Set<Site | undefined>([root]);
  for (const site of sites) {
    if (!site) continue;
    sites.add(targets.get(site));
    for (const [keyword, value] of Object.entries(keywordsOf(site))) {
      const [expected, test, nests] = BY_KEYWORD.get(keyword) ?? [];
      if (test?.(value) === false)
        return `${site.document.place}: ${site.pointer}/${keyword} must be ${expected}`;
      if (!nests) continue;
      const isMany = Array.isArray(value) || /^(properties|patternProperties|dependen.*)$/.test(keyword);
      for (const inner of isMany
        ? namesIn(value).map((name) => childOf(site, keyword, name))
        : [childOf(site, keyword)])
        sites.add(inner);
    }
  }
  return undefined;
}
