import type { Output } from "../../codec/bytes/output";
import { toInt, toLong } from "../../codec/long";
import { Misfit, mismatch, within, withinEntry, withinItem } from "../../codec/misfit";
import { flatEntriesOf, isRecordLike, rejectUnknown } from "../../codec/objects";
import { Program, putByte, quote, readProperty } from "../../codec/program";
import type { Limits } from "../../core/limits";
import { Fit } from "./fit";
import { encodeDefault } from "./from-json";
import { containers, encodeKept, hasEnds, withNote } from "./kept";
import { conversionOf } from "./logical";
import { LookAlikes } from "./look-alikes";
import {
  type AvroType,
  branchName,
  type CollectionType,
  describeType,
  type EnumType,
  type Field,
  freeFields,
  hasDefault,
  type RecordType,
  type UnionType,
} from "./model";
import type { AvroValueOptions } from "./options";
import { type OnTie, UnionWriter } from "./union-writer";
import { notASymbol, writeBytes, writeFixed } from "./wire";

export interface WriterOptions extends AvroValueOptions {
  readonly rejectUnknownFields?: boolean;
  readonly onTie?: OnTie;
}

export type WriteValue = (output: Output, value: unknown) => void;

/** Generates the function that checks a value and writes it, in one pass. */
export function compileWriter(type: AvroType, options: WriterOptions, limits: Required<Limits>): WriteValue {
  const program = new Program(limits);
  const code = new WriterCode(program, options);
  return program.link(`(output, value) => { const depth = 0; ${code.value(type)} }`);
}

const PARAMETERS = "output, value, depth";

/** Each method gives statements that write the variable `value`, which they may change. */
class WriterCode {
  readonly #functions = new Map<AvroType, string>();
  readonly #fit: Fit;
  readonly #lookAlikes: LookAlikes;

  constructor(
    private readonly program: Program,
    private readonly options: WriterOptions,
  ) {
    this.#fit = new Fit(options);
    // It takes bare values too, whichever form it tries first.
    this.#lookAlikes = new LookAlikes({ ...options, unions: "bare" });
  }

  value(type: AvroType): string {
    const conversion = conversionOf(type, this.options.logicalTypes);
    const encode = hasEnds(conversion) ? encodeKept(conversion) : conversion?.encode;
    if (!encode) return this.#plain(type);
    // Our conversions for times leave a number as it is.
    const guard =
      conversion?.form && (type.kind === "int" || type.kind === "long")
        ? 'if (typeof value !== "number")'
        : "";
    return `${guard} value = ${this.program.call(encode, "value")}; ${this.#plain(type)}`;
  }

  /** Gives `notes` those of a container, if values of these types can have any. */
  #recall(container: string, types: readonly AvroType[]): string {
    const mayHave = types.some((type) => this.#lookAlikes.mayBeKept(type));
    return mayHave ? `const notes = ${this.program.call(containers.recall, container)};` : "";
  }

  /** Writes a member of the container whose notes were recalled. */
  #member(type: AvroType, key: string): string {
    const noted = `if (notes !== undefined) value = ${this.program.call(withNote, "notes", key, "value")};`;
    return (this.#lookAlikes.mayBeKept(type) ? noted : "") + this.value(type);
  }

