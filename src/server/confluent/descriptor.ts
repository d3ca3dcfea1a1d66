import { FieldOptions, FileDescriptorProto } from "protobufjs/ext/descriptor";
import { metaBytes } from "../../formats/protobuf/field-meta";
import {
  type EnumType,
  type Field,
  type FieldType,
  isMessage,
  type MessageType,
  type ProtoFile,
  WireType,
  wireTypeOf,
} from "../../formats/protobuf/model";
import { badRequest } from "../refusal";

/** The answer to `format=serialized`, which Confluent's JavaScript client asks for: a descriptor in base64. */
export function serializedDescriptor(file: ProtoFile): string {
  const { syntax } = file;
  if (!syntax.startsWith("proto")) throw badRequest("The embedded registry does not serialize editions.");

  function message(type: MessageType): object {
    const fields = type.fields.filter(({ name }) => !name.startsWith("["));
    // Each `optional` of proto3 is a oneof of its own, and those come last.
    const isSynthetic = (field: Field): boolean =>
      syntax === "proto3" && field.label === "optional" && !field.oneof && !isMessage(field.type);
    const oneofs = [
      ...new Set(fields.flatMap(({ oneof }) => oneof ?? [])),
      ...fields.filter(isSynthetic).map(({ name }) => `_${name}`),
    ];
    const oneofIndexes = new Map(oneofs.map((name, index) => [name, index]));
    const entryName = ({ name }: Field): string =>
      `${name.replace(/(?:^_*|_+)(.?)/g, (_, first) => first.toUpperCase())}Entry`;
    // Entries that the schema spells out keep their places, and the others come last, so that indexes hold.
    const spelled = new Set(type.messages.map(simpleName));
    const entries = fields
      .filter((field) => field.keyType && !spelled.has(entryName(field)))
      .map((field) => ({
        name: entryName(field),
        options: { mapEntry: true },
        field: [
          { name: "key", number: 1, label: "LABEL_OPTIONAL", ...typeOf(field.keyType ?? "string") },
          { name: "value", number: 2, label: "LABEL_OPTIONAL", ...typeOf(field.type) },
        ],
      }));
    const describe = (field: Field): object => ({
      name: field.name,
      number: field.number,
      jsonName: field.jsonName,
      label: `LABEL_${{ required: "REQUIRED", repeated: "REPEATED", map: "REPEATED", optional: "OPTIONAL", implicit: "OPTIONAL" }[field.label]}`,
      ...(field.keyType
        ? { type: "TYPE_MESSAGE", typeName: `.${type.fullName}.${entryName(field)}` }
        : typeOf(field.type)),
      ...(field.isGroup && { type: "TYPE_GROUP" }),
      options: optionsOf(field),
      ...(field.oneof && { oneofIndex: oneofIndexes.get(field.oneof) }),
      ...(isSynthetic(field) && { oneofIndex: oneofIndexes.get(`_${field.name}`), proto3Optional: true }),
    });
    return {
      name: simpleName(type),
      field: fields.map(describe),
      oneofDecl: oneofs.map((name) => ({ name })),
      nestedType: [...type.messages.map(message), ...entries],
      ...(type.isMapEntry && { options: { mapEntry: true } }),
      enumType: type.enums.map(enumeration),
    };
  }

  const descriptor = FileDescriptorProto.fromObject({
    name: "default",
    package: file.package,
    syntax,
    dependency: file.imports,
    publicDependency: file.publicImports.map((name) => file.imports.indexOf(name)),
    ...(!file.isForwarding && {
      messageType: file.messages.map(message),
      enumType: file.enums.map(enumeration),
    }),
  });
  return Buffer.from(FileDescriptorProto.encode(descriptor).finish()).toString("base64");
}

function enumeration(type: EnumType): object {
  const value = [...type.values].map(([name, number]) => ({ name, number }));
  const hasAliases = new Set(type.values.values()).size < value.length;
  return { name: simpleName(type), value, ...(hasAliases && { options: { allowAlias: true } }) };
}

function typeOf(type: FieldType): object {
  if (typeof type === "string") return { type: `TYPE_${type.toUpperCase()}` };
  return { type: `TYPE_${type.kind.toUpperCase()}`, typeName: `.${type.fullName}` };
}

function simpleName({ name }: MessageType | EnumType): string {
  return name.slice(name.lastIndexOf(".") + 1);
}

/** A client that is not given the tags would write their fields in clear. */
function optionsOf({ label, type, isPacked, tags }: Field): object | undefined {
  const packing =
    label === "repeated" && wireTypeOf(type) !== WireType.delimited ? { packed: isPacked } : undefined;
  return tags.length > 0
    ? Object.assign(FieldOptions.create(packing), { $unknowns: [metaBytes(tags)] })
    : packing;
}
