import { stringifyJson } from "../../../core/json";
import { lazy } from "../../../core/lazy";
import { isNonFinite, type Numeric } from "../../../formats/json-schema/decimal";
import { exactAt } from "../../../formats/json-schema/digits";
import { childOf, keywordsOf, type SchemaObject, type Site } from "../../../formats/json-schema/document";
import { jsonSchemaLanguage } from "../../../formats/json-schema/language";
import type { JsonSchema } from "../../../formats/json-schema/schema";
import { namesIn } from "../../../formats/json-schema/shape";
import { compileValidator, type Validate } from "../../../formats/json-schema/validator";
import { branchSites, hasConditional, itemSites } from "../sites";
import { typesOf } from "./cases";
import { ANY_TYPE, type Formula, type Formulas, NUMBER, Type } from "./formula";
import { formatText, patternText } from "./strings";
import { unevaluatedClauses } from "./unevaluated";

/** What one keyword says. */
export interface Clause {
  readonly keyword: string;
  readonly formula: Formula;
  /** Every way to break it, if there is more to say than that it is broken. */
  parts?(): Part[];
}

export interface Part {
  readonly keyword: string;
  readonly name?: string;
  /** What it adds to a record's path. */
  readonly step?: string;
  /** The subschema that is broken, where it is one. */
  readonly site?: Site;
  /** The values that break the clause, given those that break the subschema. */
  failure(inner: Formula): Formula;
}

const SIZES = { Length: Type.string, Items: Type.array, Properties: Type.object };
const TYPES: Readonly<Record<string, number>> = { ...Type, number: NUMBER };

/** A schema's keywords as formulas, with the meaning that our validator gives them in each draft. */
export class Translation {
  readonly #formulas = new Map<Site, Formula>();
  readonly #validate: () => Validate;
  readonly #identity: () => string;

  /** `nameOf` gives two targets of a `$ref` one name only if they are the same set of values. */
  constructor(
    readonly make: Formulas,
    readonly schema: JsonSchema,
    private readonly nameOf: (target: Site) => string,
  ) {
    this.#validate = lazy(() => compileValidator(schema, { isExact: true, checkFormats: true }));
    this.#identity = lazy(() => jsonSchemaLanguage.identity(schema));
  }

  of(site: Site | undefined): Formula {
    if (!site || typeof site.schema === "boolean")
      return site?.schema === false ? this.make.never : this.make.always;
    const formula =
      this.#formulas.get(site) ?? this.make.all(this.clauses(site).map((clause) => clause.formula));
    this.#formulas.set(site, formula);
    return formula;
  }

  clauses(site: Site): Clause[] {
    const keywords = keywordsOf(site);
    const isModern = !site.document.hasLoneRefs;
    return [
      ...this.#plain(site, keywords),
      ...this.#numeric(keywords),
      ...this.#object(site, keywords, isModern),
      ...this.#array(site, keywords, isModern),
      ...this.#combined(site, keywords),
      ...(isModern ? unevaluatedClauses(this, site) : []),
    ];
  }

  /** The whole site as the validator judges it, which beside the site's other clauses is the same as one keyword. */
  opaque(site: Site, keyword: string, key: string): Clause {
    const test = (value: unknown): boolean => this.#validate()(value, site) === undefined;
    return { keyword, formula: this.make.make(`opaque ${key}`, () => ({ kind: "opaque", test })) };
  }

  pattern(source: string): Formula {
    return this.make.make(`pattern ${source}`, () => ({
      kind: "text",
      on: Type.string,
      ...patternText(source),
    }));
  }

