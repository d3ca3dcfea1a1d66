import { compact } from "../../core/compact";
import type { Rule } from "../../core/data-contract";
import { raise } from "../../core/errors";
import { parseJson, stringifyJson } from "../../core/json";
import { coordinatesKey, namedGroup } from "../../core/schema-id";
import { mergedByName } from "../../rules/apicurio";
import { pathBetween } from "../../rules/migration";
import { execute } from "../contract-run";
import type { Version } from "../model";
import { badRequest, Refusal } from "../refusal";
import {
  type Call,
  jsonBody,
  objectIn,
  objectsIn,
  RawAnswer,
  type Routes,
  requiredText,
  textIn,
} from "../router";
import type { Store } from "../store";
import { ARTIFACT, VERSION } from "./apicurio";

interface Level {
  readonly place: { readonly groupId?: string; readonly artifactId?: string; readonly globalId?: number };
  readonly domainRules: readonly Rule[];
  readonly migrationRules: readonly Rule[];
}

const ACTIONS = ["NONE", "ERROR", "DLQ"];
const CHOICES = {
  kind: ["CONDITION", "TRANSFORM"],
  mode: ["WRITE", "READ", "WRITEREAD", "UPGRADE", "DOWNGRADE"],
  onSuccess: ACTIONS,
  onFailure: ACTIONS,
};

/** The contract rule sets of Apicurio 3.3, with the routes that run them. */
export function contractRoutes(store: Store, versionAt: (call: Call) => Version): Routes {
  const levels = new Map<string, Level>();
  const keyOf = ({ groupId, artifactId = "", globalId }: Level["place"]): string =>
    coordinatesKey({ groupId, artifactId, version: globalId?.toString() });
  const at = (place: Level["place"]): Level =>
    levels.get(keyOf(place)) ?? { place, domainRules: [], migrationRules: [] };
  const ofArtifact = ({ groupId, artifactId }: Level["place"]): Level["place"] => ({
    groupId: namedGroup(groupId),
    artifactId,
  });
  const ofVersion = ({ artifact, globalId }: Version): Level["place"] => ({
    ...ofArtifact(artifact),
    globalId,
  });

  const levelRoutes = (base: string, placeOf: (call: Call) => Level["place"]): Routes => ({
    [`GET ${base}`](call) {
      const { domainRules, migrationRules } = at(placeOf(call));
      return { domainRules: domainRules.map(filledIn), migrationRules: migrationRules.map(filledIn) };
    },
    [`PUT ${base}`](call) {
      const json = jsonBody(call);
      const rules = {
        domainRules: objectsIn(json, "domainRules").map(ruleIn),
        migrationRules: objectsIn(json, "migrationRules").map(ruleIn),
      };
      levels.set(keyOf(placeOf(call)), { place: placeOf(call), ...rules });
      return rules;
    },
    [`DELETE ${base}`]: (call) => void levels.delete(keyOf(placeOf(call))),
  });

  async function run(call: Call): Promise<RawAnswer> {
    const version = versionAt(call);
    const mode = requiredText(jsonBody(call), "mode");
    if (mode !== "WRITE" && mode !== "READ") throw badRequest("The mode is WRITE or READ.");
    const rules = mergedByName(
      [{}, ofArtifact(version.artifact), ofVersion(version)].map((place) => at(place).domainRules),
    );
    return answer(await execute(rules, mode, recordIn(call)));
  }

  async function migrate(call: Call): Promise<RawAnswer> {
    const { versions } = store.artifact(call.path);
    const [from, to] = ["fromVersion", "toVersion"].map((key) => requiredText(jsonBody(call), key)) as [
      string,
      string,
    ];
    const path =
      pathBetween(
        versions.map(({ version }) => version),
        from,
        to,
      ) ?? raise(badRequest(`There is no version ${from} or ${to}.`));
    const rules = path.versions.flatMap(
      (version) => at(ofVersion(store.version({ ...call.path, version }))).migrationRules,
    );
    const record = recordIn(call);
    const outcome = await execute(rules, path.mode, record);
    return answer({ ...outcome, transformedRecord: outcome.transformedRecord ?? record });
  }

  function search({ query }: Call): object[] {
    const tag = query.get("tag") ?? raise(badRequest('"tag" is missing.'));
    return [...levels.values()].flatMap(({ place, domainRules, migrationRules }) =>
      Object.entries({ DOMAIN: domainRules, MIGRATION: migrationRules }).flatMap(([ruleCategory, rules]) =>
        rules
          .filter(({ tags }) => tags?.includes(tag))
          .map((rule) => ({ ...place, ruleCategory, rule: filledIn(rule) })),
      ),
    );
  }

  return {
    ...levelRoutes("/admin/contracts/ruleset", () => ({})),
    ...levelRoutes(`${ARTIFACT}/contract/ruleset`, ({ path }) => ofArtifact(path)),
    ...levelRoutes(`${VERSION}/contract/ruleset`, (call) => ofVersion(versionAt(call))),
    [`POST ${VERSION}/contract/execute`]: run,
    [`POST ${ARTIFACT}/contract/migrate`]: migrate,
    "GET /search/contract/rules": search,
  };
}

function ruleIn(json: Record<string, unknown>): Rule {
  const texts = Object.fromEntries(
    ["name", "type", "expr", ...Object.keys(CHOICES)].map((key) => [key, textIn(json, key)]),
  );
  for (const [key, choices] of Object.entries(CHOICES))
    if (texts[key] !== undefined && !choices.includes(texts[key]))
      throw badRequest(`A rule's ${key} is one of ${choices.join(", ")}.`);
  const lacking = ["name", "kind", "type", "mode"].find((key) => texts[key] === undefined);
  // The server leaves this check to its database.
  if (lacking) throw new Refusal(500, "RuntimeSqlException", `A rule has no ${lacking}.`);
  return compact({
    ...texts,
    params: json.params ? objectIn(json.params, '"params"') : undefined,
    tags: Array.isArray(json.tags) ? json.tags : [],
    disabled: typeof json.disabled === "boolean" ? json.disabled : undefined,
  }) as unknown as Rule;
}

function filledIn(rule: Rule): Rule {
  return { params: {}, disabled: false, ...rule };
}

/** With its long integers exact. */
function recordIn(call: Call): Record<string, unknown> {
  objectIn(jsonBody(call).record, '"record"');
  return (parseJson(call.body) as { record: Record<string, unknown> }).record;
}

function answer(json: object): RawAnswer {
  return new RawAnswer(stringifyJson(json), { "content-type": "application/json" });
}
