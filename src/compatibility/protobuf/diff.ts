import {
  type EnumType,
  type Field,
  type FieldType,
  isMessage,
  type MessageType,
  messagesIn,
  type ProtoFile,
} from "../../formats/protobuf/model";

/** A type of the writer's schema, and the one that the reader has in its place. */
export interface Pair<Type = MessageType> {
  readonly writer: Type;
  readonly reader: Type;
  /** Whether the two have one name in the file itself. Otherwise they met only as the types of `via`. */
  readonly isOwn: boolean;
  /** The first field found to hold them. */
  readonly via?: { readonly pair: Pair; readonly written: Field; readonly read: Field };
}

/** `written` is the writer's field, and `read` the reader's. */
export interface Changes {
  package: { readonly from: string; readonly to: string };
  message: { readonly message: MessageType };
  rpc: { readonly name: string; readonly isRemoved: boolean };
  /** Once for each pair: what goes by a whole message or enum. */
  members: { readonly pair: Pair };
  values: { readonly pair: Pair<EnumType> };
  /** Of one number. */
  field: {
    readonly pair: Pair;
    readonly written: Field;
    readonly read: Field;
    readonly isRenumbered: boolean;
  };
  /** Of one name. */
  namesake: { readonly pair: Pair; readonly written: Field; readonly read: Field };
  /** By number. */
  removed: { readonly pair: Pair; readonly written: Field; readonly isRenumbered: boolean };
  added: { readonly pair: Pair; readonly read: Field };
  /** One of the reader's oneofs, with the writer's fields of its numbers. */
  oneof: { readonly pair: Pair; readonly name: string; readonly members: readonly Field[] };
}

/** A judge. It gives what it has against each kind of change. */
export type Table<Objection> = {
  readonly [Kind in keyof Changes]?: (change: Changes[Kind]) => readonly (Objection | false | undefined)[];
};

/** Messages are paired by name, and so are their fields' types, whatever those are called. */
export function* objections<Objection>(
  writer: ProtoFile,
  reader: ProtoFile,
  table: Table<Objection>,
): Generator<Objection> {
  const raise = <Kind extends keyof Changes>(kind: Kind, change: Changes[Kind]): Objection[] =>
    (table[kind]?.(change) ?? []).filter((each): each is Objection => Boolean(each));
  const [from = "", to = ""] = [writer.package, reader.package];
  if (from !== to) yield* raise("package", { from, to });
  for (const [name, signature] of writer.rpcs)
    if (reader.rpcs.get(name) !== signature) yield* raise("rpc", { name, isRemoved: !reader.rpcs.has(name) });

  const pairs = new Pairs<MessageType>();
  const counterparts = new Map(messagesIn(reader).map(({ message }) => [message.name, message]));
  for (const { message } of messagesIn(writer)) {
    const other = counterparts.get(message.name);
    if (other) pairs.add({ writer: message, reader: other, isOwn: true });
    else yield* raise("message", { message });
  }

  const enums = new Pairs<EnumType>();
  const ownEnums = enumsIn(reader);
  const writtenEnums = enumsIn(writer);
  const isOwn = (written: EnumType, read: EnumType): boolean =>
    writtenEnums.get(written.name) === written && ownEnums.get(written.name) === read;
  for (const pair of pairs.all) {
    yield* raise("members", { pair });
    const byNumber = new Map(pair.reader.fields.map((field) => [field.number, field]));
    const byName = new Map(pair.reader.fields.map((field) => [field.name, field]));
    const oneofs = new Map<string, Field[]>();
    for (const written of pair.writer.fields) {
      const [read, namesake] = [byNumber.get(written.number), byName.get(written.name)];
      const isRenumbered = namesake !== undefined && namesake !== read;
      byNumber.delete(written.number);
      if (namesake) yield* raise("namesake", { pair, written, read: namesake });
      if (!read) {
        yield* raise("removed", { pair, written, isRenumbered });
        continue;
      }
      yield* raise("field", { pair, written, read, isRenumbered });
      if (read.oneof) (oneofs.get(read.oneof) ?? oneofs.set(read.oneof, []).get(read.oneof))?.push(written);
      const [held, wanted, via] = [heldBy(written), heldBy(read), { pair, written, read }];
      if (isMessage(held) && isMessage(wanted) && written.isGroup === read.isGroup)
        pairs.add({ writer: held, reader: wanted, isOwn: false, via });
      if (isEnum(held) && isEnum(wanted))
        enums.add({ writer: held, reader: wanted, isOwn: isOwn(held, wanted), via });
    }
    for (const read of byNumber.values()) yield* raise("added", { pair, read });
    for (const [name, members] of oneofs) yield* raise("oneof", { pair, name, members });
  }

  for (const [name, type] of writtenEnums) {
    const other = ownEnums.get(name);
    if (other) enums.add({ writer: type, reader: other, isOwn: true });
  }
  for (const pair of enums.all) yield* raise("values", { pair });
}

class Pairs<Type> {
  readonly all: Pair<Type>[] = [];
  readonly #readers = new Map<Type, Set<Type>>();

  add(pair: Pair<Type>): void {
    const readers = this.#readers.get(pair.writer) ?? new Set<Type>();
    if (!readers.has(pair.reader)) this.all.push(pair);
    this.#readers.set(pair.writer, readers.add(pair.reader));
  }
}

function enumsIn(file: ProtoFile): Map<string, EnumType> {
  const all = [...file.enums, ...messagesIn(file).flatMap(({ message }) => message.enums)];
  return new Map(all.map((type) => [type.name, type]));
}

export function isEnum(type: FieldType): type is EnumType {
  return typeof type !== "string" && type.kind === "enum";
}

const entries = new WeakMap<Field, MessageType>();

/** On the wire, a map is a list of messages with a key and a value. */
export function heldBy(field: Field): FieldType {
  if (field.label !== "map") return field.type;
  const member = (name: string, number: number, type: FieldType): Field => ({
    ...field,
    ...{ name, camelName: name, jsonName: name, number, type, label: "optional", keyType: undefined },
  });
  const fields = [member("key", 1, field.keyType ?? "string"), member("value", 2, field.type)];
  const entry: MessageType = entries.get(field) ?? {
    ...{
      kind: "message",
      name: field.name,
      fullName: field.name,
      doc: undefined,
      fields,
      messages: [],
      enums: [],
    },
    ...{ isMapEntry: true, isGroupBody: false, reserved: { names: new Set(), ranges: [] } },
  };
  entries.set(field, entry);
  return entry;
}

/** From a message that a record can be. */
export function pathOf({ writer, isOwn, via }: Pair<MessageType | EnumType>, field?: Field): string {
  const isList = via?.written.label === "repeated" || via?.written.label === "map";
  const outer =
    via && (!isOwn || writer.kind === "enum")
      ? pathOf(via.pair, via.written) + (isList ? "[]" : "")
      : writer.name;
  return field ? `${outer}.${field.name}` : outer;
}

export function isReserved({ reserved }: MessageType, number: number): boolean {
  return reserved.ranges.some(([from, to]) => from <= number && number <= to);
}

/** As in the file, such as `repeated int32`. */
export function describeField({ source: { label, type, keyType, isGroup } }: Field): string {
  return keyType ? `map<${keyType}, ${type}>` : [label, isGroup && "group", type].filter(Boolean).join(" ");
}
