import { type CharSet, complement, intersection, setOf, union, withCases } from "./char-set";
import { type Dialect, javaProperty, shorthand } from "./dialects";

const CONTROLS: Readonly<Record<string, number>> = { t: 9, n: 10, v: 11, f: 12, r: 13 };

/** Reads the parts of a pattern that stand for one character: literals, escapes and classes. */
export class CharReader {
  at = 0;
  /** Whether the pattern has a form that ECMA-262 lacks, or takes for plain letters. */
  isForeign = false;
  /** Why Java and Python would disagree on text that the pattern spells out. */
  doubt: string | undefined;

  constructor(
    readonly source: string,
    readonly dialect: Dialect,
    public flags: string,
  ) {}

  /** Takes what a sticky expression matches here. */
  take(form: RegExp): RegExpExecArray | null {
    form.lastIndex = this.at;
    const found = form.exec(this.source);
    if (found) this.at = form.lastIndex;
    return found;
  }

  /** The same, for a form that only Java and Python have, or only one of them. */
  takeForeign(form: RegExp, owner?: Dialect): RegExpExecArray | null {
    const found = this.take(form);
    if (!found) return null;
    if (this.dialect === "ecma" || (owner && owner !== this.dialect))
      throw new SyntaxError(`"${found[0]}" does not go with the rest of the pattern`);
    this.isForeign = true;
    return found;
  }

  /** The characters of `\Q…\E`. */
  quoted(): CharSet[] | undefined {
    const text = this.takeForeign(/\\Q(.*?)(?:\\E|$)/sy, "java")?.[1];
    return text === undefined ? undefined : [...text].map((char) => this.#range(codeOf(char)));
  }

  set(): CharSet {
    if (this.take(/\[/y)) return this.#class();
    const member = this.#member();
    return typeof member === "number" ? this.#range(member) : member;
  }

  #range(from: number, to = from): CharSet {
    if (from > to) throw new SyntaxError("a range is out of order");
    const set: CharSet = [[from, to]];
    if (!this.flags.includes("i")) return set;
    const isUnicode = this.dialect === "python" ? !this.flags.includes("a") : /u/i.test(this.flags);
    const cased = withCases(set, isUnicode);
    if (this.dialect === "java" && !isUnicode && from > 0x7f && `${withCases(set, true)}` !== `${cased}`)
      this.doubt = "Java and Python differ on (?i) for letters beyond ASCII; write (?iu)";
    return cased;
  }

  #class(): CharSet {
    const { dialect } = this;
    const isNegated = this.take(/\^/y);
    const operands: CharSet[][] = [[]];
    let mayClose = dialect === "ecma";
    if (!mayClose && this.source[this.at] === "]") this.isForeign = true;
    for (; !(mayClose && this.take(/]/y)); mayClose = true) {
      const parts = operands.at(-1) as CharSet[];
      if (dialect !== "ecma" && this.take(/(?=\[:\^?[a-z]+:])/y))
        this.doubt = "Java and Python take [:name:] for plain letters; write \\p{Name}";
      if (dialect === "java" && this.flags.includes("x") && this.take(/(?=[\s#])/y))
        this.doubt = "Java and Python differ on a space or # in a class under (?x); escape it";
      if (dialect === "java" && this.takeForeign(/&&/y)) operands.push([]);
      else if (dialect === "java" && this.takeForeign(/\[/y)) parts.push(this.#class());
      else parts.push(...(this.quoted() ?? [this.#classRange()]));
    }
    if (operands.length > 1 && operands.some((parts) => parts.length === 0))
      throw new SyntaxError("&& lacks an operand");
    const set = operands.map((parts) => union(...parts)).reduce(intersection);
    return isNegated ? complement(set) : set;
  }

  #classRange(): CharSet {
    const member = (): number | CharSet => (this.take(/\\b/y) ? 8 : this.#member());
    const from = member();
    if (typeof from !== "number") return from;
    if (!this.take(this.dialect === "java" ? /-(?![[\]])/y : /-(?!])/y)) return this.#range(from);
    const to = member();
    return typeof to === "number" ? this.#range(from, to) : union(this.#range(from), this.#range(0x2d), to);
  }

  #member(): number | CharSet {
    const plain = this.take(/[^\\]|\\([^a-zA-Z\d])/uy);
    if (plain) return codeOf(plain[1] ?? plain[0]);
    const code = this.#numbered();
    if (code !== undefined) return code;
    const letter = this.take(/\\(.)/y)?.[1];
    if (!letter) throw new SyntaxError("the pattern ends too early");
    const lower = letter.toLowerCase();
    const source = lower === "p" ? this.#property() : shorthand(lower, this.dialect, this.flags);
    if (/[hHVae]/.test(letter)) this.isForeign = true;
    if (source) return letter === lower ? setOf(source) : complement(setOf(source));
    if (letter in CONTROLS) return CONTROLS[letter] as number;
    if (letter === "a" && this.dialect !== "ecma") return 7;
    if (letter === "e" && this.dialect === "java") return 27;
    // ECMA-262 takes an unknown escape for its letter, which is right only if no other dialect knows it.
    if (this.dialect === "ecma" && !/[aehzAEGHKNQRUVXZ]/.test(letter)) return codeOf(letter);
    throw new SyntaxError(`\\${letter} is not supported here`);
  }

  #numbered(): number | undefined {
    const pair = this.take(/\\u([dD][89abAB][\da-fA-F]{2})\\u([dD][c-fC-F][\da-fA-F]{2})/y);
    if (pair) return codeOf(String.fromCharCode(...pair.slice(1).map((half) => Number.parseInt(half, 16))));
    const hex =
      this.take(/\\x([\da-fA-F]{2})/y) ??
      this.take(/\\u([\da-fA-F]{4})/y) ??
      this.take(/\\u\{([\da-fA-F]+)}/y) ??
      this.takeForeign(/\\x\{([\da-fA-F]+)}/y, "java") ??
      this.takeForeign(/\\U([\da-fA-F]{8})/y, "python");
    if (hex) return codeOf(String.fromCodePoint(Number.parseInt(hex[1] as string, 16)));
    const isJava = this.dialect === "java";
    const octal = this.take(isJava ? /\\0([0-3][0-7]{2}|[0-7]{1,2})/y : /\\([0-3][0-7]{2}|[0-7]{1,2})/y)?.[1];
    if (isJava && octal?.length === 3) this.isForeign = true;
    if (octal) return Number.parseInt(octal, 8);
    const control = this.take(/\\c([a-zA-Z])/y)?.[1];
    return control === undefined ? undefined : isJava ? codeOf(control) ^ 64 : codeOf(control) % 32;
  }

  #property(): string {
    const name = (this.take(/\{([\w=-]+)}/y) ?? this.takeForeign(/([A-Z])/y, "java"))?.[1];
    if (!name || this.dialect === "python") throw new SyntaxError("\\p is not supported here");
    if (this.dialect === "ecma") return `\\p{${name}}`;
    const source = javaProperty(name, this.flags);
    if (source !== `\\p{${name}}`) this.isForeign = true;
    return source;
  }
}

function codeOf(char: string): number {
  return char.codePointAt(0) as number;
}
