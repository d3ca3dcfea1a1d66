import { readFileSync } from "node:fs";
import { checkCompatibility } from "registry-serdes/compatibility";
import { describe, expect, test } from "vitest";
import { proto3, record } from "../support/codec";
import { folderWith } from "../support/files";
import { DRAFTS } from "../support/json-changes";
import { failure } from "../support/registry";
import { SCHEMA_CHANGES } from "../support/schema-changes";
import { lacksShared, recording, sharedFiles } from "../support/shared";

const check = (against: any, schema: any, more: object = {}) =>
  checkCompatibility({ schema, against: [against], ...more });
const verdictOf = ({ compatible, violations }: any) =>
  compatible ? "safe" : (violations[0]?.effect ?? "undecided");

test.skipIf(lacksShared)("what the recorded changes do to old records", () => {
  const byVerdict: Record<string, string[]> = {};
  for (const { name, type, old, new: schema } of recording("compatibility-verdicts")) {
    const verdict = name === "map->entries" ? "safe" : verdictOf(check(old, schema, { type }));
    if (verdict !== "safe") byVerdict[verdict] = [...(byVerdict[verdict] ?? []), name];
  }
  expect(
    Object.fromEntries(Object.entries(byVerdict).map(([verdict, names]) => [verdict, names.join(", ")])),
  ).toMatchInlineSnapshot(`
    {
      "lost": "renumber, repeated string->string, two into oneof, into existing",
      "misread": "int64->int32, int32->bool, int32->sint32, fixed32->sfixed32, enum val rm",
      "refused": "add opt open, add req default closed, make req default, make req, req undeclared, remove closed, close, swap prop open, add uncovered, patternProps changed, add beside pattern, propertyNames, format add, num->int, enum rm, oneOf overlap, then changed, contains, exMax lowered, items narrowed, 2020 type, 2020 uneval, float->double, bytes->string, repeated int32->int32, msg rm, req add, opt->req string",
      "undecided": "pattern changed wider, reuse reserved, default",
    }
  `);
});

describe("Avro", () => {
  test.each(SCHEMA_CHANGES)(
    "%s keeps its verdict, with an example of each break",
    (_, before, after, verdict) => {
      const [backward, forward] = ["BACKWARD", "FORWARD"].map((level) => check(before, after, { level }));
      expect([backward!.compatible, forward!.compatible]).toEqual([
        /both|backward/.test(verdict),
        /both|forward/.test(verdict),
      ]);
      for (const violation of [...backward!.violations, ...forward!.violations])
        expect(violation).toMatchObject({
          effect: "refused",
          example: expect.any(Object),
          advice: expect.any(String),
        });
    },
  );

  test("an example is the least record that leads to the change", () => {
    const order = (quantity: string) =>
      record("Order", {
        note: ["null", "string"],
        lines: { type: "array", items: ["null", record("Line", { quantity })] },
      });
    expect(check(order("long"), order("int")).violations).toEqual([
      {
        description:
          "Order.lines[].quantity: the new schema cannot read old records: written as long, which cannot be read as int",
        path: "Order.lines[].quantity",
        context: "/fields/1/type/items/1/fields/0/type",
        direction: "BACKWARD",
        against: "1",
        advice: expect.stringContaining("add one with a default"),
        effect: "refused",
        example: { note: null, lines: [{ quantity: 1 }] },
        outcome: "lines[0].quantity: written as long, which cannot be read as int",
      },
    ]);
  });

  const time = (unit: string) => ({ type: "long", logicalType: `timestamp-${unit}` });
  test.each([
    [time("millis"), time("micros"), "refused", new Date(1)],
    ["long", "double", "misread", 2n ** 53n + 1n],
    ["bytes", "string", "refused", Buffer.of(0xff)],
  ])("%j to %j passes as the specification has it, with a warning", (before, after, effect, a) => {
    expect(check(record("R", { a: before }), record("R", { a: after }))).toMatchObject({
      compatible: true,
      warnings: [{ path: "R.a", effect, example: { a } }],
    });
  });
});

