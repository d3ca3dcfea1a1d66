import type { RegistryClient } from "registry-serdes";
import { AvroDeserializer, AvroSerializer } from "registry-serdes/avro";
import { JsonSchemaDeserializer, JsonSchemaSerializer } from "registry-serdes/json-schema";
import { ProtobufDeserializer, ProtobufSerializer } from "registry-serdes/protobuf";
import { hex, toHex } from "./bytes";
import { unique } from "./registry";

export const FORMATS = {
  avro: { Serializer: AvroSerializer, Deserializer: AvroDeserializer, type: "AVRO" },
  json: { Serializer: JsonSchemaSerializer, Deserializer: JsonSchemaDeserializer, type: "JSON" },
  protobuf: { Serializer: ProtobufSerializer, Deserializer: ProtobufDeserializer, type: "PROTOBUF" },
};
export type Format = keyof typeof FORMATS;

export const fourBytes = (id: number) => Buffer.from([0, id >> 24, id >> 16, id >> 8, id]);

/** A serializer and a deserializer for one schema, seen without the id prefix. */
export async function codec(format: Format, registry: RegistryClient, writing: any, reading: any = {}) {
  const { Serializer, Deserializer, type } = FORMATS[format];
  const artifact = { artifactId: unique("schema") };
  const framing = format === "protobuf" ? { framing: "none" } : {};
  const serializer = new Serializer<any>({ registry, autoRegister: true, artifact, ...framing, ...writing });
  const deserializer = new Deserializer<any>({ registry, ...reading });
  await serializer.prepare();
  const prefix = fourBytes((await registry.getVersion(artifact)).contentId);
  const frame = (body: string | Buffer) =>
    Buffer.concat([prefix, typeof body === "string" ? hex(body) : body]);
  await deserializer.prepare(frame(""));
  const bytes = (value: unknown) => serializer.serializeSync(value)!.subarray(5);
  return {
    type,
    serializer,
    deserializer,
    frame,
    bytes,
    write: (value: unknown) => toHex(bytes(value)),
    read: (body: string | Buffer) => deserializer.deserializeSync(frame(body)),
  };
}

export const record = (
  name: string,
  fields: Record<string, unknown>,
  defaults: Record<string, unknown> = {},
) => ({
  type: "record",
  name,
  fields: Object.entries(fields).map(([field, type]) => ({
    name: field,
    type,
    ...(Object.hasOwn(defaults, field) && { default: defaults[field] }),
  })),
});

export const PET = record("Pet", { name: "string", legs: "int" });
export const BO = { name: "Bo", legs: 3 };
export const BO_BODY = "04 42 6f 06";
export const proto3 = (text: string) => `syntax = "proto3";\n${text}`;
