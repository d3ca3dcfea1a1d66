import { isObject } from "../../core/options";
import { protobufjs } from "./library";

/** What protobuf-es generates for a file, such as `file_order`. */
export interface ProtobufEsFile {
  readonly kind: "file";
  readonly proto: object;
  readonly dependencies: readonly ProtobufEsFile[];
}

/** The same for a message, such as `OrderSchema`. */
export interface ProtobufEsMessage {
  readonly kind: "message";
  readonly typeName: string;
  readonly file: ProtobufEsFile;
}

/** An unknown field as protobuf-es keeps it. */
export interface EsUnknown {
  readonly no: number;
  readonly wireType: number;
  readonly data: Uint8Array;
}

export function isGenerated(schema: unknown): schema is ProtobufEsFile | ProtobufEsMessage {
  const file = isObject(schema) && schema.kind === "message" ? schema.file : schema;
  return isObject(file) && file.kind === "file" && isObject(file.proto) && Array.isArray(file.dependencies);
}

/** A `FileDescriptorSet` of the file, after all that it imports. */
export function descriptorOf(schema: ProtobufEsFile | ProtobufEsMessage): Uint8Array {
  const files = new Set<ProtobufEsFile>();
  function add(file: ProtobufEsFile): void {
    for (const dependency of file.dependencies) if (!files.has(dependency)) add(dependency);
    files.add(file);
  }
  add(schema.kind === "message" ? schema.file : schema);
  const { FileDescriptorSet } = protobufjs();
  return FileDescriptorSet.encode({ file: [...files].map(({ proto }) => copyOf(proto)) } as never).finish();
}

/** What is not set is inherited, and custom options, such as tags, are unknown fields. */
function copyOf(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(copyOf);
  if (!isObject(value) || ArrayBuffer.isView(value)) return typeof value === "bigint" ? String(value) : value;
  const { $unknown = [], ...fields } = value as { $unknown?: EsUnknown[] };
  const $unknowns = $unknown.map(({ no, wireType, data }) =>
    Buffer.concat([
      protobufjs()
        .Writer.create()
        .uint32(no * 8 + wireType)
        .finish(),
      data,
    ]),
  );
  return {
    ...Object.fromEntries(Object.entries(fields).map(([name, inner]) => [name, copyOf(inner)])),
    $unknowns,
  };
}
