import { Input } from "../../codec/bytes/input";
import { NO_BYTES, type Output, writeRecord } from "../../codec/bytes/output";
import { readJsonBody } from "../../codec/json-body";
import { stringifyJson } from "../../core/json";
import type { Limits } from "../../core/limits";
import type { View } from "../../core/view";
import { EXACTLY, JsonCodec, type JsonCodecOptions } from "./codec";
import { Layout } from "./layouts";
import { Places } from "./places";
import { readQuickly } from "./quick-read";
import type { JsonSchema } from "./schema";
import { Shape } from "./shape";

/** It validates nothing: between rules a value may be ciphertext, or not yet what its schema wants. */
export function jsonView(schema: JsonSchema, options: JsonCodecOptions, limits: Required<Limits>): View {
  const unchecked = { ...options, validate: false };
  const reader = new JsonCodec(schema, { ...unchecked, rejectUnknownFields: false }, limits, "read");
  const writer = new JsonCodec(schema, unchecked, limits, "write");
  const writeValue = (output: Output, value: unknown): void => writer.write(output, value);
  const layouts = Layout.root();
  const read = (body: Buffer): unknown =>
    readQuickly(new Input(body, 0, limits), layouts) ?? readJsonBody(body, 0, limits, EXACTLY);
  return {
    encoding: undefined,
    name: undefined,
    layout: { kind: "open", place: new Places(schema).root, numbers: new Shape(schema) },
    read,
    write: (tree) => writeRecord(limits, NO_BYTES, writeTree, tree),
    toValue: (body) => reader.read(body, 0),
    fromValue: (value) => writeRecord(limits, NO_BYTES, writeValue, value),
    readerOf: () => read,
  };
}

function writeTree(output: Output, tree: unknown): void {
  output.text(stringifyJson(tree));
}
