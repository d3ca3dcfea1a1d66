import type { ASTNode, Environment } from "@marcbachmann/cel-js";
import { Misfit } from "../../codec/misfit";
import { messageOf, SerdeError } from "../../core/errors";
import { invalidConfig } from "../../core/options";
import type { Dialect } from "../active";
import { DecimalValue } from "../values/adopt";
import type { Functions } from "./arguments";
import { checkBudget } from "./budget";
import { CONVERSIONS } from "./conversions";
import { DECIMAL_FUNCTIONS } from "./decimals";
import { cel, OWN_FAULT } from "./library";
import { MATH_FUNCTIONS } from "./math";
import { OPERATORS } from "./operators";
import { Rewriter } from "./rewrite";
import { MATCHES_ANYWHERE, MATCHES_WHOLE, STRING_FUNCTIONS } from "./strings";
import { Variant } from "./variant-bytes";
import { VARIANT_FUNCTIONS } from "./variants";

export interface Program {
  /** A failure is a `Misfit`. */
  run(variables: Readonly<Record<string, unknown>>): unknown;
  readonly variables: ReadonlySet<string>;
  /** The fields of `message` that it reads; undefined if it uses the whole. */
  readonly fields: ReadonlySet<string> | undefined;
}

const COMMON: Functions = { ...OPERATORS, ...CONVERSIONS, ...STRING_FUNCTIONS, ...MATH_FUNCTIONS };
const FUNCTIONS: Readonly<Record<Dialect, Functions>> = {
  confluent: {
    ...COMMON,
    ...DECIMAL_FUNCTIONS,
    ...VARIANT_FUNCTIONS,
    matches: MATCHES_WHOLE,
    ".matches": MATCHES_WHOLE,
  },
  apicurio: { ...COMMON, matches: MATCHES_ANYWHERE, ".matches": MATCHES_ANYWHERE },
};
const SYNC = { async: false };

const base = new cel.Environment({
  homogeneousAggregateLiterals: false,
  limits: { maxDepth: 1000, maxListElements: 10_000 },
})
  .registerType("Decimal", DecimalValue)
  .registerType("Variant", Variant)
  .registerFunction("double(Decimal): double", (value: DecimalValue) => Number(String(value)), SYNC)
  .registerFunction(
    "duration(google.protobuf.Duration): google.protobuf.Duration",
    (value: unknown) => value,
    SYNC,
  );

/** Where `names` is undefined, the variables are the fields of `message`, as in Apicurio's rules. */
export function compile(source: string, dialect: Dialect, names: readonly string[] | undefined): Program {
  const environment: Environment = base.clone();
  for (const name of names ?? ["message"]) environment.registerVariable(name, "dyn");
  const functions = FUNCTIONS[dialect];
  const registered = new Map<string, string>();
  const resolve = (name: string, count: number): string | undefined => {
    const [fewest, most, handler] = (Object.hasOwn(functions, name) && functions[name]) || [1, 0];
    if (count < fewest || count > most) return undefined;
    const key = `${name} ${count}`;
    if (!registered.has(key)) {
      registered.set(key, `f_${registered.size}`);
      environment.registerFunction(
        `${registered.get(key)}(${Array(count).fill("dyn").join(", ")}): dyn`,
        handler as never,
        SYNC,
      );
    }
    return registered.get(key);
  };
  try {
    const rewriter = new Rewriter(source, resolve, names === undefined);
    const evaluate = environment.parse(rewriter.print(base.parse(source).ast));
    const { error } = evaluate.check();
    if (error) throw error;
    return {
      variables: rewriter.variables,
      fields: rewriter.fields,
      run: (variables) => run(evaluate, variables),
    };
  } catch (error) {
    const problem = error instanceof SerdeError ? error.message : (Object(error).summary ?? messageOf(error));
    throw invalidConfig(`its expression is not valid CEL: ${problem}`);
  }
}

function run(evaluate: (variables: object) => unknown, variables: object): unknown {
  let result: unknown;
  try {
    result = evaluate(variables);
  } catch (error) {
    checkBudget();
    throw error instanceof Misfit
      ? error
      : new Misfit(`its expression cannot be evaluated: ${problemOf(error)}`);
  }
  checkBudget();
  return result;
}

const NAME_ONLY_TYPES = new Set([
  OWN_FAULT,
  "no_such_overload",
  "no_matching_overload",
  "invalid_condition_type",
  "invalid_logical_operand",
]);

/** Most of the library's messages quote record data, so only their codes are given. */
function problemOf(error: unknown): string {
  const { code, summary, node, name } = Object(error) as {
    code?: string;
    summary?: string;
    node?: ASTNode;
    name?: string;
  };
  if (name === "RangeError") return "it ran away: a value outgrew the memory or the stack";
  if (code === "no_such_key" && node?.op === ".") return `there is no field ${node.args[1]}`;
  return (NAME_ONLY_TYPES.has(code ?? "") ? summary : code?.replaceAll("_", " ")) ?? "an error";
}
