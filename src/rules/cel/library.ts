import Module, { createRequire } from "node:module";
import type * as Cel from "@marcbachmann/cel-js";

/** The library is an ES module, which Node can require and Jest cannot. There, Node's own loader is asked. */
function load(): typeof Cel {
  try {
    return require("@marcbachmann/cel-js");
  } catch {
    const file = createRequire(__filename).resolve("@marcbachmann/cel-js");
    return (Module as unknown as { _load(file: string): typeof Cel })._load(file);
  }
}

export const cel: typeof Cel = load();

/** The library knows values by their constructors, which under Jest are not those of our own globals. */
export const realm: Pick<typeof globalThis, "Array" | "Map" | "Date"> =
  cel.evaluate("[]").constructor === Array
    ? globalThis
    : cel.evaluate("[]").constructor.constructor("return globalThis")();

export interface Uint {
  readonly value: bigint;
}

export interface Duration {
  readonly seconds: bigint;
  readonly nanos: number;
}

export const Uint: new (value: bigint) => Uint = cel.evaluate("0u").constructor;
export const Duration: new (seconds: bigint, nanos: number) => Duration =
  cel.evaluate("duration('0s')").constructor;

/** An evaluation error of our own. Unlike the library's, its message holds no record data. */
export function fault(message: string): Error {
  return new cel.EvaluationError({ code: OWN_FAULT, message } as never);
}

export const OWN_FAULT = "own";
