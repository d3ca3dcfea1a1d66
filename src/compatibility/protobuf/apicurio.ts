import {
  type EnumType,
  type Field,
  type MessageType,
  type ProtoFile,
  typeName,
} from "../../formats/protobuf/model";
import type { Finding } from "../finding";
import { describeField, isReserved, type Pair, type Table } from "./diff";

function objection(owner: string, member: string | undefined, problem: string): Finding {
  return { weight: "violation", context: `/${owner}`, path: member ? `${owner}.${member}` : owner, problem };
}

/** It reads the file's own text, and sees no groups or extensions there. */
const isSeen = ({ source }: Field): boolean => !source.isGroup && !source.extendee;
const isCompared = ({ isOwn, writer }: Pair): boolean => isOwn && !writer.isGroupBody;

/** A name with a dot is taken as it is spelled. */
function typeText({ type, source }: Field): string {
  if (source.keyType) return `${source.keyType} ${source.type}`;
  return source.type.includes(".") ? source.type.replace(/^\./, "") : typeName(type);
}

function reservationsLost({ name, reserved }: MessageType, reader: MessageType | undefined): Finding | false {
  const ranges = [...(reader?.reserved.ranges ?? [])].sort(([a], [b]) => a - b);
  const isCovered = ([from, to]: readonly [number, number]): boolean =>
    ranges.reduce((next, [start, end]) => (start <= next ? Math.max(next, end + 1) : next), from) >= to + 1;
  const isKept =
    reserved.ranges.every(isCovered) && [...reserved.names].every((each) => reader?.reserved.names.has(each));
  return !isKept && objection(name, undefined, "the reader has dropped a reservation, or uses it");
}

function fieldsLost({ writer, reader }: { writer: MessageType; reader?: MessageType }): (Finding | false)[] {
  const kept = reader?.fields.filter(isSeen) ?? [];
  const [names, byNumber] = [
    new Set(kept.map(({ name }) => name)),
    new Map(kept.map((field) => [field.number, field])),
  ];
  return writer.fields.filter(isSeen).map(({ name, number }) => {
    const other = byNumber.get(number);
    if (other && other.name !== name)
      return objection(writer.name, name, `the reader calls the field ${other.name}`);
    const isRetired = reader?.reserved.names.has(name) && isReserved(reader, number);
    return (
      !names.has(name) &&
      !isRetired &&
      objection(
        writer.name,
        name,
        "the reader lacks the field, and does not reserve both its name and its number",
      )
    );
  });
}

function valuesLost({ writer, reader }: Pair<EnumType>): (Finding | false)[] {
  const [written, read] = [writer, reader].map(
    ({ values }) => new Map([...values].map(([name, number]) => [number, name])),
  );
  return [...writer.values].map(([name, number]) => {
    const isMoved = (reader.values.get(name) ?? number) !== number;
    const isRenamed = written?.get(number) !== read?.get(number);
    return (
      (isMoved || isRenamed) &&
      objection(writer.name, name, `the reader has no value of this name and the number ${number}`)
    );
  });
}

export function apicurioTable({ syntax }: ProtoFile): Table<Finding> {
  return {
    rpc: ({ name, isRemoved }) => [
      objection(
        name,
        undefined,
        isRemoved ? "the reader lacks the method" : "the method's signature has changed",
      ),
    ],
    message: ({ message }) =>
      message.isGroupBody ? [] : [reservationsLost(message, undefined), ...fieldsLost({ writer: message })],
    members(change) {
      const { writer, reader } = change.pair;
      if (!isCompared(change.pair)) return [];
      const names = new Set(writer.fields.map(({ name }) => name));
      const required = reader.fields.filter(
        (field) => field.source.label === "required" && isSeen(field) && !names.has(field.name),
      );
      return [
        reservationsLost(writer, reader),
        ...fieldsLost(change.pair),
        ...required.map(
          ({ name }) =>
            syntax === "proto2" && objection(writer.name, name, "the writer lacks the required field"),
        ),
      ];
    },
    namesake({ pair, written, read }) {
      if (!isCompared(pair) || !isSeen(written) || !isSeen(read)) return [];
      const object = (problem: string): Finding => objection(pair.writer.name, written.name, problem);
      const isRetyped = typeText(written) !== typeText(read) || written.source.label !== read.source.label;
      return [
        written.number !== read.number &&
          object(`written as number ${written.number}, and read as number ${read.number}`),
        isRetyped && object(`written as ${describeField(written)}, and read as ${describeField(read)}`),
      ];
    },
    values: ({ pair }) => (pair.isOwn ? valuesLost(pair) : []),
  };
}
