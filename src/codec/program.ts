import type { Limits } from "../core/limits";
import { overLimit } from "./misfit";

let linked = 0;

/**
 * Collects the functions of one generated codec. Schema text is untrusted: it may enter the code only through
 * `quote`, `literalKey` or `constant`, and functions get numbered names.
 */
export class Program {
  readonly #constants = new Map<unknown, string>();
  readonly #functions: string[] = [];
  readonly #pending: (() => void)[] = [];
  #named = 0;

  constructor(readonly limits: Required<Limits>) {}

  /** The name under which generated code sees a value or a helper. */
  constant(value: unknown): string {
    let name = this.#constants.get(value);
    if (name === undefined) {
      name = `c${this.#constants.size}`;
      this.#constants.set(value, name);
    }
    return name;
  }

  /** Code that calls a helper. The arguments are code too. */
  call(helper: (...args: never[]) => unknown, ...args: readonly (string | number)[]): string {
    return `${this.constant(helper)}(${args.join(", ")})`;
  }

  /** Code that counts one more level of nesting in the variable `depth`. */
  descend(): string {
    const error = this.call(overLimit, '"the nesting"', '"maxDepth"', this.constant(this.limits));
    return `if (++depth > ${this.limits.maxDepth}) throw ${error};`;
  }

  /** Code that counts a fixed number of items against the limit of `input` or `output`. */
  count(cursor: "input" | "output", items: number): string {
    return items > 0 ? `${cursor}.countItems(${items});` : "";
  }

  /** Gives a new function's name at once and generates its body later, so that types may be recursive. */
  define(parameters: string, body: () => string): string {
    const name = `f${this.#named++}`;
    this.#pending.push(() => this.#functions.push(`function ${name}(${parameters}) {\n${body()}\n}`));
    return name;
  }

  /** Compiles everything and gives the value of `expression`. */
  link<Result>(expression: string): Result {
    for (const generate of this.#pending) generate();
    const constants = [...this.#constants.values()].map(
      (name, index) => `const ${name} = constants[${index}];`,
    );
    // The engine shares one compiled function among equal texts, and then cannot fold any of their constants in.
    const source = [
      `"use strict"; // ${linked++}`,
      ...constants,
      ...this.#functions,
      `return ${expression};`,
    ].join("\n");
    return new Function("constants", source)([...this.#constants.keys()]) as Result;
  }
}

export function quote(text: string): string {
  return JSON.stringify(text);
}

/** Code that writes one byte in place. The engine inlines only so many calls into one function. */
export function putByte(byte: string | number): string {
  return `{ if (output.position >= output.capacity) output.reserve(1); output.bytes[output.position++] = ${byte}; }`;
}

/** A key in an object literal. A plain `"__proto__"` there would set the prototype; a computed one does not. */
export function literalKey(name: string): string {
  return name === "__proto__" ? `[${quote(name)}]` : quote(name);
}

/** Code that reads a field of a user's object, and does not take `toString` and its like for data. */
export function readProperty(object: string, name: string): string {
  const access = `${object}[${quote(name)}]`;
  return name in Object.prototype
    ? `(Object.hasOwn(${object}, ${quote(name)}) ? ${access} : undefined)`
    : access;
}
