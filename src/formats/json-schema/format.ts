import { encodeWith, NO_BYTES } from "../../codec/bytes/output";
import type { ReadFormat, WriteFormat } from "../../core/format";
import type { Limits } from "../../core/limits";
import type { OpenDecoder, OpenEncoder, View } from "../../core/view";
import { JsonCodec, type JsonCodecOptions } from "./codec";
import { jsonSchemaLanguage } from "./language";
import { JsonSchema } from "./schema";

/** `check` sees each value that the schema has taken. */
export function jsonSchemaWriting(
  options: JsonCodecOptions,
  check?: (value: unknown) => unknown,
): WriteFormat<JsonSchema> {
  // ajv is slow to compile, and one schema may serve many topics.
  const codecs = new WeakMap<JsonSchema, JsonCodec>();
  function codecFor(schema: JsonSchema, limits: Required<Limits>): JsonCodec {
    const codec = codecs.get(schema) ?? new JsonCodec(schema, options, limits, "write");
    codecs.set(schema, codec);
    return codec;
  }
  return {
    ...jsonSchemaLanguage,
    checkWritable: codecFor,
    encoder(schema, { limits }) {
      const codec = codecFor(schema, limits);
      const encode = encodeWith(limits, (output, value) => {
        codec.write(output, value);
        check?.(value);
      });
      const open = async (): Promise<OpenEncoder> => {
        const view = await viewOf(schema, options, limits);
        const draft = (value: unknown): Buffer => encode(value, NO_BYTES);
        const checkBody = (body: Buffer): void => void draft(view.toValue(body)).fill(0);
        return { view, draft, unchecked: { draft: view.fromValue, check: checkBody } };
      };
      return { encode, open, name: jsonSchemaLanguage.nameOf(schema)?.name };
    },
  };
}

/** `parse` makes the value that the caller gets. */
export function jsonSchemaReading(
  { validate, long, exactDecimals, checkFormats }: JsonCodecOptions,
  parse?: (value: unknown) => unknown,
): ReadFormat {
  return {
    type: "JSON",
    decoder(graph, { limits }) {
      const schema = new JsonSchema(graph, limits);
      const options = { validate, long, exactDecimals, checkFormats };
      const codec = new JsonCodec(schema, options, limits, "read");
      const read = (bytes: Buffer, offset: number): unknown =>
        parse ? parse(codec.read(bytes, offset)) : codec.read(bytes, offset);
      const open = async (): Promise<OpenDecoder> => {
        const view = await viewOf(schema, options, limits);
        return {
          locate: (_, { offset }) => ({ view, offset }),
          viewFor: () => view,
          present: (_, body) => read(body, 0),
        };
      };
      const name = jsonSchemaLanguage.nameOf(schema);
      return {
        type: "JSON",
        read: (bytes, { offset }) => read(bytes, offset),
        nameOf: () => name,
        open,
      };
    },
  };
}

/** Only rules need it. */
async function viewOf(
  schema: JsonSchema,
  options: JsonCodecOptions,
  limits: Required<Limits>,
): Promise<View> {
  return (await import("./view")).jsonView(schema, options, limits);
}
