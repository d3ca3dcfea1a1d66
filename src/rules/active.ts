import type { DataContract, RULE_LISTS, Rule, RuleSet, SchemaMetadata } from "../core/data-contract";
import type { RuleContext, RuleOverride } from "../core/rule-options";
import type { Runtime } from "./runtime";

export type Mode = RuleContext["mode"];
export type List = (typeof RULE_LISTS)[number];

/** Apicurio's rules look like Confluent's, but differ in their variables, their order and their actions. */
export type Dialect = "confluent" | "apicurio";

/** A rule as it is to be run in one direction, with its defaults and overrides applied. */
export interface ActiveRule {
  readonly rule: Rule;
  readonly name: string;
  readonly type: string;
  readonly dialect: Dialect;
  readonly mode: Mode;
  readonly isCondition: boolean;
  readonly params: Readonly<Record<string, string>>;
  readonly metadata: SchemaMetadata;
  readonly onSuccess: string;
  readonly onFailure: string;
}

const BOTH_WAYS = { WRITE: "WRITEREAD", READ: "WRITEREAD", UPGRADE: "UPDOWN", DOWNGRADE: "UPDOWN" };

export function isEncryption({ type }: Pick<Rule, "type">): boolean {
  return type === "ENCRYPT" || type === "ENCRYPT_PAYLOAD";
}

/** The rules of one list that apply in one direction, in the order in which they run. */
export function activeRules(
  { ruleSet = {}, metadata = {} }: DataContract,
  list: List,
  mode: Mode,
  runtime: Runtime,
  dialect: Dialect = "confluent",
): ActiveRule[] {
  if (runtime.isOff || !runsInClients(ruleSet)) return [];
  const isBack = mode === "READ" || mode === "DOWNGRADE";
  const active = (ruleSet[list] ?? []).flatMap((rule): ActiveRule[] => {
    const override = overrideOf(rule, runtime);
    if ((override.disabled ?? rule.disabled) || ![undefined, mode, BOTH_WAYS[mode]].includes(rule.mode))
      return [];
    const isPair = rule.mode !== mode;
    const action = (text: string): string =>
      (isPair && isBack ? text.split(",").at(-1) : text.split(",")[0])?.trim() ?? "";
    // On Apicurio any failure fails the record, whatever the rule says.
    const own =
      dialect === "confluent"
        ? rule
        : { onFailure: rule.onFailure === "DLQ" ? "DLQ" : "ERROR", onSuccess: "" };
    return [
      {
        rule,
        name: rule.name,
        type: rule.type,
        dialect,
        mode,
        isCondition: rule.kind === "CONDITION",
        params: { ...metadata.properties, ...rule.params, ...override.params },
        metadata,
        onSuccess: action(override.onSuccess ?? own.onSuccess ?? "") || "NONE",
        onFailure: action(override.onFailure ?? own.onFailure ?? "") || "ERROR",
      },
    ];
  });
  if (dialect === "apicurio") return active;
  const distinct = active.filter(
    (each, index) => !active.slice(0, index).some((first) => hides(first, each)),
  );
  return isBack ? distinct.reverse() : distinct;
}

/** The schema's rules and then the application's. On reading, what the application's did last is undone first. */
export function withOwnRules(
  ofSchema: readonly ActiveRule[],
  { metadata }: DataContract,
  list: List,
  mode: Mode,
  runtime: Runtime,
): ActiveRule[] {
  const own = activeRules({ ruleSet: runtime.options.ruleSet, metadata }, list, mode, runtime).filter(
    (each) => !ofSchema.some((first) => isEncryption(each) && hides(first, each)),
  );
  if (mode !== "READ" || ofSchema.length === 0) return [...ofSchema, ...own];
  return [...own.filter(undoes), ...ofSchema, ...own.filter((each) => !undoes(each))];
}

/** Whether a rule that runs on reading reverses what it did on writing. */
export function undoes(active: ActiveRule): boolean {
  return isEncryption(active) || (!active.isCondition && active.rule.mode !== active.mode);
}

function runsInClients({ enableAt = "ALL" }: RuleSet): boolean {
  return !["GATEWAY", "SERVER", "NONE"].includes(enableAt);
}

function overrideOf({ name, type }: Rule, { options: { overrides = {} } }: Runtime): RuleOverride {
  const layers = ["*", type, name].map((key) => (Object.hasOwn(overrides, key) && overrides[key]) || {});
  return layers.reduce((below, above) => ({
    disabled: above.disabled ?? below.disabled,
    onSuccess: above.onSuccess ?? below.onSuccess,
    onFailure: above.onFailure ?? below.onFailure,
    params: { ...below.params, ...above.params },
  }));
}

/** As in Java: of the field transforms of one type and mode on the same tags, only the first runs. */
function hides(first: ActiveRule, second: ActiveRule): boolean {
  const [tags, others] = [new Set(first.rule.tags), new Set(second.rule.tags)];
  return (
    (first.type === "CEL_FIELD" || first.type === "ENCRYPT") &&
    first.type === second.type &&
    !first.isCondition &&
    !second.isCondition &&
    (first.rule.mode ?? "WRITEREAD") === (second.rule.mode ?? "WRITEREAD") &&
    tags.size > 0 &&
    tags.size === others.size &&
    [...tags].every((tag) => others.has(tag))
  );
}
