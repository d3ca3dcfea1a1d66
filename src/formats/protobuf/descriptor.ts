import { isUtf8 } from "node:buffer";
import type { Type } from "protobufjs";
import { SerdeError } from "../../core/errors";
import { tagOptions } from "./field-meta";
import { protobufjs } from "./library";

// A descriptor becomes `.proto` text at the door. Text is the one form that every registry and client takes.

type Options = Readonly<Record<string, unknown>>;
interface Named {
  readonly name?: string;
  readonly options?: Options;
}
interface FieldDescriptor extends Named {
  readonly number?: number;
  readonly label?: string;
  readonly type?: string;
  readonly typeName?: string;
  readonly extendee?: string;
  readonly defaultValue?: string;
  readonly jsonName?: string;
  readonly oneofIndex?: number;
  readonly proto3Optional?: boolean;
}
interface Scope extends Named {
  readonly enumType?: readonly (Named & {
    readonly value?: readonly (Named & { readonly number?: number })[];
  })[];
  readonly extension?: readonly FieldDescriptor[];
}
interface MessageDescriptor extends Scope {
  readonly field?: readonly FieldDescriptor[];
  readonly nestedType?: readonly MessageDescriptor[];
  readonly oneofDecl?: readonly Named[];
  readonly extensionRange?: readonly Range[];
  readonly reservedRange?: readonly Range[];
  readonly reservedName?: readonly string[];
}
interface Range {
  readonly start?: number;
  readonly end?: number;
}
interface FileDescriptor extends Scope {
  readonly package?: string;
  readonly syntax?: string;
  readonly edition?: string;
  readonly dependency?: readonly string[];
  readonly publicDependency?: readonly number[];
  readonly messageType?: readonly MessageDescriptor[];
}

/**
 * `plain` is text as people write it, for registering. `exact` is for our parser alone: it declares every nested
 * message in the descriptor's order, those of maps and groups too, because a descriptor's writers count them.
 */
type Style = "plain" | "exact";

/** The files in a `FileDescriptorSet` or a `FileDescriptorProto`, in its order; none if the bytes are neither. */
export function filesInDescriptor(
  bytes: Uint8Array,
  style: Style = "plain",
): { name: string; content: string }[] {
  const { FileDescriptorProto, FileDescriptorSet } = protobufjs();
  const set = decode<{ file?: FileDescriptor[] }>(FileDescriptorSet, bytes)?.file ?? [];
  const isFile = (file: FileDescriptor | undefined): file is FileDescriptor =>
    Boolean(file?.messageType ?? file?.enumType ?? file?.package ?? file?.publicDependency);
  const files = set.some(isFile) ? set : [decode<FileDescriptor>(FileDescriptorProto, bytes)].filter(isFile);
  return files.map((file) => ({ name: file.name ?? "", content: new Printer(file, style).print() }));
}

/** Registries also hold descriptors, in base64 or as they are. */
export function asProtoText(content: string, style: Style = "plain"): string {
  const isBase64 = content.length >= 8 && /^[A-Za-z0-9+/]+={0,2}\s*$/.test(content);
  const bytes = Buffer.from(content, isBase64 ? "base64" : "utf8");
  return (
    ((isBase64 || !isText(bytes)) && filesInDescriptor(bytes, style).at(-1)?.content) ||
    content.replace(/^\ufeff/, "")
  );
}

/** Control characters are what tells a descriptor from text. */
export function isText(bytes: Uint8Array): boolean {
  return (
    isUtf8(bytes) && bytes.every((byte) => byte >= 0x20 || byte === 0x09 || byte === 0x0a || byte === 0x0d)
  );
}

function decode<T>(type: Type, bytes: Uint8Array): T | undefined {
  try {
    const decoded = type.decode(Object.assign(protobufjs().Reader.create(bytes), { discardUnknown: false }));
    const plain = type.toObject(decoded, { enums: String, longs: String });
    keepUnknown(decoded, plain);
    return plain as T;
  } catch {
    return undefined;
  }
}