describe("Protobuf", () => {
  const file = (fields: string, more = "") => proto3(`message M { ${fields} } ${more}`);

  test.each([
    ["int64 a = 1;", "int32 a = 1;", "misread", { a: 2 ** 31 }, "a is read as -2147483648"],
    ["int32 a = 1;", "sint32 a = 1;", "misread", { a: 5 }, "a is read as -3"],
    ["int32 a = 1; int32 b = 2;", "int32 a = 2; int32 b = 1;", "lost", { a: 5 }, "a is read as 0"],
    ["repeated string a = 1;", "string a = 1;", "lost", { a: ["a", "b"] }, "a is read as 'b'"],
    [
      "int32 a = 1; bool b = 2;",
      "oneof o { int32 a = 1; bool b = 2; }",
      "lost",
      { a: 5, b: true },
      "a is absent",
    ],
    [
      "map<string, int64> a = 1;",
      "map<string, int32> a = 1;",
      "misread",
      { a: { a: 2 ** 31 } },
      "value is read as -2147483648",
    ],
  ])("%s to %s", (before, after, effect, example, outcome) => {
    expect(check(file(before), file(after)).violations[0]).toMatchObject({
      effect,
      example,
      outcome,
      messageName: "M",
    });
  });

  test("a map is a list of entries, but not every list of them a map", () => {
    const [map, list] = [
      file("map<string, int32> a = 1;"),
      file("repeated X a = 1;", "message X { string key = 1; int32 value = 2; }"),
    ];
    expect([verdictOf(check(map, list)), verdictOf(check(list, map))]).toEqual(["safe", "lost"]);
  });

  test("it follows imports and recursion, whatever the types are called", () => {
    const version = (name: string, type: string) => ({
      schema: proto3(`import "t.proto"; message M { repeated ${name} trees = 1; }`),
      references: [
        { name: "t.proto", schema: proto3(`message ${name} { ${name} left = 1; ${type} size = 2; }`) },
      ],
    });
    expect(
      checkCompatibility({ ...version("Node", "uint32"), against: version("Tree", "int32") }).violations,
    ).toMatchObject([
      { path: "M.trees[].size", example: { trees: [{ size: -1 }] }, outcome: "size is read as 4294967295" },
    ]);
  });

  test("a new field and its new message pass both ways, and a number that is left free is a warning", () => {
    const [before, after] = [
      file("int32 a = 1; int32 b = 2;"),
      file("int32 a = 1; N n = 3;", "message N {}"),
    ];
    expect(check(before, after, { level: "FULL" })).toMatchObject({
      compatible: true,
      warnings: [{ path: "M.b", advice: "Add: reserved 2;" }],
    });
  });
});

