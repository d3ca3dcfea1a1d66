import { Input } from "../../codec/bytes/input";
import { at, Misfit } from "../../codec/misfit";
import { setEntry } from "../../core/json";
import type { Limits } from "../../core/limits";
import { toJson } from "./json-values";
import { isMessage, type MessageType, type ProtoFile } from "./model";
import { attachNote, Note, noteOf, type Slot } from "./notes";
import { type ProtobufValueOptions, propertyOf } from "./options";
import { perType } from "./per-type";
import { durationText, isJsonKind, nameInUrl, plainKindOf, type Time, timestampText } from "./plain-forms";
import { compileReader, type ReadMessage } from "./reader";
import { stepTo } from "./required";

type Message = Record<string, unknown>;

/** Reads any of a file's messages, from the input's position to its end. */
export function messageReader(
  file: ProtoFile,
  options: ProtobufValueOptions,
  limits: Required<Limits>,
): (type: MessageType, input: Input) => unknown {
  const readerOf = perType((type) => compileReader(type, options, limits));
  if (options.wellKnownTypes !== "plain") return (type, input) => readerOf(type)(input, 0);
  const plain = new PlainReader(file, options, readerOf);
  return (type, input) => plain.read(type, input);
}

/** Puts plain forms in the place of well-known messages. It runs after reading, when all pieces are merged. */
class PlainReader {
  readonly #kindOf = perType(plainKindOf);
  readonly #nestedIn = perType(
    ({ fields }) =>
      new Map(
        fields.filter(({ type }) => isMessage(type)).map((field) => [propertyOf(field, this.options), field]),
      ),
  );

  constructor(
    private readonly file: ProtoFile,
    private readonly options: ProtobufValueOptions,
    private readonly readerOf: (type: MessageType) => ReadMessage,
  ) {}

  read(type: MessageType, input: Input, depth = 0, onLoss = (): void => {}): unknown {
    return this.#convert(type, this.readerOf(type)(input, depth), input, depth + 1, onLoss);
  }

  /** `onLoss` is called if the result does not say all that the message does. */
  #convert(type: MessageType, message: Message, input: Input, depth: number, onLoss: () => void): unknown {
    const kind = this.#kindOf(type);
    if (kind === undefined) return this.#convertFields(type, message, input, depth);
    if (kind === "Any") return this.#unpack(message, input, depth) ?? message;
    if (isJsonKind(kind)) return toJson(kind, message, onLoss);
    if (noteOf(message)) onLoss();
    if (kind === "wrapper") return message.value;
    const time = message as unknown as Time;
    const isOpposed = kind === "Timestamp" ? time.nanos < 0 : Number(time.seconds) * time.nanos < 0;
    if (isOpposed || Math.abs(time.nanos) >= 1e9) onLoss();
    return kind === "Timestamp" ? timestampText(time) : durationText(time);
  }

  #convertFields(type: MessageType, message: Message, input: Input, depth: number): Message {
    const nested = this.#nestedIn(type);
    if (nested.size === 0) return message;
    for (const name of Object.keys(message)) {
      const field = nested.get(name);
      if (!field) continue;
      const { label, number } = field;
      const isSingle = label !== "repeated" && label !== "map";
      const holder = isSingle ? message : (message[name] as Message);
      for (const [index, key] of (isSingle ? [name] : Object.keys(holder)).entries()) {
        const original = holder[key] as Message;
        let isLossy = false;
        const convert = (): unknown =>
          this.#convert(field.type as MessageType, original, input, depth + 1, () => {
            isLossy = true;
          });
        setEntry(holder, key, at(stepTo(name, label, index), convert));
        if (!isLossy) continue;
        const slot: Slot = label === "map" ? key : index;
        const note = noteOf(message) ?? new Note();
        // The note has its own copy, by which a change to the caller's shows.
        note.keepOriginal(number, slot, convert(), original);
        attachNote(message, note);
      }
    }
    return message;
  }

  /** Gives nothing where the `Any` must stay packed to keep all that it holds. */
  #unpack(any: Message, outer: Input, depth: number): Message | undefined {
    const url = (any.typeUrl ?? any.type_url) as string;
    const type = this.file.findMessage(nameInUrl(url));
    if (!type || noteOf(any)) return undefined;
    const input = new Input(any.value as Buffer, 0, outer.limits);
    input.itemsLeft = outer.itemsLeft;
    let isLossy = false;
    try {
      const value = this.read(type, input, depth, () => {
        isLossy = true;
      });
      if (this.#kindOf(type)) return isLossy ? undefined : { "@type": url, value };
      return attachNote({ "@type": url, ...(value as Message) }, noteOf(value as Message));
    } catch (error) {
      // To protoc the content is only bytes, so a record is sound even where they are not that message.
      if (error instanceof Misfit && error.code === undefined) return undefined;
      throw error;
    } finally {
      outer.itemsLeft = input.itemsLeft;
    }
  }
}
