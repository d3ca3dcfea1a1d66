import { dirname, resolve } from "node:path";
import { isFile } from "../../../codec/files-beside";
import { SerdeError } from "../../../core/errors";
import { fullName } from "../../../core/format";
import { NumberText, parseDocument, stringifyJson } from "../../../core/json";
import { invalidConfig, isObject, suggest } from "../../../core/options";
import { readTextFile } from "../../../core/text-file";
import { collectNames, definitionOf, isPrimitive, meanings, splitName } from "../names";
import { parseIdl } from "./grammar";

type Json = Record<string, unknown>;

const AS_SPELLED = { number: (text: string): NumberText => new NumberText(text) };
const IDL_START =
  /^(?:\s|\/\/.*|\/\*(?:(?!\*\/)[\s\S])*\*\/)*(?:@\w|(?:protocol|namespace|schema|import|record|error|enum|fixed)\s)/;

export function isIdl(content: string, file = ""): boolean {
  return /\.avdl$/i.test(file) || IDL_START.test(content.slice(0, 32_768));
}

/** The named types of an IDL file, or of a JSON text, with those of all that it imports. */
export class NamedTypes {
  /** By full name. Each has its own namespace spelled out, and may hold others. */
  readonly #all = new Map<string, Json>();
  readonly #own: string[] = [];
  readonly #read = new Set<string>();
  readonly #main: unknown;

  constructor(
    content: string,
    private readonly file: string | undefined,
    private readonly includePaths: readonly string[] = [],
  ) {
    if (file) this.#read.add(resolve(file));
    this.#main = this.#add(isIdl(content, file) ? "idl" : "schema", content, file, this.#own);
  }

  /** The full names that the file itself defines. */
  get names(): readonly string[] {
    return this.#own;
  }

  get hasOwnSchema(): boolean {
    return this.#usualAmong(this.#own) !== undefined;
  }

  /** The file's main schema, or else the last record. */
  #usualAmong(names: readonly string[]): unknown {
    return this.#main ?? names.findLast((name) => this.#all.get(name)?.type === "record");
  }

  /** One schema that needs no other, as Java prints it. */
  print(recordName: string | undefined): string {
    const root =
      recordName === undefined
        ? (this.#usualAmong(this.#own) ?? this.#usualAmong([...this.#all.keys()]))
        : this.#named(recordName);
    if (root === undefined)
      throw new SerdeError(
        "INVALID_SCHEMA",
        `${this.file ?? "the Avro IDL"} has no main schema and no record; set the option recordName`,
      );
    return stringifyJson(this.#inlined(root, undefined, undefined, new Set()));
  }

  #named(name: string): string {
    const names = [...this.#all.keys()];
    const [only, other] = this.#all.has(name)
      ? [name]
      : names.filter((each) => splitName(each, undefined).name === name);
    if (only && !other) return only;
    const problem = other
      ? `has both ${only} and ${other}`
      : `has no type "${name}"${suggest(
          name,
          names.flatMap((each) => [each, splitName(each, undefined).name]),
        )}`;
    throw invalidConfig(`the option recordName: ${this.file ?? "the schema"} ${problem}`);
  }

  /** Gives the text's main schema. */
  #add(kind: string, content: string, file: string | undefined, own: string[] = []): unknown {
    const place = file ?? "schema";
    const define = (json: unknown): void => {
      for (const [name, definition] of collectNames(json).defined) {
        const whole = { ...definition.json, name: definition.name, namespace: definition.namespace ?? "" };
        const known = this.#all.get(name);
        if (known && this.#textOf(known) !== this.#textOf(whole))
          throw new SerdeError("INVALID_SCHEMA", `${place}: ${name} is defined twice, in different ways`);
        if (!known) own.push(name);
        this.#all.set(name, whole);
      }
    };
    if (kind !== "idl") {
      const json = parseDocument(content, place, "INVALID_SCHEMA", AS_SPELLED);
      const { namespace, types = [] } = Object(json) as { namespace?: string; types?: Json[] };
      define(kind === "protocol" ? types.map((type) => ({ namespace, ...type })) : json);
      return undefined;
    }
    const { parts, main } = parseIdl(content, place);
    for (const part of parts) {
      if ("definition" in part) define(part.definition);
      else this.#import(part.kind, part.path, file);
    }
    return main;
  }

  #import(kind: string, path: string, from: string | undefined): void {
    const folders = [...(from ? [dirname(from)] : []), ...this.includePaths];
    const file = folders.map((folder) => resolve(folder, path)).find(isFile);
    if (!file)
      throw new SerdeError(
        "INVALID_SCHEMA",
        `${from ?? "the schema"} imports "${path}", which is neither beside it nor in the option includePaths`,
      );
    if (this.#read.size < this.#read.add(file).size)
      this.#add(kind, readTextFile(file, "INVALID_SCHEMA"), file);
  }

  #textOf(definition: Json): string {
    return stringifyJson(this.#define(definition, undefined, new Set(this.#all.keys())), true);
  }

  /** Names in `json` are read in `scope`, and printed for `enclosing`. A type is defined where it is first used. */
  #inlined(
    json: unknown,
    scope: string | undefined,
    enclosing: string | undefined,
    printed: Set<string>,
  ): unknown {
    const inner = (each: unknown): unknown => this.#inlined(each, scope, enclosing, printed);
    if (Array.isArray(json)) return json.map(inner);
    if (isObject(json)) {
      const definition = definitionOf(json, scope);
      if (definition) return this.#use(fullName(definition), enclosing, printed);
      if (json.type === "array") return { ...json, items: inner(json.items) };
      if (json.type === "map") return { ...json, values: inner(json.values) };
      return isPrimitive(json.type) && Object.keys(json).length > 1 ? json : inner(json.type);
    }
    if (typeof json !== "string" || isPrimitive(json)) return json;
    const names = [...meanings(json, scope), splitName(json, undefined).name];
    return this.#use(names.find((name) => this.#all.has(name)) ?? (names[0] as string), enclosing, printed);
  }

  /** A name that nothing here defines is left for a reference to supply. */
  #use(name: string, enclosing: string | undefined, printed: Set<string>): unknown {
    const definition = this.#all.get(name);
    return definition && !printed.has(name)
      ? this.#define(definition, enclosing, printed.add(name))
      : relative(name, enclosing);
  }

  #define(definition: Json, enclosing: string | undefined, printed: Set<string>): Json {
    const namespace = (definition.namespace as string) || undefined;
    const { type, name, fields, aliases } = definition;
    const field = (each: Json): Json => ({
      ...each,
      type: this.#inlined(each.type, namespace, namespace, printed),
    });
    return {
      ...{ type, name, namespace: undefined },
      ...definition,
      namespace: namespace === enclosing ? undefined : (namespace ?? ""),
      fields: Array.isArray(fields) ? fields.map(field) : fields,
      aliases:
        Array.isArray(aliases) && aliases.length > 0
          ? aliases.map((alias) => relative(String(alias), namespace))
          : undefined,
    };
  }
}

function relative(full: string, enclosing: string | undefined): string {
  const { name, namespace } = splitName(full, undefined);
  return namespace === enclosing && !isPrimitive(name) ? name : full;
}
