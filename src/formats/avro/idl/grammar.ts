import { fullName } from "../../../core/format";
import { isPrimitive, splitName } from "../names";
import { Tokens } from "./tokens";

type Json = Record<string, unknown>;

/** What an IDL file says. Its types are Avro's JSON, with every name in full. */
export interface IdlFile {
  /** In the order of the text. */
  readonly parts: ({ readonly kind: string; readonly path: string } | { readonly definition: Json })[];
  /** What `schema X;` names. */
  main?: unknown;
}

const LOGICAL: Readonly<Record<string, readonly [type: string, logicalType: string]>> = {
  date: ["int", "date"],
  time_ms: ["int", "time-millis"],
  timestamp_ms: ["long", "timestamp-millis"],
  local_timestamp_ms: ["long", "local-timestamp-millis"],
  uuid: ["string", "uuid"],
};
const STRUCTURE = ["type", "name", "doc", "fields", "symbols", "items", "values", "size", "default"];

export function parseIdl(text: string, place: string): IdlFile {
  return new Parser(new Tokens(text, place)).file();
}

class Parser {
  readonly #file: IdlFile = { parts: [] };
  /** The unions that `T?` made, whose order follows each field's default. */
  readonly #optional = new WeakSet<object>();

  constructor(private readonly tokens: Tokens) {}

  file(): IdlFile {
    const { tokens } = this;
    let namespace: string | undefined;
    if (tokens.take("namespace")) namespace = this.#ended(tokens.name());
    if (tokens.take("schema")) this.#file.main = this.#ended(this.#type(namespace));
    while (tokens.next !== "") this.#declaration(namespace, false);
    return this.#file;
  }

