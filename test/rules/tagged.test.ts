import fc from "fast-check";
import { expect, test } from "vitest";
import type { Format } from "../support/codec";
import { ALL_FORMATS, encrypt, PII, tagged, useContracts } from "../support/rules";

const contracts = useContracts();

/** A field: what it holds, in which container, and how it is tagged. */
interface Field {
  holds: "string" | "bytes" | Field[];
  container: "one" | "optional" | "list" | "map" | "choice";
  tag: "none" | "inline" | "path";
}

const { fields } = fc.letrec<{ fields: Field[] }>((tie) => ({
  fields: fc.array(
    fc.record({
      holds: fc.oneof(
        { maxDepth: 3, depthIdentifier: "holds" },
        fc.constantFrom("string" as const, "bytes" as const),
        tie("fields"),
      ),
      container: fc.constantFrom("one", "optional", "list", "map", "choice"),
      tag: fc.constantFrom("none", "none", "inline", "path"),
    }),
    { minLength: 1, maxLength: 3 },
  ),
}));

/** Each field's name is its place, and so is unique in the schema. */
const named = (list: Field[], outer: string) =>
  list.map((field, index) => ({ ...field, name: `${outer}${"abc"[index]}` }));
const inline = ({ tag }: Field) => (tag === "inline" ? PII : {});

function avro(list: Field[], outer = "f"): object {
  const each = named(list, outer).map((field) => {
    const item = Array.isArray(field.holds) ? avro(field.holds, field.name) : field.holds;
    const types = {
      one: item,
      optional: ["null", item],
      list: { type: "array", items: item },
      map: { type: "map", values: item },
      choice: [item, "null", "int"],
    };
    return { name: field.name, type: types[field.container], ...inline(field) };
  });
  return { type: "record", name: `n.${outer}.R`, fields: each };
}

function protobuf(list: Field[], outer = "f"): string {
  const lines = named(list, outer).map(({ name, holds, container, tag }, index) => {
    const item = Array.isArray(holds) ? `M${name}` : holds;
    const rest = `${name} = ${index + 1} ${tag === "inline" ? "PII" : ""};`;
    const forms = {
      one: `${item} ${rest}`,
      optional: `optional ${item} ${rest}`,
      list: `repeated ${item} ${rest}`,
      map: `map<string, ${item}> ${rest}`,
      choice: `oneof o${name} { ${item} ${rest} }`,
    };
    return `${forms[container]} ${Array.isArray(holds) ? protobuf(holds, name) : ""}`;
  });
  return `message M${outer} { ${lines.join(" ")} }`;
}

function json(list: Field[], definitions: Record<string, object>, outer = "f"): object {
  const each = named(list, outer).map((field) => {
    if (Array.isArray(field.holds)) definitions[field.name] = json(field.holds, definitions, field.name);
    const item = Array.isArray(field.holds)
      ? { $ref: `#/definitions/${field.name}` }
      : { type: "string", pattern: "^(<|$)" };
    const forms = {
      one: item,
      optional: { anyOf: [{ type: "null" }, item] },
      list: { type: "array", items: item },
      map: { type: "object", additionalProperties: item },
      choice: { oneOf: [{ type: "integer" }, item] },
    };
    return [field.name, { ...forms[field.container], ...inline(field) }];
  });
  return { type: "object", properties: Object.fromEntries(each) };
}

function schemaOf(format: Format, list: Field[]) {
  const definitions = {};
  return format === "avro"
    ? avro(list)
    : format === "protobuf"
      ? tagged(protobuf(list))
      : { ...json(list, definitions), definitions };
}

function pathsIn(list: Field[], outer = "f"): string[] {
  return named(list, outer).flatMap(({ name, tag, holds }) => [
    ...(tag === "path" ? [`**.${name}`] : []),
    ...(Array.isArray(holds) ? pathsIn(holds, name) : []),
  ]);
}

/** A frozen value in which every text is unique. Each is noted as secret or open. */
function valueFor(
  format: Format,
  list: Field[],
  next: () => number,
  texts: Map<string, boolean>,
  isSecret = false,
  outer = "f",
): object {
  const entries = named(list, outer).flatMap(({ name, holds, container, tag }) => {
    const secret = isSecret || tag !== "none";
    const item = () => {
      if (Array.isArray(holds)) return valueFor(format, holds, next, texts, secret, name);
      const text = next() % 7 === 0 ? "" : `<${texts.size} ü😀${"x".repeat(next() % 40)}>`;
      if (text) texts.set(text, secret);
      return holds === "bytes" && format !== "json" ? Buffer.from(text) : text;
    };
    if (container === "list") return [[name, Object.freeze(Array.from({ length: next() % 3 }, item))]];
    if (container === "map")
      return [
        [
          name,
          Object.freeze(Object.fromEntries(["k", "__proto__"].slice(next() % 3).map((key) => [key, item()]))),
        ],
      ];
    if (container === "optional" && next() % 3 === 0) return format === "protobuf" ? [] : [[name, null]];
    return [[name, item()]];
  });
  return Object.freeze(Object.fromEntries(entries));
}

test.each(ALL_FORMATS)(
  "in random tagged %s schemas no tagged text is in the bytes, and the value comes back",
  async (format) => {
    let secrets = 0;
    const algorithms = fc.constantFrom("AES128_GCM", "AES256_GCM", "AES256_SIV");
    const property = fc.asyncProperty(
      fields,
      algorithms,
      fc.infiniteStream(fc.nat(1000)),
      async (list, algorithm, numbers) => {
        const metadata = { tags: Object.fromEntries(pathsIn(list).map((path) => [path, ["PII"]])) };
        const { write, read } = contracts.with([encrypt({ "encrypt.dek.algorithm": algorithm })], {
          format,
          schema: schemaOf(format, list),
          metadata,
        });
        for (let round = 0; round < 4; round++) {
          const texts = new Map<string, boolean>();
          const value = valueFor(format, list, () => numbers.next().value, texts);
          const before = JSON.stringify(value);
          const bytes = await write(value);
          for (const [text, isSecret] of texts) expect(bytes.includes(text), text).toBe(!isSecret);
          expect([await read(bytes), JSON.stringify(value)]).toEqual([value, before]);
          secrets += [...texts.values()].filter(Boolean).length;
        }
      },
    );
    await fc.assert(property, { seed: 14, numRuns: 60 });
    expect(secrets).toBeGreaterThan(200);
  },
);
