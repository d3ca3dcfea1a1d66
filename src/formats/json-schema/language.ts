import { basename } from "node:path";
import type { SchemaLanguage } from "../../core/format";
import { stringifyJson, stripComments } from "../../core/json";
import { bundle } from "./bundle";
import { Document, draftOf, fileNamedBy, NO_BASE, refOf, resolveUri, type Site } from "./document";
import { locate, urisOf } from "./locate";
import { endsAlike, JsonSchema } from "./schema";

export const jsonSchemaLanguage: SchemaLanguage<JsonSchema> = {
  type: "JSON",
  tidy: stripComments,
  imports,
  isBuiltIn: (name) => draftOf(name) !== undefined,
  meets({ name, content }, wanted) {
    return [name.split("#")[0] ?? name, ...urisOf(content, name)].some(
      (alias) => alias !== NO_BASE && endsAlike(alias, wanted),
    );
  },
  locate,
  bundle,
  parse: (graph, limits) => new JsonSchema(graph, limits),
  nameOf({ root }) {
    const { title } = Object(root.schema) as { title?: unknown };
    if (typeof title !== "string" || title === "") return undefined;
    // A title in the form of a Java class's name has a namespace.
    const [, namespace, name = title] = /^([\w.]+)\.(\w+)$/.exec(title) ?? [];
    return { name, namespace };
  },
  identity({ root, targets }) {
    const reached = new Set([root.document]);
    for (const { sites } of reached)
      for (const site of sites.values()) reached.add((targets.get(site) ?? root).document);
    return stringifyJson(
      [...reached].map(({ json }) => json),
      true,
    );
  },
};

/** Under an absolute `$id`, an import is named by its absolute URI, which is the form that all Java clients find. */
function imports(content: string, file: string | undefined): string[] {
  const document = new Document(content, file ?? "schema");
  const importOf = (site: Site): string[] => {
    const ref = refOf(site);
    if (ref === undefined) return [];
    const [uri, fragment] = resolveUri(ref, site.base);
    // This indexes a target in an odd place, whose own references count too.
    const target = document.uris.get(uri);
    if (target && fragment.startsWith("/")) document.siteAt(target, fragment);
    const named = ref.includes("#") && fileNamedBy(ref);
    if (named && (file ? named === basename(file) : document.sites.has(fragment))) return [];
    return document.uris.has(uri) ? [] : [uri.startsWith("unnamed:") ? (ref.split("#")[0] ?? ref) : uri];
  };
  const names = new Set<string>();
  for (const site of document.sites.values()) for (const name of importOf(site)) names.add(name);
  return [...names];
}
