import { SerdeError } from "../../../core/errors";
import { lineAt, NumberText, setEntry } from "../../../core/json";
import { DEFAULT_LIMITS, limitExceeded } from "../../../core/limits";

const PART = String.raw`[\p{XID_Start}_]\p{XID_Continue}*`;
const WORD = `(?:\`${PART}\`|${PART})`;
const NAME = new RegExp(`^${WORD}`, "u");
const NUMBER = String.raw`[+-](?:NaN|Infinity)|[+-]?(?:0[xX][\da-fA-F.]+(?:[pP][+-]?\d+)?|(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)[lLfFdD]?`;
const TOKEN = new RegExp(String.raw`${WORD}(?:[.-]${WORD})*|${NUMBER}|"(?:[^"\\\n\r]|\\.)*"|[^]`, "uy");
const BLANK = /\s+|\/\/.*|\/\*[\s\S]*?\*\//y;
const ESCAPES: Readonly<Record<string, string>> = {
  n: "\n",
  r: "\r",
  b: "\b",
  f: "\f",
  t: "\t",
  "\\": "\\",
  "'": "'",
  '"': '"',
};

/** The tokens of Avro IDL, and its literals, which are JSON's with Java's numbers and escapes. */
export class Tokens {
  /** The next one, or "" at the end. */
  next = "";
  /** The documentation comment before it. */
  doc: string | undefined;
  #start = 0;
  #end = 0;
  #depth = 0;

  constructor(
    private readonly text: string,
    private readonly place: string,
  ) {
    this.advance();
  }

  advance(): string {
    const taken = this.next;
    this.doc = undefined;
    for (let blank = this.#match(BLANK); blank; blank = this.#match(BLANK))
      if (blank.startsWith("/**") && blank.length > 4) this.doc = unindented(blank.slice(3, -2).trim());
    this.#start = this.#end;
    // An old end-of-file mark ends the text.
    this.next = this.text[this.#end] === "\x1a" ? "" : this.#match(TOKEN);
    return taken;
  }

  take(token: string): boolean {
    return this.next === token && this.advance() === token;
  }

  expect(token: string): void {
    if (!this.take(token)) this.unexpected(`"${token}"`);
  }

  name(): string {
    return NAME.test(this.next) ? this.advance().replaceAll("`", "") : this.unexpected("a name");
  }

  /** Items with commas between them, up to the closing token. */
  list<Item>(close: string, item: () => Item): Item[] {
    const items: Item[] = [];
    while (!this.take(close)) {
      if (items.length > 0 && !this.take(",")) this.unexpected(`"," or "${close}"`);
      items.push(this.nested(item));
    }
    return items;
  }

  nested<Result>(read: () => Result): Result {
    if (++this.#depth > DEFAULT_LIMITS.maxDepth) throw limitExceeded(this.place, "maxDepth", DEFAULT_LIMITS);
    const result = read();
    this.#depth--;
    return result;
  }

  string(): string {
    if (this.next.length < 2 || !this.next.startsWith('"')) this.unexpected("a string");
    const text = this.next
      .slice(1, -1)
      .replace(/\\(?:u([\da-fA-F]{4})|([0-3][0-7]{2}|[0-7]{1,2})|(.))/g, (_, hex, octal, char) => {
        if (char === undefined)
          return String.fromCharCode(hex ? Number.parseInt(hex, 16) : Number.parseInt(octal, 8));
        return ESCAPES[char] ?? this.fail(`a string has the unknown escape \\${char}`);
      });
    this.advance();
    return text;
  }

  integer(): bigint {
    const [, sign, digits] = /^(-?)([1-9]\d*|0[xX][\da-fA-F]+|0[0-7]*)[lL]?$/.exec(this.next) ?? [];
    if (digits === undefined) this.unexpected("an integer");
    this.advance();
    return BigInt(digits.replace(/^0(?=\d)/, "0o")) * (sign ? -1n : 1n);
  }

  value(): unknown {
    const { next } = this;
    if (this.take("[")) return this.list("]", () => this.value());
    if (this.take("{")) {
      const object = {};
      this.list("}", () => {
        const name = this.string();
        this.expect(":");
        setEntry(object, name, this.value());
      });
      return object;
    }
    if (next.startsWith('"')) return this.string();
    if (/^(null|true|false)$/.test(next)) return JSON.parse(this.advance());
    // JSON has no such numbers, so Java writes them as text.
    if (/^[+-]?(NaN|Infinity)$/.test(next)) return this.advance().replace(/^\+|^-(?=N)/, "");
    if (!/^[+-]?\.?\d/.test(next)) this.unexpected("a value");
    if (/^-?(\d+|0[xX][\da-fA-F]+)[lL]?$/.test(next)) return this.integer();
    const text = String(doubleOf(next));
    if (!Number.isFinite(Number(text))) this.unexpected("a number");
    this.advance();
    return new NumberText(
      /[.e]/.test(text) ? text : `${text === "0" && next.startsWith("-") ? "-" : ""}${text}.0`,
    );
  }

  unexpected(expected: string): never {
    return this.fail(
      `expected ${expected}, found ${this.next === "" ? "the end" : JSON.stringify(this.next.slice(0, 40))}`,
    );
  }

  fail(problem: string): never {
    throw new SerdeError(
      "INVALID_SCHEMA",
      `${this.place}:${lineAt(this.text, this.#start)}: not valid Avro IDL: ${problem}`,
    );
  }

  #match(pattern: RegExp): string {
    pattern.lastIndex = this.#end;
    const found = pattern.exec(this.text)?.[0] ?? "";
    this.#end += found.length;
    return found;
  }
}

function doubleOf(text: string): number {
  const [, sign, whole, fraction = "", power] =
    /^([+-]?)0x([\da-f]*)\.?([\da-f]*)p([+-]?\d+)[fd]?$/i.exec(text) ?? [];
  if (power === undefined) return Number(text.replace(/[fd]$/i, ""));
  return (
    Number(`${sign}1`) * Number.parseInt(whole + fraction, 16) * 2 ** (Number(power) - 4 * fraction.length)
  );
}

/** Without the stars that start each line, or else without the indentation that the later lines share. */
function unindented(comment: string): string {
  const [first = "", ...rest] = comment.split(/(?<=\r\n|\r(?!\n)|\n)/);
  const stars = ["**", "*"].find(
    (mark) => first.startsWith(mark) && rest.every((line) => line.replace(/^[ \t]+/, "").startsWith(mark)),
  );
  if (stars)
    return [first, ...rest]
      .map((line) =>
        line
          .replace(/^[ \t]+/, "")
          .slice(stars.length)
          .replace(/^[ \t]/, ""),
      )
      .join("");
  let indent = /^[ \t]*/.exec(rest[0] ?? "")?.[0] ?? "";
  while (!rest.every((line) => line.startsWith(indent))) indent = indent.slice(0, -1);
  return first + rest.map((line) => line.slice(indent.length)).join("");
}
