import { fault, Uint } from "./library";

/** The fewest and the most arguments, a method's receiver among them, and the function. */
export type Definition = readonly [number, number, (...args: never[]) => unknown];

/** By name, with its namespace. A method's name starts with a dot. */
export type Functions = Readonly<Record<string, Definition>>;

export function text(value: unknown): string {
  if (typeof value === "string") return value;
  throw fault("a function was given another type in place of a string");
}

export function int(value: unknown): bigint {
  if (typeof value === "bigint") return value;
  throw fault("a function was given another type in place of an int");
}

export function double(value: unknown): number {
  if (typeof value === "number") return value;
  throw fault("a function was given another type in place of a double");
}

/** An int, a uint or a double, in a form that compares with the others. */
export function numeric(value: unknown): number | bigint {
  if (typeof value === "number" || typeof value === "bigint") return value;
  if (value instanceof Uint) return value.value;
  throw fault("a function was given another type in place of a number");
}

export function inRange(value: bigint): bigint {
  if (BigInt.asIntN(64, value) === value) return value;
  throw fault("an integer overflows");
}
