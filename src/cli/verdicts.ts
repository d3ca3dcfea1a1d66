import type { CompatibilityReport, Incompatibility } from "../compatibility/report";
import type { Violation } from "../core/errors";
import type { Entry } from "./entries";
import { printValue } from "./json-lines";
import type { Terminal } from "./terminal";

type Said = Violation & Partial<Incompatibility>;

export interface Verdict extends Omit<CompatibilityReport, "violations"> {
  readonly violations: readonly Said[];
  /** Whether anything was there to refuse the change. Undefined if the registry does not say. */
  readonly judged?: boolean;
  readonly note?: string;
}

const LONGEST_LINE = 400;

export function verdictFrom(violations: readonly Violation[]): Verdict {
  return { compatible: violations.length === 0, violations, undecided: [], warnings: [], truncated: false };
}

/** The verdict goes to stdout. As text, its note and warnings go to stderr. */
export async function printVerdict(
  terminal: Terminal,
  { file, groupId, artifactId }: Entry,
  verdict: Verdict,
): Promise<void> {
  if (terminal.isJson) return terminal.write(`${printValue({ file, groupId, artifactId, ...verdict })}\n`);
  const { compatible, violations, undecided, warnings, truncated, note } = verdict;
  const lines = [
    `${compatible ? "ok  " : "FAIL"} ${file}`,
    ...violations.map((each) => describe("-", each)),
    ...undecided.map((each) => describe("? undecided:", each)),
    ...(truncated ? ["  … and more"] : []),
  ];
  await terminal.result(lines.join("\n"), verdict);
  if (note) terminal.warn(`  note: ${note}`);
  for (const warning of warnings) terminal.warn(describe("! warning:", warning));
}

function describe(mark: string, said: Said): string {
  const { description, context, code, against, messageName, effect, outcome, advice } = said;
  const example = effect && `${messageName ? `${messageName} ` : ""}${printValue(said.example)}`;
  const details = [
    ["against", against],
    ["rule", code],
    ["example", example],
    [effect, outcome],
    ["advice", advice],
  ];
  return [
    `  ${mark} ${description.replace(/\s*\n\s*/g, " ")}${context && context !== "/" ? ` (at ${context})` : ""}`,
    ...details.flatMap(([name, text]) =>
      name && text
        ? `      ${name.padEnd(8)} ${text.length > LONGEST_LINE ? `${text.slice(0, LONGEST_LINE)}… (--json has all)` : text}`
        : [],
    ),
  ].join("\n");
}
