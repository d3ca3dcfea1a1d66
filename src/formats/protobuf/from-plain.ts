import { types } from "node:util";
import { NO_BYTES, type Output, writeRecord } from "../../codec/bytes/output";
import { at, Misfit, mismatch, overLimit, within } from "../../codec/misfit";
import { isRecordLike, rejectUnknown } from "../../codec/objects";
import { fromJson, isMessageForm } from "./json-values";
import type { MessageType, ProtoFile } from "./model";
import { attachNote, noteOf } from "./notes";
import { type ProtobufValueOptions, spellingsOf } from "./options";
import { durationOf, isJsonKind, nameInUrl, plainKindOf, timestampOf } from "./plain-forms";

export type WriteMessage = (output: Output, value: unknown, depth: number) => void;
type Convert = (output: Output, value: unknown, depth: number) => unknown;

/** Where the message that an `Any` holds is found, and how it is written. */
export interface Packing {
  readonly file: ProtoFile;
  readonly writerOf: (type: MessageType) => WriteMessage;
}

/** For a type that has a plain form: the function that gives any of its forms as the message form. */
export function messageFormOf(
  type: MessageType,
  options: ProtobufValueOptions,
  packing: Packing,
): Convert | undefined {
  const kind = plainKindOf(type);
  if (type.fullName === "google.protobuf.FieldMask")
    return (_, value) => (Array.isArray(value) ? { paths: value } : value);
  if (kind === undefined) return undefined;
  if (isJsonKind(kind)) {
    const prefersJson = options.wellKnownTypes === "plain" && kind !== "ListValue";
    return ({ limits }, value, depth) =>
      !prefersJson && isMessageForm(kind, value, limits.maxDepth)
        ? value
        : fromJson(kind, value, depth + 1, limits);
  }
  const whole = wholeCheck(type);
  if (kind === "Timestamp")
    return (_, value) =>
      typeof value === "string" || types.isDate(value) ? timestampOf(value) : whole(value);
  if (kind === "Duration")
    return (_, value) => (typeof value === "string" ? durationOf(value) : whole(value));
  if (kind === "wrapper")
    return (_, value) =>
      isRecordLike(value) || value === null || value === undefined ? whole(value) : { value };
  return (output, value, depth) =>
    isRecordLike(value) && value["@type"] !== undefined ? pack(output, value, depth, packing) : whole(value);
}

/** Some other library's time or box has none or only some of the fields, and must not go out as their defaults. */
function wholeCheck({ fields }: MessageType): (value: unknown) => unknown {
  const spellings = fields.map(spellingsOf);
  const known = new Set([...spellings.flat(), "$typeName"]);
  return (value) => {
    if (isRecordLike(value) && !spellings.every((names) => names.some((name) => value[name] !== undefined)))
      rejectUnknown(value, known);
    return value;
  };
}

const PACKED_PLAIN: ReadonlySet<string> = new Set(["value"]);

function pack(outer: Output, any: Record<string, unknown>, depth: number, packing: Packing): object {
  const { limits } = outer;
  if (depth >= limits.maxDepth) throw overLimit("the nesting", "maxDepth", limits);
  const { "@type": typeUrl, ...fields } = any;
  if (typeof typeUrl !== "string") throw within(mismatch("string", typeUrl), ".@type");
  const type = packing.file.findMessage(nameInUrl(typeUrl));
  if (!type)
    throw within(
      new Misfit("the schema has no such message; import it, or give { typeUrl, value }"),
      ".@type",
    );
  const write = (output: Output, content: unknown): void => {
    output.itemsLeft = outer.itemsLeft;
    packing.writerOf(type)(output, content, depth + 1);
    outer.itemsLeft = output.itemsLeft;
  };
  if (!plainKindOf(type))
    return { typeUrl, value: writeRecord(limits, NO_BYTES, write, attachNote(fields, noteOf(any))) };
  rejectUnknown(fields, PACKED_PLAIN);
  return { typeUrl, value: at(".value", () => writeRecord(limits, NO_BYTES, write, fields.value)) };
}
