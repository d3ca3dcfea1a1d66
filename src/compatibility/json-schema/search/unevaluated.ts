import { childOf, keywordsOf, type Site } from "../../../formats/json-schema/document";
import { namesIn } from "../../../formats/json-schema/shape";
import { branchSites, itemSites } from "../sites";
import type { Formula } from "./formula";
import type { Clause, Translation } from "./translate";

/**
 * Where it is fixed what the keywords beside it evaluate, `unevaluatedProperties` is `additionalProperties` over all
 * of them, and the same for items. Where that depends on the value, the clause is opaque.
 */
export function unevaluatedClauses(translation: Translation, site: Site): Clause[] {
  const { make } = translation;
  const keywords = ["unevaluatedProperties", "unevaluatedItems"].filter(
    (keyword) => keyword in keywordsOf(site),
  );
  if (keywords.length === 0) return [];
  const always = inPlace(translation, site, false);
  const sometimes = [...inPlace(translation, site, true)];
  return keywords.flatMap((keyword): Clause[] => {
    const isItems = keyword === "unevaluatedItems";
    const has = (each: Site, ...names: string[]): boolean => names.some((name) => name in keywordsOf(each));
    const takesAll = (each: Site): boolean =>
      (each !== site && has(each, keyword)) ||
      (isItems ? itemSites(each).rest !== undefined : has(each, "additionalProperties"));
    const evaluates = isItems
      ? ["items", "prefixItems"]
      : ["properties", "patternProperties", "additionalProperties"];
    const isUnsure = (each: Site): boolean =>
      has(each, "$dynamicRef", "$recursiveRef", ...(isItems ? ["contains"] : [])) ||
      each.document.draft !== site.document.draft ||
      (!always.has(each) && has(each, keyword, ...evaluates));
    if (sometimes.some(isUnsure))
      return [translation.opaque(site, keyword, `${keyword} ${translation.keyOf(sometimes, site)}`)];
    const sites = [...always];
    if (sites.some(takesAll)) return [];
    const rest = translation.of(childOf(site, keyword));
    if (isItems) {
      const length = Math.max(...sites.map((each) => itemSites(each).prefix.length));
      return [{ keyword, formula: make.items(Array<Formula>(length).fill(make.always), rest) }];
    }
    const all = (name: string): string[] => sites.flatMap((each) => namesIn(keywordsOf(each)[name]));
    const named = new Map(all("properties").map((name) => [name, make.always]));
    const patterns = all("patternProperties").map(
      (source) => [translation.pattern(source), make.always] as const,
    );
    return [{ keyword, formula: make.members({ named, patterns, rest }) }];
  });
}

/** The subschemas that apply to the same value as the site: always, or also those that may. */
function inPlace({ schema }: Translation, start: Site, withChoices: boolean): Set<Site> {
  const sites = new Set([start]);
  for (const site of sites) {
    const lists = withChoices ? ["allOf", "anyOf", "oneOf", "dependentSchemas", "dependencies"] : ["allOf"];
    const singles = withChoices ? ["if", "then", "else"].map((keyword) => childOf(site, keyword)) : [];
    for (const next of [
      schema.targets.get(site),
      ...singles,
      ...lists.flatMap((keyword) => branchSites(site, keyword)),
    ])
      if (next) sites.add(next);
  }
  return sites;
}
