import { compare, isMultiple, isNumeric, type Numeric } from "../../formats/json-schema/decimal";
import { keyOf } from "../../formats/json-schema/exact-keywords";
import { type Finding, MOST_ENTRIES } from "../finding";
import { type Change, changesBetween, type Keyword, stepOf } from "./diff";
import type { Form } from "./forms";
import { describeChange } from "./wording";

interface Objection {
  readonly code: string;
  readonly change: Change;
  readonly path: string;
}

/** The server's name for what it refuses, or what it finds further down, or nothing. */
export type Verdict = string | readonly Objection[] | false | undefined;

/** A server's judge. A keyword that it lacks is never compared. */
export type Table = { readonly [Kind in Keyword]?: (change: Change<Kind>, judge: Comparison) => Verdict };

/** One server's comparison of two schemas. */
export class Comparison {
  readonly #known = new Map<Form, Map<Form, readonly Objection[]>>();

  constructor(private readonly table: Table) {}

  objections(writer: Form, reader: Form): readonly Objection[] {
    const byReader = this.#known.get(writer) ?? new Map<Form, readonly Objection[]>();
    this.#known.set(writer, byReader);
    // A pair that is still being judged counts as compatible, which ends a recursion.
    if (!byReader.has(reader))
      byReader.set(reader, []).set(
        reader,
        changesBetween(writer, reader).flatMap((change) => this.judge(change)),
      );
    return byReader.get(reader) ?? [];
  }

  accepts(writer: Form, reader: Form): boolean {
    return this.objections(writer, reader).length === 0;
  }

  judge(change: Change): readonly Objection[] {
    const verdict = this.table[change.keyword]?.(change as never, this);
    const found = typeof verdict === "string" ? [{ code: verdict, change, path: "" }] : verdict || [];
    return found
      .slice(0, MOST_ENTRIES + 1)
      .map((objection) => ({ ...objection, path: stepOf(change) + objection.path }));
  }

  /** The most branches that can be paired one to one. */
  mostPairs(writers: readonly Form[], readers: readonly Form[]): number {
    const owners = new Map<number, number>();
    let shift = 0;
    const pair = (writer: number, tried: Set<number>): boolean =>
      readers.some((_, distance) => {
        // Most branches lie as far from their old place as the one before.
        const index = (writer + shift + distance) % readers.length;
        if (tried.has(index) || !this.accepts(writers[writer] as Form, readers[index] as Form)) return false;
        const owner = owners.get(index);
        tried.add(index);
        if (owner !== undefined && !pair(owner, tried)) return false;
        owners.set(index, writer);
        shift = (index + readers.length - (writer % readers.length)) % readers.length;
        return true;
      });
    return writers.filter((_, index) => pair(index, new Set())).length;
  }

  findings(writer: Form, reader: Form, root: string): Finding[] {
    return this.objections(writer, reader).map(({ code, change, path }) => ({
      weight: "violation",
      code,
      path: root + path,
      context:
        `${change.reader.site.pointer}${change.keyword === "properties" ? `/properties/${change.name}` : ""}` ||
        "/",
      problem: describeChange(change),
    }));
  }
}

// What the two tables share. Each takes the start of the server's names.

/** A bound may widen or go. */
export function bound(name: string, isLower: boolean): (change: Pick<Change, "was" | "is">) => Verdict {
  return ({ was, is }) => {
    if (!isNumeric(is)) return undefined;
    if (!isNumeric(was)) return `${name}_ADDED`;
    const order = compare(is, was);
    return isLower ? order > 0 && `${name}_INCREASED` : order < 0 && `${name}_DECREASED`;
  };
}

/** Compared as text. It may go. */
export function fixed(name: string): (change: Pick<Change, "was" | "is">) => Verdict {
  return ({ was, is }) => is !== undefined && `${name}_${was === undefined ? "ADDED" : "CHANGED"}`;
}

export function divisor(added: string, changed: string): (change: Pick<Change, "was" | "is">) => Verdict {
  return ({ was, is }) =>
    is !== undefined && (was === undefined ? added : !isMultiple(was as Numeric, is as Numeric) && changed);
}

export function hasAll(whole: readonly unknown[] = [], part: readonly unknown[] = []): boolean {
  const keys = new Set(whole.map(keyOf));
  return part.every((value) => keys.has(keyOf(value)));
}

/** What `additionalProperties` or `additionalItems` leaves room for. */
export function roomOf(rest: Form | undefined): "open" | "closed" | Form {
  return rest === undefined || rest.site.schema === true
    ? "open"
    : rest.site.schema === false
      ? "closed"
      : rest;
}
