import { codecError, Misfit } from "../codec/misfit";
import { abortable } from "../core/async";
import type { SerdeContext } from "../core/context";
import { reported } from "../core/diagnostics";
import { amend, SerdeError, type SerdeErrorCode } from "../core/errors";
import type { Frame } from "../core/id-handler";
import { Later, mapFailure } from "../core/later";
import { describeId } from "../core/schema-id";
import type { RegistryApi } from "../core/schema-source";
import { byteOrderHint } from "../ids/byte-order";
import { isOfAnotherType } from "../resolver/reader-resolver";
import type { Reading } from "./readings";

const NAMES_THE_ID: ReadonlySet<SerdeErrorCode> = new Set([
  "BAD_PAYLOAD",
  "SCHEMA_NOT_FOUND",
  "INVALID_SCHEMA",
]);

export function noIdError(bytes: Buffer): SerdeError {
  return new SerdeError(
    "BAD_FRAME",
    `the record carries no schema id: no id header was passed, and its first byte, 0x${bytes.toString("hex", 0, 1)}, ` +
      "starts no id prefix. Set the option fallback to read such records",
  );
}

/** For a record whose frame or schema could not be had. */
export function readFailure(
  error: unknown,
  context: SerdeContext,
  frame?: Frame,
  api?: RegistryApi,
): unknown {
  if (!(error instanceof SerdeError)) return reported("deserialize", error);
  const isSuspect = error.code === "SCHEMA_NOT_FOUND" || isOfAnotherType(error);
  return explained(error, context, frame, isSuspect && mayBeMistaken(frame, api));
}

/** For a body that its schema's decoder refused, or may yet refuse after a wait. */
export function decodeFailure(
  thrown: unknown,
  bytes: Buffer,
  reading: Reading,
  context: SerdeContext,
): unknown {
  if (thrown instanceof Later) {
    const stoppable = new Later(() => abortable(thrown.wait(), context.signal), thrown.now);
    return mapFailure(stoppable, (error) => decodeFailure(error, bytes, reading, context));
  }
  const { frame, schema } = reading;
  const error = codecError(thrown, "BAD_PAYLOAD", schema.decoder.nameOf(bytes, frame, context)?.name);
  // A reader's schema that fails below its top has matched the writer's name, so the id is right.
  const isSuspect = thrown instanceof Misfit && !thrown.fitsSchema && (!thrown.code || thrown.path === "");
  const tried = { ...frame, id: schema.id };
  return explained(error, context, tried, isSuspect && mayBeMistaken(tried, schema.api));
}

/** An id in a prefix does not say its kind or width. The Confluent API has one kind, of four bytes. */
function mayBeMistaken(frame: Frame | undefined, api: RegistryApi | undefined): boolean {
  return (
    typeof frame?.id.value === "number" && (frame.offset === 9 || (frame.offset === 5 && api !== "confluent"))
  );
}

function explained(
  error: SerdeError,
  { topic }: SerdeContext,
  frame: Frame | undefined,
  blamesId: boolean,
): unknown {
  let { message } = error;
  if (frame && NAMES_THE_ID.has(error.code)) {
    const hint = `, read from the ${frame.offset - 1}-byte id prefix; if the writer uses another kind or width of id, set useId or idHandler`;
    message += ` (tried the ${describeId(frame.id)}${blamesId ? hint : ""})`;
    if (error.code === "SCHEMA_NOT_FOUND") message += byteOrderHint(frame);
  }
  return reported("deserialize", amend(error, { topic, schemaId: frame?.id }, message));
}
