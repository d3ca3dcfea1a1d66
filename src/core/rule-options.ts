import { type DataContract, RULE_LISTS, type Rule, type RuleSet, type SchemaMetadata } from "./data-contract";
import { checkOptions, invalidConfig, is, isObject, type OptionRule, type OptionRules } from "./options";
import type { Coordinates } from "./schema-id";

/** A key service, which keeps the keys that wrap data keys. */
export interface Kms {
  /** What a rule's `encrypt.kms.type` calls it, such as `aws-kms`. */
  readonly type: string;
  /** `keyId` is a rule's `encrypt.kms.key.id`, and so comes from the registry. */
  encrypt(keyId: string, plaintext: Uint8Array): Promise<Uint8Array>;
  /** An error counts as an outage, unless it is a `SerdeError` or has a `status` of 4xx. */
  decrypt(keyId: string, ciphertext: Uint8Array): Promise<Uint8Array>;
}

export interface RuleContext {
  readonly rule: Rule;
  readonly mode: "WRITE" | "READ" | "UPGRADE" | "DOWNGRADE";
  /** The schema's metadata properties, under the rule's own parameters. */
  readonly params: Readonly<Record<string, string>>;
  readonly topic: string | undefined;
  readonly isKey: boolean;
}

export interface RuleField {
  readonly name: string;
  readonly fullName: string;
  readonly typeName: string;
  readonly tags: readonly string[];
}

/**
 * A rule type of your own. A condition gives `false` to fail, and a transform gives the new value. A function gets
 * the whole value, and may give a promise. `field` gets each value of the fields that have one of the rule's tags.
 */
export type RuleExecutor =
  | ((value: never, context: RuleContext) => unknown)
  | { field(value: never, field: RuleField, context: RuleContext): unknown };

export type RuleOverride = Pick<Rule, "disabled" | "onSuccess" | "onFailure" | "params">;

export interface RulesOptions {
  readonly kms?: readonly Kms[];
  /** By rule type. */
  readonly executors?: Readonly<Record<string, RuleExecutor>>;
  /** By rule name, else by rule type, else under `"*"`. */
  readonly overrides?: Readonly<Record<string, RuleOverride>>;
  /** Run after the schema's own. */
  readonly ruleSet?: RuleSet;
  /** For a deserializer: the artifact of its records, where several hold their schema and the topic does not tell. */
  readonly artifact?: Omit<Coordinates, "version">;
  /** How long one rule may work on one record. Default: 5,000. */
  readonly timeoutMs?: number;
}

/** `"latest"`, one version, or the latest with these metadata properties. */
export type ReaderVersion = string | number | { readonly metadata: Readonly<Record<string, string>> };

const mapOf = (rule: OptionRule, expected: string): OptionRule => ({
  expected,
  test: (value) => isObject(value) && Object.values(value).every(rule.test),
});
const listOf = (rule: OptionRule, expected: string): OptionRule => ({
  expected,
  test: (value) => Array.isArray(value) && value.every(rule.test),
});

const texts = listOf(is.text, "a list of strings");
const strings = mapOf(is.string, "an object of strings");

export const rulesRule: OptionRule = is.either(is.boolean, is.object);
export const propertiesRule: OptionRule = {
  expected: "an object of one or more strings",
  test: (value) => strings.test(value) && Object.keys(value as object).length > 0,
};
export const readerVersionRule: OptionRule = {
  expected: '"latest", a version, or { metadata } with one or more strings',
  test: (value) =>
    is.text.test(value) ||
    is.integer(1).test(value) ||
    (isObject(value) && Object.keys(value).length === 1 && propertiesRule.test(value.metadata)),
};
export const kmsRule: OptionRule = listOf(
  {
    expected: "",
    test: (kms) => is.instance("", "encrypt", "decrypt").test(kms) && is.text.test(Object(kms).type),
  },
  "a list of key services, such as [localKms(secret)]",
);

const overrideRules: OptionRules<RuleOverride> = {
  disabled: is.boolean,
  onSuccess: is.text,
  onFailure: is.text,
  params: strings,
};

export function checkRulesOptions(owner: string, options: boolean | RulesOptions | undefined): void {
  if (typeof options !== "object") return;
  const rules: OptionRules<RulesOptions> = {
    kms: kmsRule,
    executors: mapOf(
      is.either(is.function, is.instance("", "field")),
      "an object of functions, or of objects with a field method",
    ),
    overrides: is.object,
    ruleSet: is.object,
    artifact: is.object,
    timeoutMs: is.integer(1),
  };
  checkOptions(`${owner} rules`, options, rules);
  for (const [name, override] of Object.entries(options.overrides ?? {}))
    checkOptions(`${owner} rules.overrides.${name}`, override, overrideRules);
  if (options.artifact)
    checkOptions(`${owner} rules.artifact`, options.artifact, { groupId: is.text, artifactId: is.text }, [
      "artifactId",
    ]);
  checkContract(`${owner} rules`, { ruleSet: options.ruleSet });
}

/** A misspelt member would make a rule that never runs, or a tag that marks nothing. */
export function checkContract(owner: string, { metadata, ruleSet }: DataContract): void {
  const metadataRules: OptionRules<SchemaMetadata> = {
    tags: mapOf(texts, "an object of lists of tags"),
    properties: strings,
    sensitive: texts,
  };
  if (metadata) checkOptions(`${owner} metadata`, metadata, metadataRules);
  if (!ruleSet) return;
  const setRules: OptionRules<RuleSet> = {
    domainRules: is.array,
    encodingRules: is.array,
    migrationRules: is.array,
    enableAt: is.oneOf("ALL", "CLIENT", "GATEWAY", "SERVER", "NONE"),
  };
  checkOptions(`${owner} ruleSet`, ruleSet, setRules);
  for (const list of RULE_LISTS) {
    const isMigration = list === "migrationRules";
    const rules: OptionRules<Rule> = {
      ...overrideRules,
      name: is.text,
      doc: is.string,
      kind: is.oneOf("CONDITION", "TRANSFORM"),
      mode: isMigration ? is.oneOf("UPGRADE", "DOWNGRADE", "UPDOWN") : is.oneOf("WRITE", "READ", "WRITEREAD"),
      type: is.text,
      tags: texts,
      expr: is.string,
    };
    const names = new Set<string>();
    for (const [index, rule] of (ruleSet[list] ?? []).entries()) {
      checkOptions(`${owner} ruleSet.${list}[${index}]`, rule, rules, ["name", "type"]);
      if (names.size === names.add(rule.name).size)
        throw invalidConfig(`${owner} ruleSet.${list}: two rules are named "${rule.name}"`);
    }
  }
}

/** What serializers and deserializers have of rules in their options. */
export interface WithRules {
  readonly rules?: boolean | RulesOptions;
  readonly readerVersion?: ReaderVersion;
}

export function ownRulesOf({ rules }: WithRules): RuleSet | undefined {
  return typeof rules === "object" ? rules.ruleSet : undefined;
}
