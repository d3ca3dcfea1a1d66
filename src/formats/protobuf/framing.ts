import { Input } from "../../codec/bytes/input";
import { knownName } from "../../codec/bytes/names";
import { NO_BYTES, writeRecord } from "../../codec/bytes/output";
import { Misfit } from "../../codec/misfit";
import { asBuffer, lastHeader, type SerdeContext } from "../../core/context";
import { raise, SerdeError } from "../../core/errors";
import type { Frame } from "../../core/id-handler";
import { DEFAULT_LIMITS, type Limits } from "../../core/limits";
import { type MessageType, messagesIn, type ProtoFile } from "./model";

/** What says which of a file's messages a record holds: Confluent's indexes, Apicurio's type name, or nothing. */
export type Framing = "indexes" | "typeRef" | "none";

/** The count and the indexes as zigzag varints. The first message has the short form, a single zero. */
export function indexBytes(path: readonly number[]): Buffer {
  const numbers = path.length === 1 && path[0] === 0 ? [0] : [path.length, ...path];
  return writeRecord(
    DEFAULT_LIMITS,
    NO_BYTES,
    (output) => numbers.map((number) => output.zigzag(number)),
    undefined,
  );
}

/** A length, then a message whose field 1 is the name without its package. */
export function typeRefBytes({ name }: MessageType): Buffer {
  return writeRecord(
    DEFAULT_LIMITS,
    NO_BYTES,
    (output) => {
      const mark = output.beginLength();
      output.byte(NAME_TAG);
      output.string(name, 0);
      output.endLength(mark, 0);
    },
    undefined,
  );
}

const NAME_TAG = 0x0a;
/** No field has the number 0, so no body starts with a byte below this. */
const LOWEST_TAG = 0x08;

/** What a writer may have left out of its count, likeliest first. No record is a map's entry, which tells them apart. */
const COUNTINGS: readonly ((message: MessageType) => boolean)[] = [
  ({ isGroupBody }) => isGroupBody,
  ({ isGroupBody, isMapEntry }) => isGroupBody || isMapEntry,
  ({ isMapEntry }) => isMapEntry,
];

/** By full name, by name within the package, or by a simple name that only one message has. */
export function messagesByName(file: ProtoFile): Map<string, MessageType> {
  const messages = messagesIn(file).map(({ message }) => message);
  const simple = new Map<string, MessageType | undefined>();
  for (const message of messages) {
    const name = message.name.slice(message.name.lastIndexOf(".") + 1);
    simple.set(name, simple.has(name) ? undefined : message);
  }
  return new Map([
    ...[...simple].filter((entry): entry is [string, MessageType] => entry[1] !== undefined),
    ...messages.flatMap((message) =>
      [message.name, message.fullName].map((name) => [name, message] as const),
    ),
  ]);
}

/** Tells the framings apart, which no setting and no header does reliably. */
export class FramingReader {
  readonly #byName: Map<string, MessageType>;
  readonly #first: MessageType | undefined;

  /** `unmarked` is the message of a record that names none. */
  constructor(
    private readonly file: ProtoFile,
    private readonly unmarked: MessageType | undefined,
    private readonly limits: Required<Limits>,
  ) {
    this.#byName = messagesByName(file);
    this.#first = file.messages.find(({ isGroupBody }) => !isGroupBody);
  }

  /** Gives the record's message, and leaves `input` at its body. */
  read(input: Input, { messageIndexes }: Frame, { headers, isKey }: SerdeContext): MessageType {
    if (messageIndexes?.length)
      return this.#indexed(new Input(asBuffer(messageIndexes), 0, this.limits)) ?? badIndexes();
    const start = input.position;
    if (input.bytes[start] === 0) return this.#indexed(input) ?? badIndexes();

    const name = readTypeRef(input);
    const named = name === undefined ? undefined : this.#byName.get(name);
    if (named) {
      // Apicurio 3 can be set to write indexes after the name.
      if ((input.bytes[input.position] ?? LOWEST_TAG) < LOWEST_TAG && !this.#indexed(input)) badIndexes();
      return named;
    }
    if (name !== undefined && /^[A-Za-z_][\w.]*$/.test(name)) throw unknownMessage(name);
    input.position = start;

    const header =
      headers &&
      lastHeader(headers, isKey ? "apicurio.protobuf.type.key" : "apicurio.protobuf.type")?.toString();
    if (header !== undefined) return this.#byName.get(header) ?? raise(unknownMessage(header));
    const indexed = this.#indexed(input);
    if (indexed) return indexed;
    input.position = start;
    if ((input.bytes[start] ?? LOWEST_TAG) < LOWEST_TAG) badIndexes();
    return (
      this.unmarked ??
      raise(
        new SerdeError("INVALID_SCHEMA", "the record names no message, and the schema lacks the default one"),
      )
    );
  }

  /** The same before ciphertext, which could pass for the rest of a type's name. */
  readBeforeAnything(input: Input, frame: Frame, context: SerdeContext): MessageType {
    const start = input.position;
    const indexed = !frame.messageIndexes?.length && this.#indexed(input);
    if (indexed) return indexed;
    input.position = start;
    const named = frame.messageIndexes?.length ? undefined : this.#byName.get(readTypeRef(input) ?? "");
    if (named) return named;
    input.position = start;
    return this.read(input, frame, context);
  }

  #indexed(input: Input): MessageType | undefined {
    if (input.position >= input.bytes.length) return undefined;
    const first = input.byte();
    if (first === 0) return this.#first;
    if (first % 2 !== 0 || first >= 0x80) return undefined;
    const start = input.position;
    for (const isSkipped of COUNTINGS) {
      input.position = start;
      const message = this.#follow(input, first / 2, isSkipped);
      if (message && !message.isMapEntry) return message;
    }
    return undefined;
  }

  #follow(
    input: Input,
    length: number,
    isSkipped: (message: MessageType) => boolean,
  ): MessageType | undefined {
    let { messages } = this.file;
    let message: MessageType | undefined;
    for (let count = length; count > 0; count--) {
      if (messages.some(isSkipped)) messages = messages.filter((each) => !isSkipped(each));
      const zigzag = smallVarint(input);
      message = zigzag % 2 === 0 ? messages[zigzag / 2] : undefined;
      if (!message) return undefined;
      ({ messages } = message);
    }
    return message;
  }
}

/** The name in a type reference at the input's position, or undefined if the bytes there are not one. */
function readTypeRef(input: Input): string | undefined {
  const length = smallVarint(input);
  const end = input.position + length;
  if (length < 3 || end > input.bytes.length || input.byte() !== NAME_TAG) return undefined;
  if (smallVarint(input) !== end - input.position) return undefined;
  const start = input.position;
  input.position = end;
  return knownName(input, start, end) ?? input.bytes.toString("latin1", start, end);
}

/** A varint of up to three bytes, or -1. It never throws, since the bytes may turn out to be something else. */
function smallVarint(input: Input): number {
  const low = input.bytes[input.position++] ?? -1;
  if (low < 0x80) return low;
  const high = input.bytes[input.position++] ?? 0x80;
  if (high < 0x80) return (low & 0x7f) | (high << 7);
  const top = input.bytes[input.position++] ?? 0x80;
  return top < 0x80 ? (low & 0x7f) | ((high & 0x7f) << 7) | (top << 14) : -1;
}

function badIndexes(): never {
  throw new Misfit("the message indexes name no message of the schema");
}

function unknownMessage(name: string): Misfit {
  return new Misfit(
    `the record names the message ${JSON.stringify(name.slice(0, 100))}, which the schema lacks`,
  );
}
