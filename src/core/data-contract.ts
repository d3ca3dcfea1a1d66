import { isDeepStrictEqual } from "node:util";

/** What the Confluent API keeps beside a schema's text. */
export interface SchemaMetadata {
  /** By the path of a field. */
  readonly tags?: Readonly<Record<string, readonly string[]>>;
  readonly properties?: Readonly<Record<string, string>>;
  /** The names of properties that the server is to store encrypted. */
  readonly sensitive?: readonly string[];
}

export interface Rule {
  readonly name: string;
  readonly doc?: string;
  readonly kind?: "CONDITION" | "TRANSFORM";
  readonly mode?: "WRITE" | "READ" | "WRITEREAD" | "UPGRADE" | "DOWNGRADE" | "UPDOWN";
  /** Such as `CEL` or `ENCRYPT`. */
  readonly type: string;
  readonly tags?: readonly string[];
  readonly params?: Readonly<Record<string, string>>;
  readonly expr?: string;
  readonly onSuccess?: string;
  readonly onFailure?: string;
  readonly disabled?: boolean;
}

export interface RuleSet {
  readonly domainRules?: readonly Rule[];
  readonly encodingRules?: readonly Rule[];
  readonly migrationRules?: readonly Rule[];
  readonly enableAt?: "ALL" | "CLIENT" | "GATEWAY" | "SERVER" | "NONE";
}

export interface DataContract {
  readonly metadata?: SchemaMetadata;
  readonly ruleSet?: RuleSet;
}

export const RULE_LISTS = ["domainRules", "encodingRules", "migrationRules"] as const;

export function hasRules(ruleSet: RuleSet | undefined): boolean {
  return RULE_LISTS.some((list) => ruleSet?.[list]?.length);
}

export function rulesIn(ruleSet: RuleSet | undefined): Rule[] {
  return RULE_LISTS.flatMap((list) => ruleSet?.[list] ?? []);
}

export function hasProperties({ metadata }: DataContract, wanted: Readonly<Record<string, string>>): boolean {
  return Object.entries(wanted).every(([name, value]) => metadata?.properties?.[name] === value);
}

/** Whether a rule is among those that a registry holds. It fills in defaults, and leaves out what is empty. */
export function holdsRule(held: readonly Rule[], rule: Rule): boolean {
  const essence = ({
    name,
    kind,
    mode,
    type,
    tags,
    params,
    expr,
    onSuccess,
    onFailure,
    disabled,
  }: Rule): unknown => [
    ...[name, kind ?? "TRANSFORM", mode, type, expr, onSuccess, onFailure].map((text) => text || undefined),
    tags?.toSorted() ?? [],
    { ...params },
    disabled === true,
  ];
  return held.some((each) => isDeepStrictEqual(essence(each), essence({ mode: each.mode, ...rule })));
}

/** Whether a stored schema has all of a contract. It may have more, from its subject's configuration. */
export function holdsContract(stored: DataContract, { metadata = {}, ruleSet }: DataContract): boolean {
  const held = rulesIn(stored.ruleSet);
  return (
    hasProperties(stored, metadata.properties ?? {}) &&
    Object.entries(metadata.tags ?? {}).every(([path, tags]) =>
      tags.every((tag) => stored.metadata?.tags?.[path]?.includes(tag)),
    ) &&
    rulesIn(ruleSet).every((rule) => holdsRule(held, rule))
  );
}
