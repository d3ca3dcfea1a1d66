import { CharReader } from "./char-reader";
import { type Dialect, spelledOut } from "./dialects";
import type { Tree } from "./tree";

export interface Parsed {
  readonly tree: Tree;
  readonly dialect: Dialect;
}

/** ECMA-262 would take this for two ampersands, but only an intersection is written so. */
const INTERSECTION = /\[(?:\\.|[^\]\\])+&&(?:\\[pdws]|\w-\w)/i;

/**
 * A pattern does not name its dialect, so its forms must. It is ECMA-262's unless it has a form of Java's or
 * Python's; with forms that both of those have, it is Java's. Throws a `SyntaxError` for what it cannot read.
 */
export function parsePattern(source: string, flags = ""): Parsed {
  const attempt = (dialect: Dialect): (Parsed & { reader: CharReader }) | SyntaxError => {
    const reader = new CharReader(source, dialect, flags);
    try {
      return { tree: parse(reader), dialect, reader };
    } catch (error) {
      if (error instanceof SyntaxError) return error;
      throw error;
    }
  };
  let problem: SyntaxError | undefined;
  const ecma = attempt("ecma");
  if (!(ecma instanceof Error) && compiles(source, "u") && !INTERSECTION.test(source)) return ecma;
  for (const dialect of ["java", "python"] as const) {
    const result = attempt(dialect);
    if (result instanceof Error) problem ??= result;
    else if (result.reader.doubt) throw new SyntaxError(result.reader.doubt);
    else if (result.reader.isForeign || ecma instanceof Error) return result;
    else break;
  }
  if (ecma instanceof Error) throw problem;
  return ecma;
}

function compiles(source: string, flags: string): boolean {
  try {
    return Boolean(new RegExp(source, flags));
  } catch {
    return false;
  }
}

