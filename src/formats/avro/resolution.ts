import { lazy } from "../../core/lazy";
import { meaningConflict, meaningOf } from "./meaning";
import {
  type AvroType,
  branchName,
  describeType,
  type Field,
  hasDefault,
  isNamed,
  type NamedType,
  type RecordType,
  type UnionType,
} from "./model";
import type { AvroValueOptions } from "./options";
import { differsBeyondAliases } from "./print";

// The rules for reading with another schema than the writer's. Where the specification is silent, they are Java's.

const PROMOTIONS: Readonly<Partial<Record<AvroType["kind"], readonly string[]>>> = {
  int: ["long", "float", "double"],
  long: ["float", "double"],
  float: ["double"],
  string: ["bytes"],
  bytes: ["string"],
};

export interface ResolutionOptions extends AvroValueOptions {
  readonly ignoreRecordNames?: boolean;
}

/** Why one type that is no union cannot be read as another, looking no deeper; undefined if it can. */
export function conflictBetween(writer: AvroType, reader: AvroType): string | undefined {
  if (writer.kind !== reader.kind)
    return PROMOTIONS[writer.kind]?.includes(reader.kind) ? undefined : cannotRead(writer, reader);
  if (!isNamed(writer) || !isNamed(reader)) return undefined;
  if (writer.name !== reader.name && !reader.aliases.includes(writer.fullName))
    return cannotRead(writer, reader);
  if (writer.kind === "fixed" && reader.kind === "fixed" && writer.size !== reader.size) {
    return `written as a fixed of ${writer.size} bytes, which cannot be read as one of ${reader.size}`;
  }
  return undefined;
}

export function cannotRead(writer: AvroType, reader: AvroType): string {
  return `written as ${describeType(writer)}, which cannot be read as ${describeType(reader)}`;
}

/** For each of the reader's fields, the writer's field that fills it: by name, or else by the reader's aliases. */
export function matchingFields(
  writer: RecordType,
  reader: RecordType,
  renamed: ReadonlyMap<Field, string> = new Map(),
): Map<Field, Field | undefined> {
  const written = new Map(writer.fields.map((field) => [field.name, field]));
  const take = (name: string | undefined): Field | undefined => {
    const field = name === undefined ? undefined : written.get(name);
    if (field) written.delete(field.name);
    return field;
  };
  const matches = new Map(reader.fields.map((field) => [field, take(renamed.get(field))]));
  for (const [field, match] of matches) matches.set(field, match ?? take(field.name));
  for (const [field, match] of matches)
    matches.set(field, match ?? take(field.aliases.find((name) => written.has(name))));
  return matches;
}

function isSameRecord(writer: RecordType, reader: RecordType): boolean {
  return writer.fullName === reader.fullName || reader.aliases.includes(writer.fullName);
}

/** How the types of one writer's schema map to those of one reader's. */
export class Resolution {
  readonly #usesAliases: () => boolean;
  readonly #indexes = new Map<UnionType, Map<AvroType | string, AvroType[]>>();
  readonly #readable = new Map<AvroType, Map<AvroType, boolean>>();

  constructor(
    writer: AvroType,
    reader: AvroType,
    private readonly options: ResolutionOptions,
  ) {
    this.#usesAliases = lazy(() => writer !== reader && differsBeyondAliases(writer, reader));
  }

  conflict(writer: AvroType, reader: AvroType): string | undefined {
    return this.#typeConflict(writer, reader) ?? meaningConflict(writer, reader, this.options.logicalTypes);
  }

