import { SerdeError } from "../../core/errors";
import { backtracker } from "./backtracker";
import { type Parsed, parsePattern } from "./parse";
import { safeLength } from "./safe-length";
import { print, uses } from "./tree";

export interface Pattern {
  /** Whether the pattern matches anywhere in the text. */
  test(text: string): boolean;
  /** ajv tells patterns apart by this. */
  toString(): string;
}

/** The engine's own `RegExp` takes the text that is provably safe for it, and a matcher that cannot run away the rest. */
export function compilePattern(source: string, flags?: "i"): Pattern {
  const parsed = parseOrRefuse(source, flags);
  const { tree, dialect } = parsed;
  const isNative = !uses(tree, "atomic") && (dialect === "ecma" || !uses(tree, "reference"));
  const longest = isNative ? safeLength(tree) : -1;
  const native = longest < 0 ? undefined : new RegExp(print(tree, "u"), "u");
  let guarded: ((text: string) => boolean) | undefined;
  return {
    test(text) {
      if (native && text.length <= longest) return native.test(text);
      guarded ??= withRe2(parsed) ?? backtracker(parsed);
      return guarded(text);
    },
    toString: () => source,
  };
}

function parseOrRefuse(source: string, flags: string | undefined): Parsed {
  try {
    return parsePattern(source, flags);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    throw new SerdeError(
      "INVALID_SCHEMA",
      `the pattern ${JSON.stringify(source)} cannot be checked: ${error.message}. Set validate to false to go on without checks`,
    );
  }
}

function withRe2({ tree }: Parsed): ((text: string) => boolean) | undefined {
  if (uses(tree, "look", "reference", "atomic")) return undefined;
  // Most programs never need it, and a bundler follows a plain `require`.
  const { RE2JS, RE2JSSyntaxException } = require("re2js") as typeof import("re2js");
  try {
    const compiled = RE2JS.compile(print(tree, "x"));
    return (text) => compiled.test(text);
  } catch (error) {
    // It counts to 1,000 at most.
    if (error instanceof RE2JSSyntaxException) return undefined;
    throw error;
  }
}

/** The longest text that the engine provably searches quickly with one of its own expressions; -1 if that is unknown. */
export function safeLengthOf({ source, ignoreCase, multiline }: RegExp): number {
  try {
    const { tree, dialect } = parsePattern(source, ignoreCase ? "i" : undefined);
    return dialect === "ecma" && !multiline ? safeLength(tree) : -1;
  } catch {
    return -1;
  }
}
