import { hasSchemaHeaders, type SerdeContext } from "../core/context";
import type { Frame, IdHandler, NumericIdKind } from "../core/id-handler";
import type { SourceInfo } from "../core/schema-source";
import { guidHeaderName, readGuid, readGuidHeader } from "./guid-handler";
import { defaultHeaderNames, HeaderIdHandler } from "./header-handler";
import { EightByteIdHandler, FourByteIdHandler, int32At } from "./prefix-handlers";
import { SingleObjectIdHandler } from "./single-object";

const headers = new HeaderIdHandler();
const fourBytes = new FourByteIdHandler();
const eightBytes = new EightByteIdHandler();
const singleObject = new SingleObjectIdHandler();

/** The layout that a serializer writes when its options name none. */
export const DEFAULT_HANDLERS: Readonly<Record<SourceInfo["defaultId"], IdHandler>> = {
  contentId: fourBytes,
  globalId: eightBytes,
  fingerprint: singleObject,
};

/** Finds the id of any stock writer. Headers come first, since a bare body may start with any byte. */
export function readStockFrame(
  bytes: Buffer,
  context: SerdeContext,
  useId?: NumericIdKind,
): Frame | undefined {
  const inHeaders =
    hasSchemaHeaders(context.headers) && (headers.read(bytes, context) ?? readGuidHeader(context, useId));
  if (inHeaders) return inHeaders;
  if (bytes[0] !== 0) return readGuid(bytes) ?? singleObject.read(bytes);
  // Registries count from 1, so four zeros are most likely the upper half of an 8-byte id.
  const isWide = bytes.length >= 9 && int32At(bytes, 1) === 0;
  return (isWide ? eightBytes : fourBytes).read(bytes, context, useId);
}

/**
 * The headers by which stock readers would choose a schema, encoding or type. A stream processor that passes
 * a consumed record's headers on would leave them on a body that they no longer describe.
 */
export function schemaHeaderNames(isKey: boolean): string[] {
  const side = isKey ? "key" : "value";
  return [
    ...Object.values(defaultHeaderNames(side)),
    guidHeaderName(isKey),
    `apicurio.${side}.encoding`,
    isKey ? "apicurio.protobuf.type.key" : "apicurio.protobuf.type",
  ];
}
