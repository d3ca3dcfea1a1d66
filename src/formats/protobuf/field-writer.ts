import { toInt } from "../../codec/long";
import { mismatch, notAmong, withinEntry, withinItem } from "../../codec/misfit";
import { flatEntriesOf } from "../../codec/objects";
import { type Program, putByte, quote } from "../../codec/program";
import {
  type EnumType,
  type Field,
  type FieldType,
  isLong,
  isMessage,
  type MessageType,
  type Scalar,
  WireType,
  wireTypeOf,
} from "./model";
import { WRITERS, writeBytes, writeInt32 } from "./wire";

/** A field's number, or code that gives it. */
type FieldNumber = number | string;

/** Code for the field's number and the value's slot in it, under which the message's note may know the value. */
type Place = string;

/** Gives the statement that writes the message in `value`, without its tag. */
export type MessageCode = (type: MessageType, place: Place) => string;

/** Each method gives statements that write the variable `value`, which they may change. */
export class FieldCode {
  readonly #enums = new Map<EnumType, string>();

  constructor(private readonly program: Program) {}

  present(field: Field, number: FieldNumber, message: MessageCode): string {
    const { type, label, keyType = "string" } = field;
    const tagged = (tagNumber: FieldNumber, held: FieldType, place: Place): string =>
      isMessage(held)
        ? this.#nested(tagNumber, message(held, place), field.isGroup && label !== "map")
        : this.#scalar(tagNumber, held, field, place);
    if (label === "map") {
      const key = `value = ${this.program.call(keyOf, "items[2 * index]", quote(keyType))}; ${tagged(1, keyType, `-${number}, 0`)}`;
      const entry = `${key} value = items[2 * index + 1]; ${tagged(2, type, `${number}, String(items[2 * index])`)}`;
      return `const items = ${this.program.call(flatEntriesOf, "value")}; ${this.#each(this.#delimited(number, entry), withinEntry, "items.length >> 1")}`;
    }
    if (label !== "repeated") return tagged(number, type, `${number}, 0`);
    const list = `if (!Array.isArray(value)) throw ${this.program.call(mismatch, '"array"', "value")}; const items = value;`;
    if (!field.isPacked)
      return `${list} ${this.#each(`value = items[index]; ${tagged(number, type, `${number}, index`)}`, withinItem)}`;
    const packed = this.#each(`value = items[index]; ${this.#check(type)} ${this.#write(type)}`, withinItem);
    return `${list} if (items.length > 0) ${this.#delimited(number, packed)}`;
  }

  #each(body: string, locate: typeof withinItem, count = "items.length"): string {
    return `output.countItems(${count});
      let index = 0;
      try {
        for (; index < ${count}; index++) { ${body} }
      } catch (error) { throw ${this.program.call(locate, "error", "index")}; }`;
  }

  #nested(number: FieldNumber, body: string, isGroup: boolean): string {
    return isGroup
      ? `${tag(number, WireType.startGroup)} ${body} ${tag(number, WireType.endGroup)}`
      : this.#delimited(number, body);
  }

  #scalar(number: FieldNumber, type: FieldType, field: Field, place: Place): string {
    const isSet =
      field.label !== "implicit" ? "true" : typeof type === "string" ? WRITERS[type].isSet : "value !== 0";
    const kept =
      type === "string" && !field.checksUtf8
        ? `const kept = note?.textOf(${place}, value); if (kept) ${this.program.call(writeBytes, "output", "kept")}; else`
        : "";
    return `${this.#check(type)} if (${isSet}) { ${tag(number, wireTypeOf(type))} ${kept} ${this.#write(type)} }`;
  }

  #delimited(number: FieldNumber, body: string): string {
    return `{ ${tag(number, WireType.delimited)} const mark = output.beginLength();
      { ${body} } output.endLength(mark, 0); }`;
  }

  #check(type: FieldType): string {
    if (typeof type === "string") {
      const { check } = WRITERS[type];
      if (typeof check !== "string") return `value = ${this.program.call(check, "value")};`;
      return `if (typeof value !== ${quote(check)}) throw ${this.program.call(mismatch, quote(type), "value")};`;
    }
    const code = this.#enums.get(type as EnumType) ?? this.#enumCheck(type as EnumType);
    this.#enums.set(type as EnumType, code);
    return code;
  }

  #enumCheck(type: EnumType): string {
    // Comparing with a few names is quicker than hashing.
    const first = [...type.values]
      .slice(0, 8)
      .map(([name, number]) => `value === ${quote(name)} ? ${number} : `);
    return `value = ${first.join("")}${this.program.call(enumCheck(type), "value")};`;
  }

  #write(type: FieldType): string {
    if (type === "string") return "output.string(value, 0);";
    if (type === "double") return "output.double(value);";
    const general = `${this.program.call(typeof type === "string" ? WRITERS[type].write : writeInt32, "output", "value")};`;
    const isPlainVarint = typeof type !== "string" || type === "int32" || type === "uint32";
    return isPlainVarint ? `if ((value & 127) === value) ${putByte("value")} else ${general}` : general;
  }
}

function tag(number: FieldNumber, wireType: number): string {
  if (typeof number === "string") return `output.varint(${number} * 8 + ${wireType});`;
  const value = number * 8 + wireType;
  return value < 0x80 ? putByte(value) : `output.varint(${value});`;
}

function enumCheck({ fullName, values }: EnumType): (value: unknown) => number {
  return (value) => {
    const number = typeof value === "number" ? toInt(value, `enum ${fullName}`) : values.get(value as string);
    if (number === undefined) throw notAmong(`a value of ${fullName}`, [...values.keys()], value);
    return number;
  };
}

/** An object's keys are strings whatever the map's key type. */
function keyOf(key: unknown, type: Scalar): unknown {
  if (typeof key !== "string" || type === "string" || isLong(type)) return key;
  if (type === "bool") return key === "true" || key === "false" ? key === "true" : key;
  return /^-?\d+$/.test(key) ? Number(key) : key;
}
