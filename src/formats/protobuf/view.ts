import { Input } from "../../codec/bytes/input";
import { NO_BYTES, writeRecord } from "../../codec/bytes/output";
import { lazy } from "../../core/lazy";
import type { Limits } from "../../core/limits";
import {
  ANY_JSON,
  type Group,
  type Layout,
  type Leaf,
  type Member,
  type Packed,
  type View,
} from "../../core/view";
import {
  allMessagesOf,
  type Field,
  type FieldType,
  isLong,
  type MessageType,
  type ProtoFile,
  type Scalar,
} from "./model";
import type { ProtobufValueOptions } from "./options";
import { perType } from "./per-type";
import { isJsonKind, nameInUrl, plainKindOf } from "./plain-forms";
import { messageReader } from "./to-plain";
import { compileWriter } from "./writer";

const RAW = { keepCase: true, long: "bigint", wellKnownTypes: "plain" } as const;

export function protobufViews(
  file: ProtoFile,
  options: ProtobufValueOptions,
  limits: Required<Limits>,
): (type: MessageType) => View {
  const layouts = new Layouts(file);
  const [readRaw, readValue] = [messageReader(file, RAW, limits), messageReader(file, options, limits)];
  return perType((type): View => {
    const writer = (shape: ProtobufValueOptions): View["write"] => {
      const compiled = lazy(() => compileWriter(file, type, shape, limits));
      return (value) => writeRecord(limits, NO_BYTES, compiled(), value);
    };
    const read = (body: Buffer): unknown => readRaw(type, new Input(body, 0, limits));
    return {
      encoding: "protobuf",
      name: type.fullName,
      layout: layouts.of(type),
      read,
      write: writer(RAW),
      toValue: (body) => readValue(type, new Input(body, 0, limits)),
      fromValue: writer(options),
      readerOf: () => read,
    };
  });
}

class Layouts {
  /** Members are made on demand, so that no chain of messages takes up stack. */
  readonly #groupOf = perType((type): Group => {
    const members = lazy(() => type.fields.map((field) => this.#member(type, field)));
    return {
      kind: "record",
      name: type.fullName,
      get members() {
        return members();
      },
    };
  });

  readonly #any: Packed = {
    kind: "any",
    groupOf: (value) => {
      const url: unknown = Object(value)["@type"];
      const type = typeof url === "string" ? this.file.findMessage(nameInUrl(url)) : undefined;
      return type && !plainKindOf(type) ? this.#groupOf(type) : undefined;
    },
    groups: lazy(() => allMessagesOf(this.file).map(this.#groupOf)),
  };

  constructor(private readonly file: ProtoFile) {}

  of(type: FieldType): Layout {
    if (typeof type === "string") return leafOf(type);
    if (type.kind === "enum") return { kind: "leaf", typeName: "ENUM", numbers: type.values };
    const kind = plainKindOf(type);
    if (kind === undefined) return this.#groupOf(type);
    if (kind === "Any") return this.#any;
    if (isJsonKind(kind)) return ANY_JSON;
    if (kind === "wrapper") return { ...leafOf(type.fields[0]?.type as Scalar), isWrapper: true };
    return { kind: "leaf", typeName: kind === "Timestamp" ? "TIMESTAMP" : "DURATION" };
  }

  #member({ fullName }: MessageType, field: Field): Member {
    const { name, jsonName, tags, label, keyType, defaultText } = field;
    const items = this.of(field.type);
    const layout: Layout = keyType
      ? { kind: "map", items, keys: leafOf(keyType) }
      : label === "repeated"
        ? { kind: "list", items }
        : items;
    const presence = label === "optional" || label === "required" ? "explicit" : "implicit";
    return { name, jsonName, fullName: `${fullName}.${name}`, tags, layout, presence, defaultText };
  }
}

const TYPE_NAMES = {
  string: "STRING",
  bytes: "BYTES",
  bool: "BOOLEAN",
  float: "FLOAT",
  double: "DOUBLE",
} as const;

function leafOf(type: Scalar): Leaf {
  const typeName = TYPE_NAMES[type as keyof typeof TYPE_NAMES] ?? (isLong(type) ? "LONG" : "INT");
  return { kind: "leaf", typeName, isUnsigned: /^(uint|fixed)/.test(type) };
}
