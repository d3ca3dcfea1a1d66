import { types } from "node:util";
import { asBuffer, type Headers, mayNameSchema, type SerdeContext } from "./context";
import { kindOf, type SerdeError } from "./errors";
import { invalidConfig, isObject } from "./options";

/** A header's value. AWS Lambda gives bytes as a list of signed numbers. */
export type HeaderValue = Uint8Array | string | readonly number[] | null | undefined;

/** Headers as any client has them: kafkajs's object, Platformatic's `Map`, or the lists of node-rdkafka and Lambda. */
export type AnyHeaders = Headers | Map<string | Buffer, HeaderValue> | Record<string, HeaderValue>[];

/** The same context, with its headers in kafkajs's shape. Those of another shape are copied. */
export function withPlainHeaders(context: SerdeContext<AnyHeaders>): SerdeContext {
  return context.headers ? reshaped(context, context.headers) : (context as SerdeContext);
}

function reshaped(context: SerdeContext<AnyHeaders>, headers: AnyHeaders): SerdeContext {
  if (typeof headers === "object" && !(Symbol.iterator in headers)) return context as SerdeContext;
  return { ...context, headers: plainHeaders(entriesOf(headers)) };
}

/** A name that repeats has all its values. */
export function plainHeaders(entries: Iterable<readonly [unknown, unknown]>): Headers {
  const plain = new Map<string, (Buffer | string)[]>();
  for (const [key, value] of entries) {
    const name = String(key);
    if (!plain.has(name)) plain.set(name, []);
    if (value !== null && value !== undefined) plain.get(name)?.push(bytesOf(name, value));
  }
  return Object.fromEntries(
    [...plain].map(([name, values]) => [name, values.length > 1 ? values : values[0]]),
  );
}

/** Removes the `stale` names from the caller's own headers, whatever their shape, and adds others. */
export function replaceHeaders(
  headers: AnyHeaders,
  stale: ReadonlySet<string>,
  added: Readonly<Record<string, Buffer>> | undefined,
): void {
  if (typeof headers !== "object") throw unknownShape(headers);
  if (!(Symbol.iterator in headers)) {
    for (const name in headers) if (mayNameSchema(name) && stale.has(name)) delete (headers as Headers)[name];
    if (added) for (const name in added) (headers as Headers)[name] = added[name];
    return;
  }
  const isReplaced = (name: unknown): boolean =>
    stale.has(String(name)) || Object.hasOwn(added ?? {}, String(name));
  const entries = entriesOf(headers);
  if (types.isMap(headers)) {
    const hasByteKeys = entries.some(([name]) => typeof name !== "string");
    for (const [name] of entries) if (isReplaced(name)) headers.delete(name as string);
    for (const [name, value] of Object.entries(added ?? {}))
      headers.set(hasByteKeys ? Buffer.from(name) : name, value);
    return;
  }
  const kept = [...entries.filter(([name]) => !isReplaced(name)), ...Object.entries(added ?? {})];
  (headers as unknown[]).splice(
    0,
    Number.POSITIVE_INFINITY,
    ...kept.map(([name, value]) => ({ [String(name)]: value })),
  );
}

function entriesOf(headers: unknown): [unknown, unknown][] {
  if (types.isMap(headers)) return [...headers];
  if (Array.isArray(headers) && headers.every(isObject))
    return headers.flatMap((header) => Object.entries(header));
  throw unknownShape(headers);
}

function bytesOf(name: string, value: unknown): Buffer | string {
  if (typeof value === "string") return value;
  if (types.isUint8Array(value)) return asBuffer(value);
  if (Array.isArray(value) && value.every(Number.isInteger)) return Buffer.from(value);
  throw invalidConfig(`the header ${JSON.stringify(name)} must hold bytes or text, got ${kindOf(value)}`);
}

function unknownShape(headers: unknown): SerdeError {
  return invalidConfig(
    `headers must be an object, a Map or a list of { name: value } objects, got ${kindOf(headers)}`,
  );
}
