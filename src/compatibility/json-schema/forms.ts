import { isObject } from "../../core/options";
import { exactAt } from "../../formats/json-schema/digits";
import { childOf, keywordsOf, type SchemaObject, type Site } from "../../formats/json-schema/document";
import type { JsonSchema } from "../../formats/json-schema/schema";
import { branchSites, itemSites } from "./sites";

/** Both servers see a subschema as one kind of thing. One that says several things is an `allOf` of them. */
export type Kind =
  keyof typeof KEYWORDS | "true" | "false" | "null" | "boolean" | "allOf" | "anyOf" | "oneOf";

const KEYWORDS = {
  enum: ["enum"],
  const: ["const"],
  not: ["not"],
  conditional: ["if", "then", "else"],
  array: ["items", "prefixItems", "additionalItems", "minItems", "maxItems", "uniqueItems", "contains"],
  object: [
    ...[
      "properties",
      "required",
      "minProperties",
      "maxProperties",
      "patternProperties",
      "additionalProperties",
    ],
    ...["propertyNames", "dependencies", "dependentRequired", "dependentSchemas"],
  ],
  number: ["minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "multipleOf"],
  string: ["minLength", "maxLength", "pattern", "format"],
} as const;
const LATER_KEYWORDS = /^(prefixItems|dependent.*)$/;

export class Form {
  #parts: readonly Form[] | undefined;

  constructor(
    readonly kind: Kind,
    readonly site: Site,
    private readonly forms: Forms,
    private readonly makeParts: () => readonly Form[] = () => [],
    readonly isInteger = false,
  ) {}

  get parts(): readonly Form[] {
    this.#parts ??= this.makeParts();
    return this.#parts;
  }

  get isCombined(): boolean {
    return this.kind.endsWith("Of");
  }

  /** Whether the schema says it through a `$ref`. */
  isReferenceAt(...tokens: string[]): boolean {
    const site = childOf(this.site, ...tokens);
    return site !== undefined && "$ref" in keywordsOf(site);
  }

  /** A keyword's plain value. */
  get(keyword: string): unknown {
    const keywords = keywordsOf(this.site);
    return Object.hasOwn(keywords, keyword) ? exactAt(keywords, keyword) : undefined;
  }

  child(...tokens: string[]): Form | undefined {
    return this.forms.ofAny(childOf(this.site, ...tokens));
  }

  /** A list's schemas. `items` is that of all places, and `rest` that of the ones after `prefix`. */
  get list(): { prefix: Form[]; items: Form | undefined; rest: Form | undefined } {
    const { prefix, rest } = itemSites(this.site);
    const [forms, last] = [prefix.map((site) => this.forms.of(site)), this.forms.ofAny(rest)];
    if (forms.length > 0 || Array.isArray(keywordsOf(this.site).items))
      return { prefix: forms, items: undefined, rest: last };
    return { prefix: forms, items: last, rest: undefined };
  }

  /** The names in a keyword's map, each with a schema or a list of names. */
  entries(...keywords: string[]): Map<string, Form | string[]> {
    const own = keywordsOf(this.site);
    const all = keywords.flatMap((keyword) =>
      Object.entries(isObject(own[keyword]) ? own[keyword] : {}).map(([name, given]) => [
        name,
        Array.isArray(given) ? given : this.child(keyword, name),
      ]),
    );
    return new Map(all.filter(([, value]) => value) as [string, Form | string[]][]);
  }

  /** A union of this alone. */
  asUnion(): Form {
    return new Form("anyOf", this.site, this.forms, () => [this]);
  }
}

export class Forms {
  readonly #known = new Map<Site, Form>();

  /** A keyword in `ignored` does not make a subschema more than it is without. */
  constructor(
    private readonly schema: JsonSchema,
    private readonly ignored: readonly string[] = [],
  ) {}

  ofAny(site: Site | undefined): Form | undefined {
    return site && this.of(site);
  }

  of(site: Site): Form {
    let form = this.#known.get(site);
    if (!form) {
      // References that only lead to each other say nothing.
      this.#known.set(site, new Form("true", site, this));
      const parts =
        site.schema === false ? [new Form("false", site, this)] : this.#partsOf(site, keywordsOf(site));
      form =
        parts.length > 1
          ? new Form("allOf", site, this, () => parts)
          : (parts[0] ?? new Form("true", site, this));
      this.#known.set(site, form);
    }
    return form;
  }

  #partsOf(site: Site, keywords: SchemaObject): Form[] {
    const { draft, hasLoneRefs } = site.document;
    const isKnown = (keyword: string): boolean =>
      !this.ignored.includes(keyword) &&
      !(hasLoneRefs && LATER_KEYWORDS.test(keyword)) &&
      !(/draft-0[46]/.test(draft) && /^(if|then|else)$/.test(keyword)) &&
      !(draft === "draft-04" && /^(const|contains|propertyNames)$/.test(keyword));
    const typed = (type: unknown): Form =>
      new Form(type === "integer" ? "number" : (type as Kind), site, this, undefined, type === "integer");
    const { type } = keywords;
    const types = type === undefined ? [] : [type].flat().map(typed);
    const implied = (Object.keys(KEYWORDS) as (keyof typeof KEYWORDS)[]).filter(
      (kind) =>
        !types.some((form) => form.kind === kind) &&
        KEYWORDS[kind].some((keyword) => keyword in keywords && isKnown(keyword)),
    );
    const combined = (["allOf", "anyOf", "oneOf"] as const)
      .filter((kind) => kind in keywords)
      .map(
        (kind) => new Form(kind, site, this, () => branchSites(site, kind).map((branch) => this.of(branch))),
      );
    return [
      ...[this.ofAny(this.schema.targets.get(site)) ?? []].flat(),
      ...combined,
      ...(Array.isArray(type) ? [new Form("anyOf", site, this, () => types)] : types),
      ...implied.map((kind) => new Form(kind, site, this)),
    ];
  }
}
