import { SerdeError, type SerdeErrorCode } from "./errors";

/** Text that is not JSON, or is too big. The message quotes none of it. */
export class JsonError extends Error {
  constructor(
    problem: string,
    readonly position: number,
    readonly limit?: "maxDepth" | "maxCollectionLength",
  ) {
    super(problem);
  }
}

/** A number as it is spelled, where a double would say something else. `stringifyJson` writes the text. */
export class NumberText {
  constructor(readonly text: string) {}

  toString(): string {
    return this.text;
  }
}

export interface JsonOptions {
  /** Takes `//` and block comments for whitespace, and tells where each one was. */
  readonly onComment?: (start: number, end: number) => void;
  /** Is given each number's own text, and replaces the default conversion. */
  readonly number?: (text: string) => unknown;
  /** Takes `NaN`, `Infinity` and `-Infinity` for numbers, as Python writes them. */
  readonly nonFinite?: boolean;
  readonly maxDepth?: number;
  readonly maxCollectionLength?: number;
}

const NUMBER = /(-?(?:0|[1-9]\d*))(\.\d+)?([eE][+-]?\d+)?/y;
const NON_FINITE = ["NaN", "Infinity", "-Infinity"];
const LITERALS = [
  ["true", true],
  ["false", false],
  ["null", null],
] as const;
/** Turning digits into a bigint takes more than linear time. */
const MOST_DIGITS = 1000;

/** Like `JSON.parse`, but an integer beyond 2^53 becomes a bigint, and an error always has a position. */
export function parseJson(text: string, options: JsonOptions = {}): unknown {
  const { onComment, maxDepth = 2000 } = options;
  let itemsLeft = options.maxCollectionLength ?? Number.POSITIVE_INFINITY;
  let at = 0;

  const expected = (what: string): JsonError =>
    new JsonError(at < text.length ? `expected ${what}` : `expected ${what}, but the text ends`, at);

  function skipSpace(): void {
    for (;;) {
      const char = text[at];
      if (char === " " || char === "\n" || char === "\t" || char === "\r") at++;
      else if (char === "/" && onComment && (text[at + 1] === "/" || text[at + 1] === "*")) skipComment();
      else return;
    }
  }

  function skipComment(): void {
    const start = at;
    const isBlock = text[at + 1] === "*";
    const end = text.indexOf(isBlock ? "*/" : "\n", at + 2);
    if (end < 0 && isBlock) throw new JsonError("a comment is not closed", at);
    at = end < 0 ? text.length : end + (isBlock ? 2 : 0);
    onComment?.(start, at);
  }

  function take(char: string): boolean {
    skipSpace();
    if (text[at] !== char) return false;
    at++;
    return true;
  }

  function string(): string {
    const start = at - 1;
    while (at < text.length && text[at] !== '"') at += text[at] === "\\" ? 2 : 1;
    try {
      return JSON.parse(text.slice(start, ++at)) as string;
    } catch {
      throw new JsonError("a string is not closed, or holds a control character or a bad escape", start);
    }
  }

  function number(): unknown {
    NUMBER.lastIndex = at;
    const [digits, whole = "", fraction = "", exponent] = NUMBER.exec(text) ?? [];
    if (digits === undefined) {
      const word = options.nonFinite && NON_FINITE.find((name) => text.startsWith(name, at));
      if (!word) throw expected("a value");
      at += word.length;
      return (options.number ?? Number)(word);
    }
    if (options.number) {
      at += digits.length;
      return options.number(digits);
    }
    const value = Number(digits);
    // Spreadsheets and decimal types spell an integer with a point and zeros.
    const isBig = !Number.isSafeInteger(value) && !exponent && !/[1-9]/.test(fraction);
    if (isBig ? digits.length > MOST_DIGITS : !Number.isFinite(value)) {
      throw new JsonError("a number is out of range", at);
    }
    at += digits.length;
    return isBig ? BigInt(whole) : value;
  }

  function items(close: string, depth: number, item: () => void): void {
    if (depth > maxDepth) throw new JsonError("the text is nested too deeply", at, "maxDepth");
    if (take(close)) return;
    do {
      if (--itemsLeft < 0) throw new JsonError("the text has too many items", at, "maxCollectionLength");
      item();
    } while (take(","));
    if (!take(close)) throw expected(`"," or "${close}"`);
  }

  function value(depth: number): unknown {
    if (take('"')) return string();
    if (take("[")) {
      const array: unknown[] = [];
      items("]", depth, () => array.push(value(depth + 1)));
      return array;
    }
    if (take("{")) {
      const object: Record<string, unknown> = {};
      items("}", depth, () => {
        if (!take('"')) throw expected("a property name in double quotes");
        const key = string();
        if (!take(":")) throw expected('":"');
        setEntry(object, key, value(depth + 1));
      });
      return object;
    }
    const literal = LITERALS.find(([word]) => text.startsWith(word, at));
    if (!literal) return number();
    at += literal[0].length;
    return literal[1];
  }

  const result = value(1);
  skipSpace();
  if (at < text.length) throw expected("the end of the text");
  return result;
}

/** Parses a schema or a settings file, which may have comments. An error gives the place and the line. */
export function parseDocument(
  text: string,
  place: string,
  code: SerdeErrorCode,
  options: JsonOptions = {},
): unknown {
  try {
    return parseJson(text.replace(/^\ufeff/, " "), { onComment: () => {}, ...options });
  } catch (error) {
    if (!(error instanceof JsonError)) throw error;
    const where = `${place}:${lineAt(text, error.position)}`;
    if (error.limit)
      throw new SerdeError("LIMIT_EXCEEDED", `${where}: ${error.message} for limits.${error.limit}`);
    throw new SerdeError(code, `${where}: not valid JSON: ${error.message}`);
  }
}

export function lineAt(text: string, position: number): number {
  return text.slice(0, position).split("\n").length;
}

/** A JSON schema's text without its comments and byte-order mark, and otherwise as it was. */
export function stripComments(text: string, file: string | undefined): string {
  let kept = "";
  let from = text.startsWith("\ufeff") ? 1 : 0;
  const onComment = (start: number, end: number): void => {
    // Line breaks stay, so that later errors give the lines of the file.
    kept += text.slice(from, start) + text.slice(start, end).replace(/[^\n]/g, "");
    from = end;
  };
  parseDocument(text, file ?? "schema", "INVALID_SCHEMA", { onComment });
  return kept + text.slice(from);
}

/** Like `JSON.stringify` for plain data, but a bigint is written as an integer. */
export function stringifyJson(value: unknown, sortKeys = false): string {
  if (typeof value === "bigint" || value instanceof NumberText) return String(value);
  if (typeof value !== "object" || value === null) return JSON.stringify(value) ?? "null";
  if (Array.isArray(value)) return `[${value.map((item) => stringifyJson(item, sortKeys)).join(",")}]`;
  const entries = Object.entries(value).filter(([, item]) => item !== undefined);
  if (sortKeys) entries.sort(([a], [b]) => (a < b ? -1 : 1));
  return `{${entries.map(([key, item]) => `${JSON.stringify(key)}:${stringifyJson(item, sortKeys)}`).join(",")}}`;
}

/** Sets a key that comes from outside, and so may be `__proto__`. */
export function setEntry(target: Record<string, unknown>, key: string, value: unknown): void {
  if (key !== "__proto__") target[key] = value;
  else Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true });
}

/** The engine's own copy of a property's name, which is quick as a key and keeps no record alive. */
export function asName(text: string): string {
  return Object.keys({ __proto__: null, [text]: 0 })[0] as string;
}
