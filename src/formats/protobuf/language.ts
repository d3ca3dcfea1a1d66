import { statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import type { SchemaLanguage } from "../../core/format";
import { asProtoText } from "./descriptor";
import {
  allMessagesOf,
  type EnumType,
  type MessageType,
  messagesIn,
  type ProtoFile,
  typeName,
} from "./model";
import { importsOf, parseProtobuf } from "./parse";
import { isWellKnown, wellKnownText } from "./well-known";

export const protobufLanguage: SchemaLanguage<ProtoFile> = {
  type: "PROTOBUF",
  tidy: (content) => asProtoText(content),
  imports: importsOf,
  isBuiltIn: isWellKnown,
  builtInText: (name) => wellKnownText(name)?.replace(/([;{}]) */g, "$1\n"),
  locate,
  parse: parseProtobuf,
  nameOf: ({ messages }) => messages[0],
  identity,
  tagsOf: (file) =>
    allMessagesOf(file).flatMap(({ fullName, fields }) =>
      fields.flatMap(({ name, tags }) => tags.map((tag) => `${fullName}.${name} ${tag}`)),
    ),
};

/** An import is relative to a root that the file does not name: its own folder, or any folder above it. */
function locate(name: string, from: string, root: string): string | undefined {
  if (name.startsWith("google/protobuf/") && isWellKnown(name)) return undefined;
  const folders = [dirname(root), dirname(from)];
  for (let folder = resolve(dirname(root)); dirname(folder) !== folder; folder = dirname(folder))
    folders.push(dirname(folder));
  return folders
    .map((folder) => join(folder, name))
    .find((file) => resolve(file) !== resolve(from) && isFile(file));
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/**
 * Java registers text that it prints from a descriptor, so comments, options and the order of fields or values cannot count.
 * The order of messages does, but not where groups and the entries of maps stand among them.
 */
function identity(file: ProtoFile): string {
  const indexed = messagesIn(file).filter(({ path }) => !path.includes(-1));
  const lines: string[] = indexed.map(({ message }, place) => `${message.fullName} at ${place}`);
  function describe(type: MessageType | EnumType): void {
    if (type.kind === "enum") lines.push(`${type.fullName} ${[...type.values].sort()}`);
    else if (!type.isMapEntry) {
      lines.push(type.fullName);
      for (const { name, number, type: held, label, keyType, oneof, isGroup } of type.fields) {
        lines.push([type.fullName, number, name, typeName(held), label, keyType, oneof, isGroup].join(" "));
      }
      [...type.messages, ...type.enums].forEach(describe);
    }
  }
  [...file.messages, ...file.enums, ...file.imported].forEach(describe);
  return lines.sort().join("\n");
}
