import { isDeepStrictEqual } from "node:util";
import { Input } from "../../codec/bytes/input";
import type { Output } from "../../codec/bytes/output";
import { newMemory } from "../../codec/memory";
import { NO_FIELDS, skipField } from "./wire";

/** A list's index, a map's key, or 0 in a single field. */
export type Slot = number | string;

const NO_BYTES = Buffer.alloc(0);

/** What a record held and its message cannot show. Only a message that has some gets a note. */
export class Note {
  /** Unknown fields with their tags, end to end, so that they take little more room than they did in the record. */
  #unknown = NO_BYTES;
  #unknownLength = 0;
  /** The bytes of texts with a replacement character, by field and text. Two slots may differ only in bytes. */
  #texts: Map<string, Map<Slot, Buffer>> | undefined;
  #originals: Map<string, { plain: unknown; original: object }> | undefined;

  /** An object of generated code has its extensions among its unknown fields, whether or not the schema declares them. */
  constructor(private readonly options?: { readonly keepsDeclared: boolean }) {}

  get isEmpty(): boolean {
    return this.#unknownLength === 0 && !this.#texts && !this.#originals;
  }

  /** Keeps the input's bytes from `start` to its position. */
  keepUnknown({ bytes, position }: Input, start: number): void {
    const length = this.#unknownLength + position - start;
    if (length > this.#unknown.length) {
      const larger = Buffer.allocUnsafe(length + this.#unknownLength);
      larger.set(this.#unknown);
      this.#unknown = larger;
    }
    bytes.copy(this.#unknown, this.#unknownLength, start, position);
    this.#unknownLength = length;
  }

  writeUnknown(output: Output, declared: ReadonlySet<number>, depth: number): void {
    const input = new Input(this.#unknown, 0, output.limits);
    while (input.position < this.#unknownLength) {
      const start = input.position;
      const tag = input.varint();
      skipField(input, tag, NO_FIELDS, depth);
      if (this.options?.keepsDeclared || !declared.has(tag >>> 3))
        output.raw(this.#unknown.subarray(start, input.position));
    }
  }

  /** Keeps the bytes of the text whose length is at `start`. */
  keepText(input: Input, start: number, number: number, slot: Slot, text: string): void {
    this.#texts ??= new Map();
    const place = `${number} ${text}`;
    this.#texts.set(place, (this.#texts.get(place) ?? new Map()).set(slot, bytesAt(input, start)));
  }

  /** Keeps a map's key, under the negative of the field's number. Keys that would read alike are told apart. */
  keepKey(input: Input, start: number, number: number, text: string): string {
    const bytes = bytesAt(input, start);
    let key = text;
    while (this.textOf(-number, 0, key)?.equals(bytes) === false) key += ` ${bytes.toString("hex")}`;
    this.keepText(input, start, -number, 0, key);
    return key;
  }

  textOf(number: number, slot: Slot, text: string): Buffer | undefined {
    const slots = this.#texts?.get(`${number} ${text}`);
    // A text that has moved within its list is still known, unless another reads the same.
    return slots?.size === 1 ? slots.values().next().value : slots?.get(slot);
  }

  /** Keeps a well-known message that its plain form does not say in full. */
  keepOriginal(number: number, slot: Slot, plain: unknown, original: object): void {
    this.#originals ??= new Map();
    this.#originals.set(`${number} ${slot}`, { plain, original });
  }

  /** The message that `value` was read from, if that is kept and the value is unchanged. */
  originalOf(number: number, slot: Slot, value: unknown): object | undefined {
    const kept = this.#originals?.get(`${number} ${slot}`);
    return kept && isDeepStrictEqual(kept.plain, value) ? kept.original : undefined;
  }
}

function bytesAt({ bytes, limits }: Input, start: number): Buffer {
  const input = new Input(bytes, start, limits);
  return input.copy(input.varint());
}

const memory = newMemory<Note>();
/** Until some record has needed a note, writers do not look for one. */
let isInUse = false;

export function attachNote<Message extends object>(message: Message, note: Note | undefined): Message {
  if (note === undefined || note.isEmpty) return message;
  isInUse = true;
  return memory.remember(message, note);
}

export function noteOf(message: object): Note | undefined {
  return isInUse ? memory.recall(message) : undefined;
}
