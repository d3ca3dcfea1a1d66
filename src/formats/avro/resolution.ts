import { type AvroType, describeType, type Field, isNamed, type RecordType, type UnionType } from "./model";

// The specification's rules for reading with another schema than the writer's.

const PROMOTIONS: Readonly<Partial<Record<AvroType["kind"], readonly string[]>>> = {
  int: ["long", "float", "double"],
  long: ["float", "double"],
  float: ["double"],
  string: ["bytes"],
  bytes: ["string"],
};

/** Why one type that is no union cannot be read as another, looking no deeper; undefined if it can. */
export function conflictBetween(writer: AvroType, reader: AvroType): string | undefined {
  const differs = `written as ${describeType(writer)}, which cannot be read as ${describeType(reader)}`;
  if (writer.kind !== reader.kind)
    return PROMOTIONS[writer.kind]?.includes(reader.kind) ? undefined : differs;
  if (!isNamed(writer) || !isNamed(reader)) return undefined;
  if (writer.name !== reader.name && !reader.aliases.includes(writer.fullName)) return differs;
  if (writer.kind === "fixed" && reader.kind === "fixed" && writer.size !== reader.size) {
    return `written as a fixed of ${writer.size} bytes, which cannot be read as one of ${reader.size}`;
  }
  return undefined;
}

/** Why the same raw value would mean something else to the reader, such as another unit or scale. */
export function meaningConflict(writer: AvroType, reader: AvroType): string | undefined {
  const [written, read] = [meaningOf(writer), meaningOf(reader)];
  return written && read && written !== read
    ? `written as ${written}, which cannot be read as ${read}`
    : undefined;
}

function meaningOf({ attributes: { logicalType, scale = 0 } }: AvroType): string | undefined {
  if (typeof logicalType !== "string") return undefined;
  const digits = typeof scale === "object" ? "?" : scale;
  return logicalType === "decimal" ? `a decimal of scale ${digits}` : logicalType;
}

/** The branch that reads a writer's type: the same type if there is one, else the first that it resolves to. */
export function matchingBranch(writer: AvroType, { branches }: UnionType): AvroType | undefined {
  if (branches.includes(writer)) return writer;
  const able = branches.filter((branch) => !conflictBetween(writer, branch));
  const same = able.filter((branch) => describeType(branch) === describeType(writer));
  return same.find((branch) => meaningOf(branch) === meaningOf(writer)) ?? same[0] ?? able[0];
}

/** For each of the reader's fields, the writer's field that fills it: by name, or else by the reader's aliases. */
export function matchingFields(writer: RecordType, reader: RecordType): Map<Field, Field | undefined> {
  const written = new Map(writer.fields.map((field) => [field.name, field]));
  const take = (name: string): Field | undefined => {
    const field = written.get(name);
    written.delete(name);
    return field;
  };
  const matches = new Map(reader.fields.map((field) => [field, take(field.name)]));
  for (const [field, match] of matches) {
    const alias = match ? undefined : field.aliases.find((name) => written.has(name));
    if (alias !== undefined) matches.set(field, take(alias));
  }
  return matches;
}
