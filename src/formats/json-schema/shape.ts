import { compilePattern, type Pattern } from "../../codec/pattern/pattern";
import { SerdeError } from "../../core/errors";
import { isObject } from "../../core/options";
import { childOf, keywordsOf, type SchemaObject, type Site } from "./document";
import type { JsonSchema } from "./schema";

/**
 * What a schema says of one place in a value, whichever of its alternatives holds. It serves the options that
 * validation does not cover: `rejectUnknownFields`, `long` and `exactDecimals`.
 */
export class Shape {
  readonly #sites: readonly Site[];
  readonly #keywords: readonly SchemaObject[];
  readonly #children = new Map<string, Shape>();
  readonly #patterns: readonly [Pattern | undefined, Site | undefined][];
  readonly #longestTuple: number;
  /** Whether an integer here is one of 64 bits: the schema says `integer`, and does not hold it to 32 bits. */
  readonly isLong: boolean;
  /** Whether the schema says `number`, and not `integer`. */
  readonly isDouble: boolean;
  /** Whether the schema says `number` or `integer`, and not `string`. */
  readonly isNumeric: boolean;

  constructor(
    private readonly schema: JsonSchema,
    start: readonly (Site | undefined)[] = [schema.root],
    private readonly known: Map<string, Shape> = new Map(),
  ) {
    const sites = new Set(start.filter((site) => site !== undefined));
    for (const site of sites) for (const next of alongside(schema, site)) if (next) sites.add(next);
    this.#sites = [...sites];
    this.#keywords = this.#sites.map(keywordsOf);
    this.#patterns = this.#sites.flatMap((site) =>
      namesIn(keywordsOf(site).patternProperties).map((pattern): [Pattern | undefined, Site | undefined] => [
        patternIfKnown(pattern),
        childOf(site, "patternProperties", pattern),
      ]),
    );
    this.#longestTuple = Math.max(0, ...this.#keywords.map((keywords) => tupleOf(keywords).length));
    const types = this.#keywords.flatMap(({ type }) => [type].flat());
    this.isLong = types.includes("integer") && !types.includes("number") && !this.#keywords.some(isInt32);
    this.isDouble = types.includes("number") && !types.includes("integer");
    this.isNumeric = !types.includes("string") && (types.includes("number") || types.includes("integer"));
  }

  /** An object for which no properties are listed, or for which others are expressly allowed, lacks none. */
  lacks(name: string): boolean {
    const isOpen = ({ additionalProperties, unevaluatedProperties }: SchemaObject): boolean =>
      Boolean(additionalProperties || unevaluatedProperties);
    if (this.#keywords.some(isOpen) || !this.#keywords.some(({ properties }) => properties)) return false;
    return !this.#isListed(name) && !this.#patterns.some(([pattern]) => pattern?.test(name) ?? true);
  }

  property(name: string): Shape {
    const matched = this.#patterns.filter(([pattern]) => pattern?.test(name)).map(([, site]) => site);
    // Names that the schema does not list are record data, and must not each grow the cache.
    const key = this.#isListed(name) ? `.${name}` : `*${matched.map((site) => site?.pointer)}`;
    return this.#child(
      key,
      (site, { properties, additionalProperties }) => {
        if (isObject(properties) && Object.hasOwn(properties, name)) return childOf(site, "properties", name);
        return additionalProperties && matched.length === 0
          ? childOf(site, "additionalProperties")
          : undefined;
      },
      matched,
    );
  }

  item(index: number): Shape {
    return this.#child(`[${Math.min(index, this.#longestTuple)}`, (site, keywords) => {
      if (index < tupleOf(keywords).length)
        return childOf(site, keywords.prefixItems ? "prefixItems" : "items", index);
      return keywords.items
        ? childOf(site, Array.isArray(keywords.items) ? "additionalItems" : "items")
        : undefined;
    });
  }

  #isListed(name: string): boolean {
    return this.#keywords.some(({ properties }) => isObject(properties) && Object.hasOwn(properties, name));
  }

  #child(
    key: string,
    pick: (site: Site, keywords: SchemaObject) => Site | undefined,
    extra: readonly (Site | undefined)[] = [],
  ): Shape {
    let child = this.#children.get(key);
    if (!child) {
      const sites = [...this.#sites.map((site) => pick(site, keywordsOf(site))), ...extra].filter(
        (site) => site !== undefined,
      );
      // A recursive schema comes back to shapes that it has had.
      const id = JSON.stringify(
        sites.map(({ document, pointer }) => [this.schema.documents.indexOf(document), pointer]),
      );
      child = this.known.get(id) ?? new Shape(this.schema, sites, this.known);
      this.known.set(id, child);
      this.#children.set(key, child);
    }
    return child;
  }
}

/** The subschemas that apply to the same value as `site`. */
function alongside(schema: JsonSchema, site: Site): (Site | undefined)[] {
  const keywords = keywordsOf(site);
  return [
    schema.targets.get(site),
    ...["then", "else"].map((keyword) => (keyword in keywords ? childOf(site, keyword) : undefined)),
    ...["allOf", "anyOf", "oneOf", "dependentSchemas", "dependencies"].flatMap((keyword) =>
      namesIn(keywords[keyword]).map((name) => childOf(site, keyword, name)),
    ),
  ];
}

export function namesIn(container: unknown): string[] {
  return typeof container === "object" && container !== null ? Object.keys(container) : [];
}

export function tupleOf({ prefixItems, items }: SchemaObject): readonly unknown[] {
  return [prefixItems, items].find(Array.isArray) ?? [];
}

export function isInt32({ format, minimum, maximum, "connect.type": connectType }: SchemaObject): boolean {
  const isBounded =
    typeof minimum === "number" && typeof maximum === "number" && minimum >= -(2 ** 31) && maximum < 2 ** 32;
  return (
    isBounded || [format, connectType].some((name) => name === "int8" || name === "int16" || name === "int32")
  );
}

/** Refusing a pattern is the validator's job, so that `validate: false` is a way past one. */
export function patternIfKnown(source: string): Pattern | undefined {
  try {
    return compilePattern(source);
  } catch (error) {
    if (error instanceof SerdeError) return undefined;
    throw error;
  }
}
