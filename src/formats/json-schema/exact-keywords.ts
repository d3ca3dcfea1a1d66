import type { AnySchemaObject, FuncKeywordDefinition } from "ajv";
import type { DataValidationCxt } from "ajv/dist/types";
import { isObject } from "../../core/options";
import { canonical, compare, isMultiple, isNumeric, type Numeric } from "./decimal";
import { exactAt } from "./digits";
import type { SchemaObject } from "./document";

/** ajv sees doubles. These give it back the exact schema and the exact value where that matters. */
export interface Exact {
  schema(approximate: AnySchemaObject): SchemaObject;
  value(approximate: unknown, context: DataValidationCxt | undefined): unknown;
}

/** Makes a test of values from the exact value of a keyword. */
type Test = (given: never, schema: SchemaObject) => (value: never) => boolean;

/**
 * Keywords that replace ajv's own. Its `bounds` are right for doubles only, and so is its `equality`, which also
 * takes a property such as `valueOf` for a method.
 */
export function exactKeywords(
  exact: Exact,
  wanted: { bounds: boolean; equality: boolean },
): FuncKeywordDefinition[] {
  const define = (
    keyword: string,
    type: FuncKeywordDefinition["type"],
    message: (schema: SchemaObject) => string,
    test: Test,
  ): FuncKeywordDefinition => ({
    keyword,
    type,
    errors: false,
    error: { message: ({ parentSchema }) => message(exact.schema(parentSchema as AnySchemaObject)) },
    compile(_, parentSchema) {
      const schema = exact.schema(parentSchema);
      const holds = test(exactAt(schema, keyword) as never, schema);
      return (value, context) => holds(exact.value(value, context) as never);
    },
  });
  /** As in Python, NaN breaks no bound. In draft 4, the exclusive keywords are flags on the other two. */
  const bound = (keyword: string, sign: string, flag?: string): FuncKeywordDefinition =>
    define(
      keyword,
      "number",
      (schema) => `must be ${sign} ${exactAt(schema, keyword)}`,
      (limit: Numeric | boolean, schema) => (value: Numeric) => {
        if (typeof limit === "boolean") return true;
        const excess = compare(value, limit) * (sign.startsWith("<") ? 1 : -1);
        return !(flag && schema[flag] !== true ? excess > 0 : excess >= 0);
      },
    );
  const among = (allowed: unknown[]): ((value: unknown) => boolean) => {
    const keys = new Set(allowed.map(keyOf));
    return (value) => keys.has(keyOf(value));
  };

  const always = [
    // ajv divides doubles, by which 0.07 is no multiple of 0.01.
    define(
      "multipleOf",
      "number",
      ({ multipleOf }) => `must be a multiple of ${multipleOf}`,
      (divisor: Numeric) => (value: Numeric) => isMultiple(value, divisor),
    ),
    // ajv compares objects pairwise, in quadratic time.
    define(
      "uniqueItems",
      "array",
      () => "must have no two equal items",
      (isUnique: boolean) => (items: unknown[]) =>
        !isUnique || new Set(items.map(keyOf)).size === items.length,
    ),
  ];
  const bounds = [
    bound("maximum", "<=", "exclusiveMaximum"),
    bound("minimum", ">=", "exclusiveMinimum"),
    bound("exclusiveMaximum", "<"),
    bound("exclusiveMinimum", ">"),
  ];
  const equality = [
    define(
      "const",
      undefined,
      () => "must be equal to constant",
      (only: unknown) => among([only]),
    ),
    define("enum", undefined, () => "must be equal to one of the allowed values", among),
  ];
  return [...always, ...(wanted.bounds ? bounds : []), ...(wanted.equality ? equality : [])];
}

/** The same text for equal values, and only for those. */
export function keyOf(value: unknown): string {
  if (isNumeric(value)) return canonical(value);
  if (Array.isArray(value)) return `[${value.map(keyOf)}]`;
  if (!isObject(value)) return JSON.stringify(value);
  return `{${Object.keys(value)
    .sort()
    .map((name) => `${JSON.stringify(name)}:${keyOf(value[name])}`)}}`;
}
