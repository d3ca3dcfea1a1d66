import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { stripComments } from "../../src/core/json";
import { referencesOf } from "../support/avro-arbitraries";
import { record } from "../support/codec";
import { folderWith } from "../support/files";
import { lacksShared, sharedFiles } from "../support/shared";
import { project } from "../support/typegen";

const PRELUDE = `import type * as avro from ${JSON.stringify(resolve(__dirname, "../../dist/avro"))};
type IsAny<T> = 0 extends 1 & T ? true : false;
type Keys<T> = T extends unknown ? keyof T : never;
type Same<A, B> = IsAny<A> extends true ? false : [A, Keys<A>] extends [B, Keys<B>] ? ([B, Keys<B>] extends [A, Keys<A>] ? true : false) : false;`;

/** Each type must take all that the other does, at every depth, and have the same properties. */
function checks(files: string[], name: string, options = "") {
  const [schema, ...references] = files.map((file) => stripComments(readFileSync(file, "utf8"), file));
  const given = `typeof theSchema, { references: typeof theReferences; ${options} }`;
  return [
    PRELUDE,
    `const theSchema = ${schema!.trim()} as const; const theReferences = [${references}] as const;`,
    `const read: Same<avro.Infer<${given}>, ${name}> = true;`,
    `const written: Same<avro.InferInput<${given}>, ${name}Input> = true;`,
    `// @ts-expect-error\nconst other: Same<avro.Infer<${given}>, { noSuchField: 1 }> = true;`,
  ];
}

/** The generated module's root is the type that no other uses. */
const rootOf = (file: string, types: string) => {
  const simple = JSON.parse(stripComments(readFileSync(file, "utf8"), file))
    .name?.split(".")
    .at(-1)
    .replace(/[^a-z\d]/gi, "");
  const names = [...types.matchAll(/^export type (\w+)/gm)].map(([, name]) => name!);
  return names.find((name) => name.toLowerCase() === simple?.toLowerCase()) ?? names[0]!;
};

test.skipIf(lacksShared)("Infer equals the generated type for the corpus", { timeout: 300_000 }, async () => {
  const files = sharedFiles("corpus", /\.avsc$/);
  const { add, compile } = project();
  for (const file of files)
    await add([file], (types) => checks([file, ...referencesOf(file)], rootOf(file, types)));
  expect([files.length, await compile()]).toEqual([34, ""]);
});

test("and for each logical type, under each option", async () => {
  const logical = (type: string, logicalType: string, more = {}) => ({ type, logicalType, ...more });
  const schema = record("a.b.Row", {
    day: logical("int", "date"),
    at: ["null", logical("long", "timestamp-millis")],
    fine: logical("long", "local-timestamp-micros"),
    time: logical("int", "time-millis"),
    price: logical("bytes", "decimal", { precision: 4 }),
    cost: logical("fixed", "decimal", { name: "c.Cost", size: 4, precision: 4 }),
    list: { type: "array", items: record("InList", { n: "int" }) },
    byName: { type: "map", values: ["null", { type: { type: "enum", name: "InMap", symbols: ["A"] } }] },
    again: ["InList", "InMap"],
    many: [
      "c.Cost",
      "long",
      "Row",
      { type: "map", values: { type: "array", items: "long" } },
      record("Empty", {}),
    ],
  });
  const file = join(folderWith({ "row.avsc": schema })(), "row.avsc");
  const { add, compile } = project();
  await add([file], () => checks([file], "Row"));
  await add([file, "--long", "string", "--unions", "wrapped"], () =>
    checks([file], "Row", 'long: "string"; unions: "wrapped"'),
  );
  await add([file, "--logical-types", "raw"], () => checks([file], "Row", "logicalTypes: false"));
  expect(await compile()).toBe("");
});
