import type { RecordName } from "../../core/format";
import type { FieldSyntax, Reserved } from "./syntax";

export const WireType = {
  varint: 0,
  fixed64: 1,
  delimited: 2,
  startGroup: 3,
  endGroup: 4,
  fixed32: 5,
} as const;

export const SCALARS = {
  double: WireType.fixed64,
  float: WireType.fixed32,
  int32: WireType.varint,
  uint32: WireType.varint,
  sint32: WireType.varint,
  int64: WireType.varint,
  uint64: WireType.varint,
  sint64: WireType.varint,
  fixed32: WireType.fixed32,
  sfixed32: WireType.fixed32,
  fixed64: WireType.fixed64,
  sfixed64: WireType.fixed64,
  bool: WireType.varint,
  string: WireType.delimited,
  bytes: WireType.delimited,
} as const;

export type Scalar = keyof typeof SCALARS;

interface Declared extends RecordName {
  /** With the enclosing messages, as in `Outer.Inner`. The namespace is the package. */
  readonly name: string;
  readonly fullName: string;
  readonly doc: string | undefined;
}

export interface EnumType extends Declared {
  readonly kind: "enum";
  /** In the order of the file. Several names may share a number. */
  readonly values: ReadonlyMap<string, number>;
  /** Whether generated code passes over a number that it lacks. We keep it either way. */
  readonly isClosed: boolean;
}

export interface MessageType extends Declared {
  readonly kind: "message";
  /** In the order of the file. */
  readonly fields: readonly Field[];
  /** Nested messages, which is what Confluent's indexes count. */
  readonly messages: readonly MessageType[];
  readonly enums: readonly EnumType[];
  /** A map's entry that a descriptor holds or the text spells out, as Confluent's Java client prints it. */
  readonly isMapEntry: boolean;
  /** Declared by a group in the text. Confluent's parser does not count it among the messages. */
  readonly isGroupBody: boolean;
  readonly reserved: Reserved;
}

export type FieldType = Scalar | EnumType | MessageType;

export interface Field {
  /** As in the schema; `[package.name]` for an extension. */
  readonly name: string;
  readonly camelName: string;
  readonly jsonName: string;
  readonly number: number;
  /** A map's values. */
  readonly type: FieldType;
  /** `implicit` has no presence: its default is not written, and is filled in on reading. */
  readonly label: "implicit" | "optional" | "required" | "repeated" | "map";
  readonly keyType?: Scalar;
  readonly oneof?: string;
  readonly isPacked: boolean;
  /** Between group tags instead of after a length. */
  readonly isGroup: boolean;
  /** Whether its text must be UTF-8. proto2 leaves that unchecked. */
  readonly checksUtf8: boolean;
  /** Confluent's, for rules. */
  readonly tags: readonly string[];
  /** The option `default`, which only rules see. */
  readonly defaultText: string | undefined;
  /** As the text has it, which is what registries compare. */
  readonly source: FieldSyntax;
  readonly doc: string | undefined;
}

export interface ProtoFile {
  readonly package: string | undefined;
  readonly syntax: string;
  readonly imports: readonly string[];
  readonly publicImports: readonly string[];
  /** Whether the file is only a public import. `messages` and `enums` are then those of the imported file. */
  readonly isForwarding: boolean;
  /** The file's own top-level types. */
  readonly messages: readonly MessageType[];
  readonly enums: readonly EnumType[];
  /** The top-level types of all that it imports, the well-known files aside. */
  readonly imported: readonly (MessageType | EnumType)[];
  /** The signature of each `Service.Method`, as the text has it. */
  readonly rpcs: ReadonlyMap<string, string>;
  /** A message of the file or of anything that it imports, by its full name. */
  findMessage(fullName: string): MessageType | undefined;
}

export function isLong(type: FieldType): boolean {
  return typeof type === "string" && type.endsWith("64");
}

export function isMessage(type: FieldType): type is MessageType {
  return typeof type !== "string" && type.kind === "message";
}

/**
 * What a message holds though it takes no bytes: each list and map, and every eighth default. They count as
 * collection items, or a small payload with a crafted schema could fill the heap.
 */
export function freeFields({ fields }: Pick<MessageType, "fields">): number {
  const weightOf = ({ label }: Field): number =>
    label === "repeated" || label === "map" ? 1 : label === "implicit" ? 1 / 8 : 0;
  return Math.floor(fields.reduce((sum, field) => sum + weightOf(field), 0));
}

export function wireTypeOf(type: FieldType): number {
  if (typeof type === "string") return SCALARS[type];
  return type.kind === "enum" ? WireType.varint : WireType.delimited;
}

export function typeName(type: FieldType): string {
  return typeof type === "string" ? type : type.fullName;
}

/** A file's messages at every depth, outer ones first, each with its Confluent indexes. A group has the index -1. */
export function messagesIn(
  { messages }: Pick<ProtoFile, "messages">,
  path: readonly number[] = [],
): { message: MessageType; path: readonly number[] }[] {
  let count = 0;
  const own = messages.map((message) => ({ message, path: [...path, message.isGroupBody ? -1 : count++] }));
  return [...own, ...own.flatMap((outer) => messagesIn(outer.message, outer.path))].filter(
    ({ message }) => !message.isMapEntry,
  );
}

/** Those of the file and of all that it imports, the well-known files aside. */
export function allMessagesOf({ messages, imported }: ProtoFile): MessageType[] {
  return messagesIn({ messages: [...messages, ...imported.filter(isMessage)] }).map(({ message }) => message);
}
