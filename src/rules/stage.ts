import type { InnerContext } from "../core/context";
import { Later } from "../core/later";
import { ANY_JSON, type Layout, type View } from "../core/view";
import type { Runtime } from "./runtime";

/** Turns one record's value into the next. It may throw a `Later`. */
export type Step = (value: unknown, context: InnerContext) => unknown;

/** A rule that is ready to run. A condition's step gives its verdict, and a transform's the new value. */
export interface Execution {
  readonly run: Step;
  /** Fetches what the first record will need. */
  prepare?(context: InnerContext): Promise<void>;
}

/** What a list of rules works on: a record's tree, the JSON of a migration, or the bytes of a body. */
export interface Medium {
  /** Undefined for bytes. */
  readonly layout: Layout | undefined;
  readonly encoding: View["encoding"];
  /** Checks what a rule has made, and fills in what it left out. */
  settle(tree: unknown): unknown;
  toValue(tree: unknown): unknown;
  fromValue(value: unknown): unknown;
}

/** The subjects that a record may have been written under, which its keys go by. */
export interface Subjects {
  /** The likeliest, if it is known without asking. */
  first(context: InnerContext): string | undefined;
  all(context: InnerContext): Promise<readonly string[]>;
}

export interface Stage {
  readonly medium: Medium;
  readonly subjects: Subjects;
  readonly runtime: Runtime;
}

const same = (value: unknown): unknown => value;

export const JSON_MEDIUM: Medium = {
  layout: ANY_JSON,
  encoding: undefined,
  settle: same,
  toValue: same,
  fromValue: same,
};
export const BYTES_MEDIUM: Medium = { ...JSON_MEDIUM, layout: undefined };

export function mediumOf(view: View): Medium {
  return {
    layout: view.layout,
    encoding: view.encoding,
    settle: (tree) => consume(view.write(tree), view.read),
    toValue: (tree) => consume(view.write(tree), view.toValue),
    fromValue: (value) => consume(view.fromValue(value), view.read),
  };
}

/** A draft lies in memory that it shares with other records, and may hold clear text. It is wiped once it is read. */
export function consume<Result>(draft: Buffer, read: (body: Buffer) => Result): Result {
  try {
    return read(draft);
  } finally {
    draft.fill(0);
  }
}

/** Runs steps in turn. Where one must wait, the others follow it. */
export function runSteps(steps: readonly Step[], start: unknown, context: InnerContext, from = 0): unknown {
  let value = start;
  let index = from;
  try {
    for (; index < steps.length; index++) value = (steps[index] as Step)(value, context);
    return value;
  } catch (error) {
    throw error instanceof Later ? resumed(error, steps, context, index + 1) : error;
  }
}

function resumed(later: Later, steps: readonly Step[], context: InnerContext, from: number): Later {
  return later.chain((value) => runSteps(steps, value, context, from));
}

/** A step that runs conditions on a part of its value, and gives another part on. */
export function checker<Whole>(
  steps: readonly Step[],
  checked: (whole: Whole) => unknown,
  kept: (whole: Whole) => unknown,
): Step {
  const afterWait = (later: Later, whole: Whole): Later => later.chain(() => kept(whole));
  return (whole, context) => {
    try {
      runSteps(steps, checked(whole as Whole), context);
    } catch (error) {
      throw error instanceof Later ? afterWait(error, whole as Whole) : error;
    }
    return kept(whole as Whole);
  };
}