/** Custom options are unknown fields, which `toObject` leaves behind. */
function keepUnknown(decoded: object, plain: Record<string, unknown>): void {
  for (const [key, inner] of Object.entries(plain))
    if (typeof inner === "object") keepUnknown(Reflect.get(decoded, key), inner as typeof plain);
  if ("$unknowns" in decoded) plain.$unknowns = decoded.$unknowns;
}

/** Prints what bears on messages, and the standard options. Services are left out, and all custom options but tags. */
class Printer {
  readonly #syntax: string;
  readonly #byName = new Map<readonly MessageDescriptor[], Map<string | undefined, MessageDescriptor>>();

  constructor(
    private readonly file: FileDescriptor,
    private readonly style: Style,
  ) {
    this.#syntax = file.syntax || "proto2";
  }

  print(): string {
    const { file } = this;
    const head =
      this.#syntax === "editions"
        ? `edition = ${literal(file.edition?.replace("EDITION_", "") ?? "")};`
        : `syntax = ${literal(this.#syntax)};`;
    const imports = (file.dependency ?? []).map(
      (name, index) => `import ${file.publicDependency?.includes(index) ? "public " : ""}${literal(name)};`,
    );
    const pkg = file.package ? [`package ${identifier(file.package)};`] : [];
    return `${[head, ...pkg, ...imports, ...this.#scope(file, file.messageType, [])].join("\n")}\n`;
  }

