import type { ASTNode } from "@marcbachmann/cel-js";
import { invalidConfig } from "../../core/options";

/** Gives the name under which the library knows one of our functions, if that takes so many arguments. */
export type Resolve = (name: string, count: number) => string | undefined;

const LOOPS = new Set(["all", "exists", "exists_one", "map", "filter"]);
const NAMESPACES = new Set(["math", "decimals", "variants", "timestamp", "cel"]);
/** Where the fields are the variables, these keep their meaning. `type`, `list` and `map` are likelier to be fields. */
const TYPE_NAMES = new Set(["int", "uint", "double", "bool", "string", "bytes", "null_type", "google"]);

/**
 * The library lets none of its functions be replaced, and has no limit on work. So an expression is printed anew,
 * with calls of our functions where Java's differ from its own, and with a meter in each loop.
 */
export class Rewriter {
  readonly variables = new Set<string>();
  /** The fields of `message` that the expression reads; undefined if it uses the whole. */
  fields: Set<string> | undefined = new Set();
  #loops = 0;

  constructor(
    private readonly source: string,
    private readonly resolve: Resolve,
    private readonly hasFieldsAsVariables: boolean,
  ) {}

  print(node: ASTNode, bound: readonly string[] = []): string {
    const print = (inner: ASTNode): string => this.print(inner, bound);
    switch (node.op) {
      case "value":
        return literal(this.source.slice(node.start, node.end));
      case "id":
        return this.#variable(node.args, bound);
      case ".":
        return `${this.#operand(node.args[0], node.args[1], bound)}.${node.args[1]}`;
      case "[]":
        return this.#call("index", node.args.map(print));
      case "list":
        return `[${node.args.map(print).join(", ")}]`;
      case "map":
        return this.#call("map", [`[${node.args.flat().map(print).join(", ")}]`]);
      case "?:":
        return `(${print(node.args[0])} ? dyn(${print(node.args[1])}) : dyn(${print(node.args[2])}))`;
      case "!_":
        return `(!${print(node.args)})`;
      case "-_":
        return node.args.op === "value" ? `(-${print(node.args)})` : this.#call("negate", [print(node.args)]);
      case "call":
        return this.#function(node.args[0], node.args[1], bound);
      case "rcall":
        return this.#method(...node.args, bound);
      case ".?":
      case "[?]":
        throw invalidConfig("optional values are not supported");
      default:
        return this.#binary(node.op, node.args, bound);
    }
  }

  #binary(operator: string, [left, right]: readonly [ASTNode, ASTNode], bound: readonly string[]): string {
    const [first, second] = [this.print(left, bound), this.print(right, bound)];
    if (["==", "!=", "in"].includes(operator)) return this.#call(operator, [first, second]);
    // Only a loop or a binding can double a value again and again.
    if (operator === "+" && this.#loops > 0) return this.#call("meter", [`${first} + ${second}`]);
    // A long chain would otherwise nest as deeply as it is long.
    const isChain = left.op === operator && first.startsWith("(");
    return `(${isChain ? first.slice(1, -1) : first} ${operator} ${second})`;
  }

  #variable(name: string, bound: readonly string[]): string {
    if (bound.includes(name)) return `v_${name}`;
    if (this.hasFieldsAsVariables && !TYPE_NAMES.has(name)) return `${this.#message(name)}.${name}`;
    if (name === "message") this.fields = undefined;
    this.variables.add(name);
    return name;
  }

  #message(field: string): string {
    this.variables.add("message");
    this.fields?.add(field);
    return "message";
  }

  /** The left side of `.field`. */
  #operand(node: ASTNode, field: string, bound: readonly string[]): string {
    const isMessage =
      node.op === "id" && node.args === "message" && !bound.includes("message") && !this.hasFieldsAsVariables;
    return isMessage ? this.#message(field) : this.print(node, bound);
  }

  #function(name: string, args: readonly ASTNode[], bound: readonly string[]): string {
    const [first] = args;
    if (name === "has" && first?.op === "." && args.length === 1)
      return this.#call("has", [this.#operand(first.args[0], first.args[1], bound), `"${first.args[1]}"`]);
    const printed = args.map((arg) => this.print(arg, bound));
    const call = `${this.resolve(name, args.length) ?? name}(${printed.join(", ")})`;
    // The library's checker takes a duration plus a timestamp for a duration.
    return name === "duration" ? `dyn(${call})` : call;
  }

  #method(name: string, receiver: ASTNode, args: readonly ASTNode[], bound: readonly string[]): string {
    const [first, ...rest] = args;
    const namespace =
      receiver.op === "id" &&
      NAMESPACES.has(receiver.args) &&
      !bound.includes(receiver.args) &&
      receiver.args;
    const binds =
      namespace === "cel" ? name === "bind" && args.length === 3 : LOOPS.has(name) && rest.length > 0;
    if (binds && first?.op === "id") return this.#binding(name, receiver, first.args, rest, bound);
    const printed = args.map((arg) => this.print(arg, bound));
    const inNamespace = namespace && this.resolve(`${namespace}.${name}`, args.length);
    if (inNamespace) return `${inNamespace}(${printed.join(", ")})`;
    if (namespace && !this.hasFieldsAsVariables)
      throw invalidConfig(`there is no function ${namespace}.${name} that takes ${args.length} arguments`);
    const self = this.print(receiver, bound);
    const own = this.resolve(`.${name}`, args.length + 1);
    return own ? `${own}(${[self, ...printed].join(", ")})` : `${self}.${name}(${printed.join(", ")})`;
  }

  #binding(
    name: string,
    receiver: ASTNode,
    variable: string,
    args: readonly ASTNode[],
    bound: readonly string[],
  ): string {
    const inner = [...bound, variable];
    this.#loops++;
    const printed =
      name === "bind"
        ? `cel.bind(v_${variable}, ${args.map((arg, index) => this.print(arg, index === 0 ? bound : inner)).join(", ")})`
        : `${this.#call("meter", [this.print(receiver, bound)])}.${name}(v_${variable}, ${args
            .map((arg) => `${this.#call("turn", [])} ? dyn(${this.print(arg, inner)}) : dyn(null)`)
            .join(", ")})`;
    this.#loops--;
    return printed;
  }

  #call(name: string, args: readonly string[]): string {
    return `${this.resolve(`@${name}`, args.length)}(${args.join(", ")})`;
  }
}

/** The library takes a character in a bytes literal for one byte, and CEL for its UTF-8. */
function literal(text: string): string {
  if (!/^b/i.test(text)) return text;
  return text.replace(/\P{ASCII}+/gu, (characters) =>
    Buffer.from(characters).toString("hex").replace(/../g, "\\x$&"),
  );
}
