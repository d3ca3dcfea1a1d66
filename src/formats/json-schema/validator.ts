import Ajv, { type ErrorObject, type Options, type SchemaValidateFunction, type ValidateFunction } from "ajv";
import Ajv2019 from "ajv/dist/2019";
import Ajv2020 from "ajv/dist/2020";
import draft06 from "ajv/dist/refs/json-schema-draft-06.json";
import type { DataValidationCxt } from "ajv/dist/types";
import Ajv04 from "ajv-draft-04";
import addFormats from "ajv-formats";
import { invalidSchema } from "../../codec/misfit";
import { compilePattern, type Pattern } from "../../codec/pattern/pattern";
import { NumberText, stringifyJson } from "../../core/json";
import { isObject } from "../../core/options";
import { AjvTexts, HANDED_BACK, type Part } from "./ajv-text";
import { integerOf } from "./decimal";
import { below, type Draft, refOf, type Site, tokensOf } from "./document";
import { type Exact, exactKeywords } from "./exact-keywords";
import type { JsonSchema } from "./schema";
import { trackWideProperties } from "./wide-properties";

/** Gives ajv's errors, or undefined for a valid value. Without `site`, it goes by the whole schema. */
export type Validate = (value: unknown, site?: Site) => ErrorObject[] | undefined;

export interface ValidatorOptions {
  /** For values with numbers that are no doubles, which take slower keywords. */
  readonly isExact: boolean;
  /** Default: up to draft 7. Later it only annotates, so a reader must take what another writer did not check. */
  readonly checkFormats: boolean | undefined;
}

const CLASSES = {
  "draft-04": Ajv04,
  "draft-06": Ajv,
  "draft-07": Ajv,
  "2019-09": Ajv2019,
  "2020-12": Ajv2020,
};

const LONGEST_CHAIN = 50;
let longUrl: Pattern | undefined;
const INHERITED_NAME = new RegExp(`"(${Object.getOwnPropertyNames(Object.prototype).join("|")})"`);

