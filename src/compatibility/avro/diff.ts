import {
  type AvroType,
  branchName,
  describeType,
  type Field,
  hasDefault,
  isNamed,
  type RecordType,
  type UnionType,
} from "../../formats/avro/model";
import { conflictBetween, matchingFields, Resolution } from "../../formats/avro/resolution";
import { MOST_ENTRIES } from "../finding";
import { leastRecord, leastValue, wrapped } from "./least";

export type ChangeKind =
  "type" | "name" | "size" | "branch" | "symbol" | "field" | "meaning" | "rounding" | "text";

/** A way in which some record of the writer does not come through. */
export interface Change {
  readonly kind: ChangeKind;
  /** By name, as in `.items[].sku`. */
  readonly path: string;
  /** Into the reader's JSON, as Apicurio gives it. */
  readonly pointer: string;
  readonly problem: string;
  /** Such a record, raw and with its unions wrapped. */
  value(): unknown;
}

/** Which parts of two schemas meet. */
export interface Pairing {
  conflict(writer: AvroType, reader: AvroType): string | undefined;
  fields(writer: RecordType, reader: RecordType): Map<Field, Field | undefined>;
  /** Any one of them may read the writer's type. */
  branches(writer: AvroType, reader: UnionType, among: UnionType | undefined): readonly AvroType[];
  /** Whether a promotion that changes some values counts. */
  readonly isExact: boolean;
}

/** As Avro's own checker pairs them, and so both registries. It pays no heed to logical types. */
export function asSpecified(): Pairing {
  const indexes = new Map<UnionType, Map<string, AvroType[]>>();
  function indexOf(union: UnionType): Map<string, AvroType[]> {
    const index = indexes.get(union) ?? new Map<string, AvroType[]>();
    if (indexes.has(union)) return index;
    for (const branch of union.branches) {
      for (const name of isNamed(branch) ? [branch.name, ...branch.aliases] : [""]) {
        if (!index.has(name)) index.set(name, []);
        index.get(name)?.push(branch);
      }
    }
    indexes.set(union, index);
    return index;
  }
  return {
    conflict: conflictBetween,
    fields: matchingFields,
    branches: (writer, reader) =>
      (isNamed(writer) ? [writer.name, writer.fullName] : [""])
        .flatMap((name) => indexOf(reader).get(name) ?? [])
        .filter((branch) => !conflictBetween(writer, branch)),
    isExact: false,
  };
}

/** As a reader does. */
export function asRead(writerRoot: AvroType, readerRoot: AvroType): Pairing {
  const resolution = new Resolution(writerRoot, readerRoot, {});
  return {
    conflict: (writer, reader) => resolution.conflict(writer, reader),
    fields: (writer, reader) => resolution.fields(writer, reader),
    branches: (writer, reader, among) => [resolution.branch(writer, reader, among) ?? []].flat(),
    isExact: true,
  };
}

/** Promotions that do not keep every value, each with the least that shows it. */
const INEXACT: Readonly<Record<string, unknown>> = {
  "int float": 2 ** 24 + 1,
  "long float": 2 ** 24 + 1,
  "long double": 2n ** 53n + 1n,
  "bytes string": Buffer.of(0xff),
};

export function changesBetween(writerRoot: AvroType, readerRoot: AvroType, pairing: Pairing): Change[] {
  const judged = new Map<AvroType, Map<AvroType, Change[]>>();

  function check(writer: AvroType, reader: AvroType, among?: UnionType): Change[] {
    const byReader = judged.get(writer) ?? new Map<AvroType, Change[]>();
    judged.set(writer, byReader);
    // A pair that is still being judged counts as readable, which ends a recursion.
    if (!byReader.has(reader)) byReader.set(reader, []).set(reader, compare(writer, reader, among));
    return byReader.get(reader) ?? [];
  }

  function compare(writer: AvroType, reader: AvroType, among: UnionType | undefined): Change[] {
    if (writer.kind === "union")
      return writer.branches.flatMap((branch) =>
        below(check(branch, reader, writer), "", "", (value) => wrapped(branch, value)),
      );
    const least = (): unknown => leastValue(writer);
    if (reader.kind === "union") {
      const able = pairing.branches(writer, reader, among);
      const [first] = able;
      if (!first)
        return change(
          "branch",
          `written as ${describeType(writer)}, which cannot be read as ${describeType(reader)}`,
          least,
        );
      if (able.some((branch) => check(writer, branch).length === 0)) return [];
      return below(check(writer, first), "", `/${reader.branches.indexOf(first)}`, (value) => value);
    }
    const conflict = pairing.conflict(writer, reader);
    if (conflict) return change(kindOfConflict(writer, reader), conflict, least);
    const inexact = pairing.isExact ? INEXACT[`${writer.kind} ${reader.kind}`] : undefined;
    if (inexact !== undefined) {
      const problem = `written as ${branchName(writer)}, of which ${branchName(reader)} cannot hold every value`;
      return change(writer.kind === "bytes" ? "text" : "rounding", problem, () => inexact);
    }
    if (writer.kind === "enum" && reader.kind === "enum") {
      const known = new Set(reader.symbols);
      const lost = writer.symbols.filter((symbol) => !known.has(symbol));
      if (lost.length === 0 || known.has(reader.attributes.default as string)) return [];
      return change(
        "symbol",
        `the reader lacks the symbols ${lost.join(", ")} and has no default`,
        () => lost[0],
        "/symbols",
      );
    }
    if ("items" in writer && "items" in reader) {
      const isMap = reader.kind === "map";
      return below(check(writer.items, reader.items), "[]", isMap ? "/values" : "/items", (value) =>
        isMap ? { key: value } : [value],
      );
    }
    return writer.kind === "record" && reader.kind === "record" ? compareFields(writer, reader) : [];
  }

  function compareFields(writer: RecordType, reader: RecordType): Change[] {
    return [...pairing.fields(writer, reader)].flatMap(([field, source], index) => {
      const [path, pointer] = [`.${field.name}`, `/fields/${index}`];
      if (source)
        return below(check(source.type, field.type), path, `${pointer}/type`, (value) =>
          leastRecord(writer, source, value),
        );
      if (hasDefault(field)) return [];
      const problem = "the writer lacks the field, and it has no default";
      return [{ kind: "field", path, pointer, problem, value: () => leastValue(writer) }];
    });
  }

  return check(writerRoot, readerRoot);
}

function kindOfConflict(writer: AvroType, reader: AvroType): ChangeKind {
  if (!conflictBetween(writer, reader)) return "meaning";
  if (writer.kind !== reader.kind) return "type";
  return writer.kind === "fixed" && reader.kind === "fixed" && writer.size !== reader.size ? "size" : "name";
}

function change(kind: ChangeKind, problem: string, value: () => unknown, pointer = ""): Change[] {
  return [{ kind, path: "", pointer, problem, value }];
}

/** A type that is used twice at each level would double its changes at each level, were they not cut. */
function below(
  changes: Change[],
  path: string,
  pointer: string,
  around: (value: unknown) => unknown,
): Change[] {
  return changes.slice(0, MOST_ENTRIES + 1).map((inner) => ({
    ...inner,
    path: path + inner.path,
    pointer: pointer + inner.pointer,
    value: () => around(inner.value()),
  }));
}
