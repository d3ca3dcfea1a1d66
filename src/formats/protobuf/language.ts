import { dirname, join, resolve } from "node:path";
import { isFile } from "../../codec/files-beside";
import type { ImportSearch, SchemaLanguage } from "../../core/format";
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

/** An import is relative to a root that the file does not name: an include path, or the file's folder or any above it. */
function locate(
  name: string,
  { from, root, includePaths = [], others = [], scratch }: ImportSearch,
): string | undefined {
  if (name.startsWith("google/protobuf/") && isWellKnown(name)) return undefined;
  const inAny = (folders: Iterable<string>): string | undefined =>
    [...folders]
      .map((folder) => join(folder, name))
      .find((file) => (!from || resolve(file) !== resolve(from)) && isFile(file));
  const beside = root && from ? [dirname(root), dirname(from), ...foldersAbove(root)] : [];
  if (!scratch.has("roots")) scratch.set("roots", new Set(others.flatMap(foldersAbove)));
  return (
    inAny([...includePaths, ...beside]) ??
    (isWellKnown(name) ? undefined : inAny(scratch.get("roots") as Set<string>))
  );
}

function foldersAbove(file: string): string[] {
  const folder = dirname(resolve(file));
  return folder === resolve(file) ? [] : [folder, ...foldersAbove(folder)];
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
