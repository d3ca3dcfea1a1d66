import "./core/bundled";

import { settleLimits } from "./core/limits";
import { invalidConfig, is } from "./core/options";
import { avroReading, avroWriting } from "./formats/avro/format";
import { avroLanguage } from "./formats/avro/language";
import { type AvroEncoding, type AvroValueOptions, avroValueRules } from "./formats/avro/options";
import { parseAvro } from "./formats/avro/parse";
import { SchemaDeserializer } from "./serde/deserializer";
import {
  checkDeserializerOptions,
  type DeserializerOptions,
  JSON_FORM,
  type SerializerOptions,
  settleSerializerOptions,
} from "./serde/options";
import { SchemaSerializer } from "./serde/serializer";

export type { LogicalType, LogicalTypes } from "./codec/logical/conversions";
export { extendedTypes } from "./formats/avro/extended-types";
export type { Infer, InferInput, InferOptions } from "./formats/avro/infer";
export { branchOf } from "./formats/avro/kept";
export type { AvroEncoding, AvroValueOptions } from "./formats/avro/options";
export { connectTypes } from "./formats/connect/types";

export interface AvroSerializerOptions extends SerializerOptions<string | object>, AvroValueOptions {
  /** `"json"` is Avro's own JSON encoding. Default: `"binary"`. */
  readonly encoding?: AvroEncoding;
  /** The type to write, of those that the schema defines. Default for Avro IDL: its main schema, or else its last record. */
  readonly recordName?: string;
}

export interface AvroDeserializerOptions extends DeserializerOptions, AvroValueOptions {
  /** Every record is resolved from its writer's schema into this one. */
  readonly readerSchema?: string | object;
  /** Lets `readerSchema` resolve against records of other names, such as Flink's and ksqlDB's. Default: false. */
  readonly ignoreRecordNames?: boolean;
  /** The encoding of records that have no encoding header. Default: JSON if the body is JSON that fits, else binary. */
  readonly encoding?: AvroEncoding;
}

const rules = { ...avroValueRules, encoding: is.oneOf("binary", "json") };

export class AvroSerializer<T = unknown> extends SchemaSerializer<T> {
  constructor(options: AvroSerializerOptions) {
    const settled = settleSerializerOptions("AvroSerializer", options, JSON_FORM, {
      ...rules,
      recordName: is.text,
    });
    if (options.recordName !== undefined && (options.schema ?? options.schemaFile) === undefined)
      throw invalidConfig("AvroSerializer: recordName needs schema or schemaFile");
    super(avroWriting({ ...options }), settled);
  }
}

export class AvroDeserializer<T = unknown> extends SchemaDeserializer<T> {
  constructor(options: AvroDeserializerOptions) {
    checkDeserializerOptions("AvroDeserializer", options, {
      ...rules,
      readerSchema: JSON_FORM.rule,
      ignoreRecordNames: is.boolean,
    });
    const { readerSchema, limits } = options;
    const graph =
      readerSchema === undefined
        ? undefined
        : { content: avroLanguage.tidy(JSON_FORM.toText(readerSchema), undefined, options), references: [] };
    super(avroReading({ ...options }, graph && parseAvro(graph, settleLimits(limits))), options);
  }
}
