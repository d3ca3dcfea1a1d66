import {
  type EnumType,
  type Field,
  type FieldType,
  isLong,
  type MessageType,
  messagesIn,
  type ProtoFile,
} from "../formats/protobuf/model";
import { propertyOf } from "../formats/protobuf/options";
import {
  arrayOf,
  bytesType,
  type Direction,
  literal,
  longType,
  type Member,
  mapOf,
  objectType,
  type TypeModule,
  type TypeOptions,
  unionOf,
} from "./module";

export function addProtobuf(module: TypeModule, file: ProtoFile, options: TypeOptions): void {
  function typeOf(type: FieldType, direction: Direction): string {
    if (typeof type === "string") {
      if (isLong(type)) return longType(options, direction);
      return type === "bytes"
        ? bytesType(direction)
        : type === "bool"
          ? "boolean"
          : type === "string"
            ? "string"
            : "number";
    }
    const body = (each: Direction): string =>
      type.kind === "enum" ? enumType(type) : messageType(type, each);
    return module.declare(keyOf(type), [type.name, type.fullName], type.doc, body, direction);
  }

  function messageType({ fields, fullName }: MessageType, direction: Direction): string {
    const plain = fields.filter(({ oneof }) => oneof === undefined);
    const oneofs = [...new Set(fields.flatMap(({ oneof }) => oneof ?? []))].map((name) => {
      const members = fields.filter(({ oneof }) => oneof === name);
      const choices = members.map((chosen) =>
        objectType(members.flatMap((field) => membersOf(field, direction, field !== chosen))),
      );
      return `(${unionOf(choices)})`;
    });
    const own =
      plain.length > 0 || oneofs.length === 0
        ? [objectType(plain.flatMap((field) => membersOf(field, direction, false)))]
        : [];
    const type = [...own, ...oneofs].join(" & ");
    return direction === "write" && fullName === "google.protobuf.Timestamp" ? `Date | ${type}` : type;
  }

  /** `isExcluded` is for the other members of a oneof. */
  function membersOf(field: Field, direction: Direction, isExcluded: boolean): Member[] {
    const { label, keyType = "string" } = field;
    const name = propertyOf(field, options);
    const item = typeOf(field.type, direction);
    const held =
      label === "map"
        ? mapOf(typeOf(keyType, direction), item, direction)
        : label === "repeated"
          ? arrayOf(item, direction)
          : item;
    const doc = isExcluded ? undefined : field.doc;
    if (direction === "read")
      return [{ name, type: isExcluded ? "never" : held, isOptional: label === "optional", doc }];
    if (label === "required") return [{ name, type: held, doc }];
    const type = isExcluded ? "null" : `${held} | null`;
    return [...new Set([name, field.camelName, field.name, field.jsonName])].map((spelling) => ({
      name: spelling,
      type,
      isOptional: true,
      doc: spelling === name ? doc : undefined,
    }));
  }

  for (const type of [...messagesIn(file).map(({ message }) => message), ...file.enums]) typeOf(type, "read");
}

/** A newer writer's value comes as its number. */
function enumType({ values }: EnumType): string {
  return unionOf([...[...values.keys()].map(literal), "number"]);
}

/** Several files may import one type, and two versions of a schema have different types of one name. */
function keyOf(root: MessageType | EnumType): string {
  const reached = new Set([root]);
  const describe = (type: MessageType | EnumType): unknown => {
    if (type.kind === "enum") return [...type.values.keys()];
    for (const field of type.fields) if (typeof field.type !== "string") reached.add(field.type);
    return type.fields.map((field) => ({
      ...field,
      doc: undefined,
      type: typeof field.type === "string" ? field.type : field.type.fullName,
    }));
  };
  const parts: unknown[] = [];
  for (const type of reached) parts.push(type.fullName, describe(type));
  return JSON.stringify(parts);
}
