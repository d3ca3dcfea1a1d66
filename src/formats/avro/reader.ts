import { Input, viewOf } from "../../codec/bytes/input";
import { presentLong } from "../../codec/long";
import { Misfit, within, withinEntry, withinItem } from "../../codec/misfit";
import { literalKey, Program, quote } from "../../codec/program";
import { setEntry } from "../../core/json";
import type { Limits } from "../../core/limits";
import { encodeDefault } from "./from-json";
import { containers, decodeKeeping, hasEnds, Kept, plainOf, wrap } from "./kept";
import { conversionOf } from "./logical";
import { LookAlikes } from "./look-alikes";
import {
  type AvroType,
  branchName,
  type CollectionType,
  type EnumType,
  type Field,
  freeFields,
  hasDefault,
  isZeroWidth,
  type RecordType,
  type UnionType,
} from "./model";
import { cannotRead, Resolution, type ResolutionOptions } from "./resolution";
import { nearestFloat, readBlockCount, readBoolean, readIndex } from "./wire";

export type ReadValue = (input: Input) => unknown;

/** Generates the function that reads a writer's bytes into a reader's values. The two may be one type. */
export function compileReader(
  writer: AvroType,
  reader: AvroType,
  options: ResolutionOptions,
  limits: Required<Limits>,
): ReadValue {
  const program = new Program(limits);
  const resolution = new Resolution(writer, reader, options);
  const raw = new ReaderCode(program, resolution, { logicalTypes: false, unions: "wrapped" });
  const value = new ReaderCode(program, resolution, options, raw).root(writer, reader);
  return program.link(`(input) => { const depth = 0; let byte; return ${value}; }`);
}

const PARAMETERS = "input, depth";

/** Each method gives an expression over `input` and `depth`. */
class ReaderCode {
  readonly #functions = new Map<AvroType, Map<AvroType, string>>();
  readonly #lookAlikes: LookAlikes;

  /** `raw` reads the fields that the reader lacks, where no conversion may fail. */
  constructor(
    private readonly program: Program,
    private readonly resolution: Resolution,
    private readonly options: ResolutionOptions,
    private readonly raw?: ReaderCode,
  ) {
    this.#lookAlikes = new LookAlikes(options);
  }

  /** A value that is no object has nowhere to keep a note here. */
  root(writer: AvroType, reader: AvroType): string {
    const value = this.value(writer, reader);
    return this.#mayBeKept(reader) ? this.program.call(plainOf, value) : value;
  }

  /** `among` is the writer's union, if `writer` is one of its branches. */
  value(writer: AvroType, reader: AvroType, among?: UnionType): string {
    if (writer.kind === "union") {
      if (writer.branches.length !== 2) return this.#call(writer, reader, () => this.#union(writer, reader));
      const [first, second] = writer.branches.map((branch) => this.value(branch, reader, writer));
      return `(${this.#branchIndex(writer)} === 0 ? ${first} : ${second})`;
    }
    if (reader.kind === "union") {
      const branch = this.resolution.branch(writer, reader, among);
      return branch ? this.#branch(writer, branch, reader) : this.#fail(cannotRead(writer, reader));
    }
    const conflict = this.resolution.conflict(writer, reader);
    if (conflict) return this.#fail(conflict);
    const raw = this.#plain(writer, reader);
    const { long = "auto", logicalTypes } = this.options;
    const conversion = conversionOf(reader, logicalTypes);
    const decode = hasEnds(conversion) ? decodeKeeping(conversion) : conversion?.decode;
    if (decode) return this.program.call(decode, raw);
    return reader.kind === "long" && long !== "auto" ? this.program.call(presentLong, raw, quote(long)) : raw;
  }

