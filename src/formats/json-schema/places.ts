import { lazy } from "../../core/lazy";
import { isObject } from "../../core/options";
import { Certainty, type JsonPlace, tagsIn } from "../../core/view";
import { childOf, keywordsOf, type Site } from "./document";
import type { JsonSchema } from "./schema";
import { namesIn, patternIfKnown, tupleOf } from "./shape";
import { compileValidator } from "./validator";

/** Subschemas that apply to one value. */
type Sites = Map<Site, Certainty>;
type Settled = ReturnType<JsonPlace["settle"]>;

const { sure, lenient, doubtful } = Certainty;

/**
 * Follows a value through a JSON Schema to find its tags. Confluent's Java client sees the tags on a property's own
 * schema, through `properties`, `items`, `$ref` and the combinators. Tags anywhere else count too, but leniently.
 */
export class Places {
  readonly root: JsonPlace;
  readonly #known = new Map<string, JsonPlace>();
  readonly #numbers = new Map<Site, number>();
  readonly #reaching = new WeakMap<ReadonlySet<string>, Set<Site>>();
  readonly #validate = lazy(() => compileValidator(this.schema, { isExact: true, checkFormats: undefined }));

  constructor(private readonly schema: JsonSchema) {
    this.root = this.#place(new Map([[schema.root, sure]]), false);
  }

