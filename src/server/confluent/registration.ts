import { isDeepStrictEqual } from "node:util";
import type { DataContract } from "../../core/data-contract";
import { messageOf } from "../../core/errors";
import { withoutContext } from "../../core/subjects";
import { contentHash, matcher } from "../content-match";
import { newArtifact, type RuleMap, type Submission, type Version } from "../model";
import { type Call, jsonBody, objectsIn, requiredText, textIn } from "../router";
import { applyRules } from "../rules";
import { ARTIFACT_TYPES } from "../store";
import { contractFor, contractIn } from "./contracts";
import { invalidSchema, type Manners, refusal } from "./refusals";
import { reprint } from "./reprint";
import { contextIn, qualified, type Subjects } from "./subjects";

export const DEFAULT_LEVELS: Readonly<Record<Manners, string>> = { confluent: "BACKWARD", apicurio: "NONE" };

/** A request that carries a schema, to look it up, test it or register it. */
export class Registration {
  readonly #json: Record<string, unknown>;
  readonly #type: string;
  readonly #given: DataContract;
  readonly #normalizes: boolean;
  readonly #submission: Submission;

  constructor(
    private readonly subjects: Subjects,
    private readonly subject: string,
    call: Call,
    private readonly manners: Manners,
  ) {
    if (manners === "confluent" && !/json|octet-stream/.test(call.headers["content-type"] ?? "json"))
      throw refusal(415, "HTTP 415 Unsupported Media Type");
    const config = subjects.settings.inForce(subject);
    const latest = subjects.find(subject).at(-1)?.content;
    this.#json = jsonBody(call);
    // Apicurio takes a contract, and drops it.
    this.#given = manners === "confluent" ? contractIn(this.#json) : {};
    this.#normalizes = call.query.get("normalize") === "true" || config.normalize === true;
    const contract = contractFor(this.#given, latest?.contract, config);
    const text = textIn(this.#json, "schema");
    if (!text) {
      // A contract alone makes a new version of the latest text.
      if (!latest || !(this.#given.metadata ?? this.#given.ruleSet)) throw invalidSchema("it is empty");
      this.#type = latest.type;
      this.#submission = { text: latest.text, references: latest.references, contract };
      return;
    }
    this.#type = textIn(this.#json, "schemaType") ?? "AVRO";
    if (!ARTIFACT_TYPES.includes(this.#type)) throw invalidSchema(`there is no type ${this.#type}`);
    const sent = { text, references: this.#references(), contract };
    this.#submission = manners === "confluent" ? { ...sent, text: this.#reprinted(sent) } : sent;
  }

  /** The version with this text. Its contract counts as far as the request names one. */
  lookUp(deleted: boolean): Version | undefined {
    const alike = this.#alike(deleted);
    const parts = (["metadata", "ruleSet"] as const).filter((part) => this.#given[part]);
    if (parts.length === 0) return alike.find(({ content }) => !content.contract) ?? alike[0];
    return alike.find(({ content }) =>
      parts.every((part) => isDeepStrictEqual(content.contract?.[part], this.#submission.contract?.[part])),
    );
  }

  register(): Version {
    const { subjects, subject } = this;
    const { id, version } = this.#json;
    const hasOwnId = Number.isSafeInteger(id) && (id as number) >= 0;
    const found = this.#alike(false).find(({ content }) =>
      isDeepStrictEqual(content.contract, this.#submission.contract),
    );
    if (found && (!hasOwnId || found.content.contentId === id)) return found;
    requireMode(subjects, subject, hasOwnId ? ["IMPORT"] : ["READWRITE"]);
    if (!hasOwnId) this.judge(subjects.find(subject));

    const store = subjects.storeToWrite(contextIn(subject));
    const artifact =
      subjects.artifact(subject) ?? newArtifact({ artifactId: withoutContext(subject) }, this.#type);
    const ordinal =
      Number.isSafeInteger(version) && (version as number) > 0 ? (version as number) : undefined;
    const taken = hasOwnId && store.findContent(({ contentId }) => contentId === id);
    if (taken && taken.hash !== contentHash(this.#submission))
      throw refusal(42205, `Another schema has the id ${id}.`);
    if (
      ordinal !== undefined &&
      (hasOwnId ? artifact.versions.some((held) => held.ordinal === ordinal) : ordinal !== artifact.added + 1)
    )
      throw invalidSchema(`it cannot be version ${ordinal}`);
    // A subject's level may be older than its artifact.
    const config = subjects.settings.own(subject) ?? {};
    const added = store.append(
      artifact,
      { ...this.#submission, type: this.#type },
      ordinal,
      hasOwnId ? (id as number) : undefined,
    );
    subjects.settings.set(subject, config);
    return added;
  }

  /** Throws unless the rules would take it after these versions. */
  judge(versions: readonly Version[]): void {
    const { subjects, subject, manners } = this;
    const {
      compatibility,
      compatibilityGroup: group,
      compatibilityPolicy: policy,
    } = subjects.settings.inForce(subject);
    const groupOf = ({ contract }: Submission): unknown => group && contract?.metadata?.properties?.[group];
    const history = versions
      .map(({ content }) => content)
      .filter((content) => groupOf(content) === groupOf(this.#submission));
    const level = compatibility ?? DEFAULT_LEVELS[manners];
    if (level !== "NONE" && history.length > 0 && history.at(-1)?.type !== this.#type)
      throw refusal(409, "The subject has a schema of another type.", [
        { description: "the schema is of another type" },
      ]);
    const own: RuleMap = new Map([["COMPATIBILITY", level]]);
    const levels = [own, subjects.artifact(subject)?.rules, subjects.store(".").rules];
    applyRules(
      levels,
      this.#type,
      this.#submission,
      history,
      (each) => subjects.graphOf(each, contextIn(subject)),
      {
        as: manners,
        isLenient: policy === "LENIENT",
      },
    );
  }

  /** Newest first. A text that came in through another API is not yet in this one's words. */
  #alike(deleted: boolean): Version[] {
    const bare = ({ text, references }: Submission): Submission => ({ text, references });
    const matches = matcher(
      this.#type,
      bare(this.#submission),
      this.#normalizes && this.manners === "apicurio",
    );
    const isAlike = ({ content }: Version): boolean => {
      try {
        return this.manners === "confluent" && matches({ ...bare(content), text: this.#reprinted(content) });
      } catch {
        return false;
      }
    };
    const versions = this.subjects.find(this.subject, deleted).reverse();
    const exact = versions.filter(({ content }) => matches(bare(content)));
    return exact.length > 0 ? exact : versions.filter(isAlike);
  }

  #reprinted(submission: Submission): string {
    return reprint(this.#type, this.subjects.graphOf(submission, contextIn(this.subject)), this.#normalizes);
  }

  #references(): Submission["references"] {
    return objectsIn(this.#json, "references").map((reference) => {
      const [artifactId, number, name] = ["subject", "version", "name"].map((key) =>
        requiredText(reference, key),
      ) as [string, string, string];
      try {
        return {
          artifactId,
          version: this.subjects.version(qualified(contextIn(this.subject), artifactId), number).version,
          name,
        };
      } catch (error) {
        throw invalidSchema(`the reference "${name}" is missing. ${messageOf(error)}`);
      }
    });
  }
}

export function requireMode(subjects: Subjects, subject: string, allowed: readonly string[]): void {
  const mode = subjects.settings.modeInForce(subject);
  if (!allowed.includes(mode))
    throw refusal(42205, `Subject ${subject} is in the mode ${mode}, not ${allowed.join(" or ")}.`);
}
