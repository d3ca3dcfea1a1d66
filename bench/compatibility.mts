// How long a compatibility check takes: on the real schemas of the shared data, and as a schema grows. Prints tables.
import assert from "node:assert/strict";
import { cpSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { type CompatibilityOptions, checkCompatibility } from "registry-serdes/compatibility";
import { median, table } from "./report.mts";

function timed(options: CompatibilityOptions) {
  const start = performance.now();
  const { compatible } = checkCompatibility({ ...options, level: "FULL" });
  return { compatible, milliseconds: performance.now() - start };
}

/** The last field of a plain type gets another. */
function mutated(text: string, pattern: RegExp, other: (type: string) => string) {
  const last = [...text.matchAll(pattern)].at(-1);
  return last ? text.slice(0, last.index) + other(last[0]) + text.slice(last.index + last[0].length) : text;
}
const retype = (text: string) =>
  mutated(text, /(?<="type"\s*:[\s[]*)"(string|int|integer|long|double|number)"/g, () => '"boolean"');
const CORPUS = fileURLToPath(new URL("../../shared/corpus", import.meta.url));

function corpus() {
  const copy = mkdtempSync(join(tmpdir(), "bench-"));
  cpSync(CORPUS, copy, { recursive: true });
  const names = readdirSync(copy, { recursive: true }) as string[];
  const ofFiles = (ending: string, mutate: (text: string) => string) =>
    names
      .filter((name) => name.endsWith(ending))
      .map((name) => {
        const [file, against] = [join(copy, name), join(CORPUS, name)];
        const text = readFileSync(file, "utf8");
        const same = timed({ schemaFile: file, against });
        writeFileSync(file, mutate(text));
        const changed = timed({ schemaFile: file, against });
        writeFileSync(file, text);
        return { name, same, changed };
      });
  const ofSuite = names
    .filter((name) => /^json-schema.tests.draft(7|2020-12).*\.json$/.test(name))
    .flatMap((name) =>
      JSON.parse(readFileSync(join(copy, name), "utf8")).map(({ schema }: any) => [
        name,
        JSON.stringify(schema),
      ]),
    )
    .filter(([, text]) => !/localhost|urn:|file:/.test(text))
    .map(([name, against]) => ({
      name,
      same: timed({ type: "JSON", schema: against, against }),
      changed: timed({ type: "JSON", schema: retype(against), against }),
    }));
  const sets = {
    Avro: ofFiles(".avsc", retype),
    Protobuf: ofFiles(".proto", (text) =>
      mutated(
        text,
        /(?<=^ +(optional |repeated )?)(string|u?int\d\d|double)(?= \w+ = \d+;)/gm,
        () => "sfixed32",
      ),
    ),
    "JSON Schema": ofSuite,
  };
  rmSync(copy, { recursive: true });
  return Object.entries(sets).map(([format, runs]) => {
    assert.deepEqual(
      runs.filter(({ same }) => !same.compatible),
      [],
    );
    const slowest = (side: "same" | "changed") =>
      Math.max(...runs.map((run) => run[side].milliseconds)).toFixed(0);
    return [
      format,
      runs.length,
      runs.filter(({ changed }) => !changed.compatible).length,
      slowest("same"),
      slowest("changed"),
    ];
  });
}

const list = <T,>(count: number, item: (index: number) => T) =>
  Array.from({ length: count }, (_, index) => item(index));
const avro = (name: string, types: unknown[]) => ({
  type: "record",
  name,
  fields: types.map((type, index) => ({ name: `f${index}`, type })),
});
const object = (schemas: unknown[]) => ({
  type: "object",
  properties: Object.fromEntries(schemas.map((schema, index) => [`f${index}`, schema])),
  required: schemas.map((_, index) => `f${index}`),
});

/** `isOdd` tells the one part that differs between the two versions. */
const GROWTH: [string, number, (count: number, isOdd: (index: number) => boolean) => string | object][] = [
  [
    "Avro fields",
    1000,
    (count, isOdd) =>
      avro(
        "R",
        list(count, (index) => (isOdd(index) ? "int" : "string")),
      ),
  ],
  [
    "Avro branches",
    200,
    (count, isOdd) =>
      avro("R", [list(count, (index) => avro(`E${index}`, [isOdd(index) ? "int" : "string"]))]),
  ],
  [
    "Protobuf fields",
    1000,
    (count, isOdd) =>
      `syntax = "proto3"; message M { ${list(count, (index) => `${isOdd(index) ? "int32" : "string"} f${index} = ${index + 1};`).join("\n")} }`,
  ],
  [
    "Protobuf messages",
    200,
    (count, isOdd) =>
      `syntax = "proto3"; ${list(count, (index) => `message M${index} { M${(index + 1) % count} next = 1; ${isOdd(index) ? "int32" : "string"} a = 2; }`).join("\n")}`,
  ],
  [
    "JSON Schema fields",
    1000,
    (count, isOdd) => object(list(count, (index) => ({ type: isOdd(index) ? "integer" : "string" }))),
  ],
  [
    "JSON Schema branches",
    200,
    (count, isOdd) => ({
      oneOf: list(count, (index) =>
        object([{ const: index }, { type: isOdd(index) ? "integer" : "string" }]),
      ),
    }),
  ],
];

const growth = GROWTH.map(([name, count, schemaOf]) => {
  const [small, large] = [count, count * 10].map((size) => {
    const [against, schema] = [-1, size / 2].map((odd) => schemaOf(size, (index) => index === odd));
    const runs = list(7, () => timed({ schema, against: against! }));
    assert.ok(runs.every(({ compatible }) => !compatible));
    return median(runs.map(({ milliseconds }) => milliseconds));
  }) as [number, number];
  return [
    name,
    `${count} → ${count * 10}`,
    `${small.toFixed(0)} → ${large.toFixed(0)}`,
    `${(large / small).toFixed(1)}×`,
  ];
});
if (existsSync(CORPUS))
  console.log(
    `${table(["Real schemas", "Count", "Mutations that fail", "Slowest against itself, ms", "Slowest against a mutation, ms"], corpus())}\n`,
  );
console.log(table(["One change among", "Count", "Check, ms", "Ratio"], growth));
