import { createContext, Script } from "node:vm";
import jsonata from "jsonata";
import { Misfit } from "../codec/misfit";
import { safeLengthOf } from "../codec/pattern/pattern";
import { Later } from "../core/later";
import { lazy } from "../core/lazy";
import { invalidConfig } from "../core/options";
import { ANY_JSON, type Layout } from "../core/view";
import type { ActiveRule } from "./active";
import { needsAwait } from "./own-executor";
import type { Execution, Stage } from "./stage";
import { adopt } from "./values/adopt";
import { digitsOf } from "./values/digits";
import { toJson } from "./values/to-json";

/** As in Confluent's Java client. */
const MOST_DEPTH = 1000;

const PROBLEMS: Readonly<Record<string, string>> = {
  D1011: "it ran away: it recurses too deeply",
  D1012: "it ran away: it took longer than rules.timeoutMs",
  ERR_SCRIPT_EXECUTION_TIMEOUT: "it ran away: a pattern took longer than rules.timeoutMs",
  D2014: "it ran away: a range is too long",
  D2015: "it ran away: a sequence exceeds limits.maxCollectionLength",
  D3137: "it called $error",
  D3141: "an $assert does not hold",
};

/** Evaluations take turns at every step, so each of many at once would seem to take as long as all of them. */
let lastInLine: Promise<unknown> = Promise.resolve();

export function jsonataExecution(
  { rule, dialect, isCondition }: ActiveRule,
  { medium, runtime }: Stage,
  layout: Layout,
): Execution {
  const { timeoutMs, limits } = runtime;
  const expression = compile(rule.expr ?? "", {
    timeout: timeoutMs,
    stack: MOST_DEPTH,
    sequence: limits.maxCollectionLength,
    RegexEngine: timedRegExp(timeoutMs),
  });
  const { encoding } = medium;
  const isBare = dialect === "apicurio";
  // The library's own copies through JSON text, which has no room for a long integer.
  const bindings = {
    clone: (value: unknown): unknown => adopt(ANY_JSON, value, undefined, { limits, encoding: undefined }),
  };
  async function evaluate(tree: unknown): Promise<unknown> {
    const input = toJson(layout, tree, { encoding, isBare, rounds: true });
    const turn = lastInLine.then(() => expression.evaluate(input, bindings));
    lastInLine = turn.catch(() => {});
    const result: unknown = await turn.catch((error) => {
      throw error instanceof Misfit ? error : new Misfit(problemOf(error));
    });
    if (isCondition) return result;
    // As in Java, an expression that matches nothing keeps the value.
    if (result === undefined) return tree;
    if (result === null) throw new Misfit("the transform gave null");
    return medium.settle(
      adopt(layout, result, tree, { limits, encoding, isWrapped: !isBare, exact: digitsOf(tree) }),
    );
  }
  return {
    run(tree) {
      throw new Later(() => evaluate(tree), needsAwait);
    },
  };
}

function compile(text: string, options: jsonata.JsonataOptions): jsonata.Expression {
  try {
    return jsonata(text, options);
  } catch (error) {
    const { message, position } = error as jsonata.JsonataError;
    throw invalidConfig(
      `its expression is not valid JSONata: ${message}${position ? `, at character ${position}` : ""}`,
    );
  }
}

/** The library's messages quote record data, so only their codes are given. */
function problemOf(error: unknown): string {
  const { code, position, name } = Object(error) as Partial<jsonata.JsonataError>;
  if (name === "RangeError") return "it ran away: a value outgrew the memory or the stack";
  const place = position === undefined ? "" : ` at character ${position}`;
  return (PROBLEMS[code ?? ""] ?? `JSONata gave ${code ? `the error ${code}` : "an error"}`) + place;
}

const timed = lazy(() => ({ script: new Script("match()"), scope: createContext({}) }));

/** A match cannot be stopped from within, so one that could take long runs where the engine can end it. */
function timedRegExp(timeout: number): RegExpConstructor {
  const safeLengths = new WeakMap<RegExp, number>();
  return class extends RegExp {
    readonly #safeLength: number;

    constructor(pattern: RegExp) {
      super(pattern);
      this.#safeLength = safeLengths.get(pattern) ?? safeLengthOf(pattern);
      safeLengths.set(pattern, this.#safeLength);
    }

    override exec(text: string): RegExpExecArray | null {
      if (text.length <= this.#safeLength) return super.exec(text);
      const { script, scope } = timed();
      scope.match = (): RegExpExecArray | null => super.exec(text);
      try {
        return script.runInContext(scope, { timeout }) as RegExpExecArray | null;
      } finally {
        scope.match = undefined;
      }
    }
  } as unknown as RegExpConstructor;
}