/** Each schema gets ajv instances of its own, one per draft, so that no two schemas ever meet. */
export function compileValidator(schema: JsonSchema, options: ValidatorOptions): Validate {
  const instances = new Map<Draft, Ajv>();
  const compiled = new Map<Site, ValidateFunction>();
  const texts = new AjvTexts(schema);
  const { isExact } = options;
  const equality =
    isExact ||
    texts.some((keywords) => [keywords.const, keywords.enum].flat(Number.POSITIVE_INFINITY).some(isObject));
  let current: unknown;
  const exact: Exact = {
    schema: (approximate) => texts.originals.get(approximate) ?? approximate,
    value: (approximate, context) =>
      isExact && context && typeof approximate !== "string"
        ? valueAt(current, context.instancePath)
        : approximate,
  };

  function compile(site: Site): ValidateFunction {
    try {
      const known = compiled.get(site);
      if (known) return known;
      const twin = texts.firstLike(site);
      const validate =
        twin === site
          ? (instance(site.document.draft).getSchema(texts.uriOf(site)) as ValidateFunction)
          : compile(twin);
      compiled.set(site, validate);
      return validate;
    } catch (error) {
      throw invalidSchema(error, schema.root.document.place);
    }
  }

  function instance(draft: Draft): Ajv {
    const known = instances.get(draft);
    if (known) return known;
    const documents = schema.documents.filter((document) => document.draft === draft);
    const rewritten = documents.map((document) => texts.textOf(document));
    const needsMetaSchema = documents.some(({ sites }) =>
      [...sites.values()].some((site) => refOf(site) !== undefined && !schema.targets.has(site)),
    );
    const ajv = newAjv(draft, {
      meta: needsMetaSchema,
      // By default each use of a definition gets a copy of its code. Given a size, ajv also copies dynamic ones, wrongly.
      inlineRefs: texts.some((keywords) =>
        Object.keys(keywords).some((key) => /^\$(dynamic|recursive)/.test(key)),
      )
        ? false
        : 8,
      ownProperties: documents.some(({ json }) => INHERITED_NAME.test(stringifyJson(json))),
    });
    // Keeping track of what was evaluated copies a list of names at every step.
    if (!texts.tracksEvaluated) ajv.opts.unevaluated = false;
    else if (ajv.opts.unevaluated) trackWideProperties(ajv);
    if (options.checkFormats ?? draft.startsWith("draft")) addSafeFormats(ajv);
    for (const definition of exactKeywords(exact, { bounds: isExact, equality }))
      ajv.removeKeyword(definition.keyword as string).addKeyword(definition);
    ajv.addKeyword({ keyword: HANDED_BACK, validate: handedBack });
    for (const [index, document] of documents.entries())
      ajv.addSchema(rewritten[index] as object, texts.uriOf(document.root));
    instances.set(draft, ajv);
    return ajv;
  }

  const handedBack: SchemaValidateFunction = (index: number, value, _, context) => {
    for (const part of texts.parts[index] as Part[]) {
      const errors = errorsOfPart(part, value, context as DataValidationCxt);
      handedBack.errors = errors;
      if (errors) return false;
    }
    return true;
  };

  function errorsOf(site: Site, value: unknown, context: DataValidationCxt): ErrorObject[] | undefined {
    const validate = compile(site);
    return validate(value, context) ? undefined : (validate.errors ?? []);
  }

  function errorsOfPart(
    { keyword, sites }: Part,
    value: unknown,
    context: DataValidationCxt,
  ): ErrorObject[] | undefined {
    const { instancePath } = context;
    if (keyword === "properties") {
      for (const [name, item] of isObject(value) ? Object.entries(value) : []) {
        const site = sites.get(name);
        const errors = site && errorsOf(site, item, { ...context, instancePath: below(instancePath, name) });
        if (errors) return errors;
      }
      return undefined;
    }
    const all: ErrorObject[] = [];
    let passed = 0;
    for (const site of sites) {
      const errors = errorsOf(site, value, context);
      if (keyword === (errors ? "allOf" : "anyOf")) return errors;
      if (errors) all.push(...errors);
      else passed++;
    }
    if (keyword === "allOf" || passed === 1) return undefined;
    const message = `must match ${keyword === "oneOf" ? "exactly one" : "a"} schema in ${keyword}`;
    return [...(passed > 0 ? [] : all), { keyword, instancePath, schemaPath: "", params: {}, message }];
  }

  // ajv compiles a target in the middle of what refers to it, so a long chain of files would use up the stack.
  if (schema.documents.length > LONGEST_CHAIN)
    for (const target of new Set([...schema.targets.values()].reverse())) compile(target);
  const whole = compile(schema.root);
  for (const site of texts.crossings) compile(site);
  return (value, site) => {
    const validate = site === undefined ? whole : compile(site);
    current = isExact ? value : undefined;
    return validate(isExact ? approximate(value) : value) ? undefined : (validate.errors ?? []);
  };
}

/** Of the expressions in ajv-formats, only that of `url` takes more than linear time. */
function addSafeFormats(ajv: Ajv): void {
  addFormats(ajv, { keywords: false });
  const url = addFormats.get("url") as RegExp;
  ajv.addFormat("url", (text) => {
    if (text.length <= 100) return url.test(text);
    longUrl ??= compilePattern(url.source, "i");
    return longUrl.test(text);
  });
}

function newAjv(draft: Draft, options: Options): Ajv {
  const lenient = { strict: false, validateSchema: false, logger: false, code: { regExp } } as const;
  const ajv = new CLASSES[draft]({
    ...options,
    ...lenient,
    ignoreKeywordsWithRef: draft.startsWith("draft"),
  });
  if (draft === "draft-06" && options.meta) ajv.addMetaSchema(draft06);
  if (draft === "draft-06" || draft === "draft-04")
    for (const keyword of ["if", "then", "else"]) ajv.removeKeyword(keyword);
  return ajv;
}

/** ajv wants a name for an engine, which only its standalone code would use. */
const regExp = Object.assign((source: string): Pattern => compilePattern(source), { code: "compilePattern" });

/** ajv is left to judge only a number's type and format, so any fraction can stand for another. */
function approximate(value: unknown): unknown {
  if (value instanceof NumberText) return approximate(integerOf(value) ?? 0.5);
  if (Array.isArray(value)) return value.map(approximate);
  if (isObject(value))
    return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, approximate(inner)]));
  return typeof value === "bigint"
    ? Math.max(-Number.MAX_VALUE, Math.min(Number(value), Number.MAX_VALUE))
    : value;
}

function valueAt(root: unknown, pointer: string): unknown {
  return tokensOf(pointer).reduce((value, token) => (value as Record<string, unknown>)[token], root);
}
