import { compact } from "../../core/compact";
import { type Rule, rulesIn } from "../../core/data-contract";
import { hasCode, SerdeError, unless } from "../../core/errors";
import { invalidConfig } from "../../core/options";
import type { Mode, RuleScope, SubjectConfig, SubjectConfigChanges } from "../types";
import { ruleSetOf, subjectOf, withoutNulls } from "./confluent-json";
import { unsupported } from "./dialect";
import { asList, asObject, query, type Rest, route, text } from "./rest";

/** Servers differ in what they say of a subject that has no setting of its own. */
const UNSET = ["NOT_FOUND", "SCHEMA_NOT_FOUND"] as const;

/** The Confluent API beyond schemas: configuration, modes, contexts and associations. */
export class ConfluentSettings {
  constructor(private readonly rest: Rest) {}

  /**
   * For a route that not every server has. Karapace and Apicurio 3.3 answer those with a bare 404, as a gateway with
   * no backend would, so a route that all have must tell which it is.
   */
  async ifServed(request: Promise<unknown>): Promise<unknown> {
    try {
      return await request;
    } catch (error) {
      if (hasCode(error, "UNSUPPORTED")) return undefined;
      if (!hasCode(error, "REGISTRY_UNAVAILABLE") || error.status !== 404) throw error;
      await unless(["UNSUPPORTED", "UNAUTHORIZED", ...UNSET], this.rest.get("/schemas/types"));
      return undefined;
    }
  }

  /** The same, for what an account need not be allowed to read, and a server need not have. */
  async ifTold(request: Promise<unknown>): Promise<unknown> {
    return unless(UNSET, this.ifServed(request)).catch((error) => {
      if (!hasCode(error, "UNAUTHORIZED") || error.status !== 403) throw error;
    });
  }

  async contexts(): Promise<string[]> {
    return asList((await unless(UNSET, this.ifServed(this.rest.get("/contexts")))) ?? ["."]).map(String);
  }

  async association(topic: string, isKey: boolean): Promise<string | undefined> {
    const path =
      route`/associations/resources/-/${topic}` +
      query({ resourceType: "topic", associationType: isKey ? "key" : "value" });
    const found = asList((await unless(UNSET, this.ifServed(this.rest.get(path)))) ?? []);
    const subjects = [...new Set(found.map((json) => text(asObject(json), "subject")))];
    if (subjects.length <= 1) return subjects[0];
    throw invalidConfig(
      `the topic "${topic}" is associated with ${subjects.length} subjects; name one in artifact.artifactId`,
    );
  }

  async config(scope: RuleScope): Promise<SubjectConfig> {
    const json = await unless(UNSET, this.rest.get(pathOf("config", scope)));
    const { compatibilityLevel: compatibility, ...rest } = withoutNulls(json ?? {});
    return compact({ compatibility, ...rest }) as SubjectConfig;
  }

  /** An override hides the default of its name. */
  async configuredRules(scope: RuleScope): Promise<Rule[]> {
    const json = await this.ifTold(this.rest.get(`${pathOf("config", scope)}?defaultToGlobal=true`));
    const { defaultRuleSet, overrideRuleSet } = asObject(json ?? {});
    const rules = [defaultRuleSet, overrideRuleSet].flatMap((set) => rulesIn(ruleSetOf(set ?? {})));
    return [...new Map(rules.map((rule) => [rule.name, rule])).values()];
  }

  /** Older servers, and the community edition for rule sets, ignore a setting and report success. */
  async updateConfig(scope: RuleScope, changes: SubjectConfigChanges): Promise<void> {
    const { compatibility, ...others } = compact(changes);
    if (compatibility === null && Object.keys(others).length === 0) return this.clearLevel(scope);
    await this.rest.sendJson("PUT", pathOf("config", scope), changes, "always");
    if (Object.keys(others).length === 0) return;
    const held = await this.config(scope);
    const ignored = Object.entries(others).filter(([name, value]) => (value === null) === name in held);
    if (ignored.length > 0)
      throw new SerdeError(
        "UNSUPPORTED",
        `the server ignored the change of ${ignored.map(([name]) => name).join(", ")}`,
      );
  }

  /** A `DELETE` takes all of a subject's settings with it. */
  async clearLevel(scope: RuleScope): Promise<void> {
    const path = pathOf("config", scope);
    const { compatibility: _, ...others } = await this.config(scope);
    if (Object.keys(others).length === 0) return this.rest.delete(path);
    try {
      await this.rest.sendJson("PUT", path, { compatibility: null }, "always");
    } catch (error) {
      // Apicurio takes no null, and shows settings that it does not keep as false.
      if (!hasCode(error, "REQUEST_REJECTED") || Object.values(others).some(Boolean)) throw error;
      await this.rest.delete(path);
    }
  }

  async mode(scope: RuleScope): Promise<Mode | undefined> {
    const json = await unless(UNSET, this.rest.get(pathOf("mode", scope)));
    return json === undefined ? undefined : (text(asObject(json), "mode") as Mode);
  }

  async setMode(scope: RuleScope, mode: Mode | null, force: boolean): Promise<void> {
    if (mode === null) return this.rest.delete(pathOf("mode", scope));
    await this.rest.sendJson(
      "PUT",
      pathOf("mode", scope) + query({ force: force || undefined }),
      { mode },
      "always",
    );
  }
}

function pathOf(kind: "config" | "mode", { groupId, artifactId }: RuleScope): string {
  if (artifactId !== undefined) return route`/${kind}/${subjectOf({ groupId, artifactId })}`;
  if (groupId !== undefined) throw unsupported("confluent", "groups");
  return `/${kind}`;
}
