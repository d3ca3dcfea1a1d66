import { addTag, partOfMeta } from "./field-meta";
import type { Options } from "./syntax";
import type { Tokens } from "./tokens";

const CLOSERS = new Map([
  ["{", "}"],
  ["<", ">"],
  ["[", "]"],
]);

/** Reads `name = value`. */
export function readOption(tokens: Tokens, options: Options): void {
  const parts: string[] = [];
  do {
    if (tokens.take("(")) {
      parts.push(`(${tokens.dottedName()})`);
      tokens.expect(")");
    } else parts.push(tokens.word());
  } while (tokens.take("."));
  tokens.expect("=");
  const name = parts.join(".");
  if (partOfMeta(name) === "tags") readTags(tokens, options);
  else if (CLOSERS.has(tokens.peek())) readAggregate(tokens, name, options);
  else options.set(name, readScalar(tokens));
}

/** Reads `[name = value, …]`, if that comes next. */
export function readOptionList(tokens: Tokens): Options {
  const options: Options = new Map();
  if (!tokens.take("[")) return options;
  do readOption(tokens, options);
  while (tokens.take(","));
  tokens.expect("]");
  return options;
}

function readScalar(tokens: Tokens): string {
  if (tokens.isAtString) return tokens.string();
  const sign = tokens.take("-") ? "-" : "";
  if (!sign) tokens.take("+");
  return sign + (/^\.?\d/.test(tokens.peek()) ? tokens.next() : tokens.dottedName());
}

function readTags(tokens: Tokens, options: Options): void {
  if (!tokens.take("[")) addTag(options, readScalar(tokens));
  else {
    for (; !tokens.take("]"); tokens.take(",")) addTag(options, readScalar(tokens));
  }
}

/** As for protoc's parser, any balanced text will do. Only features and tags bear on records, and are kept. */
function readAggregate(tokens: Tokens, name: string, options: Options): void {
  const features = name === "features" ? options : undefined;
  const isMeta = partOfMeta(name) === "all";
  const open: string[] = [];
  do {
    if (isMeta && open.length === 1 && tokens.take("tags")) {
      tokens.take(":");
      readTags(tokens, options);
      continue;
    }
    const token = tokens.peek();
    const closer = CLOSERS.get(token);
    if (closer) open.push(closer);
    else if (token === open.at(-1)) open.pop();
    else if (/^[}>\]"']?$/.test(token)) tokens.fail(`"${open.at(-1)}"`);
    else if (open.length === 1 && tokens.peek(1) === ":") features?.set(`features.${token}`, tokens.peek(2));
    tokens.next();
  } while (open.length > 0);
}
