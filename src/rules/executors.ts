import { invalidConfig } from "../core/options";
import { type ActiveRule, isEncryption } from "./active";
import { ownExecution } from "./own-executor";
import type { Execution, Stage } from "./stage";

let cel: typeof import("./cel/executor");
let jsonata: typeof import("./jsonata");
let encryption: typeof import("./encryption/executor");

/** Each is loaded when a rule first needs it. */
export async function loadExecutors(rules: readonly ActiveRule[]): Promise<void> {
  if (rules.some(({ type }) => type === "CEL" || type === "CEL_FIELD"))
    cel ??= await import("./cel/executor");
  if (rules.some(({ type }) => type === "JSONATA")) jsonata ??= await import("./jsonata");
  if (rules.some(isEncryption)) encryption ??= await import("./encryption/executor");
}

/** For a rule whose executor is loaded. Undefined if it has nothing to do in this schema. */
export function executionOf(rule: ActiveRule, stage: Stage): Execution | undefined {
  const { medium, runtime } = stage;
  const { executors = {} } = runtime.options;
  const { type, name } = rule;
  const own = Object.hasOwn(executors, type) ? executors[type] : undefined;
  if (own) return ownExecution(own, rule, stage);
  if (rule.dialect === "apicurio" && type !== "CEL" && type !== "JSONATA") {
    if (isEncryption(rule))
      throw invalidConfig(
        "Apicurio's clients do not encrypt; put the rule in rules.ruleSet, or disable it in rules.overrides",
      );
    runtime.warnOnce(
      `The rule ${JSON.stringify(name)} is skipped, as Apicurio has no rules of the type ${type}.`,
    );
    return undefined;
  }
  const { layout } = medium;
  const isMigration = rule.mode === "UPGRADE" || rule.mode === "DOWNGRADE";
  if (layout && type === "CEL") return cel.messageExecution(rule, stage, layout);
  if (layout && type === "CEL_FIELD") return cel.fieldExecution(rule, stage, layout);
  if (layout && type === "JSONATA") return jsonata.jsonataExecution(rule, stage, layout);
  if (layout && type === "ENCRYPT" && !isMigration) return encryption.fieldEncryption(rule, stage, layout);
  if (!layout && type === "ENCRYPT_PAYLOAD") return encryption.payloadEncryption(rule, stage);
  if (isEncryption(rule) || ["CEL", "CEL_FIELD", "JSONATA"].includes(type))
    throw invalidConfig(
      `it belongs among the ${type === "ENCRYPT_PAYLOAD" ? "encodingRules" : "domainRules"}`,
    );
  throw invalidConfig(
    "its type has no executor; give one in rules.executors, or disable the rule in rules.overrides",
  );
}
