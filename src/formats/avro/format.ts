import { Input, readRecord } from "../../codec/bytes/input";
import { encodeWith, NO_BYTES, type Output, writeRecord } from "../../codec/bytes/output";
import { readJsonBody } from "../../codec/json-body";
import { Misfit } from "../../codec/misfit";
import { readerBySize } from "../../codec/reader-by-size";
import { lastOf, type SerdeContext } from "../../core/context";
import type { Decoder, DecoderSource, ReadFormat, WriteFormat } from "../../core/format";
import type { Limits } from "../../core/limits";
import type { OpenDecoder, OpenEncoder, View } from "../../core/view";
import { jsonToBinary } from "./from-json";
import { avroLanguage } from "./language";
import type { AvroType } from "./model";
import type { AvroEncoding } from "./options";
import { parseAvro } from "./parse";
import { compileReader } from "./reader";
import type { ResolutionOptions } from "./resolution";
import { binaryToJson } from "./to-json";
import { readWhole, writeBytes } from "./wire";
import { compileWriter, type WriterOptions, type WriteValue } from "./writer";

const KEY_ENCODING = "apicurio.key.encoding";
const VALUE_ENCODING = "apicurio.value.encoding";

export function avroWriting(
  options: WriterOptions & { readonly encoding?: AvroEncoding },
): WriteFormat<AvroType> {
  const { encoding = "binary" } = options;
  const warned = new Set<string>();
  // One schema may serve many topics.
  const writers = new WeakMap<AvroType, WriteValue>();
  return {
    ...avroLanguage,
    encoder(type, { api, idKind, inHeaders, isKey, limits, logger }) {
      const onTie = (first: string, second: string): void => {
        if (warned.size === warned.add(`${first} ${second}`).size) return;
        logger.warn(
          `A value fits the union branches ${first} and ${second} equally, and is written as the first. ` +
            `A wrapper names the branch: { ${JSON.stringify(second)}: value }.`,
        );
      };
      const binary = writers.get(type) ?? compileWriter(type, { ...options, onTie }, limits);
      writers.set(type, binary);
      const draft = (value: unknown): Buffer => writeRecord(limits, NO_BYTES, binary, value);
      let recode: ((output: Output, body: Buffer) => void) | undefined;
      if (encoding === "json")
        recode = (output, body) => output.text(binaryToJson(type, new Input(body, 0, limits)));
      else if (!inHeaders && hasBareBytes(type, api, idKind)) {
        recode = (output, body) => {
          const input = new Input(body, 0, limits);
          output.raw(input.copy(input.zigzag()));
        };
      }
      return {
        encode: encodeWith(limits, recode ? (output, value) => recode(output, draft(value)) : binary),
        headers: { [isKey ? KEY_ENCODING : VALUE_ENCODING]: Buffer.from(encoding.toUpperCase()) },
        name: avroLanguage.nameOf(type)?.name,
        open: async (registered): Promise<OpenEncoder> => ({
          view: await viewOf(parseAvro(registered, limits), options, limits),
          draft,
          finish: recode && ((body) => writeRecord(limits, NO_BYTES, recode, body)),
        }),
      };
    },
  };
}

interface ReadOptions extends ResolutionOptions {
  readonly encoding?: AvroEncoding;
}

export function avroReading(options: ReadOptions, readerType?: AvroType): ReadFormat {
  return {
    type: "AVRO",
    decoder: (graph, source) => avroDecoder(parseAvro(graph, source.limits), readerType, options, source),
  };
}

function avroDecoder(
  type: AvroType,
  readerType: AvroType | undefined,
  options: ReadOptions,
  { api, id, limits }: DecoderSource,
): Decoder {
  const readerFor = readerBySize(() => compileReader(type, readerType ?? type, options, limits));
  const name = avroLanguage.nameOf(type);
  const isBare = hasBareBytes(type, api, id.kind);
  const isObject = type.kind === "record" || type.kind === "union" || type.kind === "map";

  const readAll = (input: Input): unknown => readWhole(readerFor(input), input);

  function readBinary(bytes: Buffer, offset: number): unknown {
    return readRecord(bytes, offset, limits, readAll);
  }

  /** The body in binary, if the record has it in another form. */
  function recoded(bytes: Buffer, offset: number, context: SerdeContext): Buffer | undefined {
    const marked = encodingOf(context);
    const encoding = marked ?? options.encoding;
    if (encoding === "json") return transcode(type, bytes, offset, limits);
    const sniffed =
      encoding === undefined && isObject && bytes[offset] === 0x7b && sniff(type, bytes, offset, limits);
    if (sniffed) return sniffed;
    return isBare && !marked ? writeRecord(limits, NO_BYTES, writeBytes, bytes.subarray(offset)) : undefined;
  }

  function readAny(bytes: Buffer, offset: number, context: SerdeContext): unknown {
    const body = recoded(bytes, offset, context);
    return body ? readBinary(body, 0) : readBinary(bytes, offset);
  }

  async function open(): Promise<OpenDecoder> {
    const view = await viewOf(type, options, limits);
    return {
      locate: (_, { offset }) => ({ view, offset }),
      viewFor: () => view,
      normalize: (body, context) => recoded(body, 0, context) ?? body,
      present: (_, body) => readBinary(body, 0),
    };
  }

  const isUsual = !isBare && options.encoding !== "json";
  return {
    type: "AVRO",
    nameOf: () => name,
    open,
    // Kept short, so that the engine has room left to inline the generated reader.
    read: (bytes, { offset }, context) =>
      isUsual && bytes[offset] !== 0x7b && (!context.headers || encodingOf(context) !== "json")
        ? readBinary(bytes, offset)
        : readAny(bytes, offset, context),
  };
}

/** Only rules need it. */
async function viewOf(type: AvroType, options: ResolutionOptions, limits: Required<Limits>): Promise<View> {
  return new (await import("./view")).AvroView(type, options, limits);
}

/** Confluent's clients write a top-level `bytes` with no length before it; Apicurio's have no such case. */
function hasBareBytes(type: AvroType, api: DecoderSource["api"], idKind: string): boolean {
  return type.kind === "bytes" && api === "confluent" && idKind !== "fingerprint";
}

function encodingOf({ headers, isKey }: SerdeContext): AvroEncoding | undefined {
  const header = lastOf(isKey ? headers?.[KEY_ENCODING] : headers?.[VALUE_ENCODING]);
  if (!header) return undefined;
  return header.length === 4 && header.toString().toUpperCase() === "JSON" ? "json" : "binary";
}

function transcode(type: AvroType, bytes: Buffer, offset: number, limits: Required<Limits>): Buffer {
  return jsonToBinary(type, readJsonBody(bytes, offset, limits), limits);
}

/** With the id in the prefix, nothing marks the JSON encoding. Binary does not spell a schema's names by chance. */
function sniff(type: AvroType, bytes: Buffer, offset: number, limits: Required<Limits>): Buffer | undefined {
  if (bytes[offset + 1] !== 0x22 || bytes.at(-1) !== 0x7d) return undefined;
  try {
    return transcode(type, bytes, offset, limits);
  } catch (error) {
    if (error instanceof Misfit && !error.code) return undefined;
    throw error;
  }
}
