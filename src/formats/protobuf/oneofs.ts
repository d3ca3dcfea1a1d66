import { Misfit, mismatch, notAmong, within } from "../../codec/misfit";
import { isRecordLike } from "../../codec/objects";
import { generatedNames } from "./generated-values";
import type { Field } from "./model";
import { spellingsOf } from "./options";
import { plainKindOf } from "./plain-forms";

/** A oneof as a writer sees it: its member may come as a field, or as `{ case, value }` or `{ $case }` under its own name. */
export class Oneof {
  /** The names that it goes by, but for any that a field has. */
  readonly spellings: readonly string[];
  readonly #members = new Map<unknown, Field>();

  constructor(
    readonly name: string,
    readonly index: number,
    taken: ReadonlySet<string>,
    /** The option `rejectUnknownFields`. */
    private readonly isStrict: boolean | undefined,
  ) {
    this.spellings = [...new Set([...generatedNames(name), name])].filter((spelling) => !taken.has(spelling));
  }

  add(field: Field): void {
    for (const spelling of [...generatedNames(field.name), ...spellingsOf(field)])
      this.#members.set(spelling, field);
  }

  /** The member that `given` names. protobufjs puts a member's name here, which says nothing more. */
  caseOf(given: unknown): { number: number; value: unknown } | undefined {
    if (given === undefined || given === null) return undefined;
    const fail = (misfit: Misfit): unknown => within(misfit, `.${this.spellings[0]}`);
    if (!isRecordLike(given) || !("case" in given || "$case" in given)) {
      if (this.isStrict ?? !this.#members.has(given)) throw fail(mismatch("{ case, value }", given));
      return undefined;
    }
    // ts-proto has `$case`, and the value under that name or under `value`.
    const name = given.case ?? given.$case;
    const value = "$case" in given && !("value" in given) ? given[name as string] : given.value;
    if (name === undefined && value === undefined) return undefined;
    const field = this.#members.get(name);
    if (!field) {
      const names = new Set([...this.#members.values()].map(({ camelName }) => camelName));
      throw fail(notAmong(`a case of ${this.name}`, [...names], name));
    }
    if (value === undefined || (value === null && plainKindOf(field.type) !== "Value"))
      throw fail(new Misfit("the case has no value"));
    return { number: field.number, value };
  }

  /** Whether a member has a value other than `null`. */
  isSetIn(message: Record<string, unknown>): boolean {
    return Object.keys(message).some((key) => this.#members.has(key) && (message[key] ?? null) !== null);
  }

  clash(earlier: string): Misfit {
    return new Misfit(`only one field of the oneof ${this.name} may be set, but so is ${earlier}`);
  }
}

export function oneofsOf(
  fields: readonly Field[],
  isStrict: boolean | undefined,
): Map<string | undefined, Oneof> {
  const taken = new Set(fields.flatMap(spellingsOf));
  const oneofs = new Map<string | undefined, Oneof>();
  for (const field of fields) {
    if (field.oneof === undefined) continue;
    const oneof = oneofs.get(field.oneof) ?? new Oneof(field.oneof, oneofs.size, taken, isStrict);
    oneofs.set(field.oneof, oneof);
    oneof.add(field);
  }
  return oneofs;
}
