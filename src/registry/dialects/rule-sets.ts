import type { RuleSet } from "../../core/data-contract";
import { hasCode, SerdeError } from "../../core/errors";
import { checkOptions, invalidConfig, is } from "../../core/options";
import type { Coordinates } from "../../core/schema-id";
import { artifactPath, versionPath } from "./apicurio";
import { ruleSetOf } from "./confluent-json";
import { unsupported } from "./dialect";
import type { Rest } from "./rest";

/** The contract rule sets that Apicurio has from 3.3 on, for the registry, an artifact or a version. */
export class RuleSets {
  constructor(private readonly rest: Rest) {}

  async get(scope: Partial<Coordinates>): Promise<RuleSet> {
    return ruleSetOf(await this.#served(this.rest.get(pathOf(scope))));
  }

  /** An older server has no rules. The global ones may be closed to the account, as they are to Java's clients. */
  inForce(scope: Partial<Coordinates>): Promise<RuleSet> {
    return this.get(scope).catch((error) => {
      const isClosed =
        scope.artifactId === undefined && hasCode(error, "UNAUTHORIZED") && error.status === 403;
      if (isClosed || hasCode(error, "UNSUPPORTED")) return {};
      throw error;
    });
  }

  async set(scope: Partial<Coordinates>, ruleSet: RuleSet | null): Promise<void> {
    if (ruleSet === null) return this.#served(this.rest.delete(pathOf(scope)));
    const { domainRules = [], migrationRules = [], encodingRules = [], enableAt } = ruleSet;
    if (encodingRules.length > 0 || enableAt) throw unsupported("v3", "encodingRules or enableAt");
    const lacking = [...domainRules, ...migrationRules].find(({ kind, mode }) => !kind || !mode);
    if (lacking) throw invalidConfig(`on Apicurio, the rule "${lacking.name}" needs a kind and a mode`);
    await this.#served(this.rest.sendJson("PUT", pathOf(scope), { domainRules, migrationRules }, "always"));
  }

  /** A bare 404 comes from a server that lacks the route, or from a gateway that lacks the server. */
  async #served<T>(request: Promise<T>): Promise<T> {
    try {
      return await request;
    } catch (error) {
      if (!hasCode(error, "REGISTRY_UNAVAILABLE") || error.status !== 404) throw error;
      await this.rest.get("/system/info");
      throw new SerdeError("UNSUPPORTED", "contract rule sets need Apicurio Registry 3.3 or later", {
        cause: error,
      });
    }
  }
}

function pathOf(scope: Partial<Coordinates>): string {
  const { groupId, artifactId, version } = scope;
  if (artifactId === undefined) {
    checkOptions("the scope", scope, { groupId: is.text, artifactId: is.text, version: is.text });
    if (groupId ?? version) throw unsupported("v3", "rule sets on groups");
    return "/admin/contracts/ruleset";
  }
  const artifact = { groupId, artifactId };
  return `${version === undefined ? artifactPath(artifact) : versionPath({ ...artifact, version })}/contract/ruleset`;
}
