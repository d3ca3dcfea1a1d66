import type { CharSet } from "./char-set";

/** A pattern with its dialect and flags worked in, so that every engine gives it one meaning. */
export type Tree =
  | { readonly kind: "set"; readonly set: CharSet }
  | { readonly kind: "start" | "end" }
  | { readonly kind: "boundary"; readonly isNegated: boolean }
  | { readonly kind: "sequence" | "choice"; readonly items: readonly Tree[] }
  | Repeat
  | { readonly kind: "group"; readonly body: Tree; readonly index: number }
  | { readonly kind: "atomic"; readonly body: Tree }
  | { readonly kind: "look"; readonly body: Tree; readonly isBehind: boolean; readonly isNegated: boolean }
  | { readonly kind: "reference"; index: number };

export interface Repeat {
  readonly kind: "repeat";
  readonly body: Tree;
  readonly min: number;
  readonly max: number;
  readonly isLazy: boolean;
}

export function nodesOf(tree: Tree): Tree[] {
  return [tree, ...("items" in tree ? tree.items : "body" in tree ? [tree.body] : []).flatMap(nodesOf)];
}

export function uses(tree: Tree, ...kinds: readonly Tree["kind"][]): boolean {
  return nodesOf(tree).some(({ kind }) => kinds.includes(kind));
}

/** The source for `RegExp` with the Unicode flag (`"u"`), or for RE2 (`"x"`). */
export function print(tree: Tree, hex: "u" | "x"): string {
  const inner = (node: Tree): string => print(node, hex);
  const char = (code: number): string => `\\${hex}{${code.toString(16)}}`;
  switch (tree.kind) {
    case "set":
      if (tree.set.length === 0) return "[^\\s\\S]";
      return `[${tree.set.map(([from, to]) => (from === to ? char(from) : `${char(from)}-${char(to)}`)).join("")}]`;
    case "start":
      return "^";
    case "end":
      return "$";
    case "boundary":
      return tree.isNegated ? "\\B" : "\\b";
    case "sequence":
      return tree.items.map(inner).join("");
    case "choice":
      return `(?:${tree.items.map(inner).join("|")})`;
    case "repeat":
      return `(?:${inner(tree.body)}){${tree.min},${Number.isFinite(tree.max) ? tree.max : ""}}${tree.isLazy ? "?" : ""}`;
    case "group":
      return `(${inner(tree.body)})`;
    case "atomic":
      return `(?>${inner(tree.body)})`;
    case "look":
      return `(?${tree.isBehind ? "<" : ""}${tree.isNegated ? "!" : "="}${inner(tree.body)})`;
    case "reference":
      return `(?:\\${tree.index})`;
  }
}
