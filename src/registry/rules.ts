import { type WithAnyVersion, withTextVersion } from "../core/given";
import { checkOptions, invalidConfig, is, isObject, type OptionRules } from "../core/options";
import type { Coordinates } from "../core/schema-id";
import type { RuleScope, RuleType, SubjectConfig, SubjectConfigChanges } from "./types";

export const RULE_CONFIGS: Readonly<Record<RuleType, readonly string[]>> = {
  VALIDITY: ["NONE", "SYNTAX_ONLY", "FULL"],
  COMPATIBILITY: [
    "NONE",
    "BACKWARD",
    "BACKWARD_TRANSITIVE",
    "FORWARD",
    "FORWARD_TRANSITIVE",
    "FULL",
    "FULL_TRANSITIVE",
  ],
  INTEGRITY: ["NONE", "FULL", "REFS_EXIST", "ALL_REFS_MAPPED", "NO_DUPLICATES", "NO_CIRCULAR_REFERENCES"],
};

/** A misspelt scope would be empty, and so mean the whole registry. */
export function checkScope(scope: RuleScope): void {
  if (scope?.artifactId === undefined)
    checkOptions("the scope", scope, { groupId: is.text, artifactId: is.text });
}

export function versionScopeIn(scope: WithAnyVersion<Partial<Coordinates>>): Partial<Coordinates> {
  checkScope(scope);
  return withTextVersion<Partial<Coordinates>>(scope);
}

/** The server would ignore a misspelt setting. */
export function checkConfig(changes: SubjectConfigChanges): void {
  const rules: OptionRules<SubjectConfig> = {
    compatibility: is.oneOf(...RULE_CONFIGS.COMPATIBILITY),
    compatibilityGroup: is.text,
    compatibilityPolicy: is.text,
    normalize: is.boolean,
    validateFields: is.boolean,
    alias: is.text,
    defaultMetadata: is.object,
    overrideMetadata: is.object,
    defaultRuleSet: is.object,
    overrideRuleSet: is.object,
  };
  const set = isObject(changes)
    ? Object.fromEntries(Object.entries(changes).map(([name, value]) => [name, value ?? undefined]))
    : changes;
  checkOptions("updateConfig", set, rules);
}

/** Apicurio stores any value, and a wrong one then fails every registration. */
export function checkRule(scope: RuleScope, type?: RuleType, config?: string): void {
  checkScope(scope);
  if (type === undefined) return;
  if (!Object.hasOwn(RULE_CONFIGS, type))
    throw invalidConfig(`a rule's type is one of ${Object.keys(RULE_CONFIGS).join(", ")}`);
  const parts = type === "INTEGRITY" ? config?.split(",") : config === undefined ? undefined : [config];
  if (parts?.some((part) => !RULE_CONFIGS[type].includes(part))) {
    throw invalidConfig(`the ${type} rule takes ${RULE_CONFIGS[type].join(", ")}`);
  }
}
