import { Misfit } from "../../codec/misfit";
import { type AvroType, branchName, type Field, type RecordType } from "../../formats/avro/model";
import { attempt, EXAMPLE_LIMITS } from "../finding";

const PRIMITIVES = { null: null, boolean: false, int: 1, long: 1, float: 1, double: 1, string: "a" };

const known = new WeakMap<RecordType, unknown>();
const open = new Set<RecordType>();

/** A small value, raw and with its unions wrapped. A `Misfit` if every value would hold itself. */
export function leastValue(type: AvroType): unknown {
  switch (type.kind) {
    case "bytes":
      return Buffer.of(1);
    case "fixed":
      return Buffer.alloc(Math.min(type.size, EXAMPLE_LIMITS.maxPayloadBytes));
    case "enum":
      return type.symbols[0];
    case "array":
      return [];
    case "map":
      return {};
    case "union":
      return leastBranch(type.branches);
    case "record":
      if (!known.has(type)) known.set(type, unlessOpen(type));
      return known.get(type);
    default:
      return PRIMITIVES[type.kind];
  }
}

/** The same with one field's value given. */
export function leastRecord({ fields }: RecordType, given?: Field, value?: unknown): unknown {
  return Object.fromEntries(
    fields.map((field) => [field.name, field === given ? value : leastValue(field.type)]),
  );
}

export function wrapped(branch: AvroType, value: unknown): unknown {
  return branch.kind === "null" ? null : { [branchName(branch)]: value };
}

function unlessOpen(type: RecordType): unknown {
  if (open.has(type)) throw new Misfit("it holds itself");
  open.add(type);
  try {
    return leastRecord(type);
  } finally {
    open.delete(type);
  }
}

function leastBranch(branches: readonly AvroType[]): unknown {
  const plain =
    branches.find(({ kind }) => kind === "null") ?? branches.find(({ kind }) => kind !== "record");
  for (const branch of plain ? [plain] : branches) {
    const value = attempt(() => wrapped(branch, leastValue(branch)));
    if (value !== undefined) return value;
  }
  throw new Misfit("no branch has a value");
}
