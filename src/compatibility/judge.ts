import { compact } from "../core/compact";
import { SerdeError } from "../core/errors";
import type { SchemaGraph } from "../core/format";
import { avroJudge } from "./avro/judge";
import { type Finding, type Judge, MOST_ENTRIES, type Proof, type Question } from "./finding";
import { jsonSchemaJudge } from "./json-schema/judge";
import { protobufJudge } from "./protobuf/judge";
import type { CompatibilityReport, Incompatibility } from "./report";

export interface Earlier {
  readonly graph: SchemaGraph;
  /** What the report calls it. */
  readonly label: string;
}

export interface Case extends Omit<Question, "isReaderNewer"> {
  /** The artifact type. */
  readonly type: string;
  readonly level: string;
  readonly proposed: SchemaGraph;
  /** Oldest first. */
  readonly history: readonly Earlier[];
}

const JUDGES: Readonly<Record<string, Judge<unknown>>> = {
  AVRO: avroJudge,
  JSON: jsonSchemaJudge,
  PROTOBUF: protobufJudge,
};
const CONSEQUENCES = {
  BACKWARD: "the new schema cannot read old records",
  FORWARD: "the old schema cannot read new records",
};

export function isJudged(type: string | undefined): boolean {
  return type !== undefined && Object.hasOwn(JUDGES, type);
}

/** The versions that a level looks at. */
export function withinLevel<Version>(level: string, history: readonly Version[]): readonly Version[] {
  return level === "NONE" ? [] : level.endsWith("_TRANSITIVE") ? history : history.slice(-1);
}

export function judge({ type, level, proposed, history, ...question }: Case): CompatibilityReport {
  const format = isJudged(type) ? JUDGES[type] : undefined;
  if (!format)
    throw new SerdeError("UNSUPPORTED", `Avro, JSON Schema and Protobuf can be compared, but not ${type}`);
  const report = new Report();
  const schema = format.parse(proposed);
  for (const { graph, label } of withinLevel(level, history)) {
    const old = format.parse(graph);
    if (!level.startsWith("FORWARD"))
      report.add(format.findings(old, schema, { ...question, isReaderNewer: true }), "BACKWARD", label);
    if (!level.startsWith("BACKWARD"))
      report.add(format.findings(schema, old, { ...question, isReaderNewer: false }), "FORWARD", label);
  }
  return report.done();
}

/** A server's verdict, with the breaks that it lets through as warnings. */
export function judgeWithWarnings(given: Case): CompatibilityReport {
  if (!given.as) return judge(given);
  const verdict = judge(given.as === "apicurio" ? withNewReferences(given) : given);
  if (!verdict.compatible) return verdict;
  const { violations, warnings, truncated } = judge({ ...given, as: undefined });
  return { ...verdict, warnings: [...violations, ...warnings.filter(({ effect }) => effect)], truncated };
}

/** Apicurio reads old versions with the new one's references, so it misses a change inside one. It opens no import. */
export function withNewReferences(given: Case): Case {
  if (given.type === "PROTOBUF") return given;
  const current = new Map(given.proposed.references.map((reference) => [reference.name, reference]));
  const history = given.history.map(({ graph, label }) => ({
    label,
    graph: { ...graph, references: graph.references.map((own) => current.get(own.name) ?? own) },
  }));
  return { ...given, history };
}

class Report {
  readonly #violations: Incompatibility[] = [];
  readonly #undecided: Incompatibility[] = [];
  readonly #warnings: Incompatibility[] = [];
  readonly #said = new Set<string>();
  #isTruncated = false;

  add(findings: Iterable<Finding>, direction: Incompatibility["direction"], against: string): void {
    for (const { weight, problem, prove, ...finding } of findings) {
      const isWarning = weight === "warning";
      const count = isWarning ? this.#warnings.length : this.#violations.length + this.#undecided.length;
      const key = `${direction} ${finding.path} ${problem}`;
      if (this.#said.has(key)) continue;
      if (count >= MOST_ENTRIES) {
        this.#isTruncated = true;
        if (isWarning) continue;
        return;
      }
      const proof: Proof | undefined = prove?.();
      if (isWarning && prove && !proof) continue;
      const isCertain = weight === "violation" || proof !== undefined;
      const description = [finding.path, ...(isCertain ? [CONSEQUENCES[direction]] : []), problem].join(": ");
      const list = isWarning ? this.#warnings : isCertain ? this.#violations : this.#undecided;
      list.push({ description, ...compact(finding), direction, against, ...proof });
      this.#said.add(key);
    }
  }

  done(): CompatibilityReport {
    const [violations, undecided, warnings] = [this.#violations, this.#undecided, this.#warnings];
    const compatible = violations.length + undecided.length === 0;
    return { compatible, violations, undecided, warnings, truncated: this.#isTruncated };
  }
}
