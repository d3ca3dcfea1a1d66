import { Input } from "../../codec/bytes/input";
import { NO_BYTES, writeRecord } from "../../codec/bytes/output";
import { lazy } from "../../core/lazy";
import { type AvroType, branchName, type Field } from "../../formats/avro/model";
import type { AvroValueOptions } from "../../formats/avro/options";
import { compileReader } from "../../formats/avro/reader";
import { readWhole } from "../../formats/avro/wire";
import { compileWriter } from "../../formats/avro/writer";
import { attempt, EXAMPLE_LIMITS, type Proof, readOut, shown } from "../finding";
import type { Change } from "./diff";

/** Writes the record of each change with one schema, and reads it with the other. */
export function trialOf(
  whole: AvroType,
  reader: AvroType,
  changes: readonly Change[],
): (change: Change) => Proof | undefined {
  const used = new Set<AvroType>();
  const needsWrappers = new Map(
    changes.map((change) => [change, attempt(() => visit(whole, change.value(), used))]),
  );
  const writer = narrowed(whole, used);
  const write = compileWriter(writer, { unions: "wrapped", logicalTypes: false }, EXAMPLE_LIMITS);
  const reading = (type: AvroType, options: AvroValueOptions): ((bytes: Buffer) => unknown) => {
    const read = lazy(() => compileReader(writer, type, options, EXAMPLE_LIMITS));
    return (bytes) => readWhole(read(), new Input(bytes, 0, EXAMPLE_LIMITS));
  };
  const [readBare, readWrapped, readOther] = [
    reading(writer, {}),
    reading(writer, { unions: "wrapped" }),
    reading(reader, {}),
  ];
  return (change) => {
    if (needsWrappers.get(change) === undefined) return undefined;
    const bytes = writeRecord(EXAMPLE_LIMITS, NO_BYTES, write, change.value());
    const example = (needsWrappers.get(change) ? readWrapped : readBare)(bytes);
    const read = readOut(() => readOther(bytes));
    if (!read || !("value" in read)) return read && { ...read, example };
    return change.kind === "rounding"
      ? { effect: "misread", example, outcome: `read as ${shown(read.value)}` }
      : undefined;
  };
}

/** Notes the records in a value. Gives whether it goes through a union in which only a wrapper is sure to name its branch. */
function visit(root: AvroType, rootValue: unknown, used: Set<AvroType>): boolean {
  const seen = new Set<unknown>();
  let needsWrappers = false;
  const parts: [AvroType, unknown][] = [[root, rootValue]];
  for (const [type, value] of parts) {
    if (typeof value !== "object" || value === null || seen.size === seen.add(value).size) continue;
    const held = value as Record<string, unknown>;
    if (type.kind === "record") used.add(type);
    if (type.kind === "record") for (const field of type.fields) parts.push([field.type, held[field.name]]);
    else if ("items" in type) for (const item of Object.values(held)) parts.push([type.items, item]);
    else if (type.kind === "union") {
      const branch = type.branches.find((each) => Object.hasOwn(held, branchName(each))) as AvroType;
      needsWrappers ||= type.branches.some((other) => other !== branch && mayLookAlike(branch, other));
      parts.push([branch, held[branchName(branch)]]);
    }
  }
  return needsWrappers;
}

const ALIKE = [/record|map/, /int|long|float|double/, /string|enum/, /bytes|fixed/];

function mayLookAlike(a: AvroType, b: AvroType): boolean {
  const isConverted = b.kind !== "null" && [a, b].some(({ attributes }) => attributes.logicalType);
  return isConverted || ALIKE.some((kinds) => kinds.test(a.kind) && kinds.test(b.kind));
}

/** Compiling a large schema takes most of a check, so the records that no example enters lose their fields. */
function narrowed(root: AvroType, used: ReadonlySet<AvroType>): AvroType {
  const copies = new Map<AvroType, AvroType>();
  function copy(type: AvroType): AvroType {
    if (type.kind === "union") return { ...type, branches: type.branches.map(copy) };
    if ("items" in type) return { ...type, items: copy(type.items) };
    if (type.kind !== "record" || copies.has(type)) return copies.get(type) ?? type;
    const fields: Field[] = [];
    copies.set(type, { ...type, fields });
    for (const field of used.has(type) ? type.fields : []) fields.push({ ...field, type: copy(field.type) });
    return copies.get(type) as AvroType;
  }
  return copy(root);
}