  /** Java renames the writer's fields by the reader's aliases before it compares names, so an alias beats a name. */
  fields(writer: RecordType, reader: RecordType): Map<Field, Field | undefined> {
    const hasAliases = reader.fields.some(({ aliases }) => aliases.length > 0);
    if (!hasAliases || !isSameRecord(writer, reader) || !this.#usesAliases())
      return matchingFields(writer, reader);
    const targets = new Map(
      reader.fields.flatMap((field) => field.aliases.map((alias) => [alias, field] as const)),
    );
    const written = new Set(writer.fields.map(({ name }) => name));
    // Where the writer has both the old name and the new, which Java refuses, the new one counts.
    const isFilled = ({ name }: Field): boolean =>
      written.has(name) && (targets.get(name)?.name ?? name) === name;
    const renames = reader.fields.flatMap((field) => {
      const alias = field.aliases.find((name) => written.has(name) && targets.get(name) === field);
      return alias === undefined || isFilled(field) ? [] : [[field, alias] as const];
    });
    return matchingFields(writer, reader, new Map(renames));
  }

  /** The reader's branch for a writer's type, which is itself a branch if `among` is given. */
  branch(writer: AvroType, reader: UnionType, among?: UnionType): AvroType | undefined {
    const find = (key: AvroType | string): AvroType[] =>
      (this.#indexOf(reader).get(key) ?? []).filter((branch) => !this.#typeConflict(writer, branch));
    if (find(writer).length > 0) return writer;
    const aliased = isNamed(writer) ? find(`alias ${writer.fullName}`).at(-1) : undefined;
    if (aliased && this.#usesAliases()) return aliased;
    const same = find(`full ${branchName(writer)}`);
    const unitOf = (type: AvroType): string | undefined => meaningOf(type, this.options.logicalTypes)?.unit;
    if (same.length > 0) return same.find((branch) => unitOf(branch) === unitOf(writer)) ?? same[0];
    if (!isNamed(writer)) return reader.branches.find((branch) => !conflictBetween(writer, branch));
    return this.#bySimpleName(writer, find(`simple ${writer.name}`), reader, among);
  }

  /** Among namesakes: the one in the same place of a union that only moved namespace, or the last that resolves. */
  #bySimpleName(
    writer: NamedType,
    namesakes: AvroType[],
    reader: UnionType,
    among?: UnionType,
  ): AvroType | undefined {
    const simple = (type: AvroType | undefined): string | undefined =>
      type && (isNamed(type) ? type.name : type.kind);
    const isParallel =
      namesakes.length > 1 &&
      among?.branches.length === reader.branches.length &&
      among.branches.every((branch, index) => simple(branch) === simple(reader.branches[index]));
    const inPlace = isParallel ? reader.branches[among.branches.indexOf(writer)] : undefined;
    if (inPlace && this.#resolves(writer, inPlace)) return inPlace;
    const records = this.options.ignoreRecordNames
      ? reader.branches.filter(({ kind }) => kind === writer.kind)
      : [];
    return (
      namesakes.findLast((branch) => this.#resolves(writer, branch)) ??
      records.find((branch) => this.#resolves(writer, branch)) ??
      namesakes[0] ??
      records.find((branch) => !this.#typeConflict(writer, branch))
    );
  }

  /** Whether no record is bound to fail. What lies in a writer's union or collection may never come. */
  #resolves(writer: AvroType, reader: AvroType): boolean {
    if (writer.kind === "union") return true;
    if (reader.kind === "union") return this.branch(writer, reader) !== undefined;
    if (this.#typeConflict(writer, reader)) return false;
    if (writer.kind !== "record" || reader.kind !== "record") return true;
    const byReader = this.#readable.get(writer) ?? new Map<AvroType, boolean>();
    this.#readable.set(writer, byReader);
    if (!byReader.has(reader)) {
      // A pair that is still being judged counts as readable, which ends a recursion.
      byReader.set(reader, true);
      const isFilled = ([field, source]: [Field, Field | undefined]): boolean =>
        // Java sees no field alias in a record of another name.
        source && (source.name === field.name || isSameRecord(writer, reader))
          ? this.#resolves(source.type, field.type)
          : hasDefault(field);
      byReader.set(reader, [...this.fields(writer, reader)].every(isFilled));
    }
    return byReader.get(reader) === true;
  }

  #typeConflict(writer: AvroType, reader: AvroType): string | undefined {
    const areRecords = writer.kind === "record" && reader.kind === "record";
    if (areRecords && this.options.ignoreRecordNames) return undefined;
    const conflict = conflictBetween(writer, reader);
    return conflict && areRecords
      ? `${conflict}; give the reader an alias, or set ignoreRecordNames`
      : conflict;
  }

  #indexOf(union: UnionType): Map<AvroType | string, AvroType[]> {
    let index = this.#indexes.get(union);
    if (index) return index;
    index = new Map();
    for (const branch of union.branches) {
      const names = isNamed(branch)
        ? [`simple ${branch.name}`, ...branch.aliases.map((name) => `alias ${name}`)]
        : [];
      for (const key of [branch, `full ${branchName(branch)}`, ...names]) {
        if (!index.has(key)) index.set(key, []);
        index.get(key)?.push(branch);
      }
    }
    this.#indexes.set(union, index);
    return index;
  }
}
