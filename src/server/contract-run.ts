import { Misfit } from "../codec/misfit";
import type { Rule } from "../core/data-contract";
import { messageOf } from "../core/errors";
import { awaited } from "../core/later";
import { DEFAULT_LIMITS } from "../core/limits";
import type { SchemaSource } from "../core/schema-source";
import { activeRules, type Mode } from "../rules/active";
import { executionOf, loadExecutors } from "../rules/executors";
import { Runtime } from "../rules/runtime";
import { JSON_MEDIUM, type Stage } from "../rules/stage";

export interface Outcome {
  readonly passed: boolean;
  readonly transformedRecord?: unknown;
  readonly violations: readonly { ruleName: string; message: string; action: string }[];
  readonly executedRules: number;
  readonly failedRules: number;
}

/** The server declares each field as a variable, and fails on one that has the name of a type. */
const TYPE_NAMES = ["bool", "bytes", "double", "int", "list", "map", "null_type", "string", "type", "uint"];

/** Runs rules on a JSON record, as Apicurio's server does: any failure fails it, and `ERROR` also stops the rest. */
export async function execute(rules: readonly Rule[], mode: Mode, record: object): Promise<Outcome> {
  // Neither of the two types asks a source for anything.
  const runtime = new Runtime({} as SchemaSource, { rules: true }, DEFAULT_LIMITS);
  const stage: Stage = {
    medium: JSON_MEDIUM,
    subjects: { first: () => undefined, all: async () => [] },
    runtime,
  };
  const domainRules = rules.filter(({ type }) => type === "CEL" || type === "JSONATA");
  const active = activeRules({ ruleSet: { domainRules } }, "domainRules", mode, runtime, "apicurio");
  await loadExecutors(active);
  const violations: Outcome["violations"][number][] = [];
  let transformed: unknown;
  let executedRules = 0;
  for (const each of active) {
    const { name: ruleName, onFailure: action = "ERROR" } = each.rule;
    const value = transformed ?? record;
    executedRules++;
    try {
      const clash = each.type === "CEL" && TYPE_NAMES.find((name) => Object.hasOwn(Object(value), name));
      if (clash) throw new Misfit(`the field "${clash}" has the name of a CEL type`);
      const result = await awaited(() => executionOf(each, stage)?.run(value, {}));
      if (!each.isCondition) transformed = result;
      else if (result !== true) throw new Misfit(`Condition failed: ${ruleName}`);
    } catch (error) {
      violations.push({
        ruleName,
        message: error instanceof Misfit ? error.problem : messageOf(error),
        action,
      });
      if (action === "ERROR") break;
    }
  }
  return {
    passed: violations.length === 0,
    transformedRecord: transformed,
    violations,
    executedRules,
    failedRules: violations.length,
  };
}
