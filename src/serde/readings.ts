// The global one is a getter, which a warm call would notice.
import { Buffer } from "node:buffer";
import { abortable } from "../core/async";
import { asBuffer, hasSchemaHeaders, type SerdeContext } from "../core/context";
import { hasRules } from "../core/data-contract";
import { countLookup } from "../core/diagnostics";
import { amend, hasCode, kindOf, SerdeError, unless } from "../core/errors";
import type { ReadFormat, SelfDescribed } from "../core/format";
import { guardSource } from "../core/guarded-source";
import type { Frame } from "../core/id-handler";
import { type Limits, limitExceeded, settleLimits } from "../core/limits";
import { Recent } from "../core/recent";
import { ownRulesOf } from "../core/rule-options";
import type { SchemaSource } from "../core/schema-source";
import { withReversedFingerprint } from "../ids/byte-order";
import { int32At } from "../ids/prefix-handlers";
import { ReaderResolver, type ReaderSchema } from "../resolver/reader-resolver";
import { withIncludePaths } from "../resolver/stored-graph";
import { FrameFinder } from "./frame-finder";
import type { DeserializerOptions } from "./options";
import { noIdError, readFailure } from "./read-errors";

export type Bytes = Uint8Array | null | undefined;

/** How to read a record. */
export interface Reading {
  readonly frame: Frame;
  readonly schema: Pick<ReaderSchema, "id" | "decoder" | "api">;
  /** Set where `find` has seen that the record is a Buffer, so that a warm call tests that once. */
  readonly isOfBuffer?: boolean;
}

/** A record whose schema must be fetched first. */
export interface Wait {
  readonly schema?: undefined;
  load(): Promise<Reading>;
  /** The error for a caller who cannot wait. */
  refuse(): unknown;
}

/** Registries count their ids up from 1, so four bytes beyond this are far likelier the start of a bare body. */
const UNLIKELY_ID = 2 ** 24;
const NO_BYTES = Buffer.alloc(0);

/** Finds each record's frame and schema. Every call of a deserializer comes through `find`. */
export class Readings {
  readonly #source: SchemaSource;
  readonly #limits: Required<Limits>;
  readonly #frames: FrameFinder;
  readonly #resolver: ReaderResolver;
  readonly #selfDescribed: SelfDescribed | undefined;
  /** By the value of the id. */
  readonly #recent = new Recent<Reading>();

