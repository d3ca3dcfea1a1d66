import { childOf, keywordsOf, type Site } from "../../formats/json-schema/document";
import { namesIn } from "../../formats/json-schema/shape";

/** The subschemas in a list or a map of them. */
export function branchSites(site: Site, keyword: string): Site[] {
  return namesIn(keywordsOf(site)[keyword]).flatMap((name) => childOf(site, keyword, name) ?? []);
}

/** A list's schemas in any draft's words: those of its first places, and that of the others. */
export function itemSites(site: Site): { prefix: Site[]; rest: Site | undefined } {
  const keywords = keywordsOf(site);
  const own = (keyword: string): Site | undefined =>
    keyword in keywords ? childOf(site, keyword) : undefined;
  if (Array.isArray(keywords.items))
    return { prefix: branchSites(site, "items"), rest: own("additionalItems") };
  return {
    prefix: site.document.draft === "2020-12" ? branchSites(site, "prefixItems") : [],
    rest: own("items"),
  };
}

export function hasConditional(site: Site): boolean {
  return "if" in keywordsOf(site) && !/draft-0[46]/.test(site.document.draft);
}