  #scope(
    scope: Scope,
    messages: readonly MessageDescriptor[] = [],
    fields: readonly FieldDescriptor[],
  ): string[] {
    // The text declares a map's entry and a group's message through their fields.
    const implied = new Set(
      [...fields, ...(scope.extension ?? [])].map((field) => this.#impliedType(field, messages)),
    );
    return [
      ...optionList(scope.options).map((option) => `option ${option};`),
      ...messages
        .filter((message) => !implied.has(message))
        .flatMap((message) => block(`message ${identifier(message.name)}`, this.#body(message))),
      ...(scope.enumType ?? []).flatMap(({ name, value = [], options }) =>
        block(`enum ${identifier(name)}`, [
          ...this.#scope({ options }, [], []),
          ...value.map((entry) => `${identifier(entry.name)} = ${entry.number ?? 0};`),
        ]),
      ),
      ...(scope.extension ?? []).flatMap((field) =>
        block(`extend ${identifier(field.extendee)}`, this.#field(field, messages)),
      ),
    ];
  }

  #body(message: MessageDescriptor): string[] {
    const { field: fields = [], nestedType = [], oneofDecl = [] } = message;
    const oneofOf = (field: FieldDescriptor): number | undefined =>
      field.proto3Optional ? undefined : field.oneofIndex;
    const oneofs = new Map<number | undefined, FieldDescriptor[]>();
    for (const field of fields) {
      const siblings = oneofs.get(oneofOf(field)) ?? [];
      oneofs.set(oneofOf(field), siblings);
      siblings.push(field);
    }
    const members = fields.flatMap((field) => {
      const index = oneofOf(field);
      if (index === undefined) return this.#field(field, nestedType);
      const siblings = oneofs.get(index) ?? [];
      if (siblings[0] !== field) return [];
      return block(
        `oneof ${identifier(oneofDecl[index]?.name)}`,
        siblings.flatMap((member) => this.#field(member, nestedType, true)),
      );
    });
    const range = ({ start = 0, end = 0 }: Range): string =>
      `${start} to ${end > 2 ** 29 - 1 ? "max" : end - 1};`;
    return [
      ...members,
      ...(message.extensionRange ?? []).map((span) => `extensions ${range(span)}`),
      ...(message.reservedRange ?? []).map((span) => `reserved ${range(span)}`),
      ...(message.reservedName ?? []).map(
        (name) => `reserved ${this.#syntax === "editions" ? identifier(name) : literal(name)};`,
      ),
      ...this.#scope(message, nestedType, fields),
    ];
  }

  #field(field: FieldDescriptor, nested: readonly MessageDescriptor[], inOneof = false): string[] {
    const { name, number = 0, defaultValue, label } = field;
    const options = optionList(field.options);
    options.push(...tagOptions((field.options?.$unknowns ?? []) as Uint8Array[], literal));
    if (defaultValue !== undefined) options.unshift(`default = ${defaultLiteral(field, defaultValue)}`);
    if (this.style === "exact") {
      const isGroup = field.type === "TYPE_GROUP" && this.#syntax === "proto2";
      const jsonName = isGroup ? name : field.jsonName;
      if (isGroup) options.push("features.message_encoding = DELIMITED");
      if (jsonName) options.push(`json_name = ${literal(jsonName)}`);
    }
    const tail = `= ${number}${options.length > 0 ? ` [${options.join(", ")}]` : ""}`;
    const hasLabel =
      label === "LABEL_REPEATED" || field.proto3Optional || (this.#syntax === "proto2" && !inOneof);
    const prefix = hasLabel ? `${(label ?? "LABEL_OPTIONAL").slice("LABEL_".length).toLowerCase()} ` : "";
    const implied = this.#impliedType(field, nested);
    if (!implied) return [`${prefix}${typeOf(field)} ${identifier(name)} ${tail};`];
    if (!implied.options?.mapEntry)
      return block(`${prefix}group ${identifier(implied.name)} ${tail}`, this.#body(implied));
    return [`map<${(implied.field ?? []).map(typeOf).join(", ")}> ${identifier(name)} ${tail};`];
  }

  #impliedType(
    { type, typeName, label }: FieldDescriptor,
    nested: readonly MessageDescriptor[],
  ): MessageDescriptor | undefined {
    if (this.style === "exact" || typeName === undefined) return undefined;
    const byName = this.#byName.get(nested) ?? new Map(nested.map((inner) => [inner.name, inner]));
    this.#byName.set(nested, byName);
    const message = byName.get(typeName.split(".").at(-1));
    const isMap = label === "LABEL_REPEATED" && message?.options?.mapEntry;
    return isMap || (type === "TYPE_GROUP" && this.#syntax === "proto2") ? message : undefined;
  }
}

function typeOf({ type, typeName }: FieldDescriptor): string {
  return identifier(typeName ?? String(type).slice("TYPE_".length).toLowerCase());
}

function defaultLiteral({ type }: FieldDescriptor, value: string): string {
  if (type === "TYPE_STRING") return literal(value);
  // The default of bytes is escaped already.
  if (type === "TYPE_BYTES" && /^(?:[^"\\\n]|\\.)*$/.test(value)) return `"${value}"`;
  return /^[\w.+-]+$/.test(value) ? value : literal(value);
}

function optionList(options: Options = {}, prefix = ""): string[] {
  return Object.entries(options).flatMap(([key, value]) => {
    const name = prefix + key.replace(/[A-Z]/g, (capital) => `_${capital.toLowerCase()}`);
    if (key === "features") return optionList(value as Options, "features.");
    if (!/^\w+$/.test(key) || typeof value === "object") return [];
    const isEnum = prefix !== "" || ["optimizeFor", "ctype", "jstype", "retention"].includes(key);
    return [`${name} = ${typeof value === "string" && !isEnum ? literal(value) : value}`];
  });
}

function block(head: string, lines: readonly string[]): string[] {
  return [`${head} {`, ...lines.map((line) => `  ${line}`), "}"];
}

function identifier(name: string | undefined): string {
  if (name !== undefined && /^\.?[A-Za-z_][\w.]*$/.test(name)) return name;
  throw new SerdeError(
    "INVALID_SCHEMA",
    `the descriptor has the name ${JSON.stringify(name)}, which is no identifier`,
  );
}

function literal(text: string): string {
  return `"${text.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n").replaceAll("\0", "\\0")}"`;
}
