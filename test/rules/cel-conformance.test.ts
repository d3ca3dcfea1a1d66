import { isDeepStrictEqual } from "node:util";
import { getConformanceSuite } from "cel-spec/testdata/tests.js";
import { expect, test } from "vitest";
import { openBudget } from "../../src/rules/cel/budget";
import { Uint } from "../../src/rules/cel/library";
import { compile } from "../../src/rules/cel/program";

/** The cases of CEL's own suite that need no variable, no container and no Protobuf type. */
function casesOf(name: string): any[] {
  const tests = getConformanceSuite()
    .suites.find((suite) => suite.name === name)!
    .suites.flatMap((suite) => suite.tests.map(({ original }) => original));
  return tests.filter(
    (each) =>
      Object.keys(each.bindings).length + each.typeEnv.length === 0 &&
      !each.container &&
      !each.checkOnly &&
      !/google\.protobuf\.\w+\s*\{|cel\.expr|TestAllTypes/.test(each.expr),
  );
}

function expected({ kind }: any): unknown {
  if (kind.case === "listValue") return kind.value.values.map(expected);
  if (kind.case === "mapValue")
    return new Map(kind.value.entries.map(({ key, value }: any) => [key.kind.value, expected(value)]));
  if (kind.case === "bytesValue") return [...kind.value].join();
  return kind.case === "uint64Value" ? `${kind.value}u` : kind.case === "nullValue" ? null : kind.value;
}

function actual(value: any): unknown {
  if (Array.isArray(value)) return value.map(actual);
  if (value instanceof Map) return new Map([...value].map(([key, item]) => [key, actual(item)]));
  if (value instanceof Uint8Array) return [...value].join();
  if (value?.constructor?.name === "Type") return value.name.replace(/^null$/, "null_type");
  return value instanceof Uint ? `${value.value}u` : value;
}

/** "refused" is an error in place of a value, which fails a rule. Only "wrong" could pass unnoticed. */
function outcomeOf({ expr, resultMatcher }: any): "right" | "refused" | "wrong" {
  const wantsError = resultMatcher.case === "evalError";
  let result: unknown;
  try {
    openBudget(5000);
    result = actual(compile(expr, "apicurio", []).run({}));
  } catch {
    return wantsError ? "right" : "refused";
  }
  const wanted = resultMatcher.case === "value" ? expected(resultMatcher.value) : true;
  return !wantsError && isDeepStrictEqual(result, wanted) ? "right" : "wrong";
}

const CORE =
  "basic bindings_ext comparisons conversions fields fp_math integer_math lists logic macros parse string timestamps";

test.each([
  [CORE, 977, 54, 19],
  ["string_ext", 110, 89, 0],
  ["math_ext", 199, 0, 0],
])("%s: %i right, %i refused, %i wrong", (names, ...counts) => {
  const cases = names.split(" ").flatMap(casesOf);
  const outcomes = cases.map(outcomeOf);
  const withOutcome = (wanted: string) =>
    cases.filter((_, index) => outcomes[index] === wanted).map(({ expr }) => expr);
  const lists = ["right", "refused", "wrong"].map(withOutcome);
  expect(
    lists.map(({ length }) => length),
    lists
      .slice(1)
      .map((list) => list.join("\n"))
      .join("\n\nWRONG\n"),
  ).toEqual(counts);
});