  #plain(type: AvroType): string {
    const { program } = this;
    const unless = (test: string): string =>
      `if (!(${test})) throw ${program.call(mismatch, quote(type.kind), "value")};`;
    switch (type.kind) {
      case "null":
        return unless("value === null");
      case "boolean":
        return `${unless('typeof value === "boolean"')} ${putByte("value ? 1 : 0")}`;
      case "int":
        return `if (typeof value === "number" && (value & 63) === value) ${putByte("value << 1")}
          else output.zigzag(${program.call(toInt, "value", '"int"')});`;
      case "long":
        return `output.zigzag64(${program.call(toLong, "value", '"long"')});`;
      case "float":
      case "double":
        return `${unless('typeof value === "number"')} output.${type.kind}(value);`;
      case "string":
        return `${unless('typeof value === "string"')} output.string(value, 1);`;
      case "bytes":
        return `${program.call(writeBytes, "output", "value")};`;
      case "fixed":
        return `${program.call(writeFixed, "output", "value", type.size)};`;
      case "enum":
        return this.#call(type, () => this.#enum(type));
      case "array":
        return this.#call(type, () => `${unless("Array.isArray(value)")} ${this.#collection(type)}`);
      case "map":
        return this.#call(type, () => this.#collection(type));
      case "record":
        return this.#call(type, () => this.#record(type));
      case "union":
        return this.#union(type);
    }
  }

  #enum(type: EnumType): string {
    const { program } = this;
    const indexes = new Map(type.symbols.map((symbol, index) => [symbol, index]));
    // Comparing with a few symbols is quicker than hashing.
    const first = type.symbols.slice(0, 8).map((symbol, index) => `value === ${quote(symbol)} ? ${index} : `);
    return `const index = ${first.join("")}${program.constant(indexes)}.get(value);
      if (index === undefined) throw ${program.call(notASymbol, program.constant(type), "value")};
      output.zigzag(index);`;
  }

  #collection(type: CollectionType): string {
    const { program } = this;
    const isMap = type.kind === "map";
    const key = `value = items[2 * index];
      if (typeof value !== "string") throw ${program.call(mismatch, '"a string as the key"', "value")};
      output.string(value, 1);`;
    return `${program.descend()}
      const items = ${isMap ? program.call(flatEntriesOf, "value") : "value"};
      ${this.#recall("value", [type.items])}
      const count = items.length${isMap ? " >> 1" : ""};
      if (count > 0) {
        output.countItems(count);
        output.zigzag(count);
        let index = 0;
        try {
          for (; index < count; index++) {
            ${isMap ? `${key} value = items[2 * index + 1];` : "value = items[index];"}
            ${this.#member(type.items, isMap ? "items[2 * index]" : "index")}
          }
        } catch (error) { throw ${program.call(isMap ? withinEntry : withinItem, "error", "index")}; }
      }
      ${putByte(0)}`;
  }

  #record(type: RecordType): string {
    const { program } = this;
    const names = (): string => program.constant(new Set(type.fields.map(({ name }) => name)));
    const fields = type.fields.map(
      (field) => `step = ${quote(`.${field.name}`)}; value = ${readProperty("record", field.name)};
        if (value === undefined) { ${this.#absent(field)} } else { ${this.#member(field.type, quote(field.name))} }`,
    );
    return `${program.descend()}
      ${program.count("output", freeFields(type))}
      const record = value;
      if (record?.constructor !== Object && !${program.call(isRecordLike, "record")}) throw ${program.call(mismatch, quote(describeType(type)), "record")};
      ${this.options.rejectUnknownFields ? `${program.call(rejectUnknown, "record", names())};` : ""}
      ${this.#recall(
        "record",
        type.fields.map((field) => field.type),
      )}
      let step = "";
      try {
        ${fields.join("\n")}
      } catch (error) { throw ${program.call(within, "error", "step")}; }`;
  }

  /** A field that was left out takes its default or, failing that, `null` where the type has it. */
  #absent(field: Field): string {
    const { program } = this;
    const bytes = hasDefault(field) && encodeDefault(field, program.limits);
    if (bytes) return `output.raw(${program.constant(bytes)});`;
    const { type } = field;
    if (type.kind === "null") return "";
    const nullIndex = type.kind === "union" ? type.branches.findIndex(({ kind }) => kind === "null") : -1;
    if (nullIndex >= 0) return `output.zigzag(${nullIndex});`;
    const problem = `expected ${describeType(type)}, but the field is missing`;
    return `throw new ${program.constant(Misfit)}(${quote(problem)});`;
  }

  #union(type: UnionType): string {
    const { program } = this;
    const { branches } = type;
    const chooser = program.constant(new UnionWriter(type, this.#fit, this.options.onTie));
    const cases = (): string[] =>
      branches.map((branch, index) => `case ${index}: { ${this.value(branch)} return; }`);
    const writeBranch = program.define(
      `${PARAMETERS}, branch`,
      () => `switch (branch) { ${cases().join("\n")} }`,
    );
    const choose = `${chooser}.write(${PARAMETERS}, ${writeBranch});`;

    // Nearly every union is an optional value, which leaves nothing to choose unless it comes in a wrapper.
    const nullIndex = branches.findIndex(({ kind }) => kind === "null");
    const other = branches.length === 2 ? branches[1 - nullIndex] : undefined;
    if (!other || other.kind === "union") return choose;
    return `if (value === null) ${putByte(nullIndex * 2)}
      else if (typeof value === "object" && value[${quote(branchName(other))}] !== undefined) ${choose}
      else { ${putByte((1 - nullIndex) * 2)} ${this.value(other)} }`;
  }

  #call(type: AvroType, body: () => string): string {
    const name = this.#functions.get(type) ?? this.program.define(PARAMETERS, body);
    this.#functions.set(type, name);
    return `${name}(${PARAMETERS});`;
  }
}
