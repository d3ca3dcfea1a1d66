import { lookAlikes } from "./avro-look-alikes";

export const DRAFTS = {
  "draft-04": "http://json-schema.org/draft-04/schema#",
  "draft-06": "http://json-schema.org/draft-06/schema#",
  "draft-07": "http://json-schema.org/draft-07/schema#",
  "2019-09": "https://json-schema.org/draft/2019-09/schema",
  "2020-12": "https://json-schema.org/draft/2020-12/schema",
};
export type Draft = keyof typeof DRAFTS;

const NAMES = ["a", "b", "c", "x1"];
const TYPES = ["null", "boolean", "integer", "number", "string", "array", "object"];
const SCALARS = [
  null,
  true,
  false,
  -1,
  0,
  1,
  2,
  3,
  4,
  6,
  0.5,
  2.5,
  "",
  "a",
  "b",
  "ab",
  "abc",
  "x1",
  "2024-01-02",
];

/** Seeded random JSON Schemas, each with a mutation of it, and values from the small world that they speak of. */
export function jsonChanges(seed: number) {
  const { below, pick } = lookAlikes(seed);
  const oneIn = (count: number) => below(count) === 0;
  const several = (most: number, make: () => any) => Array.from({ length: 1 + below(most) }, make);
  const distinct = (list: any[]) => [...new Set(list)];
  let draft: Draft = "draft-07";
  const since = (first: Draft) => Object.keys(DRAFTS).indexOf(draft) >= Object.keys(DRAFTS).indexOf(first);

  /** One keyword, or a few that go together. A `$ref` stands only below a property or an item, so none is circular. */
  function keyword(type: string, depth: number): object {
    const inner = () => (oneIn(8) ? { $ref: pick(["#", "#/definitions/d"]) } : schema(depth - 1));
    const rest = () => (oneIn(2) ? false : inner());
    const named = () => Object.fromEntries(several(3, () => [pick(NAMES), inner()]));
    const names = () => distinct(several(2, () => pick(NAMES)));
    const bound = (name: string) => {
      const [limit, exclusive] = [pick([0, 1, 2, 2.5, 4]), `exclusiveM${name.slice(1)}`];
      return oneIn(2)
        ? { [name]: limit }
        : since("draft-06")
          ? { [exclusive]: limit }
          : { [name]: limit, [exclusive]: true };
    };
    const makers: Record<string, (false | (() => object))[]> = {
      number: [() => bound("minimum"), () => bound("maximum"), () => ({ multipleOf: pick([0.5, 1, 2, 3]) })],
      string: [
        () => ({ [pick(["minLength", "maxLength"])]: below(4) }),
        () => ({ pattern: pick(["^a", "b$", "^[a-z]+$", "\\d"]) }),
        !since("2019-09") && (() => ({ format: pick(["date", "email", "uuid"]) })),
      ],
      array: [
        () => ({ items: inner() }),
        () =>
          since("2020-12")
            ? { prefixItems: several(2, inner), ...(oneIn(2) && { items: rest() }) }
            : { items: several(2, inner), ...(oneIn(2) && { additionalItems: rest() }) },
        () => ({ [pick(["minItems", "maxItems"])]: below(4) }),
        () => ({ uniqueItems: true }),
        since("draft-06") &&
          (() => ({
            contains: inner(),
            ...(since("2019-09") && oneIn(3) && { [pick(["minContains", "maxContains"])]: 1 + below(2) }),
          })),
      ],
      object: [
        () => ({ properties: named() }),
        () => ({ properties: named(), additionalProperties: rest() }),
        () => ({ properties: named(), required: names() }),
        () => ({ required: names() }),
        () => ({ patternProperties: { [pick(["^x", "^[ab]"])]: inner() } }),
        () => ({ [pick(["minProperties", "maxProperties"])]: below(3) }),
        () => ({ [since("2019-09") ? "dependentRequired" : "dependencies"]: { [pick(NAMES)]: names() } }),
        // ajv miscounts what a dependent schema evaluates, so there it lists no property.
        () =>
          since("2019-09")
            ? { dependentSchemas: { [pick(NAMES)]: { required: names() } } }
            : { dependencies: { [pick(NAMES)]: { properties: named() } } },
        since("draft-06") && (() => ({ propertyNames: { maxLength: 1 + below(2) } })),
        since("2019-09") && (() => ({ properties: named(), unevaluatedProperties: rest() })),
      ],
      any: [
        () => ({ enum: distinct(several(4, () => pick(SCALARS))) }),
        since("draft-06") && (() => ({ const: pick(SCALARS) })),
        depth > 0 && (() => ({ [pick(["allOf", "anyOf", "oneOf"])]: several(3, () => schema(depth - 1)) })),
        depth > 0 && (() => ({ [pick(["anyOf", "oneOf"])]: [{ type: "null" }, schema(depth - 1)] })),
        depth > 0 && (() => ({ not: schema(depth - 1) })),
        depth > 0 &&
          since("draft-07") &&
          (() => Object.fromEntries(["if", "then", "else"].map((name) => [name, schema(depth - 1)]))),
      ],
    };
    const own =
      depth > 0 || !/array|object/.test(type) ? makers[type === "integer" ? "number" : type] : undefined;
    return pick((own ?? makers.any!).filter(Boolean))();
  }

  function schema(depth: number): any {
    const type = depth > 0 && oneIn(2) ? pick(["object", "object", "array"]) : pick(TYPES);
    if (oneIn(5)) return keyword("any", depth);
    const keywords = Array.from(
      { length: /null|boolean/.test(type) ? 0 : below(2) + Number(depth > 0) },
      () => keyword(type, depth),
    );
    return Object.assign(
      oneIn(10) ? {} : { type: oneIn(6) ? distinct([type, pick(TYPES)]) : type },
      ...keywords,
    );
  }

  function subschemas(json: any): any[] {
    if (typeof json !== "object" || json.$ref) return [];
    const inner = Object.entries(json).flatMap(([name, value]: [string, any]) =>
      /^(properties|patternProperties|definitions)$/.test(name)
        ? Object.values(value)
        : /Of$|^(not|if|then|else|contains)$|tems$|^additional/.test(name)
          ? value
          : [],
    );
    return [json, ...inner.flatMap(subschemas)];
  }

  function mutate(target: any) {
    const type = [target.type ?? "any"].flat()[0];
    const own = Object.keys(target).filter((name) => !/^(\$schema|definitions|minimum|maximum)$/.test(name));
    const lists = [target.enum, target.anyOf, target.oneOf, target.allOf, target.required].filter(
      (list) => list?.length > 1,
    );
    const way = below(6);
    if (way === 0 && own.length > 0) delete target[pick(own)];
    else if (way === 1)
      target.type = pick([pick(TYPES), distinct([target.type ?? "null", pick(TYPES)].flat())]);
    else if (way === 2 && target.properties) target.properties[pick(NAMES)] = schema(0);
    else if (way === 3 && lists.length > 0) pick(lists).pop();
    else Object.assign(target, keyword(oneIn(5) ? "any" : type, 1));
  }

  function value(depth: number): any {
    if (depth === 0 || oneIn(3)) return pick(SCALARS);
    const items = Array.from({ length: below(4) }, () => value(oneIn(2) ? 0 : depth - 1));
    return oneIn(3) ? items : Object.fromEntries(items.map((item) => [pick([...NAMES, "z"]), item]));
  }

  return {
    value: () => value(3),
    pair(wanted: Draft) {
      draft = wanted;
      const before = { $schema: DRAFTS[draft], ...schema(3), definitions: { d: schema(1) } };
      const after = structuredClone(before);
      for (let count = 1 + below(2); count > 0; count--)
        mutate(
          pick(
            subschemas(oneIn(8) ? after : { ...after, definitions: {} }).map((each, index) =>
              index === 0 ? after : each,
            ),
          ),
        );
      return { before, after };
    },
  };
}
