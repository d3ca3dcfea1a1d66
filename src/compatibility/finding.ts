import { inspect } from "node:util";
import { Misfit } from "../codec/misfit";
import { messageOf } from "../core/errors";
import type { SchemaGraph } from "../core/format";
import { DEFAULT_LIMITS, isStackOverflow, type Limits } from "../core/limits";
import type { Incompatibility } from "./report";

export type Server = "confluent" | "apicurio";
export type Proof = Pick<Incompatibility, "effect" | "example" | "messageName" | "outcome">;

export interface Finding extends Pick<Incompatibility, "path" | "context" | "advice" | "code"> {
  readonly problem: string;
  /** A suspect is a violation if `prove` shows it, and else undecided. A warning that `prove` cannot show is dropped. */
  readonly weight: "violation" | "suspect" | "warning";
  prove?(): Proof | undefined;
}

export interface Question {
  /** Undefined asks what happens to records. */
  readonly as: Server | undefined;
  readonly isReaderNewer: boolean;
  /** Confluent's `compatibilityPolicy`. */
  readonly isLenient?: boolean;
}

export interface Judge<Schema> {
  parse(graph: SchemaGraph): Schema;
  findings(writer: Schema, reader: Schema, question: Question): Iterable<Finding>;
}

/** Of each list in a report. */
export const MOST_ENTRIES = 100;

/** An example is small, though a schema can make its least record as large as it likes. */
export const EXAMPLE_LIMITS: Required<Limits> = {
  ...DEFAULT_LIMITS,
  maxPayloadBytes: 1 << 20,
  maxCollectionLength: 200_000,
};

/** Undefined where the example cannot be written. */
export function attempt<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof Misfit || isStackOverflow(error)) return undefined;
    throw error;
  }
}

/** What a reader makes of an example. Its limits are not the schema's fault, so they prove nothing. */
export function readOut(read: () => unknown): { readonly value: unknown } | Proof | undefined {
  try {
    return { value: read() };
  } catch (error) {
    if (isStackOverflow(error) || (error instanceof Misfit && error.code === "LIMIT_EXCEEDED"))
      return undefined;
    if (!(error instanceof Misfit)) return { effect: "refused", outcome: messageOf(error) };
    const path = error.path.replace(/^\./, "");
    return { effect: "refused", outcome: path ? `${path}: ${error.problem}` : error.problem };
  }
}

export function shown(value: unknown): string {
  return inspect(value, { breakLength: Number.POSITIVE_INFINITY, maxArrayLength: 10, maxStringLength: 60 });
}