  #ended<Result>(result: Result, token = ";"): Result {
    this.tokens.expect(token);
    return result;
  }

  #declaration(outer: string | undefined, isInProtocol: boolean): void {
    const { tokens } = this;
    if (tokens.take("import")) {
      const kind =
        ["idl", "protocol", "schema"].find((word) => tokens.take(word)) ??
        tokens.unexpected("idl, protocol or schema");
      this.#file.parts.push({ kind, path: this.#ended(tokens.string()) });
      return;
    }
    const { doc } = tokens;
    const { namespace: given = outer, ...annotations } = this.#annotations();
    if (given !== undefined && typeof given !== "string") tokens.fail("@namespace takes a string");
    const kind = ["record", "error", "enum", "fixed", ...(isInProtocol ? [] : ["protocol"])].find((word) =>
      tokens.take(word),
    );
    if (!kind && !isInProtocol) tokens.unexpected("protocol, import, record, error, enum or fixed");
    if (!kind) {
      this.#message(outer);
      return;
    }
    const name = splitName(tokens.name(), given as string | undefined);
    if (kind === "protocol") {
      tokens.expect("{");
      while (!tokens.take("}")) this.#declaration(name.namespace, true);
      return;
    }
    const head = { type: kind, name: name.name, namespace: name.namespace ?? "", doc };
    const body =
      kind === "enum"
        ? this.#enum()
        : kind === "fixed"
          ? this.#fixed()
          : { fields: this.#fields(name.namespace) };
    this.#file.parts.push({ definition: { ...head, ...body, ...this.#ownOnly(annotations) } });
  }

  #annotations(): Json {
    const { tokens } = this;
    const entries: [string, unknown][] = [];
    while (tokens.take("@")) {
      const name = this.#ended(tokens.name(), "(");
      const value = tokens.value();
      const isNames = Array.isArray(value) && value.every((alias) => typeof alias === "string");
      if (name === "aliases" && !isNames) tokens.fail("@aliases takes a list of strings");
      entries.push([name, this.#ended(value, ")")]);
    }
    return Object.fromEntries(entries);
  }

  #ownOnly(annotations: Json, reserved = STRUCTURE): Json {
    const taken = reserved.find((name) => Object.hasOwn(annotations, name));
    return taken ? this.tokens.fail(`@${taken} is Avro's own, and cannot be set`) : annotations;
  }

  #fixed(): Json {
    this.tokens.expect("(");
    return { size: this.#ended(this.#ended(this.tokens.integer(), ")")) };
  }

  #enum(): Json {
    const { tokens } = this;
    tokens.expect("{");
    const symbols = tokens.list("}", () => this.#annotations() && tokens.name());
    return { symbols, default: tokens.take("=") ? this.#ended(tokens.name()) : undefined };
  }

  #fields(namespace: string | undefined): Json[] {
    const { tokens } = this;
    const fields: Json[] = [];
    tokens.expect("{");
    while (!tokens.take("}")) {
      const { doc } = tokens;
      const type = this.#type(namespace);
      if (tokens.next === ";") tokens.unexpected("a name");
      fields.push(...tokens.list(";", () => this.#variable(type, doc)));
    }
    return fields;
  }

  #variable(declared: unknown, sharedDoc: string | undefined): Json {
    const { tokens } = this;
    const { doc = sharedDoc } = tokens;
    const { order: given = "ascending", ...annotations } = this.#annotations();
    const order =
      /^(ascending|descending|ignore)$/i.exec(String(given))?.[0].toLowerCase() ??
      tokens.fail("@order takes ascending, descending or ignore");
    const name = tokens.name();
    const fallback = tokens.take("=") ? tokens.value() : undefined;
    const isNullLast = this.#optional.has(declared as object) && fallback !== undefined && fallback !== null;
    const type = isNullLast ? (declared as unknown[]).toReversed() : declared;
    const own = this.#ownOnly(annotations, ["name", "type", "doc", "default"]);
    return { name, type, doc, default: fallback, order: order === "ascending" ? undefined : order, ...own };
  }

  /** A protocol's messages describe calls, and no record. */
  #message(namespace: string | undefined): void {
    const { tokens } = this;
    this.#type(namespace);
    this.#ended(tokens.name(), "(");
    tokens.list(")", () => this.#variable(this.#type(namespace), undefined));
    if (tokens.take("throws")) tokens.list(";", () => tokens.name());
    else this.#ended(tokens.take("oneway"));
  }

  #type(namespace: string | undefined): unknown {
    const { tokens } = this;
    const annotations = this.#ownOnly(this.#annotations());
    const isAnnotated = Object.keys(annotations).length > 0;
    const inner = (): unknown => tokens.nested(() => this.#type(namespace));
    if (tokens.take("union")) {
      if (isAnnotated) tokens.fail("a union takes no annotation");
      tokens.expect("{");
      return tokens.list("}", inner);
    }
    for (const [type, key] of [
      ["array", "items"],
      ["map", "values"],
    ] as const) {
      if (!tokens.take(type)) continue;
      tokens.expect("<");
      return { type, [key]: this.#ended(inner(), ">"), ...annotations };
    }
    const plain = this.#primitive();
    if (!plain && isAnnotated)
      tokens.fail("a type's name takes no annotation; put it before the field's name");
    const isBare = !plain || (!isAnnotated && Object.keys(plain).length === 1);
    const type = isBare
      ? (plain?.type ?? fullName(splitName(tokens.name(), namespace)))
      : { ...plain, ...annotations };
    if (!tokens.take("?")) return type;
    const union = ["null", type];
    this.#optional.add(union);
    return union;
  }

  #primitive(): Json | undefined {
    const { tokens } = this;
    if (isPrimitive(tokens.next)) return { type: tokens.advance() };
    const [type, logicalType] = Object.hasOwn(LOGICAL, tokens.next) ? (LOGICAL[tokens.advance()] ?? []) : [];
    if (type) return { type, logicalType };
    if (!tokens.take("decimal")) return undefined;
    tokens.expect("(");
    const [precision, scale] = [tokens.integer(), tokens.take(",") ? tokens.integer() : 0n];
    if (precision < 1 || scale < 0 || scale > precision)
      tokens.fail("a decimal's scale runs from 0 to its precision");
    return this.#ended({ type: "bytes", logicalType: "decimal", precision, scale }, ")");
  }
}
