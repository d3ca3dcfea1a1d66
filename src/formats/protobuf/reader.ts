import { type Input, truncated } from "../../codec/bytes/input";
import { presentLong } from "../../codec/long";
import { within, withinItem } from "../../codec/misfit";
import { literalKey, Program, quote, readProperty } from "../../codec/program";
import { setEntry } from "../../core/json";
import type { Limits } from "../../core/limits";
import {
  type EnumType,
  type Field,
  type FieldType,
  freeFields,
  isLong,
  isMessage,
  type MessageType,
  WireType,
  wireTypeOf,
} from "./model";
import { attachNote, Note, noteOf } from "./notes";
import { type ProtobufValueOptions, propertyOf } from "./options";
import { addPresent } from "./present-fields";
import { requiredCheck } from "./required";
import { MOST_INLINE_FIELDS, SharedFunctions } from "./shared-functions";
import { wideReader } from "./wide-reader";
import { READERS, readEnd, readUncheckedText, skipField } from "./wire";

/** Reads a message from the input's position to its end. `depth` counts the messages around it. */
export type ReadMessage = (input: Input, depth: number) => Record<string, unknown>;

export function compileReader(
  type: MessageType,
  options: ProtobufValueOptions,
  limits: Required<Limits>,
): ReadMessage {
  const program = new Program(limits);
  let isLacking = false;
  const code = new ReaderCode(program, options, () => {
    isLacking = true;
  });
  const read = program.link<ReadMessage>(
    `(input, depth) => ${code.functionFor(type)}(input, input.end, -1, undefined, depth)`,
  );
  if (!code.hasRequired) return read;
  const check = requiredCheck(options);
  return (input, depth) => {
    isLacking = false;
    const message = read(input, depth);
    if (isLacking) check(type, message);
    return message;
  };
}

/** A message ends at `end` or, as a group, at `endTag`. One that comes in pieces is merged into `earlier`. */
const PARAMETERS = "input, end, endTag, earlier, depth";
const ENTRY_FIELDS: ReadonlySet<number> = new Set([1, 2]);

class ReaderCode {
  hasRequired = false;
  readonly #functions = new Map<MessageType, string>();
  readonly #enums = new Map<EnumType, Record<number, string>>();

  constructor(
    private readonly program: Program,
    private readonly options: ProtobufValueOptions,
    private readonly onLacking: () => void,
  ) {}

  functionFor(type: MessageType): string {
    const name = this.#functions.get(type) ?? this.program.define(PARAMETERS, () => this.#message(type));
    this.#functions.set(type, name);
    return name;
  }

