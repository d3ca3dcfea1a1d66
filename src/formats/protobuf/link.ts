import { defaultFeatures, type Features, inherit, toField, withDistinctNames } from "./fields";
import {
  type EnumType,
  type Field,
  type FieldType,
  isMessage,
  type MessageType,
  SCALARS,
  type Scalar,
} from "./model";
import { qualify, type Symbols, type Viewpoint } from "./symbols";
import type { EnumSyntax, FieldSyntax, FileSyntax, Located, MessageSyntax, Scope } from "./syntax";
import { schemaError } from "./tokens";

const MAX_FIELD_NUMBER = 2 ** 29 - 1;
const MAP_KEY = /^(?:[us]?int(?:32|64)|s?fixed(?:32|64)|bool|string)$/;

interface Context extends Viewpoint {
  readonly features: Features;
}

interface Draft {
  readonly type: MessageType & { fields: Field[] };
  readonly source: MessageSyntax;
  readonly context: Context;
}

/** Turns parsed files into the model. All types are declared first, so no chain of references takes up stack. */
export class Linker {
  readonly #drafts = new Map<MessageType, Draft>();
  readonly #scopes: { readonly source: Scope; readonly context: Context }[] = [];
  readonly #uses: { readonly use: Located; readonly context: Context }[] = [];

  constructor(private readonly symbols: Symbols) {}

  /** Gives the file's top-level types, whose fields are there after `link`. */
  declare(file: FileSyntax, visible: ReadonlySet<FileSyntax>): (MessageType | EnumType)[] {
    const scope = file.package ?? "";
    const context = { file, visible, scope, features: inherit(defaultFeatures(file.syntax), file.options) };
    this.symbols.addScope(scope, file);
    for (const { name, uses } of file.services) {
      this.symbols.addScope(qualify(scope, name), file);
      for (const use of uses) this.#uses.push({ use, context });
    }
    return this.#declareIn(file, context);
  }

  link(): void {
    for (const { type, source, context } of this.#drafts.values())
      type.fields = source.fields.map((field) => this.#field(field, field.name, context));
    this.#extend();
    for (const { type } of this.#drafts.values()) type.fields = withDistinctNames(type.fields);
    for (const { use, context } of this.#uses) this.#message(use, context);
  }

  #declareIn(scope: Scope, outer: Context): (MessageType | EnumType)[] {
    const { file } = outer;
    this.#scopes.push({ source: scope, context: outer });
    return scope.types.map((source) => {
      const fullName = qualify(outer.scope, source.name);
      const name = file.package ? fullName.slice(file.package.length + 1) : fullName;
      const declared = { name, namespace: file.package, fullName, doc: source.doc };
      checkMembers(source, fullName, file.place);
      if (source.kind === "enum") {
        const values = new Map(source.values.map((value) => [value.name, value.number]));
        const openness = source.options.get("features.enum_type") ?? file.options.get("features.enum_type");
        const isClosed = file.syntax === "proto2" || openness === "CLOSED";
        const type: EnumType = { ...declared, kind: "enum", values, isClosed };
        this.symbols.addType(type, file, source.line);
        return type;
      }
      const context = { ...outer, scope: fullName, features: inherit(outer.features, source.options) };
      const type = {
        ...declared,
        kind: "message" as const,
        isMapEntry: entryOf(source) !== undefined,
        isGroupBody: source.isGroupBody === true,
        reserved: source.reserved,
        fields: [] as Field[],
        messages: [] as MessageType[],
        enums: [] as EnumType[],
      };
      this.symbols.addType(type, file, source.line);
      this.#drafts.set(type, { type, source, context });
      for (const inner of this.#declareIn(source, context)) {
        if (inner.kind === "enum") type.enums.push(inner);
        else type.messages.push(inner);
      }
      return type;
    });
  }

  #extend(): void {
    const taken = new Map<MessageType, Set<string | number>>();
    for (const { source, context } of this.#scopes) {
      for (const field of source.extensions) {
        const target = this.#message({ name: field.extendee as string, line: field.line }, context);
        const name = `[${qualify(context.scope, field.name)}]`;
        const used = taken.get(target) ?? new Set<string | number>(target.fields.map(({ number }) => number));
        taken.set(target, used);
        if (!used.has(field.number) && !used.has(name))
          this.#drafts.get(target)?.type.fields.push(this.#field(field, name, context));
        // Unrelated files do pick one number for their custom options, which no record holds.
        else if (target.namespace !== "google.protobuf")
          throw schemaError(context.file.place, field.line, `${name}: duplicate field in ${target.fullName}`);
        used.add(field.number).add(name);
      }
    }
  }

  #field(source: FieldSyntax, name: string, context: Context): Field {
    const refuse = (problem: string): never => {
      throw schemaError(
        context.file.place,
        source.line,
        `${qualify(context.scope, source.name)}: ${problem}`,
      );
    };
    if (source.number < 1 || source.number > MAX_FIELD_NUMBER)
      refuse(`a field's number runs from 1 to ${MAX_FIELD_NUMBER}`);
    if (source.keyType && !MAP_KEY.test(source.keyType))
      refuse("a map's key is an integer, a bool or a string");
    let type = this.#typeOf(source, context);
    let { keyType } = source;
    const draft = source.label === "repeated" && isMessage(type) ? this.#drafts.get(type) : undefined;
    const entry = draft && entryOf(draft.source);
    if (entry) [keyType, type] = [entry.key.type, this.#typeOf(entry.value, draft.context)];
    return toField(source, name, { type, keyType: keyType as Scalar | undefined }, context.features);
  }

  #typeOf({ type, line }: FieldSyntax, context: Context): FieldType {
    return Object.hasOwn(SCALARS, type)
      ? (type as Scalar)
      : this.symbols.resolve({ name: type, line }, context);
  }

  #message(use: Located, context: Context): MessageType {
    const type = this.symbols.resolve(use, context);
    if (isMessage(type)) return type;
    throw schemaError(context.file.place, use.line, `${type.fullName} is not a message`);
  }
}

/** The fields of a map's entry that the text spells out. */
function entryOf({ options, fields }: MessageSyntax): { key: FieldSyntax; value: FieldSyntax } | undefined {
  if (options.get("map_entry") !== "true") return undefined;
  const [key, value] = [1, 2].map((wanted) => fields.find(({ number }) => number === wanted));
  return key && value && MAP_KEY.test(key.type) ? { key, value } : undefined;
}

/** Refuses a field or an enum's value whose name or number is taken or reserved. */
function checkMembers(source: MessageSyntax | EnumSyntax, fullName: string, place: string): void {
  const members: readonly (Located & { number: number })[] =
    source.kind === "enum" ? source.values : source.fields;
  const allowsAliases = source.kind === "enum" && source.options.get("allow_alias") === "true";
  const ranges = [...source.reserved.ranges].sort(([a], [b]) => b - a);
  const names = new Set<string>();
  let previous: number | undefined;
  for (const { name, number, line } of [...members].sort((a, b) => a.number - b.number)) {
    const refuse = (problem: string): never => {
      throw schemaError(place, line, `${fullName}.${name}: ${problem}`);
    };
    while ((ranges.at(-1)?.[1] ?? Infinity) < number) ranges.pop();
    if ((ranges.at(-1)?.[0] ?? Infinity) <= number) refuse(`the number ${number} is reserved`);
    if (source.reserved.names.has(name)) refuse("the name is reserved");
    if (names.has(name)) refuse("duplicate name");
    if (number === previous && !allowsAliases) refuse(`duplicate number ${number}`);
    names.add(name);
    previous = number;
  }
}
