import { type Field, type FieldType, isMessage, typeName } from "../../formats/protobuf/model";
import type { Finding } from "../finding";
import { describeField, isEnum, type Pair, pathOf, type Table } from "./diff";

/** A scalar may change within its group. */
function groupOf(type: FieldType): string {
  if (isEnum(type) || /^(u?int\d\d|bool)$/.test(typeName(type))) return "varint";
  return typeName(type)
    .replace(/^sint.*/, "sint")
    .replace("sfixed", "fixed")
    .replace("bytes", "string");
}

/** It pairs messages by name, and follows a field only into an imported type that keeps its name. */
function isSeen({ isOwn, writer, reader, via }: Pair): boolean {
  if (isOwn || writer.isMapEntry)
    return isOwn || (via !== undefined && reader.isMapEntry && isSeen(via.pair));
  return writer.fullName === reader.fullName && via !== undefined && isSeen(via.pair);
}

function objection(code: string, pair: Pair, field: Field, problem: string): Finding | undefined {
  if (!isSeen(pair) || field.source.extendee) return undefined;
  const context = `#/${pair.writer.name.replaceAll(".", "/")}/${field.number}`;
  return { weight: "violation", code, context, path: pathOf(pair, field), problem };
}

function typeChange(written: Field, read: Field): string | undefined {
  const kindOf = ({ label, type }: Field): string =>
    label === "map" ? "map" : isMessage(type) ? "message" : "scalar";
  if (kindOf(written) !== kindOf(read)) return "FIELD_KIND_CHANGED";
  if (written.label === "map") return undefined;
  if (groupOf(written.type) !== groupOf(read.type))
    return isMessage(written.type) ? "FIELD_NAMED_TYPE_CHANGED" : "FIELD_SCALAR_KIND_CHANGED";
  const [was, is] = [written.source.label, read.source.label];
  const isNumeric = kindOf(written) === "scalar" && groupOf(written.type) !== "string";
  return isNumeric && was && is && was !== is ? "FIELD_NUMERIC_LABEL_CHANGED" : undefined;
}

const hasOneof = ({ fields }: Pair["reader"], name: string | undefined): boolean =>
  name !== undefined && fields.some(({ oneof }) => oneof === name);

const leftOneof = (pair: Pair, written: Field): Finding | false | undefined =>
  hasOneof(pair.reader, written.oneof) &&
  objection("ONEOF_FIELD_REMOVED", pair, written, `the reader's oneof ${written.oneof} lacks the field`);

export const CONFLUENT: Table<Finding> = {
  package: ({ from, to }) => [
    {
      weight: "violation",
      code: "PACKAGE_CHANGED",
      context: "#/",
      path: "package",
      problem: `written in "${from}", and read in "${to}"`,
    },
  ],
  message: ({ message: { name, isGroupBody } }) => [
    !isGroupBody && {
      weight: "violation",
      code: "MESSAGE_REMOVED",
      context: `#/${name.replaceAll(".", "/")}`,
      path: name,
      problem: "the reader lacks the message",
    },
  ],
  field({ pair, written, read }) {
    const code = typeChange(written, read);
    return [
      code !== undefined &&
        objection(
          code,
          pair,
          written,
          `written as ${describeField(written)}, and read as ${describeField(read)}`,
        ),
      written.oneof !== read.oneof && leftOneof(pair, written),
    ];
  },
  removed: ({ pair, written }) => [
    written.label === "required" &&
      objection("REQUIRED_FIELD_REMOVED", pair, written, "the reader lacks the required field"),
    leftOneof(pair, written),
  ],
  added: ({ pair, read }) => [
    read.label === "required" &&
      objection("REQUIRED_FIELD_ADDED", pair, read, "the writer lacks the required field"),
  ],
  oneof({ pair, name, members }) {
    const moved = members.filter(({ oneof }) => oneof !== name);
    if (moved.length > 0 && hasOneof(pair.writer, name))
      return moved.map((field) =>
        objection("FIELD_MOVED_TO_EXISTING_ONEOF", pair, field, `the field has joined the oneof ${name}`),
      );
    const last = moved.at(-1);
    const wereApart =
      last && moved.some((field) => field !== last && (!field.oneof || field.oneof !== last.oneof));
    return [
      wereApart &&
        objection(
          "MULTIPLE_FIELDS_MOVED_TO_ONEOF",
          pair,
          last,
          `several fields have joined the oneof ${name}`,
        ),
    ];
  },
};
