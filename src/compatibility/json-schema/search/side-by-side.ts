import type { Site } from "../../../formats/json-schema/document";
import type { JsonSchema } from "../../../formats/json-schema/schema";
import { Formulas } from "./formula";
import { Translation } from "./translate";

/**
 * Translates two schemas so that what has not changed is one formula in both, through any recursion. A first pass
 * takes targets in the same place for the same, and a second tells those apart that differ or lead to one that does.
 */
export function sideBySide(writer: JsonSchema, reader: JsonSchema): [Translation, Translation] {
  const schemas = [writer, reader];
  const names = new Map<Site, string>();
  for (const { documents, targets } of schemas) {
    const indexes = new Map(documents.map((document, index) => [document, index]));
    for (const target of targets.values())
      names.set(target, `${indexes.get(target.document)}#${target.pointer}`);
  }
  const nameOf = (target: Site): string => names.get(target) as string;

  const draft = new Formulas();
  const [before, after] = schemas.map((schema) => {
    const translation = new Translation(draft, schema, nameOf);
    return new Map([...schema.targets.values()].map((target) => [nameOf(target), translation.of(target)]));
  });
  const changed = new Set([...names.values()].filter((name) => before?.get(name) !== after?.get(name)));
  const users = new Map<string, string[]>();
  for (const [site, target] of schemas.flatMap(({ targets }) => [...targets])) {
    const list = users.get(nameOf(target)) ?? [];
    users.set(nameOf(target), list);
    // A root that is a target holds its definitions, and so counts as using all that they do. That only costs time.
    for (
      let end = site.pointer.length;
      end >= 0;
      end = end === 0 ? -1 : site.pointer.lastIndexOf("/", end - 1)
    ) {
      const outer = site.document.sites.get(site.pointer.slice(0, end));
      if (outer && names.has(outer)) list.push(nameOf(outer));
    }
  }
  for (const name of changed) for (const user of users.get(name) ?? []) changed.add(user);

  const make = new Formulas();
  const translate = (schema: JsonSchema, side: string): Translation => {
    const translation = new Translation(
      make,
      schema,
      (target) => (changed.has(nameOf(target)) ? side : "") + nameOf(target),
    );
    for (const site of [schema.root, ...schema.targets.values()]) translation.of(site);
    return translation;
  };
  return [translate(writer, "writer "), translate(reader, "reader ")];
}
