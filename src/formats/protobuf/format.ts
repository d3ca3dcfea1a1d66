import { Input, readRecord } from "../../codec/bytes/input";
import { encodeWith, NO_BYTES } from "../../codec/bytes/output";
import { readerBySize } from "../../codec/reader-by-size";
import type { SerdeContext } from "../../core/context";
import { SerdeError } from "../../core/errors";
import type { Encoder, ReadFormat, SchemaGraph, WriteFormat } from "../../core/format";
import type { Frame } from "../../core/id-handler";
import type { Limits } from "../../core/limits";
import { suggest } from "../../core/options";
import type { OpenDecoder, OpenEncoder, View } from "../../core/view";
import { type Framing, FramingReader, indexBytes, messagesByName, typeRefBytes } from "./framing";
import { protobufLanguage } from "./language";
import { type MessageType, messagesIn, type ProtoFile } from "./model";
import type { ProtobufValueOptions } from "./options";
import { parseProtobuf } from "./parse";
import { messageReader } from "./to-plain";
import { compileWriter, type WriterOptions } from "./writer";

export function protobufWriting(
  options: WriterOptions & { readonly messageName?: string; readonly framing?: Framing },
): WriteFormat<ProtoFile> {
  const { messageName } = options;
  // One schema may serve many topics.
  const encoders = new WeakMap<ProtoFile, Encoder["encode"]>();
  return {
    ...protobufLanguage,
    // An imported file lacks the named message, and goes by its first.
    nameOf: (file) => messagesByName(file).get(messageName ?? "") ?? file.messages[0],
    checkWritable: (file) => void messageToWrite(file, messageName),
    isPositional: true,
    encoder(file, { api, idKind, inHeaders, limits }, registered = file) {
      const message = messageToWrite(file, messageName);
      const encode = encoders.get(file) ?? encodeWith(limits, compileWriter(file, message, options, limits));
      encoders.set(file, encode);
      const open = async (graph: SchemaGraph): Promise<OpenEncoder> => {
        const stored = parseProtobuf(graph);
        const view = (await viewsOf(stored, options, limits))(messageToWrite(stored, message.fullName));
        return { view, draft: (value) => encode(value, NO_BYTES) };
      };
      const encoder = { encode, open, name: message.name };
      const isConfluent = idKind === "guid" || (api === "confluent" && !inHeaders);
      const { framing = isConfluent ? "indexes" : "typeRef" } = options;
      if (framing === "none") return encoder;
      if (framing === "typeRef") return { ...encoder, preamble: typeRefBytes(message) };
      const place = messagesIn(registered).find((entry) => entry.message.fullName === message.fullName);
      if (place?.path.includes(-1))
        throw new SerdeError(
          "INVALID_CONFIG",
          `${message.name} is in a group, which has no message index; set framing: "typeRef"`,
        );
      const indexes = indexBytes(place?.path ?? []);
      return idKind === "guid" ? { ...encoder, messageIndexes: indexes } : { ...encoder, preamble: indexes };
    },
  };
}

export function protobufReading(
  options: ProtobufValueOptions & { readonly messageName?: string },
): ReadFormat {
  return {
    type: "PROTOBUF",
    decoder(graph, { limits }) {
      const file = parseProtobuf(graph);
      const { messageName } = options;
      const framing = new FramingReader(
        file,
        messageName ? messagesByName(file).get(messageName) : file.messages[0],
        limits,
      );
      const readerFor = readerBySize(() => messageReader(file, options, limits));
      const readFramed = (input: Input, frame: Frame, context: SerdeContext): unknown =>
        readerFor(input)(framing.read(input, frame, context), input);
      return {
        type: "PROTOBUF",
        read: (bytes, frame, context) => readRecord(bytes, frame.offset, limits, readFramed, frame, context),
        async open(): Promise<OpenDecoder> {
          const viewOf = await viewsOf(file, options, limits);
          return {
            locate(bytes, frame, context, isSealed) {
              const input = new Input(bytes, frame.offset, limits);
              const message = framing[isSealed ? "readBeforeAnything" : "read"](input, frame, context);
              return { view: viewOf(message), offset: input.position };
            },
            viewFor(name = "") {
              const message =
                file.findMessage(name) ?? (file.messages.length === 1 ? file.messages[0] : undefined);
              return message && viewOf(message);
            },
            present: (view, body) => view.toValue(body),
          };
        },
        nameOf(bytes, frame, context) {
          try {
            return readRecord(bytes, frame.offset, limits, (input) => framing.read(input, frame, context));
          } catch {
            return undefined;
          }
        },
      };
    },
  };
}

/** Only rules need them. */
async function viewsOf(
  file: ProtoFile,
  options: ProtobufValueOptions,
  limits: Required<Limits>,
): Promise<(type: MessageType) => View> {
  return (await import("./view")).protobufViews(file, options, limits);
}

function messageToWrite(file: ProtoFile, name: string | undefined): MessageType {
  const byName = messagesByName(file);
  const message = name === undefined ? file.messages[0] : byName.get(name.replace(/^\./, ""));
  if (message) return message;
  if (name === undefined) throw new SerdeError("INVALID_SCHEMA", "the schema has no message");
  throw new SerdeError(
    "INVALID_CONFIG",
    `the schema has no message "${name}", or more than one${suggest(name, [...byName.keys()])}`,
  );
}