  constructor(format: ReadFormat, options: DeserializerOptions) {
    const source = withIncludePaths(guardSource(options.registry), options.includePaths);
    this.#source = source;
    this.#limits = settleLimits(options.limits);
    this.#frames = new FrameFinder(format, options);
    this.#resolver = new ReaderResolver(
      source,
      format,
      { fallback: options.fallback, rules: options.rules, readerVersion: options.readerVersion },
      this.#limits,
      () => this.#recent.clear(),
    );
    // A record that holds its own schema would get past the application's rules.
    const needsId = this.#frames.isPinned || hasRules(ownRulesOf(options));
    this.#selfDescribed = needsId ? undefined : format.selfDescribed?.(this.#limits);
  }

  /** Gives `null` for a tombstone. `mayBeStale` takes an expired "latest" rather than wait. */
  find(given: Bytes, context: SerdeContext, mayBeStale: boolean): Reading | Wait | null {
    // The commonest record of all has a 4-byte id that its topic has had before.
    if (given instanceof Buffer && given[0] === 0 && !hasSchemaHeaders(context.headers)) {
      const { length } = given;
      const known =
        length >= 5 ? this.#recent.get(context.topic, context.isKey, int32At(given, 1)) : undefined;
      if (known?.isOfBuffer && length <= this.#limits.maxPayloadBytes) {
        countLookup("deserializer", true);
        return known;
      }
    }
    return this.#findAny(given, context, mayBeStale);
  }

  #findAny(given: Bytes, context: SerdeContext, mayBeStale: boolean): Reading | Wait | null {
    if (given === null || given === undefined) return null;
    try {
      if (!ArrayBuffer.isView(given))
        throw new SerdeError("BAD_FRAME", `expected bytes, got ${kindOf(given)}`);
      return this.#open(asBuffer(given), context, mayBeStale);
    } catch (error) {
      throw readFailure(error, context);
    }
  }

  #open(bytes: Buffer, context: SerdeContext, mayBeStale: boolean): Reading | Wait | null {
    if (bytes.length > this.#limits.maxPayloadBytes)
      throw limitExceeded("the payload", "maxPayloadBytes", this.#limits);
    const frame = this.#frameOf(bytes, context);
    return (frame && this.#settled(frame, context)) ?? this.#unsettled(bytes, frame, context, mayBeStale);
  }

  #settled(frame: Frame, context: SerdeContext): Reading | undefined {
    const { id } = frame;
    const { topic, isKey } = context;
    const known = this.#recent.get(topic, isKey, id.value)?.schema;
    const schema = known?.id.kind === id.kind ? known : this.#resolver.settled(id, context);
    if (!schema) return undefined;
    if (schema !== known && id.kind !== "coordinates")
      this.#recent.set(topic, isKey, id.value, {
        frame,
        schema,
        isOfBuffer: this.#frames.isRepeatable(frame),
      });
    countLookup("deserializer", true);
    return { frame, schema, isOfBuffer: false };
  }

  #unsettled(
    bytes: Buffer,
    frame: Frame | undefined,
    context: SerdeContext,
    mayBeStale: boolean,
  ): Reading | Wait | null {
    if (!frame && bytes.length === 0) return null;
    // Where a fallback is set, it says what a record with no id is.
    const own =
      !frame &&
      this.#selfDescribed &&
      !this.#resolver.fallbackFor(undefined, context) &&
      this.#selfDescribed(bytes);
    if (own) return { frame: own.frame, schema: { id: own.frame.id, decoder: own.decoder, api: undefined } };
    const mustAsk = !frame && this.#frames.needsSource;
    const schema = mustAsk && !mayBeStale ? undefined : this.#resolver.cached(frame?.id, context, mayBeStale);
    const reading = schema
      ? this.#readingOf(bytes, frame, schema, context)
      : this.#asBare(bytes, frame, context);
    countLookup("deserializer", reading !== undefined);
    return reading ?? this.#waitFor(bytes, frame, mustAsk, context);
  }

  #waitFor(bytes: Buffer, frame: Frame | undefined, mustAsk: boolean, context: SerdeContext): Wait {
    const notLoaded = "the schema is not fetched yet; await prepare() with this record first";
    const mayHaveSchema = frame || mustAsk || this.#resolver.hasFallback;
    return {
      load: () => this.#load(bytes, frame, context),
      refuse: () =>
        readFailure(
          mayHaveSchema ? new SerdeError("SCHEMA_NOT_LOADED", notLoaded) : noIdError(bytes),
          context,
          frame,
        ),
    };
  }

  #frameOf(bytes: Buffer, context: SerdeContext): Frame | undefined {
    try {
      return this.#frames.find(bytes, context);
    } catch (error) {
      if (!hasCode(error, "BAD_FRAME") || !this.#resolver.fallbackFor(undefined, context)) throw error;
      // A bare body may start like a prefix that is cut short. A broken header throws again here.
      return this.#frames.find(NO_BYTES, context);
    }
  }

  async #load(bytes: Buffer, found: Frame | undefined, context: SerdeContext): Promise<Reading> {
    let frame = found;
    try {
      if (!frame && this.#frames.needsSource) {
        this.#frames.learn(await abortable(this.#source.describe(), context.signal));
        frame = this.#frameOf(bytes, context);
      }
      if (frame && this.#frames.mayBeIdZero(frame))
        frame = await abortable(this.#settleZero(frame, context), context.signal);
      if (frame?.id.kind === "fingerprint")
        frame = await abortable(this.#settleOrder(frame, context), context.signal);
      const schema = await abortable(this.#resolver.load(frame?.id, context), context.signal);
      if (!schema) throw noIdError(bytes);
      return this.#readingOf(bytes, frame, schema, context);
    } catch (error) {
      const isAnswered = frame && (hasCode(error, "SCHEMA_NOT_FOUND") || hasCode(error, "INVALID_SCHEMA"));
      const api = isAnswered ? (await this.#source.describe().catch(() => undefined))?.api : undefined;
      throw readFailure(error, context, frame, api);
    }
  }

  /** Four zeros are the upper half of an 8-byte id, unless the source lacks that id and has the id 0. */
  async #settleZero(wide: Frame, context: SerdeContext): Promise<Frame> {
    const has = ({ id }: Frame): Promise<unknown> =>
      unless(["SCHEMA_NOT_FOUND"], this.#resolver.loadId(id, context));
    const zero = this.#frames.idZero;
    if ((await has(wide)) || !(await has(zero))) return wide;
    this.#frames.hasIdZero = true;
    return zero;
  }

  /** A fingerprint is little-endian, unless the source lacks that one and has the big-endian one. */
  async #settleOrder(frame: Frame, context: SerdeContext): Promise<Frame> {
    const { hasFallback } = this.#resolver;
    const { isPinned } = this.#frames;
    if (isPinned && hasFallback) return frame;
    try {
      await this.#resolver.loadId(frame.id, context);
      return frame;
    } catch (error) {
      if (!hasCode(error, "SCHEMA_NOT_FOUND")) throw error;
      const other = withReversedFingerprint(frame);
      if (!(await unless(["SCHEMA_NOT_FOUND"], this.#resolver.loadId(other.id, context)))) {
        if (hasFallback) return frame;
        throw error;
      }
      if (isPinned)
        throw amend(
          error,
          {},
          `${error.message}, but has it in the other byte order; check the id handler's endianness`,
        );
      this.#frames.learnBigEndian(frame, other);
      return other;
    }
  }

  #readingOf(bytes: Buffer, frame: Frame | undefined, schema: ReaderSchema, context: SerdeContext): Reading {
    const bare = { frame: { id: schema.id, offset: 0 }, schema };
    if (!frame) return bare;
    const reading = { frame, schema };
    if (schema.id.kind === frame.id.kind || frame.offset === 0) return reading;
    // The fallback stands in. What looked like an unknown id may be the start of a body that has none.
    const [first, second] = isUnlikely(frame) ? [bare, reading] : [reading, bare];
    return fits(bytes, first, context) || !fits(bytes, second, context) ? first : second;
  }

  /** Spares a topic of bare bodies one request for each, all of which would miss. */
  #asBare(bytes: Buffer, frame: Frame | undefined, context: SerdeContext): Reading | undefined {
    const schema = frame && isUnlikely(frame) ? this.#resolver.cached(undefined, context, false) : undefined;
    const bare = schema && { frame: { id: schema.id, offset: 0 }, schema };
    return bare && fits(bytes, bare, context) ? bare : undefined;
  }
}

function isUnlikely({ id: { value }, offset }: Frame): boolean {
  return offset > 0 && typeof value === "number" && (value < 0 || value >= UNLIKELY_ID);
}

function fits(bytes: Buffer, { frame, schema }: Reading, context: SerdeContext): boolean {
  try {
    schema.decoder.read(bytes, frame, context);
    return true;
  } catch {
    return false;
  }
}