  #place(sites: Sites, isProperty: boolean): JsonPlace {
    const key = this.#keyOf(sites) + isProperty;
    const known = this.#known.get(key);
    if (known) return known;
    const outcomes = new Map<string, Settled>();
    let fixed: [other: Settled, text: Settled] | undefined;
    const settled = (all: Sites, isText: boolean): Settled => {
      const id = this.#keyOf(all) + isText;
      const outcome = outcomes.get(id) ?? this.#settled(isProperty ? sites : new Map(), all, isText);
      if (outcomes.size < 1000) outcomes.set(id, outcome);
      return outcome;
    };
    const place: JsonPlace = {
      certainty: sites.size === 0 ? undefined : (Math.min(...sites.values()) as Certainty),
      reaches: (tags) => {
        const reaching = this.#sitesReaching(tags);
        for (const site of sites.keys()) if (reaching.has(site)) return true;
        return false;
      },
      settle: (value) => {
        const isText = typeof value === "string";
        if (fixed) return fixed[isText ? 1 : 0];
        const { all, hasChoice } = this.#expand(sites, value);
        if (!hasChoice) fixed = [settled(all, false), settled(all, true)];
        return settled(all, isText);
      },
    };
    this.#known.set(key, place);
    return place;
  }

  /** Tags on a definition or a branch mark a text. On an object's they describe the type, and mark no field. */
  #settled(own: Sites, all: Sites, isText: boolean): Settled {
    const tags = new Map<string, Certainty>();
    for (const [site, certainty] of all) {
      if (!own.has(site) && !isText) continue;
      for (const tag of tagsIn(site.schema))
        keepSurest(tags, tag, own.has(site) ? certainty : atMost(certainty));
    }
    const patterns = [...all.keys()].map((site) =>
      namesIn(keywordsOf(site).patternProperties).map((source) => ({
        source,
        pattern: patternIfKnown(source),
      })),
    );
    const listed = new Set([...all.keys()].flatMap((site) => namesIn(keywordsOf(site).properties)));
    const longestTuple = Math.max(0, ...[...all.keys()].map((site) => tupleOf(keywordsOf(site)).length));
    const children = new Map<string | number, JsonPlace>();
    const remembered = (key: string | number, make: () => JsonPlace): JsonPlace =>
      children.get(key) ?? (children.set(key, make()).get(key) as JsonPlace);

    const property = (name: string): JsonPlace => {
      const found: Sites = new Map();
      for (const [index, [site, certainty]] of [...all].entries()) {
        const own = child(site, "properties", name);
        const matched = (patterns[index] ?? []).filter(({ pattern }) => pattern?.test(name) ?? true);
        keepSurest(found, own, certainty);
        for (const { source } of matched)
          keepSurest(found, child(site, "patternProperties", source), atMost(certainty));
        if (own || matched.length > 0) continue;
        keepSurest(found, child(site, "additionalProperties"), atMost(certainty));
        if (!listed.has(name)) keepSurest(found, child(site, "unevaluatedProperties"), atMost(certainty));
      }
      return this.#place(found, true);
    };
    const item = (index: number): JsonPlace => {
      const found: Sites = new Map();
      for (const [site, certainty] of all) {
        const keywords = keywordsOf(site);
        const inTuple = index < tupleOf(keywords).length;
        const rest = Array.isArray(keywords.items) ? "additionalItems" : "items";
        const other = inTuple
          ? child(site, keywords.prefixItems ? "prefixItems" : "items", index)
          : (child(site, rest) ?? child(site, "unevaluatedItems"));
        keepSurest(found, other, !inTuple && other === child(site, "items") ? certainty : atMost(certainty));
      }
      return this.#place(found, false);
    };
    return {
      tags,
      // Names that the schema does not list are record data, and must not each grow the cache.
      property: (name) => (listed.has(name) ? remembered(name, () => property(name)) : property(name)),
      item: (index) => remembered(Math.min(index, longestTuple), () => item(index)),
    };
  }

  /** Ciphertext may not fit the branch that its clear text did, so the others stay in, as doubtful. */
  #expand(start: Sites, value: unknown): { all: Sites; hasChoice: boolean } {
    const all: Sites = new Map();
    let hasChoice = false;
    const fits = (site: Site | undefined): boolean => {
      hasChoice = true;
      return site !== undefined && this.#validate()(value, site) === undefined;
    };
    const add = (site: Site | undefined, certainty: Certainty): void => {
      if (!site || !keepSurest(all, site, certainty)) return;
      const keywords = keywordsOf(site);
      const under = (keyword: string): (Site | undefined)[] =>
        namesIn(keywords[keyword]).map((name) => childOf(site, keyword, name));
      for (const next of [this.schema.targets.get(site), ...under("allOf")]) add(next, certainty);
      for (const branches of [under("oneOf"), under("anyOf")]) {
        const taken = branches.filter(fits);
        const otherwise = taken.length > 0 ? doubtful : atMost(certainty);
        for (const branch of branches) add(branch, taken.includes(branch) ? certainty : otherwise);
      }
      if (keywords.if !== undefined) {
        const taken = fits(childOf(site, "if")) ? "then" : "else";
        for (const keyword of ["then", "else"])
          add(child(site, keyword), keyword === taken ? atMost(certainty) : doubtful);
      }
      for (const keyword of ["dependentSchemas", "dependencies"]) {
        for (const name of namesIn(keywords[keyword])) {
          hasChoice = true;
          if (isObject(value) && Object.hasOwn(value, name))
            add(childOf(site, keyword, name), atMost(certainty));
        }
      }
    };
    for (const [site, certainty] of start) add(site, certainty);
    return { all, hasChoice };
  }

  /** The sites that have one of the tags, those around them, and those that refer to any of these. */
  #sitesReaching(tags: ReadonlySet<string>): Set<Site> {
    const known = this.#reaching.get(tags);
    if (known) return known;
    const referrers = new Map<Site, Site[]>();
    for (const [site, target] of this.schema.targets) {
      if (!referrers.has(target)) referrers.set(target, []);
      referrers.get(target)?.push(site);
    }
    const sites = this.schema.documents.flatMap((document) => [...document.sites.values()]);
    const reaching = new Set(sites.filter(({ schema }) => tagsIn(schema).some((tag) => tags.has(tag))));
    for (const site of reaching) {
      for (const referrer of referrers.get(site) ?? []) reaching.add(referrer);
      for (let { pointer } = site; pointer !== ""; ) {
        pointer = pointer.slice(0, pointer.lastIndexOf("/"));
        const outer = site.document.sites.get(pointer);
        if (outer) reaching.add(outer);
      }
    }
    this.#reaching.set(tags, reaching);
    return reaching;
  }

  #keyOf(sites: Sites): string {
    let key = "";
    for (const [site, certainty] of sites) {
      if (!this.#numbers.has(site)) this.#numbers.set(site, this.#numbers.size);
      key += `${this.#numbers.get(site)}:${certainty} `;
    }
    return key;
  }
}

/** Up to draft 7, what stands beside a `$ref` is void. */
function child(site: Site, keyword: string, ...rest: readonly (string | number)[]): Site | undefined {
  return keyword in keywordsOf(site) ? childOf(site, keyword, ...rest) : undefined;
}

function atMost(certainty: Certainty): Certainty {
  return certainty === sure ? lenient : certainty;
}

/** Gives whether that was news. */
function keepSurest<Key>(known: Map<Key, Certainty>, key: Key | undefined, certainty: Certainty): boolean {
  if (key === undefined || (known.get(key) ?? Number.POSITIVE_INFINITY) <= certainty) return false;
  known.set(key, certainty);
  return true;
}
