import type { Formula, Formulas, Of } from "./formula";

/** A value; or the proof that there is none; or neither. */
export type Found = { readonly value: unknown } | "none" | "unknown";

export interface Searcher {
  readonly make: Formulas;
  /** For a part of the value that is being built. */
  find(formula: Formula): Found;
}

/** What a value must meet, with no choice left in it. */
export class Facts {
  /** The newest come first, since a contradiction is likeliest there. */
  constructor(readonly all: readonly Formula[]) {}

  with<Kind extends Formula["kind"]>(kind: Kind): Of<Kind>[] {
    return this.all.filter((fact): fact is Of<Kind> => fact.kind === kind);
  }

  without<Kind extends Formula["kind"]>(kind: Kind): Of<Kind>[] {
    return this.with("not").flatMap(({ inner }) => (inner.kind === kind ? [inner as Of<Kind>] : []));
  }

  sizes(type: number): { min: number; max: number } {
    const sizes = this.with("size").filter(({ on }) => on === type);
    return {
      min: Math.max(0, ...sizes.map(({ min }) => min)),
      max: Math.min(...sizes.map(({ max }) => max)),
    };
  }
}

/** The first value. There is none only if no try has any. */
export function firstOf<Try, Result extends object>(
  tries: Iterable<Try>,
  find: (each: Try) => Result | "none" | "unknown",
): Result | "none" | "unknown" {
  let failure: "none" | "unknown" = "none";
  for (const each of tries) {
    const found = find(each);
    if (typeof found === "object") return found;
    if (found === "unknown") failure = found;
  }
  return failure;
}
