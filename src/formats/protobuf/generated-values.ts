import { Input } from "../../codec/bytes/input";
import { NO_BYTES, type Output, writeRecord } from "../../codec/bytes/output";
import { at, Misfit } from "../../codec/misfit";
import { isRecordLike, rejectUnknown } from "../../codec/objects";
import type { EsUnknown } from "./generated-schema";
import { fromJson } from "./json-values";
import type { Field, MessageType } from "./model";
import { attachNote, Note } from "./notes";
import { spellingsOf } from "./options";
import { plainKindOf } from "./plain-forms";

// The objects of protobuf-es and ts-proto.

type Message = Record<string, unknown>;

const ESCAPED = ["constructor", "toString", "toJSON", "valueOf"];

/** What the two call a field or a oneof. */
export function generatedNames(name: string): string[] {
  const es = name.replace(/_+(.?)/g, (_, next: string) => next.toUpperCase());
  const words = (/[a-z]/.test(name) ? name : name.toLowerCase()).split("_");
  const tsProto = words
    .map((word, index) => (index === 0 ? word : word.charAt(0).toUpperCase() + word.slice(1)))
    .join("");
  return [ESCAPED.includes(es) ? `${es}$` : es, name.includes("_") ? tsProto : name];
}

/** Each field's names, with those of generated code where no other field has them. */
export function allSpellings(fields: readonly Field[]): Map<Field, string[]> {
  const taken = new Set(fields.flatMap(spellingsOf));
  const isFree = (name: string): boolean => taken.size < taken.add(name).size;
  return new Map(
    fields.map((field) => [field, [...spellingsOf(field), ...generatedNames(field.name).filter(isFree)]]),
  );
}

/**
 * Gives such an object as a plain one. `known` has the names that the schema can write, or is undefined if the caller
 * wants others left out.
 */
export function fromGenerated(
  type: MessageType,
  known: ReadonlySet<string> | undefined,
): (output: Output, message: Message, depth: number) => Message {
  const structs = [...allSpellings(type.fields)].filter(
    ([field]) => plainKindOf(field.type) === "Struct" && plainKindOf(type) !== "Value",
  );
  return ({ limits }, given, depth) => {
    // A spread also leaves behind the defaults of unset fields, which protobuf-es puts on a prototype.
    const { $typeName, $unknown = [], _unknownFields = {}, ...message } = given;
    if (known && $typeName !== undefined) {
      if ($typeName !== type.fullName)
        throw new Misfit(`expected message ${type.fullName}, got one of the type ${String($typeName)}`);
      rejectUnknown(
        Object.fromEntries(Object.entries(message).filter(([, value]) => !isUnset(value))),
        known,
      );
    }
    // There a Struct is always JSON, also where that looks like its message form.
    for (const [{ label }, names] of $typeName === undefined ? [] : structs) {
      const convert = (json: unknown): unknown =>
        isRecordLike(json) && json.$typeName === undefined
          ? fromJson("Struct", json, depth + 1, limits)
          : json;
      const all = (held: unknown): unknown =>
        label === "repeated" && Array.isArray(held)
          ? held.map(convert)
          : label === "map" && isRecordLike(held)
            ? new Map(Object.entries(held).map(([key, json]) => [key, convert(json)]))
            : convert(held);
      for (const name of names)
        if (Object.hasOwn(message, name)) message[name] = at(`.${name}`, () => all(message[name]));
    }
    const unknown = [
      ...($unknown as EsUnknown[]).map(({ no, wireType, data }) => [no * 8 + wireType, data] as const),
      ...Object.entries(_unknownFields as Record<string, Uint8Array[]>).flatMap(([tag, list]) =>
        list.map((data) => [Number(tag), data] as const),
      ),
    ];
    if (unknown.length === 0) return message;
    const write = (output: Output): void => {
      for (const [tag, data] of unknown) {
        output.varint(tag);
        output.raw(data);
      }
    };
    const bytes = writeRecord(limits, NO_BYTES, write, undefined);
    const note = new Note({ keepsDeclared: true });
    note.keepUnknown(new Input(bytes, bytes.length, limits), 0);
    return attachNote(message, note);
  };
}

/** protobuf-es gives every field without presence its zero. */
function isUnset(value: unknown): boolean {
  return typeof value === "object"
    ? Object.values(value ?? {}).every((inner) => inner === undefined)
    : !value;
}