  #branch(writer: AvroType, branch: AvroType, union: UnionType): string {
    const { program } = this;
    const keeper = this.#lookAlikes.keeperOf(union, branch);
    const read = this.value(writer, branch);
    const value = keeper ? program.call(keeper, read, program.constant(branch)) : read;
    if (this.options.unions !== "wrapped" || branch.kind === "null") return value;
    const name = branchName(branch);
    return keeper || this.#mayBeKept(branch)
      ? program.call(wrap, quote(name), value)
      : `({ ${literalKey(name)}: ${value} })`;
  }

  #mayBeKept(type: AvroType): boolean {
    return !(type.kind === "union" && this.options.unions === "wrapped") && this.#lookAlikes.mayBeKept(type);
  }

  /** A statement that moves the note of the value in `variable`, if it has one, into `notes`. */
  #unpack(variable: string, key: string): string {
    return `if (${variable} instanceof ${this.program.constant(Kept)}) {
      (notes ??= new Map()).set(${key}, ${variable}); ${variable} = ${variable}.value;
    }`;
  }

  #noted(container: string): string {
    return `notes ? ${this.program.call(containers.remember, container, "notes")} : ${container}`;
  }

  #plain(writer: Exclude<AvroType, UnionType>, reader: AvroType): string {
    switch (writer.kind) {
      case "null":
        return "null";
      case "boolean":
        return this.program.call(readBoolean, "input");
      case "int":
      case "long": {
        const integer = writer.kind === "int" ? small("input.zigzag()") : "input.zigzag64()";
        if (reader.kind === "float") return this.program.call(nearestFloat, integer);
        return reader.kind === "double" ? `Number(${integer})` : integer;
      }
      case "float":
      case "double":
        return `input.${writer.kind}()`;
      case "bytes":
      case "string":
        return reader.kind === "string" ? "input.string(1)" : "input.copy(input.zigzag())";
      case "fixed":
        return `input.copy(${writer.size})`;
      case "enum":
        return this.#call(writer, reader, () => this.#enum(writer, reader as EnumType));
      case "array":
      case "map":
        return this.#call(writer, reader, () => this.#collection(writer, reader as CollectionType));
      case "record":
        return this.#call(writer, reader, () => this.#record(writer, reader as RecordType));
    }
  }

  #union(writer: UnionType, reader: AvroType): string {
    const cases = writer.branches.map(
      (branch, index) => `case ${index}: return ${this.value(branch, reader, writer)};`,
    );
    return `switch (${this.#branchIndex(writer)}) {\n${cases.join("\n")}\n}`;
  }

  #branchIndex({ branches: { length } }: UnionType): string {
    return small(this.program.call(readIndex, "input", length, '"union branch"'), length);
  }

  #enum(writer: EnumType, reader: EnumType): string {
    const known = new Set(reader.symbols);
    const fallback = reader.symbols.find((symbol) => symbol === reader.attributes.default);
    const symbols = writer.symbols.map((symbol) => (known.has(symbol) ? symbol : fallback));
    const index = small(
      this.program.call(readIndex, "input", symbols.length, '"enum symbol"'),
      symbols.length,
    );
    const unknown = this.#fail(
      `the reader's ${reader.fullName} lacks the symbol that was written, and has no default`,
    );
    return `return ${this.program.constant(symbols)}[${index}] ?? ${unknown};`;
  }

  #collection(writer: CollectionType, reader: CollectionType): string {
    const { program } = this;
    const isMap = writer.kind === "map";
    const isKept = this.#mayBeKept(reader.items);
    const item = `const key = ${isMap ? "input.key(1)" : "index"};
      let item = ${this.value(writer.items, reader.items)};
      ${isKept ? this.#unpack("item", "key") : ""}
      ${isMap ? program.call(setEntry, "result", "key", "item") : "result[key] = item"};`;
    const nextBlock = program.call(readBlockCount, "input", String(isMap || !isZeroWidth(writer.items)));
    return `${program.descend()}
      let count = ${nextBlock}, notes;
      const result = ${isMap ? "{}" : "new Array(count)"};
      for (let index = 0; count !== 0; count = ${nextBlock}) {
        try {
          for (const end = index + count; index < end; index++) {
            ${item}
          }
        } catch (error) { throw ${program.call(isMap ? withinEntry : withinItem, "error", "index")}; }
      }
      return ${isKept ? this.#noted("result") : "result"};`;
  }

  #record(writer: RecordType, reader: RecordType): string {
    const { program } = this;
    const matches = this.resolution.fields(writer, reader);
    const targets = new Map([...matches].map(([target, source]) => [source, target]));
    const variables = new Map(reader.fields.map((field, index) => [field, `v${index}`]));
    const kept = new Set(reader.fields.filter(({ type }) => this.#mayBeKept(type)));
    const assign = (field: Field, value: string): string => {
      const variable = variables.get(field) as string;
      const unpack = kept.has(field) ? this.#unpack(variable, quote(field.name)) : "";
      return `step = ${quote(`.${field.name}`)}; let ${variable} = ${value}; ${unpack}`;
    };

    const defaults = reader.fields
      .filter((field) => !matches.get(field))
      .map((field) => assign(field, this.#default(field)));
    const reads = writer.fields.map((field) => {
      const target = targets.get(field);
      return target
        ? assign(target, this.value(field.type, target.type))
        : `step = ${quote(`.${field.name}`)}; ${this.#skip(field.type)};`;
    });
    return `${program.descend()}
      ${program.count("input", freeFields(writer))}
      let step = "", notes;
      try {
        ${[...defaults, ...reads].join("\n")}
        const record = { ${reader.fields.map((field) => `${literalKey(field.name)}: ${variables.get(field)}`).join(", ")} };
        return ${kept.size > 0 ? this.#noted("record") : "record"};
      } catch (error) { throw ${program.call(within, "error", "step")}; }`;
  }

  #skip(type: AvroType): string {
    if (type.kind === "string" || type.kind === "bytes") return "input.advance(input.zigzag())";
    return (this.raw ?? this).value(type, type);
  }

  #default(field: Field): string {
    if (!hasDefault(field))
      return this.#fail("the field cannot be filled: the writer lacks it, and it has no default");
    const { program } = this;
    const bytes = encodeDefault(field, program.limits);
    if (!bytes)
      return this.#fail(
        "the field cannot be filled: the writer lacks it, and its default does not fit its type",
      );
    const read = program.define(PARAMETERS, () => `let byte; return ${this.value(field.type, field.type)};`);
    return `${program.constant(new DefaultValue(bytes))}.get(${read}, input, depth)`;
  }

  /** Schemas that do not resolve fail only the records that take the path in question, as in Java. */
  #fail(problem: string): string {
    return this.program.call(unresolved, quote(problem));
  }

  #call(writer: AvroType, reader: AvroType, body: () => string): string {
    const byReader = this.#functions.get(writer) ?? new Map<AvroType, string>();
    const name = byReader.get(reader) ?? this.program.define(PARAMETERS, () => `let byte; ${body()}`);
    this.#functions.set(writer, byReader.set(reader, name));
    return `${name}(${PARAMETERS})`;
  }
}

/**
 * Reads a one-byte integer from 0 to below `bound` in place, and leaves any other to `general`. The engine inlines
 * only so many calls into one function, and a call costs more than this read.
 */
function small(general: string, bound = 64): string {
  const test = `(byte = input.bytes[input.position]) < ${2 * Math.min(bound, 64)} && (byte & 1) === 0`;
  return `(${test} ? (input.position++, byte >> 1) : ${general})`;
}

/** A default is read from its own bytes, so that it is converted like any value and no two records share an object. */
class DefaultValue {
  #primitive: unknown;
  readonly #view: DataView;

  constructor(private readonly bytes: Buffer) {
    this.#view = viewOf(bytes);
  }

  get(read: (input: Input, depth: number) => unknown, { limits }: Input, depth: number): unknown {
    if (this.#primitive !== undefined) return this.#primitive;
    const value = read(new Input(this.bytes, 0, limits, this.#view), depth);
    if (value === null || typeof value !== "object") this.#primitive = value;
    return value;
  }
}

function unresolved(problem: string): never {
  throw new Misfit(problem, "INVALID_SCHEMA");
}
