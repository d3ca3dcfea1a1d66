import { abortable } from "../common/async";
import { asBuffer, type SerdeContext } from "../common/context";
import { countLookup, reported } from "../common/diagnostics";
import { amend, kindOf, SerdeError } from "../common/errors";
import { type Limits, limitExceeded, settleLimits } from "../common/limits";
import { fullName, type ReadFormat } from "../formats/format";
import { codecError } from "../formats/misfit";
import type { Frame, IdHandler, NumericIdKind } from "../ids/id-handler";
import { readStockFrame } from "../ids/stock-layouts";
import { ReaderResolver, type ReaderSchema } from "../resolver/reader-resolver";
import { guardSource } from "../source/guarded-source";
import type { SchemaSource } from "../source/schema-source";
import type { Deserialized, Deserializer } from "./contracts";
import type { DeserializerOptions } from "./options";
import { explain, noIdError } from "./read-errors";

type Bytes = Uint8Array | null | undefined;

/** A record that is no tombstone, and as much as is known of it so far. */
interface Reading {
  readonly bytes: Buffer;
  frame: Frame | undefined;
}

const NO_CONTEXT: SerdeContext = {};

/** The deserializer of every format. */
export class SchemaDeserializer<T> implements Deserializer<T> {
  readonly #format: ReadFormat;
  readonly #source: SchemaSource;
  readonly #useId: NumericIdKind | undefined;
  readonly #limits: Required<Limits>;
  readonly #resolver: ReaderResolver;
  readonly #pinned: readonly IdHandler[] | undefined;
  #ownLayout: Pick<IdHandler, "read"> | undefined;

  /** @internal */
  constructor(format: ReadFormat, options: DeserializerOptions) {
    const source = guardSource(options.registry);
    this.#format = format;
    this.#source = source;
    this.#useId = options.useId;
    this.#limits = settleLimits(options.limits);
    this.#resolver = new ReaderResolver(source, format, options.fallback, this.#limits);
    this.#pinned = options.idHandler && [options.idHandler].flat();
  }

  /** Gives `null` for `null`, and for no bytes at all unless a header names a schema. */
  async deserialize(bytes: Bytes, context: SerdeContext = NO_CONTEXT): Promise<T | null> {
    const reading = this.#open(bytes, context);
    if (!reading) return null;
    return this.#read(
      reading,
      this.#cached(reading, context) ?? (await this.#load(reading, context)),
      context,
    );
  }

  /** The value together with the schema that it was written with, for topics that hold several event types. */
  async deserializeWithSchema(bytes: Bytes, context: SerdeContext = NO_CONTEXT): Promise<Deserialized<T>> {
    const reading = this.#open(bytes, context);
    if (!reading) return { value: null, schema: undefined };
    const schema = this.#cached(reading, context) ?? (await this.#load(reading, context));
    const value = this.#read(reading, schema, context);
    const { id, decoder } = schema;
    const name = decoder.nameOf(reading.bytes, reading.frame ?? { id, offset: 0 }, context);
    return { value, schema: { id, type: decoder.type, name: name && fullName(name) } };
  }

  /** Fetches a record's schema now, so that `deserializeSync` works for all records with that id. */
  async prepare(bytes: Bytes, context: SerdeContext = NO_CONTEXT): Promise<void> {
    const reading = this.#open(bytes, context);
    if (reading && !this.#cached(reading, context)) await this.#load(reading, context);
  }

  /** Fails with `SCHEMA_NOT_LOADED` unless `prepare` or `deserialize` has fetched the record's schema. */
  deserializeSync(bytes: Bytes, context: SerdeContext = NO_CONTEXT): T | null {
    const reading = this.#open(bytes, context);
    if (!reading) return null;
    const schema = this.#cached(reading, context, true);
    if (schema) return this.#read(reading, schema, context);
    const mayHaveSchema = reading.frame || this.#resolver.hasFallback || this.#lacksOwnLayout();
    const error = mayHaveSchema
      ? new SerdeError(
          "SCHEMA_NOT_LOADED",
          "the schema is not fetched yet; await prepare() with this record first",
        )
      : noIdError(reading.bytes);
    throw failure(error, reading.frame, context);
  }

  #open(given: Bytes, context: SerdeContext): Reading | undefined {
    if (given === null || given === undefined) return undefined;
    try {
      if (!ArrayBuffer.isView(given))
        throw new SerdeError("BAD_FRAME", `expected bytes, got ${kindOf(given)}`);
      const bytes = asBuffer(given);
      if (bytes.length > this.#limits.maxPayloadBytes)
        throw limitExceeded("the payload", "maxPayloadBytes", this.#limits);
      const frame = this.#findFrame(bytes, context);
      return frame || bytes.length > 0 ? { bytes, frame } : undefined;
    } catch (error) {
      throw failure(error, undefined, context);
    }
  }

  #findFrame(bytes: Buffer, context: SerdeContext): Frame | undefined {
    const useId = this.#useId;
    if (!this.#pinned)
      return readStockFrame(bytes, context, useId) ?? this.#ownLayout?.read(bytes, context, useId);
    for (const handler of this.#pinned) {
      const frame = handler.read(bytes, context, useId);
      if (frame) return frame;
    }
    return undefined;
  }

  #lacksOwnLayout(): boolean {
    return !this.#pinned && !this.#ownLayout && this.#format.ownLayout !== undefined;
  }

  #cached({ frame }: Reading, context: SerdeContext, mayBeStale = false): ReaderSchema | undefined {
    const schema = this.#resolver.cached(frame?.id, context, mayBeStale);
    countLookup("deserializer", schema !== undefined);
    return schema;
  }

  async #load(reading: Reading, context: SerdeContext): Promise<ReaderSchema> {
    try {
      if (!reading.frame && this.#lacksOwnLayout()) {
        this.#ownLayout = this.#format.ownLayout?.(await abortable(this.#source.describe(), context.signal));
        reading.frame = this.#findFrame(reading.bytes, context);
      }
      const schema = await abortable(this.#resolver.load(reading.frame?.id, context), context.signal);
      if (!schema) throw noIdError(reading.bytes);
      return schema;
    } catch (error) {
      throw failure(error, reading.frame, context);
    }
  }

  #read({ bytes, frame }: Reading, { id, decoder }: ReaderSchema, context: SerdeContext): T {
    try {
      return decoder.read(bytes, frame ?? { id, offset: 0 }, context) as T;
    } catch (error) {
      const name = decoder.nameOf(bytes, frame ?? { id, offset: 0 }, context)?.name;
      throw failure(codecError(error, "BAD_PAYLOAD", name), { id, offset: frame?.offset ?? 0 }, context);
    }
  }
}

function failure(error: unknown, frame: Frame | undefined, { topic }: SerdeContext): unknown {
  if (!(error instanceof SerdeError)) return reported("deserialize", error);
  const message = frame ? explain(error, frame) : error.message;
  return reported("deserialize", amend(error, { topic, schemaId: frame?.id }, message));
}
