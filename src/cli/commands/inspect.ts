import { readFileSync } from "node:fs";
import { AutoDeserializer, type AutoDeserializerOptions } from "../../auto";
import { compact } from "../../core/compact";
import type { Headers, SerdeContext } from "../../core/context";
import { SerdeError } from "../../core/errors";
import type { Frame } from "../../core/id-handler";
import { describeId } from "../../core/schema-id";
import type { SchemaSource } from "../../core/schema-source";
import { readStockFrame } from "../../ids/stock-layouts";
import { inFlags } from "../advice";
import { defineCommand, MANY, pairOf, usageError } from "../command";
import { SOURCE_FLAGS } from "../connection";
import { describeEncrypted, type Encrypted, encryptionIn } from "../encrypted";
import { classify } from "../exit-codes";
import { includePathsIn } from "../includes";
import { printValue } from "../json-lines";
import { optionalSourceFrom } from "../optional-source";
import { rulesFrom } from "../rules";
import { RECORD_FLAGS, valueOptions } from "../value-flags";

const PREFIXES: Readonly<Record<number, string>> = {
  0: "id in a header, bare body",
  5: "magic byte and 4-byte id",
  9: "magic byte and 8-byte id",
  10: "Avro single-object encoding",
  17: "magic byte and GUID",
};

export const inspect = defineCommand({
  summary: "Explain a record's layout, id, schema and value, or why it cannot be read",
  usage: "[HEX...]",
  arity: [0, MANY],
  flags: {
    base64: { value: "TEXT", help: "the record in base64, instead of hex" },
    file: { short: "f", value: "FILE|-", help: "the record's raw bytes, instead of hex" },
    header: {
      short: "H",
      value: "NAME=VALUE",
      multiple: true,
      help: "as text, hex:… or base64:…; may be repeated",
    },
    topic: { value: "NAME", help: "the record's topic, where the registry has contexts" },
    key: { help: "the bytes are a key" },
    "use-id": { choices: ["globalId", "contentId"], help: "what an id in the prefix is" },
    ...RECORD_FLAGS,
    ...SOURCE_FLAGS,
  },
  examples: [
    "00 00 00 00 07 04 42 6f 06",
    "-H apicurio.value.globalId=hex:0000000000000007 04426f06",
    "--file record.bin",
  ],
  async run(digits, flags, terminal) {
    const { base64, file, "use-id": useId } = flags;
    if ([digits[0], base64, file].filter((given) => given !== undefined).length !== 1)
      throw usageError("give the record as hex, --base64 or --file");
    const bytes =
      file === undefined
        ? decode(base64 === undefined ? "hex" : "base64", base64 ?? digits.join(""))
        : readFileSync(file === "-" ? 0 : file);
    const context = { topic: flags.topic, isKey: flags.key, headers: headersOf(flags.header ?? []) };
    const values = {
      ...valueOptions(flags),
      rules: await rulesFrom(flags),
      includePaths: includePathsIn(flags),
    };

    const report: Record<string, unknown> = { size: bytes.length };
    let frame: Frame | undefined;
    let registry: SchemaSource | undefined;
    try {
      frame = readStockFrame(bytes, context, useId);
      Object.assign(report, {
        layout: frame
          ? PREFIXES[frame.offset]
          : bytes.length === 0
            ? "tombstone"
            : "no id prefix and no id header",
        id: frame?.id,
      });
      registry = optionalSourceFrom(flags, terminal);
      report.encrypted = frame && (await encryptionIn(registry, values.rules, bytes, frame, context));
      const { value, schema } = await new AutoDeserializer({
        ...values,
        registry,
        useId,
      }).deserializeWithSchema(bytes, context);
      if (schema && !frame)
        report.layout = `${schema.id.kind === "contentHash" ? "schema" : "id"} in Kafka Connect's JSON envelope`;
      Object.assign(report, { id: schema?.id, type: schema?.type, name: schema?.name, value });
    } catch (error) {
      if (!(error instanceof SerdeError)) throw error;
      const { code, message, exitCode } = classify(error);
      Object.assign(report, {
        error: { code, message: inFlags(message) },
        hint:
          registry && frame && !error.retriable
            ? await otherKind({ ...values, registry }, bytes, frame, context)
            : undefined,
      });
      process.exitCode = exitCode;
    }
    await (terminal.isJson
      ? terminal.write(`${printValue(report)}\n`)
      : terminal.result(describe(report), report));
  },
});

/** The commonest cause of an unreadable record is that its id is of the other kind. */
async function otherKind(
  options: AutoDeserializerOptions,
  bytes: Buffer,
  { id, offset }: Frame,
  context: SerdeContext,
): Promise<string | undefined> {
  if (typeof id.value !== "number" || offset === 0) return undefined;
  const useId = id.kind === "globalId" ? "contentId" : "globalId";
  return new AutoDeserializer({ ...options, useId }).deserialize(bytes, context).then(
    () => `it can be read with useId: "${useId}"`,
    () => undefined,
  );
}

function describe(report: Record<string, unknown>): string {
  const show: Record<string, (value: never) => string> = {
    size: (size: number) => `${size} bytes`,
    id: describeId,
    value: printValue,
    encrypted: (rules: Encrypted[]) => rules.map(describeEncrypted).join(`\n${" ".repeat(10)}`),
    error: ({ code, message }: SerdeError) => `${code}: ${message}`,
  };
  const rows = Object.entries(compact(report));
  return rows
    .map(([name, value]) => `${name.padEnd(7)} ${(show[name] ?? String)(value as never)}`)
    .join("\n");
}

function headersOf(pairs: readonly string[]): Headers {
  return Object.fromEntries(
    pairs.map(pairOf).map(([name, value]) => {
      const [, encoding, text = ""] = /^(hex|base64):(.*)$/s.exec(value) ?? [];
      return [name, encoding ? decode(encoding as "hex" | "base64", text) : value];
    }),
  );
}

/** Node would stop silently at the first character that does not belong. */
function decode(encoding: "hex" | "base64", text: string): Buffer {
  const compact = encoding === "hex" ? text.replace(/0x|[\s:,]/gi, "") : text.replace(/\s/g, "");
  if (!(encoding === "hex" ? /^([\da-f]{2})*$/i : /^[\w+/-]*={0,2}$/).test(compact))
    throw usageError(`the bytes are not valid ${encoding}`);
  return Buffer.from(compact, encoding);
}
