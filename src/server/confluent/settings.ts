import { ifAny } from "../../core/compact";
import { contextOf, inContext } from "../../core/subjects";
import { RULE_CONFIGS } from "../../registry/rules";
import type { SubjectConfig } from "../../registry/types";
import type { Artifact, RuleMap } from "../model";
import { objectIn } from "../router";
import type { Store } from "../store";
import { ruleSetIn } from "./contracts";
import { refusal } from "./refusals";

const NAMES = [
  ...["alias", "normalize", "validateFields", "compatibility", "compatibilityGroup", "compatibilityPolicy"],
  ...["defaultMetadata", "overrideMetadata", "defaultRuleSet", "overrideRuleSet"],
];

/** The scope of the whole registry. Another is a subject, or a context as `:.east:`. */
export const GLOBAL = "";

/** Configuration and modes by scope. A compatibility level is the same rule that Apicurio's APIs show. */
export class Settings {
  readonly modes = new Map<string, string>();
  readonly #configs = new Map<string, SubjectConfig>();

  constructor(
    private readonly shared: Store,
    private readonly artifactOf: (subject: string) => Artifact | undefined,
  ) {}

  own(scope: string): SubjectConfig | undefined {
    const rules = this.#rulesOf(scope);
    return ifAny({
      ...this.#configs.get(scope),
      ...(rules && { compatibility: rules.get("COMPATIBILITY") }),
    });
  }

  /** Each setting from the narrowest scope that has it. */
  inForce(subject: string): SubjectConfig {
    return Object.assign(
      {},
      ...scopesOf(subject)
        .reverse()
        .map((scope) => this.own(scope)),
    );
  }

  modeInForce(subject: string): string {
    if (this.modes.get(GLOBAL) === "READONLY_OVERRIDE") return "READONLY_OVERRIDE";
    return scopesOf(subject).flatMap((scope) => this.modes.get(scope) ?? [])[0] ?? "READWRITE";
  }

  /** What the request leaves out stays, and `null` clears. */
  merged(scope: string, changes: Record<string, unknown>): SubjectConfig {
    const entries = Object.entries({ ...this.own(scope), ...changes }).filter(
      ([name, value]) => NAMES.includes(name) && value !== null,
    );
    return Object.fromEntries(entries.map(([name, value]) => [name, checked(name, value)]));
  }

  set(scope: string, config: SubjectConfig): void {
    const rules = this.#rulesOf(scope);
    this.#configs.set(scope, config);
    if (config.compatibility === undefined) rules?.delete("COMPATIBILITY");
    else rules?.set("COMPATIBILITY", config.compatibility);
  }

  #rulesOf(scope: string): RuleMap | undefined {
    return scope === GLOBAL ? this.shared.rules : this.artifactOf(scope)?.rules;
  }
}

function scopesOf(subject: string): string[] {
  return [subject, inContext(contextOf(subject), GLOBAL), GLOBAL];
}

function checked(name: string, value: unknown): unknown {
  if (name.endsWith("RuleSet")) return ruleSetIn(value);
  if (name.endsWith("Metadata")) return objectIn(value, `"${name}"`);
  if (name !== "compatibility") return value;
  const level = String(value).toUpperCase();
  if (RULE_CONFIGS.COMPATIBILITY.includes(level)) return level;
  throw refusal(42203, `Invalid compatibility level. It is one of ${RULE_CONFIGS.COMPATIBILITY.join(", ")}.`);
}
