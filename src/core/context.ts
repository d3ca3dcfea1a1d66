// The global one is a getter, which a warm call would notice.
import { Buffer as NodeBuffer } from "node:buffer";
import type { SchemaId } from "./schema-id";

/** Record headers in kafkajs's shape. Where a name repeats, the last value counts. */
export type Headers = Record<string, Buffer | string | (Buffer | string)[] | undefined>;

/** Where a key or value is going, or where it came from. A caller may give `AnyHeaders`; a handler gets kafkajs's. */
export interface SerdeContext<HeaderForm = Headers> {
  readonly topic?: string;
  readonly isKey?: boolean;
  /** Read by deserializers. A serializer with a header id handler writes into it. */
  readonly headers?: HeaderForm;
  /** Stops the wait for a schema. */
  readonly signal?: AbortSignal;
  /** For a serializer: write this record with the schema of this id. A number is of the kind that the id layout carries. */
  readonly schemaId?: SchemaId | number;
}

export const ASK_AGAIN: unique symbol = Symbol("askAgain");
export const PREPARES: unique symbol = Symbol("prepares");

export interface InnerContext extends SerdeContext {
  /** An id that was unknown is asked for past every cache, and at every URL. */
  [ASK_AGAIN]?: true;
  /** The schema is for records to come, of any topic. */
  [PREPARES]?: true;
}

/** Whether stock readers could choose a schema, an encoding or a type by a header of this name. */
export function mayNameSchema(name: string): boolean {
  const first = name.charCodeAt(0);
  // "apicurio.", by its first and its last character.
  return first === 0x61
    ? name.length > 8 && name.charCodeAt(8) === 0x2e
    : first === 0x5f && name.endsWith("_schema_id");
}

/** Most records have none, and this test is far cheaper than looking each name up. */
export function hasSchemaHeaders(headers: Headers | undefined): headers is Headers {
  if (headers) for (const name in headers) if (mayNameSchema(name)) return true;
  return false;
}

export function lastHeader(headers: Headers | undefined, name: string): Buffer | undefined {
  return lastOf(headers?.[name]);
}

/** The same for a header that the caller has looked up, which is quicker where its name is always one. */
export function lastOf(values: Headers[string]): Buffer | undefined {
  if (values === undefined || values instanceof NodeBuffer) return values;
  const value = Array.isArray(values) ? values.at(-1) : values;
  if (typeof value === "string") return Buffer.from(value);
  return ArrayBuffer.isView(value) ? asBuffer(value) : undefined;
}

/** A view on the same memory. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return NodeBuffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}
