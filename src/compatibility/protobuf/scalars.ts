import { type Field, type FieldType, isMessage } from "../../formats/protobuf/model";
import { heldBy, isEnum } from "./diff";

/** Types of one family write a value that both can hold as the same bytes. */
function familyOf(type: FieldType): string {
  if (typeof type !== "string") return type.kind === "enum" ? "varint" : "message";
  if (/^(u?int|bool)/.test(type)) return "varint";
  return type.replace(/^sint.*/, "zigzag").replace("sfixed", "fixed");
}

/** Undefined for what is no integer. An enum is written with its own values, and holds any on reading. */
function rangeOf(type: FieldType, isWritten: boolean): readonly [bigint, bigint] | undefined {
  if (isEnum(type)) {
    if (!isWritten) return rangeOf("int32", false);
    const numbers = [...type.values.values()].sort((a, b) => a - b);
    return [BigInt(numbers[0] ?? 0), BigInt(numbers.at(-1) ?? 0)];
  }
  if (type === "bool") return [0n, 1n];
  const [, kind, bits] = (typeof type === "string" && /^(\D+)(32|64)$/.exec(type)) || [];
  if (!bits) return undefined;
  const size = 2n ** BigInt(bits);
  return kind === "uint" || kind === "fixed" ? [0n, size - 1n] : [-size / 2n, size / 2n - 1n];
}

/** Whether each single value of the writer's field is read as itself. Two messages are compared apart from this. */
export function holdsAll(written: Field, read: Field): boolean {
  const [held, wanted] = [heldBy(written), heldBy(read)];
  if (written.isGroup !== read.isGroup) return false;
  if (wanted === "bytes" && (held === "string" || isMessage(held))) return true;
  if (familyOf(held) !== familyOf(wanted) || (isEnum(wanted) && wanted.isClosed && !isEnum(held)))
    return false;
  const [from, to] = [rangeOf(held, true), rangeOf(wanted, false)];
  return !from || !to || (from[0] >= to[0] && from[1] <= to[1]);
}

/** Values that another type may get wrong, the plainest first. The first two differ, where the type allows. */
export function probesOf(type: Exclude<FieldType, { kind: "message" }>): unknown[] {
  if (isEnum(type)) {
    const names = [...type.values].sort((a, b) => a[1] - b[1]).map(([name]) => name);
    return [names.at(-1), names[0], names[1]].filter((name) => name !== undefined);
  }
  if (type === "string") return ["a", "b"];
  if (type === "bytes") return [Buffer.of(0xff), Buffer.of(1)];
  if (type === "bool") return [true, false];
  const range = rangeOf(type, true);
  if (!range) return [1.5, 2.5];
  return [5n, 1n, -1n, 2n ** 31n, 2n ** 32n, 2n ** 63n]
    .filter((value) => value >= range[0] && value <= range[1])
    .map((value) => (value > Number.MAX_SAFE_INTEGER ? value : Number(value)));
}

/** Equal for a value that was written and one that was read, if the one has come through as the other. */
export function essenceOf(type: FieldType, value: unknown): string {
  if (isMessage(type)) return "a message";
  if (type === "string" || type === "bytes") return `x${Buffer.from(value as string).toString("hex")}`;
  if (isEnum(type)) return String(type.values.get(value as string) ?? value);
  return String(type === "bool" ? Number(value) : value);
}
