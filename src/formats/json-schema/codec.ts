import type { ErrorObject } from "ajv";
import { readRecord } from "../../codec/bytes/input";
import type { Output } from "../../codec/bytes/output";
import { readJsonBody } from "../../codec/json-body";
import { at, Misfit, within } from "../../codec/misfit";
import { kindOf } from "../../core/errors";
import { NumberText, setEntry, stringifyJson } from "../../core/json";
import type { Limits } from "../../core/limits";
import { rememberDigits } from "./digits";
import { tokensOf } from "./document";
import { Layout } from "./layouts";
import {
  integerFromString,
  numberFromString,
  presentAlone,
  presentNumber,
  readNumber,
  standIn,
} from "./numbers";
import type { JsonValueOptions } from "./options";
import { type PropertyStep, toPlain } from "./plain-json";
import { readQuickly } from "./quick-read";
import { writeQuickly } from "./quick-write";
import type { JsonSchema } from "./schema";
import { namesIn, Shape } from "./shape";
import { compileValidator, type Validate } from "./validator";

export interface JsonCodecOptions extends JsonValueOptions {
  readonly rejectUnknownFields?: boolean;
}

type Convert = (leaf: unknown, shape: Shape) => unknown;

export const EXACTLY = { number: readNumber, nonFinite: true };

/** Writes or reads the JSON of one schema. */
export class JsonCodec {
  readonly #validate: Validate | undefined;
  #validateExactly: Validate | undefined;
  #shape: Shape | undefined;
  readonly #layouts = Layout.root();
  readonly #step: PropertyStep;
  /** Whether the schema itself has a number that a double cannot hold. */
  readonly #hasDigits: boolean;

  constructor(
    private readonly schema: JsonSchema,
    private readonly options: JsonCodecOptions,
    private readonly limits: Required<Limits>,
    private readonly direction: "write" | "read",
  ) {
    this.#hasDigits = schema.documents.some(({ hasDigits }) => hasDigits);
    this.#validate = options.validate === false ? undefined : this.#compile(false);
    const sites = schema.documents.flatMap((document) => [...document.sites.values()]);
    const listed = new Set(
      sites.flatMap((site) => namesIn((Object(site.schema) as { properties?: unknown }).properties)),
    );
    // A name that the schema does not list is a map's key, which is record data.
    this.#step = (name, index) => (listed.has(name) ? `.${name}` : `[entry ${index}]`);
  }

