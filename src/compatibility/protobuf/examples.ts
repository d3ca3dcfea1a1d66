import { Input } from "../../codec/bytes/input";
import { NO_BYTES, writeRecord } from "../../codec/bytes/output";
import { Misfit } from "../../codec/misfit";
import { FramingReader, typeRefBytes } from "../../formats/protobuf/framing";
import { type Field, isMessage, type MessageType, type ProtoFile } from "../../formats/protobuf/model";
import { perType } from "../../formats/protobuf/per-type";
import { messageReader } from "../../formats/protobuf/to-plain";
import { compileWriter } from "../../formats/protobuf/writer";
import { attempt, EXAMPLE_LIMITS, type Proof, readOut, shown } from "../finding";
import { heldBy, type Pair } from "./diff";
import { essenceOf, probesOf } from "./scalars";

type Message = Record<string, unknown>;

/** The values that an example gives one field, and the reader's field in which they should arrive. */
export interface Probe {
  readonly written: Field;
  readonly items: readonly unknown[];
  readonly read: Field;
  /** Whether what was read is right. Default: it is the same numbers or bytes. */
  isRight?(item: unknown): boolean;
}

/** Writes examples with one schema, framed by their message's name, and reads them with the other. */
export class Trial {
  readonly #writerOf: (type: MessageType) => ReturnType<typeof compileWriter>;
  readonly #read: (bytes: Buffer) => unknown;

  constructor(writer: ProtoFile, reader: ProtoFile) {
    this.#writerOf = perType((type) => compileWriter(writer, type, {}, EXAMPLE_LIMITS));
    const framing = new FramingReader(reader, undefined, EXAMPLE_LIMITS);
    const readMessage = messageReader(reader, {}, EXAMPLE_LIMITS);
    this.#read = (bytes) => {
      const input = new Input(bytes, 0, EXAMPLE_LIMITS);
      return readMessage(framing.read(input, { id: { kind: "contentId", value: 0 }, offset: 0 }, {}), input);
    };
  }

  /** The least record of a message that the reader lacks. */
  alone(type: MessageType): Proof | undefined {
    return attempt(() => this.#run(type, leastMessage(type), () => undefined));
  }

  /** One record with all these probes set, inside whatever holds the pair. */
  with(pair: Pair, probes: readonly Probe[]): Proof | undefined {
    const holders: NonNullable<Pair["via"]>[] = [];
    for (let at = pair; !at.isOwn && at.via; at = at.via.pair) holders.push(at.via);
    const harm = (record: unknown): Proof | undefined => {
      const message = holders.reduceRight((outer, { read }) => itemsIn(outer, read)[0], record);
      return probes.map((probe) => harmTo(probe, itemsIn(message, probe.read))).find(Boolean);
    };
    return attempt(() => {
      const example = holders.reduce(
        (inner, { pair: { writer }, written }) => leastMessage(writer, [{ written, items: [inner] }]),
        leastMessage(pair.writer, probes),
      );
      return this.#run((holders.at(-1)?.pair ?? pair).writer, example, harm);
    });
  }

  #run(type: MessageType, example: Message, harm: (record: unknown) => Proof | undefined): Proof | undefined {
    const body = writeRecord(EXAMPLE_LIMITS, NO_BYTES, this.#writerOf(type), example);
    const read = readOut(() => this.#read(Buffer.concat([typeRefBytes(type), body])));
    const proof = read && "value" in read ? harm(read.value) : read;
    return proof && { ...proof, example, messageName: type.fullName };
  }
}

/** Single values of a field, of which the first is not its default. */
export function itemsFor(field: Field): unknown[] {
  const type = heldBy(field);
  if (!isMessage(type)) return probesOf(type);
  return [attempt(() => leastMessage(type))].filter((item) => item !== undefined);
}

function harmTo({ written, items, read, isRight }: Probe, found: readonly unknown[]): Proof | undefined {
  const [held, wanted] = [heldBy(written), heldBy(read)];
  const isSame = (item: unknown, index: number): boolean =>
    isRight?.(item) ?? essenceOf(wanted, item) === essenceOf(held, items[index]);
  if (found.length === items.length && found.every(isSame)) return undefined;
  const isList = read.label === "repeated" || read.label === "map";
  const isDefault = read.label === "implicit" && /^[x0]$/.test(essenceOf(wanted, found[0]));
  const outcome =
    found.length === 0 && !isList ? "is absent" : `is read as ${shown(isList ? found : found[0])}`;
  return {
    effect: found.length < items.length || isDefault ? "lost" : "misread",
    outcome: `${read.name} ${outcome}`,
  };
}

function itemsIn(message: unknown, { camelName, label }: Field): unknown[] {
  const held = Object.hasOwn(Object(message), camelName) ? (message as Message)[camelName] : undefined;
  if (held === undefined) return [];
  if (label === "map") return Object.entries(held as Message).map(([key, value]) => ({ key, value }));
  return label === "repeated" ? (held as unknown[]) : [held];
}

const least = new WeakMap<MessageType, Message | undefined>();

/** Only what it must have, and the given fields. A `Misfit` if it requires itself. */
function leastMessage(type: MessageType, given: readonly Pick<Probe, "written" | "items">[] = []): Message {
  if (!least.has(type)) {
    least.set(type, undefined);
    const needed = type.isMapEntry ? type.fields : type.fields.filter(({ label }) => label === "required");
    const values = needed.map(({ camelName, type: held }) => [
      camelName,
      isMessage(held) ? leastMessage(held) : probesOf(held)[0],
    ]);
    least.set(type, Object.fromEntries(values));
  }
  const base = least.get(type);
  if (!base) throw new Misfit("it requires itself");
  const own = given.map(({ written: { camelName, label }, items }) => {
    const entries = (): unknown =>
      Object.fromEntries((items as Message[]).map(({ key, value }) => [key, value]));
    return [camelName, label === "map" ? entries() : label === "repeated" ? items : items[0]];
  });
  return { ...base, ...Object.fromEntries(own) };
}
