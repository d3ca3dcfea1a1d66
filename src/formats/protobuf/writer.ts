import type { Output } from "../../codec/bytes/output";
import { mismatch, within } from "../../codec/misfit";
import { isRecordLike, rejectUnknown } from "../../codec/objects";
import { Program, quote, readProperty } from "../../codec/program";
import { lazy } from "../../core/lazy";
import type { Limits } from "../../core/limits";
import { FieldCode, type MessageCode } from "./field-writer";
import { messageFormOf, type Packing, type WriteMessage } from "./from-plain";
import { allSpellings, fromGenerated } from "./generated-values";
import { freeFields, type MessageType, type ProtoFile } from "./model";
import { noteOf } from "./notes";
import { type Oneof, oneofsOf } from "./oneofs";
import { type ProtobufValueOptions, propertyOf } from "./options";
import { perType } from "./per-type";
import { isJsonKind, plainKindOf } from "./plain-forms";
import { MOST_INLINE_FIELDS, SharedFunctions } from "./shared-functions";
import { givenTwice, notGiven, type WrittenField, wideWriter } from "./wide-writer";

export interface WriterOptions extends ProtobufValueOptions {
  readonly rejectUnknownFields?: boolean;
}

/** Generates the function that checks a value and writes it, in one pass and in the order of field numbers. */
export function compileWriter(
  file: ProtoFile,
  type: MessageType,
  options: WriterOptions,
  limits: Required<Limits>,
): (output: Output, value: unknown) => void {
  const writerOf = perType((root): WriteMessage => {
    const program = new Program(limits);
    const code = new WriterCode(program, options, { file, writerOf });
    return program.link(`(output, value, depth = 0) => { ${code.anyForm(root)} }`);
  });
  return writerOf(type) as (output: Output, value: unknown) => void;
}

class WriterCode {
  readonly #fields: FieldCode;
  /** The function that writes a type's message form. */
  readonly #functionFor = perType((type): string =>
    this.program.define("output, message, depth", () => this.#message(type)),
  );
  readonly #conversionFor = perType((type) => messageFormOf(type, this.options, this.packing));

  constructor(
    private readonly program: Program,
    private readonly options: WriterOptions,
    private readonly packing: Packing,
  ) {
    this.#fields = new FieldCode(program);
  }

  /** The statement that writes `value`, which may be the message form or a plain one. */
  anyForm(type: MessageType, place?: string): string {
    const convert = this.#conversionFor(type);
    if (!convert) return this.#messageForm(type);
    const original = place ? `note?.originalOf(${place}, value) ?? ` : "";
    return this.#messageForm(type, original + this.program.call(convert, "output", "value", "depth"));
  }

  #messageForm(type: MessageType, value = "value"): string {
    return `${this.#functionFor(type)}(output, ${value}, depth);`;
  }

  #message(type: MessageType): string {
    const { program, options } = this;
    const oneofs = oneofsOf(type.fields, options.rejectUnknownFields);
    const spelled = allSpellings(type.fields);
    // JSON is converted as a whole, so all that is inside has the message form by now.
    const nested: MessageCode = isJsonKind(plainKindOf(type))
      ? (held) => this.#messageForm(held)
      : (held, place) => this.anyForm(held, place);
    const fields = type.fields
      .toSorted((a, b) => a.number - b.number)
      .map((field): WrittenField => {
        const property = propertyOf(field, options);
        return {
          field,
          spellings: [property, ...(spelled.get(field) ?? []).filter((spelling) => spelling !== property)],
          oneof: oneofs.get(field.oneof),
          takesNull:
            plainKindOf(field.type) === "Value" && field.label !== "repeated" && field.label !== "map",
        };
      });
    const names = lazy(() => new Set([...fields, ...oneofs.values()].flatMap(({ spellings }) => spellings)));
    const adapter = lazy(() =>
      fromGenerated(type, options.rejectUnknownFields === false ? undefined : names()),
    );
    const adapt = (output: Output, message: Record<string, unknown>, depth: number): unknown =>
      adapter()(output, message, depth);
    return `${program.descend()}
      if (message?.constructor !== Object && !${program.call(isRecordLike, "message")}) throw ${program.call(mismatch, quote(`message ${type.fullName}`), "message")};
      if (message.$typeName !== undefined || message._unknownFields !== undefined) message = ${program.call(adapt, "output", "message", "depth")};
      ${options.rejectUnknownFields ? `${program.call(rejectUnknown, "message", program.constant(names()))};` : ""}
      ${program.count("output", freeFields(type))}
      const note = ${program.call(noteOf, "message")};
      ${fields.length > MOST_INLINE_FIELDS ? this.#byTable(fields, nested) : this.#inline(fields, [...oneofs.values()], nested)}
      if (note !== undefined) note.writeUnknown(output, ${program.constant(new Set(type.fields.map(({ number }) => number)))}, depth);`;
  }

  #byTable(fields: readonly WrittenField[], nested: MessageCode): string {
    const shared = new SharedFunctions(this.program);
    const table = fields.map((entry) => ({
      ...entry,
      write: shared.indexOf(
        "output, value, number, note, depth",
        this.#fields.present(entry.field, "number", nested),
      ),
    }));
    return `${this.program.call(wideWriter(table), shared.list(), "output", "message", "note", "depth")};`;
  }

  #inline(fields: readonly WrittenField[], oneofs: readonly Oneof[], nested: MessageCode): string {
    const { program } = this;
    const cases = oneofs.map((oneof) => {
      const given = oneof.spellings.map((spelling) => readProperty("message", spelling)).join(" ?? ");
      return `let oneof${oneof.index}, case${oneof.index} = ${given || "undefined"};
        if (case${oneof.index} !== undefined) case${oneof.index} = ${program.constant(oneof)}.caseOf(case${oneof.index});`;
    });
    return `let step = "", value, other;
      ${cases.join("\n")}
      try {
        ${fields.map((entry) => this.#field(entry, nested)).join("\n")}
      } catch (error) { throw ${program.call(within, "error", "step")}; }`;
  }

  #field(
    { field, spellings: [property, ...others], oneof, takesNull }: WrittenField,
    nested: MessageCode,
  ): string {
    const { program } = this;
    const also = (spelling: string, code: string): string => `if ((other = ${code}) !== undefined) {
        if (value !== undefined && value !== other) throw ${program.call(givenTwice, quote(spelling))};
        value = other;
      }`;
    const steps = others.map((spelling) => also(spelling, readProperty("message", spelling)));
    let isGiven = takesNull ? "value !== undefined" : "value !== undefined && value !== null";
    let claim = "";
    if (oneof) {
      const [member, chosen, object] = [`oneof${oneof.index}`, `case${oneof.index}`, program.constant(oneof)];
      steps.push(
        `if (${chosen} !== undefined && ${chosen}.number === ${field.number}) ${also(oneof.name, `${chosen}.value`)}`,
      );
      // Beside another member, `null` says only that this one is not set.
      if (takesNull) isGiven += ` && (value !== null || !(${member} || ${object}.isSetIn(message)))`;
      claim = `if (${member}) throw ${object}.clash(${member}); ${member} = ${quote(property)};`;
    }
    return `step = ${quote(`.${property}`)}; value = ${readProperty("message", property)};
      ${steps.join("\n")}
      if (${isGiven}) {
        ${claim}
        ${this.#fields.present(field, field.number, nested)}
      } ${field.label === "required" ? `else throw ${program.call(notGiven)};` : ""}`;
  }
}