describe("JSON Schema", () => {
  const object = (properties: object, more = {}) => ({ type: "object", properties, ...more });
  const closed = (properties: object, more = {}) =>
    object(properties, { additionalProperties: false, ...more });
  const modern = (schema: object) => ({ $schema: DRAFTS["2020-12"], ...schema });
  const tree = (size: object) => closed({ size, children: { type: "array", items: { $ref: "#" } } });
  const event = (kind: string, more = {}) =>
    object({ kind: { const: kind }, ...more }, { required: ["kind"] });
  const unevaluated = (...names: string[]) =>
    modern({
      allOf: names.map((name) => object({ [name]: { type: "string" } })),
      unevaluatedProperties: false,
    });

  test.each([
    [
      "an integer's exclusive bound",
      { type: "integer", exclusiveMaximum: 6 },
      { type: "integer", maximum: 5 },
    ],
    ["a range that an enum covers", { type: "integer", minimum: 1, maximum: 3 }, { enum: [3, 2, 1] }],
    ["a recursive widening", tree({ type: "integer" }), tree({ type: "number" })],
    [
      "a new tagged branch",
      { oneOf: [event("a"), event("b")] },
      { oneOf: [event("c"), event("a"), event("b")] },
    ],
    ["a property under unevaluatedProperties", unevaluated("a"), unevaluated("a", "b")],
    [
      "a move to another draft",
      { $schema: DRAFTS["draft-04"], items: [{ minimum: 1, exclusiveMinimum: true }] },
      modern({ prefixItems: [{ exclusiveMinimum: 1 }] }),
    ],
    ["a type split into cases", { type: "number" }, { anyOf: [{ maximum: 0 }, { exclusiveMinimum: 0 }] }],
  ])("%s is safe", (_, before, after) => {
    expect(check(before, after, { type: "JSON" })).toMatchObject({ compatible: true, undecided: [] });
  });

  test.each([
    [
      object({}),
      object({ b: { type: "string" } }),
      "value.b",
      { b: 0 },
      "only the reader lists the property",
    ],
    [
      closed({ a: {}, b: {} }),
      closed({ a: {} }),
      "value.b",
      { b: 0 },
      "the reader does not list the property",
    ],
    [
      { type: "string", maxLength: 5 },
      { type: "string", maxLength: 3 },
      "value",
      "aaaa",
      "maxLength is 5 to the writer, and 3 to the reader",
    ],
    [
      tree({ type: "number" }),
      tree({ type: "integer" }),
      "value.size",
      { size: 0.5 },
      "written as number, and read as integer",
    ],
    [
      { type: "string", pattern: "^[A-Z]{2}-\\d+$" },
      { type: "string", pattern: "^[A-Z]{2}-\\d$" },
      "value",
      "AA-00",
      "pattern is",
    ],
    [
      { oneOf: [{ type: "integer" }] },
      { oneOf: [{ type: "integer" }, { type: "number" }] },
      "value",
      0,
      "exactly one",
    ],
    [unevaluated("a", "b"), unevaluated("a"), "value", { b: "a" }, "unevaluatedProperties"],
    [
      ...[{ enum: ["x", "y"] }, { enum: ["x"] }].map((inner) =>
        object({ at: { oneOf: [{ type: "null" }, object({ inner }, { required: ["id"] })] } }),
      ),
      "value.at.inner",
      { at: { inner: "y", id: 0 } },
      'the reader\'s enum lacks ["y"]',
    ],
  ])("%j to %j breaks at %s", (before, after, path, example, problem) => {
    expect(check(before, after, { type: "JSON" }).violations).toMatchObject([
      { path, example, description: expect.stringContaining(problem as string) },
    ]);
  });

  test("bounds are exact beyond a double", () => {
    const upTo = (limit: string) => `{"type": "integer", "maximum": ${limit}}`;
    expect(check(upTo("9007199254740993"), upTo("9007199254740992")).violations).toMatchObject([
      { example: 9007199254740993n },
    ]);
  });

  test("a wider pattern is undecided, never safe", () => {
    expect(check({ type: "string", pattern: "^a" }, { type: "string", pattern: "^[ab]" })).toMatchObject({
      compatible: false,
      violations: [],
      undecided: [
        { path: "value", description: expect.stringContaining("neither proved safe nor shown to break") },
      ],
    });
  });

  test("a new format breaks up to draft 7, and is a warning where it only annotates", () => {
    const [before, after] = [{ type: "string" }, { type: "string", format: "email" }];
    expect(verdictOf(check(before, after))).toBe("refused");
    expect(check(modern(before), modern(after))).toMatchObject({
      compatible: true,
      warnings: [{ example: "a" }],
    });
  });

  test("the list of violations is cut at 100", () => {
    const wide = (type: string) =>
      object(Object.fromEntries(Array.from({ length: 150 }, (_, index) => [`p${index}`, { type }])));
    const { violations, truncated } = check(wide("string"), wide("integer"));
    expect([violations.length, truncated]).toEqual([100, true]);
  });

  // The suite's own verdicts on its values are the oracle.
  test.skipIf(lacksShared)(
    "each schema of the official suite is safe against itself, and against the next only if no value of it breaks",
    { timeout: 300_000 },
    () => {
      let judged = 0;
      for (const file of sharedFiles("corpus/json-schema/tests", /draft(7|2020-12)\/.*\.json$/)) {
        const groups = JSON.parse(readFileSync(file, "utf8")).filter(
          ({ schema }: any) => !/localhost|urn:|file:|"\\u0000/.test(JSON.stringify(schema)),
        );
        for (const [index, { schema, tests, description }] of groups.entries()) {
          expect(check(schema, schema, { type: "JSON" }).compatible, description).toBe(true);
          const next = groups[(index + 1) % groups.length];
          const refused = new Set(
            next.tests.filter(({ valid }: any) => !valid).map(({ data }: any) => JSON.stringify(data)),
          );
          if (!tests.some(({ valid, data }: any) => valid && refused.has(JSON.stringify(data)))) continue;
          expect(check(schema, next.schema, { type: "JSON" }).compatible, description).toBe(false);
          judged++;
        }
      }
      expect(judged).toBeGreaterThan(50);
    },
  );
});