function parse(reader: CharReader): Tree {
  const { dialect, source } = reader;
  const groups: (string | undefined)[] = [undefined];
  const references: [{ index: number }, string][] = [];
  const groupCount =
    source.replace(/\\.|\[(?:\\.|[^\]\\])*]/gs, "").match(/\((?!\?)|\(\?P?<(?![=!])/g)?.length ?? 0;

  function choice(): Tree {
    const items = [sequence()];
    while (reader.take(/\|/y)) items.push(sequence());
    return items.length === 1 ? (items[0] as Tree) : { kind: "choice", items };
  }

  function skipComments(): void {
    do if (reader.flags.includes("x")) reader.take(/(?:[ \t-\r]|#[^\n]*)*/y);
    while (reader.takeForeign(/\(\?#[^)]*\)/y, "python"));
  }

  function sequence(): Tree {
    const items: Tree[] = [];
    for (skipComments(); !reader.take(/(?=[|)]|$)/y); skipComments()) {
      const flags = reader.takeForeign(/\(\?([a-zA-Z-]+)\)/y)?.[1];
      if (flags) {
        setFlags(flags);
        continue;
      }
      const atoms = reader.quoted()?.map((set): Tree => ({ kind: "set", set })) ?? [atom()];
      const last = atoms.pop();
      if (last) items.push(...atoms, repeated(last));
    }
    return { kind: "sequence", items };
  }

  function setFlags(change: string): void {
    const [on = "", off = ""] = change.split("-");
    // Java's (?u) does nothing without (?i), so on its own it is Python's.
    const isPythons = on.includes("u") && !/\(\?[a-zA-Z]*i/.test(source);
    if (dialect === "java" ? isPythons || /[^idmsuxU]/.test(on + off) : /[^aimsux]/.test(on + off))
      throw new SyntaxError(`the flags (?${change}) are not supported`);
    reader.flags = [...reader.flags, ...on].filter((flag) => !off.includes(flag)).join("");
  }

  function repeated(body: Tree): Tree {
    skipComments();
    const found = reader.take(/[*+?]|\{(\d+)(,?)(\d*)}/y) ?? reader.takeForeign(/\{()(,)(\d+)}/y, "python");
    if (!found) return body;
    const [sign, least, comma, most] = found;
    const min = sign === "+" ? 1 : Number(least ?? 0);
    const limit = sign === "?" ? 1 : comma === "" ? min : Number(most || Number.POSITIVE_INFINITY);
    if (min > limit) throw new SyntaxError("the numbers of a repetition are out of order");
    const isPossessive = reader.takeForeign(/\+/y);
    const repeat: Tree = {
      kind: "repeat",
      body,
      min,
      max: limit,
      isLazy: !isPossessive && !!reader.take(/\?/y),
    };
    return isPossessive ? { kind: "atomic", body: repeat } : repeat;
  }

  function atom(): Tree {
    if (reader.take(dialect === "java" ? /[*+?{]/y : /[*+?]|\{\d+,?\d*}/y))
      throw new SyntaxError("there is nothing to repeat");
    if (reader.take(/\\b\{g}/y)) throw new SyntaxError("\\b{g} is not supported");
    const token = (reader.take(/[.^$]|\\[bB]/y) ?? reader.takeForeign(/\\[AzZR]/y))?.[0];
    if (token) return special(token);
    const name = (reader.take(/\\k<([^>]+)>/y) ?? reader.takeForeign(/\(\?P=(\w+)\)/y, "python"))?.[1];
    if (name) return reference(name);
    const start = reader.at;
    const number = reader.take(/\\([1-9]\d*)/y)?.[1];
    if (number && Number(number) <= groupCount) return reference(number);
    reader.at = start;
    return reader.take(/\(/y) ? group() : { kind: "set", set: reader.set() };
  }

  function special(token: string): Tree {
    if (dialect === "ecma" && token !== ".") {
      if (token === "^" || token === "$") return { kind: token === "^" ? "start" : "end" };
      return { kind: "boundary", isNegated: token === "\\B" };
    }
    const spelled = dialect === "ecma" ? "[^\\n\\r\\u2028\\u2029]" : spelledOut(token, dialect, reader.flags);
    if (!spelled) throw new SyntaxError(`${token} is not supported here`);
    return parse(new CharReader(spelled, "ecma", ""));
  }

  function reference(name: string): Tree {
    if (reader.flags.includes("i")) throw new SyntaxError("a back-reference under (?i) is not supported");
    const node = { kind: "reference" as const, index: 0 };
    references.push([node, name]);
    return node;
  }

  function group(): Tree {
    const outerFlags = reader.flags;
    const body = (): Tree => {
      const tree = choice();
      if (!reader.take(/\)/y)) throw new SyntaxError("a group is not closed");
      reader.flags = outerFlags;
      return tree;
    };
    const look = reader.take(/\?(<?)([=!])/y);
    if (look) return { kind: "look", isBehind: look[1] === "<", isNegated: look[2] === "!", body: body() };
    if (reader.take(/\?:/y)) return body();
    if (reader.takeForeign(/\?>/y)) return { kind: "atomic", body: body() };
    const flags = reader.takeForeign(/\?([a-zA-Z-]+):/y)?.[1];
    if (flags) {
      setFlags(flags);
      return body();
    }
    const name = (reader.take(/\?<([^>]+)>/y) ?? reader.takeForeign(/\?P<([^>]+)>/y, "python"))?.[1];
    if (!name && reader.take(/\?/y)) throw new SyntaxError("this kind of group is not supported");
    return { kind: "group", index: groups.push(name) - 1, body: body() };
  }

  const tree = choice();
  if (reader.at < source.length) throw new SyntaxError("a parenthesis closes no group");
  for (const [node, name] of references) {
    node.index = /^\d/.test(name) ? Number(name) : groups.indexOf(name);
    if (!(node.index > 0 && node.index < groups.length) || groups.lastIndexOf(name) > node.index)
      throw new SyntaxError("a back-reference does not name one group");
  }
  return tree;
}