  write(output: Output, value: unknown): void {
    const length = output.position - output.start;
    let json = value;
    let isExact = false;
    if (!writeQuickly(output, value, this.#layouts, this.limits.maxDepth)) {
      ({ json, isExact } = toPlain(value, this.limits, this.#step));
      output.position = output.start + length;
      output.text(isExact ? stringifyJson(json) : JSON.stringify(json));
    }
    const errors = this.#errorsOf(json, isExact);
    const { exactDecimals, long } = this.options;
    // A value that is valid with its strings keeps them.
    if ((exactDecimals || long === "string") && (errors || !this.#validate)) {
      json = this.#rebuild(json, this.#rootShape(), exactDecimals ? numberFromString : integerFromString);
      this.#check(json, true);
      output.position = output.start + length;
      output.text(stringifyJson(json));
    } else if (errors) throw this.#explain(errors, json);
    else if (this.options.rejectUnknownFields) this.#rebuild(json, this.#rootShape(), (leaf) => leaf);
  }

  read(bytes: Buffer, offset: number): unknown {
    const { long = "auto" } = this.options;
    const plain = readRecord(bytes, offset, this.limits, readQuickly, this.#layouts);
    const isPlain = plain !== undefined;
    const json = isPlain ? plain : readJsonBody(bytes, offset, this.limits, EXACTLY);
    this.#check(json, !isPlain);
    return isPlain && (long === "auto" || long === "number") ? json : this.#present(json);
  }

  #present(json: unknown): unknown {
    const { long = "auto", exactDecimals = false } = this.options;
    const value = this.#rebuild(json, this.#rootShape(), (leaf, shape) =>
      presentNumber(leaf, shape, long, exactDecimals),
    );
    return value instanceof NumberText ? presentAlone(value, long, exactDecimals) : value;
  }

  #check(json: unknown, isExact: boolean): void {
    const errors = this.#errorsOf(json, isExact);
    if (errors) throw this.#explain(errors, json);
  }

  #errorsOf(json: unknown, isExact: boolean): ErrorObject[] | undefined {
    if (!this.#validate || !isExact || this.#hasDigits) return this.#validate?.(json);
    this.#validateExactly ??= this.#compile(true);
    return this.#validateExactly(json);
  }

  #compile(isExact: boolean): Validate {
    const { checkFormats = this.direction === "write" ? true : undefined } = this.options;
    return compileValidator(this.schema, { isExact: isExact || this.#hasDigits, checkFormats });
  }

  #rootShape(): Shape {
    this.#shape ??= new Shape(this.schema);
    return this.#shape;
  }

  /** Walks a value beside its schema. */
  #rebuild(json: unknown, shape: Shape, convert: Convert): unknown {
    if (typeof json !== "object" || json === null || json instanceof NumberText) return convert(json, shape);
    if (Array.isArray(json)) {
      const items: unknown[] = [];
      for (const [index, item] of json.entries())
        this.#put(
          items,
          String(index),
          at(`[${index}]`, () => this.#rebuild(item, shape.item(index), convert)),
        );
      return items;
    }
    const result = {};
    for (const [index, [name, item]] of Object.entries(json).entries()) {
      if (this.options.rejectUnknownFields && shape.lacks(name))
        throw within(new Misfit("the schema has no such field"), `.${name}`);
      this.#put(
        result,
        name,
        at(this.#step(name, index), () => this.#rebuild(item, shape.property(name), convert)),
      );
    }
    return result;
  }

  #put(container: object, key: string, value: unknown): void {
    const isNoted = value instanceof NumberText && this.direction === "read";
    const plain = isNoted ? standIn(value, this.options.exactDecimals === true) : value;
    setEntry(container as Record<string, unknown>, key, plain);
    if (isNoted) rememberDigits(container, key, value.text);
  }

  /** Of the errors of several alternatives, the deepest comes from the one that the value was meant for. */
  #explain(errors: readonly ErrorObject[], json: unknown): unknown {
    const depthOf = ({ instancePath, keyword }: ErrorObject): number =>
      tokensOf(instancePath).length +
      (keyword === "type" ? 0 : /Of$/.test(keyword) && keyword !== "multipleOf" ? -0.5 : 0.5);
    const error = errors.reduce((best, next) => (depthOf(next) > depthOf(best) ? next : best));
    let value = json;
    let path = "";
    for (const token of tokensOf(error.instancePath)) {
      path += Array.isArray(value) ? `[${token}]` : this.#step(token, namesIn(value).indexOf(token));
      value = (value as Record<string, unknown> | undefined)?.[token];
    }
    if (value instanceof NumberText) value = Number(value);
    const { missingProperty, additionalProperty, unevaluatedProperty } = error.params as Record<
      string,
      string | undefined
    >;
    if (missingProperty !== undefined)
      return within(new Misfit("the property is required, but is missing"), `${path}.${missingProperty}`);
    const unwanted = additionalProperty ?? unevaluatedProperty;
    if (unwanted !== undefined)
      return within(new Misfit("the schema allows no such property"), `${path}.${unwanted}`);
    if (error.keyword !== "type")
      return within(new Misfit(`${error.message ?? `fails ${error.keyword}`}, got ${kindOf(value)}`), path);
    const expected = errors
      .filter((other) => other.keyword === "type" && other.instancePath === error.instancePath)
      .flatMap(({ params }) => params.type as string[]);
    return within(new Misfit(`expected ${[...new Set(expected)].join(" or ")}, got ${kindOf(value)}`), path);
  }
}
