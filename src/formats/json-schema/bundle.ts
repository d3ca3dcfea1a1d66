import { basename } from "node:path";
import { SerdeError } from "../../core/errors";
import type { SchemaGraph } from "../../core/format";
import { setEntry, stringifyJson } from "../../core/json";
import type { Limits } from "../../core/limits";
import { exactAt } from "./digits";
import { below, type Document, keywordsOf, tokensOf } from "./document";
import { JsonSchema } from "./schema";

type Json = Record<string, unknown>;

/** One text for files that refer to each other, which no registry can hold as references. The others become definitions. */
export function bundle(graph: SchemaGraph, limits: Required<Limits>): string {
  const { root, documents, targets } = new JsonSchema(graph, limits);
  const main = root.document;
  const refuse = ({ place }: Document, problem: string): never => {
    throw new SerdeError(
      "INVALID_SCHEMA",
      `${main.place} has files that refer to each other, and so must become one text; but ${place} ${problem}`,
    );
  };
  const container = main.hasLoneRefs ? "definitions" : "$defs";
  const copies = new Map(
    documents.map((document) => [document, exactAt({ json: document.json }, "json") as Json]),
  );
  const whole = copies.get(main) as Json;
  const definitions: Json = { ...(whole[container] as Json | undefined) };
  const places = new Map([[main, ""]]);
  for (const document of documents.filter((each) => each !== main)) {
    if (document.draft !== main.draft) refuse(document, `is of another draft, ${document.draft}`);
    const stem = basename(document.place).replace(/(\.schema)?\.json$/i, "");
    let name = stem;
    for (let count = 2; Object.hasOwn(definitions, name); count++) name = `${stem}-${count}`;
    setEntry(definitions, name, copies.get(document));
    places.set(document, below("", container, name));
  }
  for (const document of documents) {
    for (const site of document.sites.values()) {
      if ("$dynamicRef" in keywordsOf(site) || "$recursiveRef" in keywordsOf(site))
        refuse(document, "has a dynamic reference");
      const copy = tokensOf(site.pointer).reduce(
        (outer, token) => outer[token] as Json,
        copies.get(document) as Json,
      );
      const target = targets.get(site);
      if (target)
        copy.$ref = `#${encodeURI(places.get(target.document) + target.pointer).replaceAll("#", "%23")}`;
      // Another base would change what the new references mean.
      for (const keyword of site === root ? [] : ["$id", "id", "$schema", "$anchor"])
        if (typeof copy[keyword] === "string") delete copy[keyword];
    }
  }
  return stringifyJson({ ...whole, [container]: definitions });
}
