import { SerdeError } from "../../core/errors";
import { readOption, readOptionList } from "./option-grammar";
import type {
  EnumSyntax,
  FieldSyntax,
  FileSyntax,
  Located,
  MessageSyntax,
  Options,
  Reserved,
  Scope,
} from "./syntax";
import { schemaError, Tokens } from "./tokens";

// protoc's own limits.
const MAX_NESTING = 32;
const MAX_PACKAGE_PARTS = 101;

/** An error gives `place` and the line. */
export function parseFile(text: string, place: string): FileSyntax {
  return new Parser(new Tokens(text, place)).parse();
}

class Parser {
  readonly #file: FileSyntax;
  #depth = 0;

  constructor(private readonly tokens: Tokens) {
    const { place } = tokens;
    this.#file = {
      ...emptyScope(),
      place,
      syntax: "proto2",
      package: undefined,
      imports: [],
      services: [],
      rpcs: new Map(),
    };
  }

  parse(): FileSyntax {
    const { tokens } = this;
    const file = this.#file;
    while (tokens.peek() !== "") {
      if (tokens.take(";") || this.#option(file.options) || this.#declaration(file)) continue;
      if (tokens.take("service")) {
        this.#service();
        continue;
      }
      if (tokens.take("syntax")) this.#syntax("proto2", "proto3");
      else if (tokens.take("edition")) this.#syntax("2023", "2024");
      else if (tokens.take("package")) this.#package();
      else if (tokens.take("import")) {
        const modifier = ["public", "weak", "option"].find((word) => tokens.take(word));
        const name = tokens.string();
        // `import option` brings no types, so its file need not be there.
        if (modifier !== "option") file.imports.push({ name, isPublic: modifier === "public" });
      } else tokens.fail("a declaration");
      tokens.expect(";");
    }
    return file;
  }

  #syntax(...known: string[]): void {
    this.tokens.expect("=");
    this.#file.syntax = this.tokens.string();
    if (!known.includes(this.#file.syntax))
      this.#refuse(`expected ${known.join(" or ")}, found ${JSON.stringify(this.#file.syntax.slice(0, 40))}`);
  }

  #package(): void {
    if (this.#file.package !== undefined) this.#refuse("a file has one package");
    this.#file.package = this.tokens.dottedName().replace(/^\./, "");
    if (this.#file.package.split(".").length > MAX_PACKAGE_PARTS) this.#tooDeep();
  }

  #option(options: Options): boolean {
    if (!this.tokens.take("option")) return false;
    readOption(this.tokens, options);
    this.tokens.expect(";");
    return true;
  }

  /** Reads up to the closing brace, the opening one being read already. */
  #statements(options: Options, statement: () => void): void {
    while (!this.tokens.take("}")) if (!this.tokens.take(";") && !this.#option(options)) statement();
  }

  /** Reads a message, an enum or an `extend`, if one comes next. */
  #declaration(scope: Scope): boolean {
    const { tokens } = this;
    const { line, docAbove } = tokens;
    // `local message = 1;` is a field.
    if (
      /^(export|local)$/.test(tokens.peek()) &&
      /^(message|enum)$/.test(tokens.peek(1)) &&
      tokens.peek(2) !== "="
    )
      tokens.next();
    if (tokens.take("message")) scope.types.push(this.#message({ name: tokens.word(), line }, docAbove));
    else if (tokens.take("enum")) scope.types.push(this.#enum({ name: tokens.word(), line }, docAbove));
    else if (tokens.take("extend")) {
      const extendee = tokens.dottedName();
      tokens.expect("{");
      this.#statements(new Map(), () => scope.extensions.push({ ...this.#field(scope), extendee }));
    } else return false;
    return true;
  }

  #message(located: Located, doc: string | undefined): MessageSyntax {
    const { tokens } = this;
    if (++this.#depth > MAX_NESTING) this.#tooDeep();
    tokens.expect("{");
    const message: MessageSyntax = {
      ...located,
      ...emptyScope(),
      kind: "message",
      fields: [],
      reserved: { names: new Set(), ranges: [] },
      doc: doc ?? tokens.docAfter,
    };
    this.#statements(message.options, () => {
      if (this.#declaration(message)) return;
      if (tokens.take("reserved")) this.#ranges(message.reserved);
      else if (tokens.take("extensions")) this.#ranges();
      else if (tokens.take("oneof")) {
        const oneof = { name: tokens.word(), options: new Map() };
        tokens.expect("{");
        this.#statements(oneof.options, () => {
          const field = this.#field(message);
          if (field.keyType || field.label === "repeated")
            this.#refuse("a oneof holds no list or map", field.line);
          message.fields.push({ ...field, oneof });
        });
      } else message.fields.push(this.#field(message));
    });
    this.#depth--;
    return message;
  }

  /** A group's message goes into `scope`. */
  #field(scope: Scope): FieldSyntax {
    const { tokens } = this;
    const { line, docAbove } = tokens;
    const label = (["optional", "required", "repeated"] as const).find((word) => tokens.take(word));
    if (label === "required" && this.#file.syntax !== "proto2") this.#refuse('only proto2 has "required"');
    let type = tokens.dottedName();
    let keyType: string | undefined;
    if (type === "map" && tokens.take("<")) {
      if (label) this.#refuse("a map takes no label");
      keyType = tokens.word();
      tokens.expect(",");
      type = tokens.dottedName();
      tokens.expect(">");
    }
    let name = tokens.word();
    tokens.expect("=");
    const number = tokens.integer();
    const options = readOptionList(tokens);
    const isGroup = type === "group" && !keyType && tokens.peek() === "{";
    if (isGroup) {
      type = name.replace(/^./, (first) => first.toUpperCase());
      name = name.toLowerCase();
      scope.types.push({ ...this.#message({ name: type, line }, docAbove), isGroupBody: true });
    } else tokens.expect(";");
    return { name, line, number, label, type, keyType, isGroup, options, doc: docAbove ?? tokens.docAfter };
  }

  #enum(located: Located, doc: string | undefined): EnumSyntax {
    const { tokens } = this;
    tokens.expect("{");
    const type: EnumSyntax = {
      ...located,
      kind: "enum",
      values: [],
      options: new Map(),
      reserved: { names: new Set(), ranges: [] },
      doc: doc ?? tokens.docAfter,
    };
    this.#statements(type.options, () => {
      if (tokens.take("reserved")) return this.#ranges(type.reserved);
      const { line } = tokens;
      const name = tokens.word();
      tokens.expect("=");
      type.values.push({ name, line, number: tokens.integer() });
      readOptionList(tokens);
      tokens.expect(";");
    });
    return type;
  }

  #ranges(reserved?: Reserved): void {
    const { tokens } = this;
    do {
      if (/^[-\d]/.test(tokens.peek()) || !reserved) {
        const start = tokens.integer();
        const end = tokens.take("to") ? (tokens.take("max") ? Infinity : tokens.integer()) : start;
        reserved?.ranges.push([start, end]);
      } else reserved.names.add(tokens.isAtString ? tokens.string() : tokens.word());
    } while (tokens.take(","));
    readOptionList(tokens);
    tokens.expect(";");
  }

  #service(): void {
    const { tokens } = this;
    const uses: Located[] = [];
    const service = tokens.word();
    this.#file.services.push({ name: service, uses });
    const argument = (): string => {
      tokens.expect("(");
      const isStream = tokens.peek(1) !== ")" && tokens.take("stream");
      const use = { line: tokens.line, name: tokens.dottedName() };
      uses.push(use);
      tokens.expect(")");
      return isStream ? `(stream ${use.name})` : `(${use.name})`;
    };
    tokens.expect("{");
    this.#statements(new Map(), () => {
      tokens.expect("rpc");
      const [method, request] = [tokens.word(), argument()];
      tokens.expect("returns");
      this.#file.rpcs.set(`${service}.${method}`, `${request} returns ${argument()}`);
      if (tokens.take("{")) this.#statements(new Map(), () => tokens.fail("an option"));
      else tokens.expect(";");
    });
  }

  #refuse(problem: string, line = this.tokens.line): never {
    throw schemaError(this.tokens.place, line, `not valid Protobuf: ${problem}`);
  }

  #tooDeep(): never {
    const { place, line } = this.tokens;
    throw new SerdeError(
      "LIMIT_EXCEEDED",
      `${place}:${line}: the schema is nested more deeply than protoc allows`,
    );
  }
}

function emptyScope(): Scope {
  return { options: new Map(), types: [], extensions: [] };
}
