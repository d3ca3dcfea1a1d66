import "./core/bundled";

import { asBuffer } from "./core/context";
import { SerdeError } from "./core/errors";
import { is } from "./core/options";
import { filesInDescriptor, isText } from "./formats/protobuf/descriptor";
import { protobufReading, protobufWriting } from "./formats/protobuf/format";
import type { Framing } from "./formats/protobuf/framing";
import {
  descriptorOf,
  isGenerated,
  type ProtobufEsFile,
  type ProtobufEsMessage,
} from "./formats/protobuf/generated-schema";
import { type ProtobufValueOptions, protobufValueRules } from "./formats/protobuf/options";
import { isWellKnown } from "./formats/protobuf/well-known";
import { SchemaDeserializer } from "./serde/deserializer";
import {
  checkDeserializerOptions,
  type DeserializerOptions,
  type SchemaForm,
  type SerializerOptions,
  settleSerializerOptions,
} from "./serde/options";
import { SchemaSerializer } from "./serde/serializer";

export type { Framing } from "./formats/protobuf/framing";
export type { ProtobufEsFile, ProtobufEsMessage } from "./formats/protobuf/generated-schema";
export type { ProtobufValueOptions } from "./formats/protobuf/options";

/**
 * A schema is `.proto` text, or the bytes of a `FileDescriptorProto` or a `FileDescriptorSet`. Of a set, the
 * last file is the schema and the others are its imports, as `protoc --include_imports` orders them. It may also be what
 * protobuf-es generates for a message or a file.
 */
export type ProtobufSchema = string | Uint8Array | ProtobufEsMessage | ProtobufEsFile;

export interface ProtobufSerializerOptions extends SerializerOptions<ProtobufSchema>, ProtobufValueOptions {
  /** With or without its package; `Outer.Inner` for a nested one. Default: the file's first message. */
  readonly messageName?: string;
  /** Default: `"indexes"` on the Confluent API, `"typeRef"` on Apicurio's and with id headers. */
  readonly framing?: Framing;
}

export interface ProtobufDeserializerOptions extends DeserializerOptions, ProtobufValueOptions {
  /** The message of records that have neither indexes nor a type name. Default: the file's first message. */
  readonly messageName?: string;
}

const rules = { ...protobufValueRules, messageName: is.text };

const PROTO_FORM: SchemaForm<ProtobufSchema> = {
  rule: {
    expected: ".proto text, the bytes of a descriptor, or a descriptor of protobuf-es",
    test: (value) => is.text.test(value) || ArrayBuffer.isView(value) || isGenerated(value),
  },
  toText: (schema) => (typeof schema === "string" ? schema : (filesIn(schema).at(-1)?.content as string)),
};

function filesIn(schema: Exclude<ProtobufSchema, string>): { name: string; content: string }[] {
  const bytes = isGenerated(schema) ? descriptorOf(schema) : schema;
  const files = isText(bytes)
    ? [{ name: "", content: asBuffer(bytes).toString() }]
    : filesInDescriptor(bytes);
  if (files.length > 0) return files;
  throw new SerdeError("INVALID_SCHEMA", "the schema's bytes are neither .proto text nor a descriptor");
}

export class ProtobufSerializer<T = unknown> extends SchemaSerializer<T> {
  constructor(options: ProtobufSerializerOptions) {
    const framing = is.oneOf("indexes", "typeRef", "none");
    const settled = settleSerializerOptions("ProtobufSerializer", options, PROTO_FORM, { ...rules, framing });
    const { schema, references = [] } = options;
    const bundled = (typeof schema === "object" ? filesIn(schema).slice(0, -1) : [])
      .filter(
        ({ name }) =>
          !(name.startsWith("google/protobuf/") && isWellKnown(name)) &&
          !references.some((given) => given.name === name),
      )
      .map(({ name, content }) => ({ name, schema: content }));
    const own = isGenerated(schema) && schema.kind === "message" ? schema.typeName : undefined;
    super(protobufWriting({ ...options, messageName: options.messageName ?? own }), {
      ...settled,
      references: [...(settled.references ?? []), ...bundled],
    });
  }
}

export class ProtobufDeserializer<T = unknown> extends SchemaDeserializer<T> {
  constructor(options: ProtobufDeserializerOptions) {
    checkDeserializerOptions("ProtobufDeserializer", options, rules);
    super(protobufReading({ ...options }), options);
  }
}
