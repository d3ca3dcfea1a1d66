import "./core/bundled";

import { invalidConfig, is } from "./core/options";
import { type AutoValueOptions, autoReading } from "./formats/auto/format";
import { autoWriting } from "./formats/auto/writing";
import { avroValueRules } from "./formats/avro/options";
import { jsonValueRules } from "./formats/json-schema/options";
import type { Framing } from "./formats/protobuf/framing";
import { protobufValueRules } from "./formats/protobuf/options";
import { SchemaDeserializer } from "./serde/deserializer";
import {
  checkDeserializerOptions,
  type DeserializerOptions,
  JSON_FORM,
  type SerializerOptions,
  settleSerializerOptions,
} from "./serde/options";
import { SchemaSerializer } from "./serde/serializer";

export type { AutoValueOptions } from "./formats/auto/format";

const valueRules = { ...avroValueRules, ...protobufValueRules, ...jsonValueRules };

/** Each option goes to the formats that have it. */
export interface AutoSerializerOptions
  extends Omit<
      SerializerOptions<never>,
      | "schema"
      | "schemaFile"
      | "references"
      | "autoRegister"
      | "ifExists"
      | "normalize"
      | "metadata"
      | "ruleSet"
      | "referenceStrategy"
    >,
    AutoValueOptions {
  /** For Protobuf. Default: the file's first message. */
  readonly messageName?: string;
  readonly framing?: Framing;
}

/** Writes Avro, JSON Schema or Protobuf, by the registered schema: the latest version, or that of `schemaId`. */
export class AutoSerializer<T = unknown> extends SchemaSerializer<T> {
  constructor(options: AutoSerializerOptions) {
    const rules = { ...valueRules, messageName: is.text, framing: is.oneOf("indexes", "typeRef", "none") };
    const settled = settleSerializerOptions("AutoSerializer", options, JSON_FORM, rules);
    if ((settled.schema ?? settled.schemaFile) !== undefined)
      throw invalidConfig(
        "AutoSerializer: it writes with registered schemas; for your own, use its format's serializer",
      );
    super(autoWriting({ ...options }), settled);
  }
}

export interface AutoDeserializerOptions extends DeserializerOptions, AutoValueOptions {}

/** Reads Avro, JSON Schema, Protobuf and Kafka Connect's JSON, by the schema that each record names. */
export class AutoDeserializer<T = unknown> extends SchemaDeserializer<T> {
  constructor(options: AutoDeserializerOptions) {
    checkDeserializerOptions("AutoDeserializer", options, valueRules);
    super(autoReading({ ...options }), options);
  }
}
