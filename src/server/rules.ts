import type { Server } from "../compatibility/finding";
import { type Case, isJudged, judge, withNewReferences } from "../compatibility/judge";
import { messageOf, SerdeError, type Violation } from "../core/errors";
import { parseJson } from "../core/json";
import { DEFAULT_LIMITS } from "../core/limits";
import { parseAvro } from "../formats/avro/parse";
import { flawIn as avroFlaw } from "../formats/avro/validity";
import { JsonSchema } from "../formats/json-schema/schema";
import { flawIn as jsonFlaw } from "../formats/json-schema/validity";
import { parseProtobuf } from "../formats/protobuf/parse";
import { RULE_CONFIGS } from "../registry/rules";
import type { RuleType } from "../registry/types";
import type { GraphOf, RuleMap, Submission } from "./model";
import { badRequest, Refusal } from "./refusal";

/** A rule that is accepted and then lets everything pass would give a test false comfort. */
export function requireJudgeable(rule: string, config: string, artifactTypes: Iterable<string>): void {
  if (
    !Object.hasOwn(RULE_CONFIGS, rule) ||
    (rule !== "INTEGRITY" && !RULE_CONFIGS[rule as RuleType].includes(config))
  ) {
    throw badRequest(`There is no rule ${rule} with the setting ${config}.`);
  }
  if (config === "NONE") return;
  if (rule === "INTEGRITY") throw badRequest("The embedded registry cannot judge the INTEGRITY rule.");
  const other = [...artifactTypes].find((type) => !isJudged(type));
  if (other)
    throw badRequest(`The embedded registry cannot judge the rule ${rule} ${config} for ${other} artifacts.`);
}

/** `levels` run from the artifact's rules to the global ones. For each type of rule, the narrowest counts. */
export function applyRules(
  levels: readonly (RuleMap | undefined)[],
  type: string,
  proposed: Submission,
  history: readonly Submission[],
  graphOf: GraphOf,
  manners: { readonly as: Server; readonly isLenient?: boolean } = { as: "apicurio" },
): void {
  const setting = (rule: RuleType): string => levels.find((rules) => rules?.has(rule))?.get(rule) ?? "NONE";

  const validity = setting("VALIDITY");
  requireJudgeable("VALIDITY", validity, [type]);
  const flaw = validity !== "NONE" && flawOf(type, proposed, graphOf, validity === "FULL");
  if (flaw) throw new Refusal(409, "RuleViolationException", `The ${type} schema is not valid: ${flaw}`, []);

  const level = setting("COMPATIBILITY");
  if (level === "NONE" || history.length === 0) return;
  requireJudgeable("COMPATIBILITY", level, [type]);
  const causes = causesOf({
    ...manners,
    type,
    level,
    proposed: graphOf(proposed),
    history: history.map((submission) => ({ graph: graphOf(submission), label: "" })),
  });
  if (causes.length === 0) return;
  const reasons = causes.map(({ description }) => description).join("; ");
  throw new Refusal(409, "RuleViolationException", `The schema breaks the rule ${level}: ${reasons}`, causes);
}

function causesOf(given: Case): (Violation & { code?: string })[] {
  const isApicurio = given.as === "apicurio";
  try {
    // For Avro it sees a change inside a reference, which a real Apicurio misses.
    const { violations } = judge(isApicurio && given.type === "JSON" ? withNewReferences(given) : given);
    return violations.map(({ description, context, code }) =>
      isApicurio
        ? { description: code ? `${code}: ${description}` : description, context }
        : { description, context, code },
    );
  } catch (error) {
    if (!(error instanceof SerdeError)) throw error;
    throw new Refusal(422, "UnprocessableSchemaException", `Cannot judge the schema: ${error.message}`);
  }
}

function flawOf(type: string, submission: Submission, graphOf: GraphOf, isFull: boolean): string | undefined {
  try {
    if (type === "AVRO") return avroFlaw(parseAvro(graphOf(submission), DEFAULT_LIMITS));
    if (type === "JSON" && isFull) return fullJsonFlaw(new JsonSchema(graphOf(submission), DEFAULT_LIMITS));
    if (type === "PROTOBUF") parseProtobuf(graphOf(submission));
    else parseJson(submission.text);
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

function fullJsonFlaw(schema: JsonSchema): string | undefined {
  const { root, documents, targets } = schema;
  if (root.document.draft === "2019-09") return "draft 2019-09 is not supported";
  const used = new Set([root, ...targets.values()].map(({ document }) => document));
  const unused = documents.find((document) => !used.has(document));
  return unused ? `the reference "${unused.place}" is not used` : jsonFlaw(schema);
}
