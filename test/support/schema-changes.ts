import { record } from "./codec";

const row = (fields: Record<string, unknown>, defaults = {}) => record("shop.Row", fields, defaults);
const field = (type: unknown) => row({ a: type });
const suit = (symbols: string[], rest = {}) => field({ type: "enum", name: "Suit", symbols, ...rest });
const fixed = (size: number, name = "Hash") => field({ type: "fixed", name, size });
const list = (items: unknown) => field({ type: "array", items });
const map = (values: unknown) => field({ type: "map", values });
const BASE = field("int");

/** A change, the old and the new schema, and the directions in which it is compatible. */
export const SCHEMA_CHANGES: [string, object, object, "both" | "backward" | "forward" | "none"][] = [
  ["a doc", BASE, { ...BASE, doc: "Rows" }, "both"],
  ["a new field with a default", BASE, row({ a: "int", b: "int" }, { b: 0 }), "both"],
  ["a new field with no default", BASE, row({ a: "int", b: "int" }), "forward"],
  ["a new nullable field with no default", BASE, row({ a: "int", b: ["null", "int"] }), "forward"],
  ["a dropped field with a default", row({ a: "int", b: "int" }, { b: 0 }), BASE, "both"],
  ["a dropped field with no default", row({ a: "int", b: "int" }), BASE, "backward"],
  ["reordered fields", row({ a: "int", b: "string" }), row({ b: "string", a: "int" }), "both"],
  ["a renamed field", BASE, row({ b: "int" }), "none"],
  [
    "a renamed field with an alias",
    BASE,
    { ...BASE, fields: [{ name: "b", type: "int", aliases: ["a"] }] },
    "backward",
  ],
  ["another default", row({ a: "int" }, { a: 1 }), row({ a: "int" }, { a: 2 }), "both"],
  ["a renamed record with an alias", BASE, { ...BASE, name: "shop.Line", aliases: ["Row"] }, "backward"],
  ["a renamed record", BASE, { ...BASE, name: "shop.Line" }, "none"],
  ["another namespace", BASE, { ...BASE, name: "store.Row" }, "both"],
  ["int to long", BASE, field("long"), "backward"],
  ["int to float", BASE, field("float"), "backward"],
  ["long to double", field("long"), field("double"), "backward"],
  ["double to float", field("double"), field("float"), "forward"],
  ["int to string", BASE, field("string"), "none"],
  ["boolean to int", field("boolean"), BASE, "none"],
  ["string to bytes", field("string"), field("bytes"), "both"],
  ["a logical type", BASE, field({ type: "int", logicalType: "date" }), "both"],
  ["a field made nullable", BASE, field(["null", "int"]), "backward"],
  ["a new branch", field(["null", "int"]), field(["null", "int", "string"]), "backward"],
  ["reordered branches", field(["string", "int"]), field(["int", "string"]), "both"],
  ["a promoted branch", field(["null", "int"]), field(["null", "long"]), "backward"],
  ["a union to a type that reads each branch", field(["int", "long"]), field("long"), "both"],
  ["a new symbol", suit(["A"]), suit(["A", "B"]), "backward"],
  ["a new symbol, with a default", suit(["A"], { default: "A" }), suit(["A", "B"], { default: "A" }), "both"],
  ["a renamed symbol", suit(["A", "B"]), suit(["A", "C"]), "none"],
  ["reordered symbols", suit(["A", "B"]), suit(["B", "A"]), "both"],
  ["an enum to a string", suit(["A"]), field("string"), "none"],
  ["a longer fixed", fixed(4), fixed(8), "none"],
  ["a renamed fixed", fixed(4), fixed(4, "Digest"), "none"],
  ["promoted items", list("int"), list("long"), "backward"],
  ["other map values", map("int"), map("string"), "none"],
  ["an array to a map", list("int"), map("int"), "none"],
  [
    "a new field in a nested record",
    field(record("In", { x: "int" })),
    field(record("In", { x: "int", y: "int" })),
    "forward",
  ],
  [
    "a new field in an optional record",
    field(["null", record("In", {})]),
    field(["null", record("In", { y: "int" })]),
    "forward",
  ],
  [
    "a promotion in a recursive record",
    row({ n: "int", next: ["null", "Row"] }),
    row({ n: "long", next: ["null", "Row"] }),
    "backward",
  ],
];

/** The directions in which a registry's rules accept a change. */
export async function verdictOf(registry: any, artifactId: string, before: object, after: object) {
  await registry.register({ artifactId }, { type: "AVRO", content: JSON.stringify(before) });
  const accepts: Record<string, boolean> = {};
  for (const level of ["BACKWARD", "FORWARD", "FULL"]) {
    await registry.setRule({ artifactId }, "COMPATIBILITY", level);
    accepts[level] = (
      await registry.testCompatibility({ artifactId }, { type: "AVRO", content: JSON.stringify(after) })
    ).compatible;
  }
  if (accepts.FULL !== (accepts.BACKWARD && accepts.FORWARD)) return "inconsistent";
  return accepts.FULL ? "both" : accepts.BACKWARD ? "backward" : accepts.FORWARD ? "forward" : "none";
}

/** The levels that accept a third version, which suits the second both ways and the first in neither. */
export async function levelsAccepting(registry: any, artifactId: string) {
  const [first, second, third] = [row({ a: "int" }, { a: 0 }), row({}), row({ a: "string" }, { a: "" })].map(
    (schema) => ({ type: "AVRO", content: JSON.stringify(schema) }),
  );
  for (const schema of [first, second]) await registry.register({ artifactId }, schema);
  const accepting = [];
  for (const level of [
    "NONE",
    ...["BACKWARD", "FORWARD", "FULL"].flatMap((name) => [name, `${name}_TRANSITIVE`]),
  ]) {
    await registry.setRule({ artifactId }, "COMPATIBILITY", level);
    if ((await registry.testCompatibility({ artifactId }, third)).compatible) accepting.push(level);
  }
  return accepting;
}