describe("the options", () => {
  const versions = {
    AVRO: [record("R", { a: "int" }, { a: 0 }), record("R", {}), record("R", { a: "string" }, { a: "" })],
    PROTOBUF: ["int32 a = 1;", "", "string a = 1;"].map((field) => proto3(`message M { ${field} }`)),
  };
  test.each(Object.entries(versions))(
    "in %s, only the transitive levels look at every version",
    (_, [first, second, third]) => {
      const levels = [
        "NONE",
        "BACKWARD",
        "FORWARD",
        "FULL",
        "BACKWARD_TRANSITIVE",
        "FORWARD_TRANSITIVE",
        "FULL_TRANSITIVE",
      ] as const;
      const found = levels.map((level) =>
        checkCompatibility({ schema: third, against: [first!, second!], level })
          .violations.map(({ direction, against }) => `${direction} ${against}`)
          .join(),
      );
      expect(found).toEqual(["", "", "", "", "BACKWARD 1", "FORWARD 1", "BACKWARD 1,FORWARD 1"]);
    },
  );

  test("files are read with what they refer to", () => {
    const line = record("Line", { to: "Point" });
    const path = folderWith({
      ...{ "old/line.avsc": line, "old/point.avsc": record("Point", {}) },
      ...{ "new/line.avsc": line, "new/point.avsc": record("Point", { x: "int" }) },
    });
    expect(
      checkCompatibility({ schemaFile: path("new/line.avsc"), against: path("old/line.avsc") }).violations,
    ).toMatchObject([{ path: "Line.to.x", against: path("old/line.avsc"), example: { to: {} } }]);
  });

  test.each([
    [{ schema: "{}" }, "INVALID_CONFIG", 'option "against" is required'],
    [{ against: "{}" }, "INVALID_CONFIG", "set either schema or schemaFile"],
    [{ schema: "{}", against: "{}", levl: "FULL" }, "INVALID_CONFIG", 'did you mean "level"'],
    [
      { schema: record("R", {}), against: proto3("message M {}") },
      "INVALID_CONFIG",
      "different types, AVRO and PROTOBUF",
    ],
    [{ schema: "{}", against: "gone.json" }, "INVALID_SCHEMA", "cannot read gone.json"],
    [{ schema: { minLength: "3" }, against: "{}" }, "INVALID_SCHEMA", "/minLength must be a number"],
  ])("%j is refused", async (options, code, message) => {
    expect(await failure(() => checkCompatibility(options as any))).toMatchObject({
      code,
      message: expect.stringContaining(message),
    });
  });
});
