import "./core/bundled";

import type { OptionRule } from "./core/options";
import { jsonSchemaReading, jsonSchemaWriting } from "./formats/json-schema/format";
import { type JsonValueOptions, jsonValueRules } from "./formats/json-schema/options";
import { isStandard, jsonSchemaOf, parseWith, type StandardSchema } from "./formats/json-schema/standard";
import { SchemaDeserializer } from "./serde/deserializer";
import {
  checkDeserializerOptions,
  type DeserializerOptions,
  JSON_FORM,
  type SchemaForm,
  type SerializerOptions,
  settleSerializerOptions,
} from "./serde/options";
import { SchemaSerializer } from "./serde/serializer";

export type { JsonValueOptions } from "./formats/json-schema/options";
export type { StandardSchema } from "./formats/json-schema/standard";

/** A schema is text, parsed JSON, or a Standard Schema that can give its JSON Schema, whose input is then the value's type. */
export interface JsonSchemaSerializerOptions<T = unknown>
  extends SerializerOptions<StandardSchema<T, unknown> | string | object | boolean>,
    JsonValueOptions {}

export interface JsonSchemaDeserializerOptions<T = unknown> extends DeserializerOptions, JsonValueOptions {
  /** Parses each value once its writer's schema has taken it, and gives the result its type. */
  readonly schema?: StandardSchema<unknown, T>;
}

const standardRule: OptionRule = { expected: "a Standard Schema, such as Zod's", test: isStandard };
const FORM: SchemaForm<string | object | boolean> = {
  rule: { ...JSON_FORM.rule, test: (schema) => JSON_FORM.rule.test(schema) || isStandard(schema) },
  toText: (schema) => (isStandard(schema) ? jsonSchemaOf(schema) : JSON_FORM.toText(schema)),
};

export class JsonSchemaSerializer<T = unknown> extends SchemaSerializer<T> {
  constructor(options: JsonSchemaSerializerOptions<T>) {
    const settled = settleSerializerOptions("JsonSchemaSerializer", options, FORM, jsonValueRules);
    const { schema, validate } = options;
    const check =
      isStandard(schema) && validate !== false
        ? (value: unknown): unknown => parseWith(schema, value)
        : undefined;
    super(jsonSchemaWriting({ ...options }, check), settled);
  }
}

export class JsonSchemaDeserializer<T = unknown> extends SchemaDeserializer<T> {
  constructor(options: JsonSchemaDeserializerOptions<T>) {
    checkDeserializerOptions("JsonSchemaDeserializer", options, { ...jsonValueRules, schema: standardRule });
    const { schema } = options;
    super(jsonSchemaReading(options, schema && ((value) => parseWith(schema, value))), options);
  }
}
