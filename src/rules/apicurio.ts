import type { ContractSource } from "../core/contract-source";
import type { Rule } from "../core/data-contract";
import type { Coordinates } from "../core/schema-id";
import { type ActiveRule, activeRules } from "./active";
import type { Runtime } from "./runtime";

/** Undefined unless the user has asked for rules, and there is a registry to ask. */
export async function ruleSetsOf(runtime: Runtime): Promise<ContractSource["ruleSets"]> {
  if (!runtime.isAskedFor) return undefined;
  const ruleSets = (await runtime.registry())?.ruleSets;
  if (!ruleSets)
    runtime.warnOnce(
      "Apicurio's contract rule sets are not run, as the schema source has no registry to give them.",
    );
  return ruleSets;
}

/** A version's domain rules, as the server's own `execute` merges them. */
export async function apicurioRules(
  { groupId, artifactId, version }: Partial<Coordinates>,
  mode: "WRITE" | "READ",
  runtime: Runtime,
): Promise<ActiveRule[]> {
  const ruleSets = await ruleSetsOf(runtime);
  if (!ruleSets) return [];
  const scopes =
    artifactId === undefined ? [{}] : [{}, { groupId, artifactId }, { groupId, artifactId, version }];
  const levels = await Promise.all(scopes.map((scope) => ruleSets.at(scope)));
  const domainRules = mergedByName(levels.map((level) => level.domainRules ?? []));
  return activeRules({ ruleSet: { domainRules } }, "domainRules", mode, runtime, "apicurio");
}

/** A narrower level's rule hides a wider one of its name. As on the server, they run by their places in their own lists. */
export function mergedByName(levels: readonly (readonly Rule[])[]): Rule[] {
  const byName = new Map(
    levels.flatMap((rules) => rules.map((rule, place) => [rule.name, { rule, place }] as const)),
  );
  return [...byName.values()].sort((a, b) => a.place - b.place).map(({ rule }) => rule);
}