  #message({ fields }: MessageType): string {
    this.hasRequired ||= fields.some(({ label }) => label === "required");
    return `${this.program.descend()}
      ${fields.length > MOST_INLINE_FIELDS ? this.#byTable(fields) : this.#inline(fields)}`;
  }

  #byTable(fields: readonly Field[]): string {
    const { program } = this;
    const shared = new SharedFunctions(program);
    const share = (code: string): number =>
      shared.indexOf(
        "input, end, held, number, note, depth",
        `let item = -1;
        try { ${code} } catch (error) { throw item < 0 ? error : ${program.call(withinItem, "error", "item")}; }
        return held;`,
      );
    const table = fields.map((field) => ({
      field,
      name: propertyOf(field, this.options),
      initial: shared.indexOf("", `return ${this.#initial(field)};`),
      cases: this.#cases(field, "held", "held", "number").map(
        ([wireType, code]) => [wireType, share(code)] as const,
      ),
    }));
    return `return ${program.call(wideReader(table, this.onLacking), shared.list(), PARAMETERS)};`;
  }

  #inline(fields: readonly Field[]): string {
    const { program } = this;
    const name = (field: Field): string => propertyOf(field, this.options);
    const oneofs = [...new Set(fields.flatMap(({ oneof }) => oneof ?? []))];
    /** The variable that holds the number of the member that is set. */
    const choice = ({ oneof }: Field): string => `oneof${oneofs.indexOf(oneof as string)}`;
    const isSet = (field: Field): string =>
      field.oneof ? `${choice(field)} === ${field.number}` : `${variable(field)} !== undefined`;
    const isAlways = ({ label }: Field): boolean => label !== "optional";

    const restore = fields.map((field) => {
      const value = `(${variable(field)} = ${readProperty("earlier", name(field))})`;
      return field.oneof ? `if (${value} !== undefined) ${choice(field)} = ${field.number};` : `${value};`;
    });
    const cases = fields.flatMap((field) =>
      this.#cases(
        field,
        variable(field),
        field.oneof ? `${isSet(field)} ? ${variable(field)} : undefined` : variable(field),
        String(field.number),
      ).map(
        ([
          wireType,
          code,
        ]) => `case ${field.number * 8 + wireType}: { step = ${quote(`.${name(field)}`)}; ${code}
          ${field.oneof ? `${choice(field)} = ${field.number};` : ""} break; }`,
      ),
    );
    const required = fields
      .filter(({ label }) => label === "required")
      .map((field) => `if (${variable(field)} === undefined) ${program.call(this.onLacking)};`);
    const known = program.constant(new Set(fields.map(({ number }) => number)));
    return `${program.count("input", freeFields({ fields }))}
      let step = "", item = -1, note${oneofs.map((_, index) => `, oneof${index} = 0`).join("")};
      ${fields.map((field) => `let ${variable(field)} = ${this.#initial(field)};`).join("\n")}
      if (earlier !== undefined) { note = ${program.call(noteOf, "earlier")}; ${restore.join("\n")} }
      try {
        while (input.position < end || endTag !== -1) {
          step = ""; item = -1;
          const start = input.position;
          let tag = input.bytes[start];
          if (tag < 128) input.position = start + 1; else tag = input.varint();
          if (tag === endTag) break;
          switch (tag) {
            ${cases.join("\n")}
            default: ${program.call(skipField, "input", "tag", known, "depth")}; ${this.#note()}.keepUnknown(input, start);
          }
        }
        if (input.position > end) throw ${program.call(truncated)};
      } catch (error) { throw ${program.call(within, "error", 'item < 0 ? step : step + "[" + item + "]"')}; }
      ${required.join("\n")}
      const result = { ${fields
        .filter(isAlways)
        .map((field) => `${literalKey(name(field))}: ${variable(field)}`)
        .join(", ")} };
      ${addPresent(
        program,
        fields
          .filter((field) => !isAlways(field))
          .map((field) => ({ name: name(field), value: variable(field), isSet: isSet(field) })),
      )}
      return note === undefined ? result : ${program.call(attachNote, "result", "note")};`;
  }

  #note(): string {
    return `(note ??= new ${this.program.constant(Note)}())`;
  }

  /** The wire types that a field may come in, each with the statements that read it. The other arguments are code. */
  #cases(field: Field, target: string, earlier: string, number: string): [number, string][] {
    const { program } = this;
    const { type, label } = field;
    if (label === "map") return [[WireType.delimited, this.#entry(field, target, number)]];
    const wireType = field.isGroup ? WireType.startGroup : wireTypeOf(type);
    const endTag = field.isGroup ? `${number} * 8 + ${WireType.endGroup}` : undefined;
    const isList = label === "repeated";
    const store = (value: string): string =>
      isList
        ? `item = ${target}.length; input.countItems(1); ${target}.push(${value});`
        : `${target} = ${value};`;
    if (type === "string" && !field.checksUtf8) {
      const code = `const at = input.position; let text; ${store(`text = ${program.call(readUncheckedText, "input")}`)}
        if (${isReplaced("text")}) ${this.#note()}.keepText(input, at, ${number}, ${isList ? "item" : 0}, text);`;
      return [[wireType, code]];
    }
    const push = store(this.#value(type, "end", isList ? "undefined" : earlier, endTag));
    if (!isList || wireTypeOf(type) === WireType.delimited) return [[wireType, push]];
    // Readers take both forms of a repeated number, whichever the schema asks writers for.
    const packed = `const stop = ${program.call(readEnd, "input", "end")};
      while (input.position < stop) { ${push} }
      if (input.position > stop) throw ${program.call(truncated)};`;
    return [
      [wireType, push],
      [WireType.delimited, packed],
    ];
  }

  #entry(field: Field, target: string, number: string): string {
    const { program } = this;
    const { type, keyType = "string" } = field;
    const empty = isMessage(type)
      ? `${this.functionFor(type)}(input, stop, -1, undefined, depth)`
      : this.#default(type);
    const isLooseKey = keyType === "string" && !field.checksUtf8;
    const isLooseValue = type === "string" && !field.checksUtf8;
    const looseText = (at: string): string =>
      `(${at} = input.position, ${program.call(readUncheckedText, "input")})`;
    return `const stop = ${program.call(readEnd, "input", "end")};
      let key = ${keyType === "string" ? '""' : keyType === "bool" ? "false" : "0"}, value, keyAt, valueAt;
      input.countItems(1);
      while (input.position < stop) {
        const inner = input.varint();
        if (inner === ${8 + wireTypeOf(keyType)}) key = ${isLooseKey ? looseText("keyAt") : keyType === "string" ? "input.key(0)" : program.call(READERS[keyType], "input")};
        else if (inner === ${16 + wireTypeOf(type)}) value = ${isLooseValue ? looseText("valueAt") : this.#value(type, "stop", "value")};
        else ${program.call(skipField, "input", "inner", program.constant(ENTRY_FIELDS), "depth")};
      }
      if (input.position > stop) throw ${program.call(truncated)};
      ${isLooseKey ? `if (${isReplaced("key")}) key = ${this.#note()}.keepKey(input, keyAt, ${number}, key);` : ""}
      ${isLooseValue ? `if (value && ${isReplaced("value")}) ${this.#note()}.keepText(input, valueAt, ${number}, String(key), value);` : ""}
      ${program.call(setEntry, target, keyType === "string" ? "key" : "String(key)", `value ?? ${empty}`)};`;
  }

  #value(type: FieldType, end: string, earlier: string, endTag?: string): string {
    const { program } = this;
    if (isMessage(type)) {
      const bounds =
        endTag === undefined ? `${program.call(readEnd, "input", end)}, -1` : `${end}, ${endTag}`;
      return `${this.functionFor(type)}(input, ${bounds}, ${earlier}, depth)`;
    }
    if (typeof type !== "string") return this.#enumName(type, program.call(READERS.int32, "input"));
    if (type === "string") return "input.string(0)";
    const { long = "auto" } = this.options;
    const raw = program.call(READERS[type], "input");
    return isLong(type) && long !== "auto" ? program.call(presentLong, raw, quote(long)) : raw;
  }

  #enumName(type: EnumType, number: string): string {
    // Reversed, so that the first name of a number wins over its aliases.
    const names =
      this.#enums.get(type) ??
      Object.fromEntries([...type.values].reverse().map(([name, value]) => [value, name]));
    this.#enums.set(type, names);
    return this.program.call(nameOrNumber, this.program.constant(names), number);
  }

  #initial({ label, type }: Field): string {
    if (label === "repeated") return "[]";
    if (label === "map") return "{}";
    return label === "implicit" ? this.#default(type) : "undefined";
  }

  #default(type: FieldType): string {
    if (typeof type !== "string") {
      const [name, number] = (type as EnumType).values.entries().next().value ?? [];
      return name !== undefined && number === 0 ? quote(name) : this.#enumName(type as EnumType, "0");
    }
    if (isLong(type))
      return { auto: "0", number: "0", bigint: "0n", string: '"0"' }[this.options.long ?? "auto"];
    if (type === "bytes") return this.program.constant(EMPTY);
    return type === "string" ? '""' : type === "bool" ? "false" : "0";
  }
}

const EMPTY = Buffer.alloc(0);

function variable({ number }: Field): string {
  return `v${number}`;
}

function nameOrNumber(names: Readonly<Record<number, string>>, number: number): string | number {
  return names[number] ?? number;
}

function isReplaced(text: string): string {
  return `${text}.includes("\\ufffd")`;
}