  #plain(site: Site, keywords: SchemaObject): Clause[] {
    const { make } = this;
    const { type, pattern, format } = keywords;
    const mask = [type].flat().reduce<number>((bits, name) => bits | (TYPES[name as string] ?? ANY_TYPE), 0);
    const formulas: Record<string, Formula | false> = {
      type: type !== undefined && make.types(mask),
      const: "const" in keywords && make.values([exactAt(keywords, "const")]),
      enum: "enum" in keywords && make.values(exactAt(keywords, "enum") as unknown[]),
      pattern: typeof pattern === "string" && this.pattern(pattern),
      format: typeof format === "string" && this.#format(format),
    };
    for (const [name, on] of Object.entries(SIZES)) {
      const [min, max] = [keywords[`min${name}`], keywords[`max${name}`]];
      formulas[`min${name}`] = min !== undefined && make.sized(on, Math.ceil(Number(min)));
      formulas[`max${name}`] = max !== undefined && make.sized(on, 0, Math.floor(Number(max)));
    }
    const target = this.schema.targets.get(site);
    const clauses = clausesIn(formulas);
    if (target) {
      const formula = make.make(`ref ${this.nameOf(target)}`, () => ({
        kind: "ref",
        target: () => this.of(target),
      }));
      clauses.push({
        keyword: "$ref",
        formula,
        parts: () => [{ keyword: "$ref", site: target, failure: (inner) => inner }],
      });
    } else if ("$ref" in keywords)
      clauses.push(this.opaque(site, "$ref", `${site.document.draft} ${this.#identity()} ${site.pointer}`));
    // Where a dynamic reference leads depends on the whole schema.
    for (const keyword of site.document.hasLoneRefs ? [] : ["$dynamicRef", "$recursiveRef"])
      if (keyword in keywords)
        clauses.push(this.opaque(site, keyword, `${this.#identity()} ${site.base} ${site.pointer}`));
    return clauses;
  }

  #format(format: string): Formula | false {
    const { make } = this;
    if (format === "int64") return make.multiple(1);
    if (format === "int32")
      return make.all([
        make.multiple(1),
        make.bound(-(2 ** 31), true, false),
        make.bound(2 ** 31, false, true),
      ]);
    const text = formatText(format);
    return (
      text !== undefined && make.make(`format ${format}`, () => ({ kind: "text", on: Type.string, ...text }))
    );
  }

  #numeric(keywords: SchemaObject): Clause[] {
    const { make } = this;
    const number = (keyword: string): Numeric | undefined => {
      const value = keyword in keywords ? exactAt(keywords, keyword) : undefined;
      return value === undefined || typeof value === "boolean" || isNonFinite(value as Numeric)
        ? undefined
        : (value as Numeric);
    };
    const bound = (keyword: string, isLower: boolean, isExclusive: boolean): Formula | false => {
      const limit = number(keyword);
      return limit !== undefined && make.bound(limit, isLower, isExclusive);
    };
    const divisor = number("multipleOf");
    return clausesIn({
      minimum: bound("minimum", true, keywords.exclusiveMinimum === true),
      maximum: bound("maximum", false, keywords.exclusiveMaximum === true),
      exclusiveMinimum: bound("exclusiveMinimum", true, true),
      exclusiveMaximum: bound("exclusiveMaximum", false, true),
      multipleOf: divisor !== undefined && make.multiple(divisor),
    });
  }

  #object(site: Site, keywords: SchemaObject, isModern: boolean): Clause[] {
    const { make } = this;
    const clauses: Clause[] = [];
    const lacking = (keyword: string, names: readonly string[], given: Formula): Part[] =>
      names.map((name) => ({
        keyword,
        name,
        step: `.${name}`,
        failure: () => make.all([given, make.absent(name)]),
      }));
    if (["properties", "patternProperties", "additionalProperties"].some((keyword) => keyword in keywords))
      clauses.push(this.#members(site, keywords));
    const required = keywords.required as string[] | undefined;
    if (required)
      clauses.push({
        keyword: "required",
        formula: make.required(required),
        parts: () => lacking("required", required, make.types(Type.object)),
      });
    if ("propertyNames" in keywords)
      clauses.push({
        keyword: "propertyNames",
        formula: make.names(this.of(childOf(site, "propertyNames"))),
      });
    for (const keyword of ["dependencies", ...(isModern ? ["dependentRequired", "dependentSchemas"] : [])]) {
      for (const [name, given] of Object.entries(keywords[keyword] ?? {})) {
        const [inner, isThere] = [childOf(site, keyword, name), make.withMember(name, make.always)];
        const formula = make.any([
          make.absent(name),
          Array.isArray(given) ? make.required(given) : this.of(inner),
        ]);
        const parts = (): Part[] =>
          Array.isArray(given)
            ? lacking(keyword, given, isThere)
            : [{ keyword, name, site: inner, failure: (each) => make.all([isThere, each]) }];
        clauses.push({ keyword, formula, parts });
      }
    }
    return clauses;
  }

  #members(site: Site, { properties, patternProperties }: SchemaObject): Clause {
    const { make } = this;
    const [names, sources, rest] = [
      namesIn(properties),
      namesIn(patternProperties),
      childOf(site, "additionalProperties"),
    ];
    const members = {
      named: new Map(names.map((name) => [name, this.of(childOf(site, "properties", name))])),
      patterns: sources.map(
        (source) => [this.pattern(source), this.of(childOf(site, "patternProperties", source))] as const,
      ),
      rest: this.of(rest),
    };
    const part = (keyword: string, name: string, step: string, failure: Part["failure"]): Part => ({
      ...{ keyword, name, step, failure },
      site: childOf(site, keyword, name),
    });
    const parts = (): Part[] => {
      const others = make.otherNames(members);
      return [
        ...names.map((name) => part("properties", name, `.${name}`, (inner) => make.withMember(name, inner))),
        ...sources.map((source) =>
          part("patternProperties", source, ".*", (inner) =>
            make.withSomeMember(this.pattern(source), inner),
          ),
        ),
        ...(rest
          ? [
              {
                keyword: "additionalProperties",
                step: ".*",
                site: rest,
                failure: (inner: Formula) => make.withSomeMember(others, inner),
              },
            ]
          : []),
      ];
    };
    return { keyword: "properties", formula: make.members(members), parts };
  }

  #array(site: Site, keywords: SchemaObject, isModern: boolean): Clause[] {
    const { make } = this;
    const { prefix, rest } = itemSites(site);
    const contained = this.of(childOf(site, "contains"));
    const { minContains = 1, maxContains } = isModern ? keywords : ({} as SchemaObject);
    const hasContains = "contains" in keywords;
    const clauses = clausesIn({
      uniqueItems:
        keywords.uniqueItems === true && make.make("unique", () => ({ kind: "unique", on: Type.array })),
      contains: hasContains && make.someItem(contained, 0, Number(minContains)),
      maxContains:
        hasContains &&
        maxContains !== undefined &&
        make.any([
          make.types(ANY_TYPE & ~Type.array),
          make.not(make.someItem(contained, 0, Number(maxContains) + 1)),
        ]),
    });
    const parts = (): Part[] => [
      ...prefix.map(
        (item, index): Part => ({
          keyword: "prefixItems",
          name: `${index}`,
          step: `[${index}]`,
          site: item,
          failure: (inner) => make.withItem(index, inner),
        }),
      ),
      ...(rest
        ? [
            {
              keyword: prefix.length > 0 ? "additionalItems" : "items",
              step: "[]",
              site: rest,
              failure: (inner: Formula) => make.withSomeItem(prefix.length, inner),
            },
          ]
        : []),
    ];
    if (prefix.length > 0 || rest)
      clauses.push({
        keyword: "items",
        formula: make.items(
          prefix.map((item) => this.of(item)),
          this.of(rest),
        ),
        parts,
      });
    return clauses;
  }

  #combined(site: Site, keywords: SchemaObject): Clause[] {
    const { make } = this;
    const clauses = clausesIn({ not: "not" in keywords && make.not(this.of(childOf(site, "not"))) });
    for (const inner of branchSites(site, "allOf"))
      clauses.push({
        keyword: "allOf",
        formula: this.of(inner),
        parts: () => [{ keyword: "allOf", site: inner, failure: (each) => each }],
      });
    for (const keyword of ["anyOf", "oneOf"])
      if (keyword in keywords) clauses.push(this.#union(keyword, branchSites(site, keyword)));
    if (!hasConditional(site)) return clauses;
    const condition = this.of(childOf(site, "if"));
    for (const [keyword, given] of [
      ["then", condition],
      ["else", make.not(condition)],
    ] as const) {
      const inner = childOf(site, keyword);
      const parts = (): Part[] => [{ keyword, site: inner, failure: (each) => make.all([given, each]) }];
      if (inner) clauses.push({ keyword, formula: make.any([make.not(given), this.of(inner)]), parts });
    }
    return clauses;
  }

  /** Where only one branch takes objects and lists, as in a nullable one, a break inside it is named there. */
  #union(keyword: string, sites: readonly Site[]): Clause {
    const { make } = this;
    const branches = sites.map((site) => this.of(site));
    const formula = keyword === "oneOf" ? make.one(branches) : make.any(branches);
    const parts = (): Part[] => {
      const nested = Type.object | Type.array;
      const [only, ...others] = sites.filter((site) => typesOf(this.of(site)) & nested);
      if (!only || others.length > 0) return [{ keyword, failure: () => make.not(formula) }];
      const mask = typesOf(this.of(only)) & nested;
      return [
        { keyword, site: only, failure: (inner) => make.all([make.types(mask), inner]) },
        { keyword, failure: () => make.all([make.types(ANY_TYPE & ~mask), make.not(formula)]) },
      ];
    };
    return { keyword, formula, parts };
  }

  /** The text of some sites and their meaning, for an opaque clause that depends on both. */
  keyOf(sites: readonly Site[], own: Site): string {
    return stringifyJson(
      sites.map((site) => [
        site.document.draft,
        site.schema,
        site === own ? this.#refsIn(site) : this.of(site).id,
      ]),
    );
  }

  #refsIn({ document, pointer }: Site): string[] {
    const inside = [...this.schema.targets].filter(
      ([site]) => site.document === document && `${site.pointer}/`.startsWith(`${pointer}/`),
    );
    return inside.map(([, target]) => this.nameOf(target));
  }
}

function clausesIn(formulas: Readonly<Record<string, Formula | false>>): Clause[] {
  return Object.entries(formulas).flatMap(([keyword, formula]) => (formula ? [{ keyword, formula }] : []));
}
