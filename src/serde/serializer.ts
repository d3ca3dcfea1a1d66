import { codecError } from "../codec/misfit";
import { abortable } from "../core/async";
import type { SerdeContext } from "../core/context";
import { reported } from "../core/diagnostics";
import { amend, raise, SerdeError } from "../core/errors";
import type { WriteFormat } from "../core/format";
import type { AnyHeaders } from "../core/headers";
import { awaited, Later } from "../core/later";
import { type Limits, settleLimits } from "../core/limits";
import { invalidConfig } from "../core/options";
import type { Serializer } from "./contracts";
import { type Soon, WRITE_DIRECT } from "./direct";
import type { SettledOptions } from "./options";
import { markHeaders } from "./outgoing-headers";
import type { RecordWriter } from "./record-writer";
import { snapshot } from "./snapshot";
import { Writers } from "./writers";

type Context = SerdeContext<AnyHeaders>;

const NO_CONTEXT: SerdeContext = {};

/** The serializer of every format. */
export class SchemaSerializer<T> implements Serializer<T> {
  readonly #limits: Required<Limits>;
  readonly #writers: Writers;

  /** @internal */
  constructor(format: WriteFormat<unknown>, options: SettledOptions) {
    this.#limits = settleLimits(options.limits);
    this.#writers = new Writers(format, options, this.#limits);
  }

  /**
   * Takes the value as it is at the call, also when it has to wait for the schema. Gives `null` for `null`, with no
   * registry call: compaction deletes a key only for a bare null.
   */
  serialize(value: T | null, context: SerdeContext<AnyHeaders> = NO_CONTEXT): Promise<Buffer | null> {
    // Not an async function, whose set-up would be a tenth of a warm call.
    try {
      const record = this.#writeNow(value, context);
      return record === undefined ? this.#writeLater(value, context) : Promise.resolve(record);
    } catch (error) {
      return error instanceof Later ? (error.wait() as Promise<Buffer>) : Promise.reject(error);
    }
  }

  /** Resolves the schema for a topic now, so that `serializeSync` works and a fault shows at start-up. */
  async prepare(context: SerdeContext<AnyHeaders> = NO_CONTEXT): Promise<void> {
    if (!this.#writers.cached(context)) await this.#writers.load(context);
  }

  /** Fails with `SCHEMA_NOT_LOADED` unless `prepare` or `serialize` has resolved the schema for this topic. */
  serializeSync(value: T | null, context: SerdeContext<AnyHeaders> = NO_CONTEXT): Buffer | null {
    try {
      const record = this.#writeNow(value, context);
      if (record !== undefined) return record;
    } catch (error) {
      return error instanceof Later ? (error.now() as Buffer) : raise(error);
    }
    const message = "the schema is not resolved yet; await prepare() with the same topic and isKey first";
    throw reported("serialize", new SerdeError("SCHEMA_NOT_LOADED", message, { topic: context.topic }));
  }

  /** @internal */
  [WRITE_DIRECT](value: T | null, context: SerdeContext): Soon<Buffer | null> {
    // A subclass that overrides `serialize` must see every value.
    if (this.serialize !== STOCK_SERIALIZE) return Promise.resolve(this.serialize(value, context));
    try {
      const record = this.#writeNow(value, context);
      return record === undefined ? this.#writeLater(value, context) : record;
    } catch (error) {
      return error instanceof Later ? (error.wait() as Promise<Buffer>) : raise(error);
    }
  }

  /** Every call comes through here. Gives undefined if it must wait for the schema, and may throw a `Later`. */
  #writeNow(value: T | null, context: Context): Buffer | null | undefined {
    if (value === null) {
      markHeaders(context);
      return null;
    }
    const writer = this.#writers.cached(context);
    return writer && this.#write(writer, value, context);
  }

  async #writeLater(value: T | null, { topic, isKey, headers, signal, schemaId }: Context): Promise<Buffer> {
    const context = { topic, isKey, headers, signal, schemaId };
    let restore: () => unknown;
    try {
      restore = snapshot(value, this.#limits);
    } catch (error) {
      throw reported("serialize", amend(codecError(error, "INVALID_VALUE"), { topic }));
    }
    const writer = await this.#writers.load(context);
    return awaited(() => this.#write(writer, undefined, context, restore));
  }

  #write(writer: RecordWriter, value: unknown, context: Context, restore?: () => unknown): Buffer {
    try {
      if (writer.headers && !context.headers)
        throw invalidConfig("this id handler needs a headers object in the context");
      const record = writer.encoder.encode(restore ? restore() : value, writer.prefix);
      markHeaders(context, writer.headers);
      return record;
    } catch (error) {
      throw error instanceof Later
        ? whenWritten(error, writer, context)
        : writeFailure(error, writer, context);
    }
  }
}

function whenWritten(later: Later, writer: RecordWriter, { topic, isKey, headers, signal }: Context): Later {
  const context = { topic, isKey, headers };
  const marked = (record: unknown): unknown => {
    markHeaders(context, writer.headers);
    return record;
  };
  return new Later(() => abortable(later.wait(), signal), later.now).chain(marked, (error) =>
    raise(writeFailure(error, writer, context)),
  );
}

function writeFailure(error: unknown, { encoder, id }: RecordWriter, { topic }: Context): SerdeError {
  const failure = codecError(error, "INVALID_VALUE", encoder.name);
  return reported("serialize", amend(failure, { topic, schemaId: id }));
}

const STOCK_SERIALIZE = SchemaSerializer.prototype.serialize;
