import { asBuffer, type InnerContext, PREPARES, type SerdeContext } from "../core/context";
import { hasCode, raise } from "../core/errors";
import { fullName, type ReadFormat } from "../core/format";
import { type AnyHeaders, withPlainHeaders } from "../core/headers";
import { awaited, Later } from "../core/later";
import type { Deserialized, Deserializer, MessageSchema } from "./contracts";
import { READ_DIRECT, type Soon } from "./direct";
import type { DeserializerOptions } from "./options";
import { decodeFailure } from "./read-errors";
import { type Bytes, type Reading, Readings, type Wait } from "./readings";

const TOMBSTONE = Object.freeze({ value: null, schema: undefined });
const NO_CONTEXT: SerdeContext = {};

/** The deserializer of every format. */
export class SchemaDeserializer<T> implements Deserializer<T> {
  readonly #readings: Readings;

  /** @internal */
  constructor(format: ReadFormat, options: DeserializerOptions) {
    this.#readings = new Readings(format, options);
  }

  /** Gives `null` for `null`, and for no bytes at all unless a header names a schema. */
  deserialize(
    bytes: Uint8Array | null | undefined,
    given: SerdeContext<AnyHeaders> = NO_CONTEXT,
  ): Promise<T | null> {
    // Not an async function, whose set-up would be a tenth of a warm call.
    try {
      const context = withPlainHeaders(given);
      const found = this.#readings.find(bytes, context, false);
      if (found === null) return Promise.resolve(null);
      if (found.schema === undefined) return readLater(read<T>, found, bytes, context);
      return Promise.resolve(read<T>(found, bytes, context));
    } catch (error) {
      return error instanceof Later ? (error.wait() as Promise<T>) : Promise.reject(error);
    }
  }

  /** The value together with the schema that it was written with, for topics that hold several event types. */
  async deserializeWithSchema(
    bytes: Uint8Array | null | undefined,
    given: SerdeContext<AnyHeaders> = NO_CONTEXT,
  ): Promise<Deserialized<T>> {
    const context = withPlainHeaders(given);
    const found = this.#readings.find(bytes, context, false);
    if (mustWait(found)) return readLater(readWithSchema<T>, found, bytes, context);
    return readSoon(found, bytes, context);
  }

  /** Fetches a record's schema and keys now, so that `deserializeSync` works for all records with that id. */
  async prepare(
    bytes: Uint8Array | null | undefined,
    given: SerdeContext<AnyHeaders> = NO_CONTEXT,
  ): Promise<void> {
    const context: InnerContext = { ...withPlainHeaders(given), [PREPARES]: true };
    const found = this.#readings.find(bytes, context, false);
    const reading = mustWait(found) ? await found.load() : found;
    if (!reading?.schema.decoder.mayWait) return;
    // Only reading tells what the record needs. That it is bad is for the real call to say.
    await awaited(() => read(reading, bytes, context)).catch(
      (error) => hasCode(error, "RULE_FAILED") || hasCode(error, "BAD_PAYLOAD") || raise(error),
    );
  }

  /** Fails with `SCHEMA_NOT_LOADED` unless `prepare` or `deserialize` has fetched the record's schema. */
  deserializeSync(
    bytes: Uint8Array | null | undefined,
    given: SerdeContext<AnyHeaders> = NO_CONTEXT,
  ): T | null {
    const context = withPlainHeaders(given);
    const found = this.#readings.find(bytes, context, true);
    if (mustWait(found)) throw found.refuse();
    try {
      return found && read<T>(found, bytes, context);
    } catch (error) {
      return error instanceof Later ? (error.now() as T) : raise(error);
    }
  }

  /** @internal */
  [READ_DIRECT](bytes: Buffer | null, context: SerdeContext): Soon<Deserialized<T>> {
    // A subclass that overrides a call must see every record.
    if (this.deserializeWithSchema !== STOCK.deserializeWithSchema)
      return Promise.resolve(this.deserializeWithSchema(bytes, context));
    if (this.deserialize !== STOCK.deserialize) return this.#throughSubclass(bytes, context);
    const found = this.#readings.find(bytes, context, false);
    if (mustWait(found)) return readLater(readWithSchema<T>, found, bytes, context);
    return readSoon(found, bytes, context);
  }

  async #throughSubclass(bytes: Buffer | null, context: SerdeContext): Promise<Deserialized<T>> {
    return { value: await this.deserialize(bytes, context), schema: this.#knownSchema(bytes, context) };
  }

  /** The subclass may have read other bytes than the record's, such as those that it decrypted. */
  #knownSchema(bytes: Buffer | null, context: SerdeContext): MessageSchema | undefined {
    try {
      const found = this.#readings.find(bytes, context, true);
      return found && !mustWait(found) ? schemaOf(found, bytes, context) : undefined;
    } catch {
      return undefined;
    }
  }
}

const STOCK = {
  deserialize: SchemaDeserializer.prototype.deserialize,
  deserializeWithSchema: SchemaDeserializer.prototype.deserializeWithSchema,
};

function mustWait(found: Reading | Wait | null): found is Wait {
  return found !== null && found.schema === undefined;
}

/** Apart from its callers, where a closure would cost every warm call an allocation. */
async function readLater<Result>(
  then: (reading: Reading, bytes: Bytes, context: SerdeContext) => Result,
  wait: Wait,
  bytes: Bytes,
  context: SerdeContext,
): Promise<Result> {
  const reading = await wait.load();
  return awaited(() => then(reading, bytes, context));
}

function readSoon<T>(reading: Reading | null, bytes: Bytes, context: SerdeContext): Soon<Deserialized<T>> {
  try {
    return readWithSchema(reading, bytes, context);
  } catch (error) {
    return error instanceof Later ? (error.wait() as Promise<Deserialized<T>>) : raise(error);
  }
}

/** May throw a `Later`, as may `readWithSchema`. */
function read<T>(reading: Reading, given: Bytes, context: SerdeContext): T {
  const bytes = bufferOf(reading, given);
  try {
    return reading.schema.decoder.read(bytes, reading.frame, context) as T;
  } catch (error) {
    throw decodeFailure(error, bytes, reading, context);
  }
}

function readWithSchema<T>(reading: Reading | null, bytes: Bytes, context: SerdeContext): Deserialized<T> {
  if (!reading) return TOMBSTONE;
  try {
    return { value: read<T>(reading, bytes, context), schema: schemaOf(reading, bytes, context) };
  } catch (error) {
    throw error instanceof Later ? withSchema(error, schemaOf(reading, bytes, context)) : error;
  }
}

function withSchema(later: Later, schema: MessageSchema): Later {
  return later.chain((value) => ({ value, schema }));
}

function schemaOf(reading: Reading, bytes: Bytes, context: SerdeContext): MessageSchema {
  const { id, decoder } = reading.schema;
  const name = decoder.nameOf(bufferOf(reading, bytes), reading.frame, context);
  return { id, type: decoder.type, name: name && fullName(name) };
}

function bufferOf({ isOfBuffer }: Reading, bytes: Bytes): Buffer {
  return isOfBuffer ? (bytes as Buffer) : asBuffer(bytes as Uint8Array);
}
