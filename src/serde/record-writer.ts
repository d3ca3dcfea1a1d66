import { NO_BYTES } from "../codec/bytes/output";
import { SerdeError } from "../core/errors";
import type { Encoder, EncoderTarget, WriteFormat } from "../core/format";
import type { IdHandler } from "../core/id-handler";
import type { SchemaId } from "../core/schema-id";
import type { WriterSchema } from "../resolver/writer-resolver";

/** All that is needed to write the records of one schema, worked out once. */
export interface RecordWriter {
  readonly id: SchemaId;
  readonly prefix: Uint8Array;
  readonly headers: Readonly<Record<string, Buffer>> | undefined;
  readonly encoder: Encoder;
}

const MISSING_ID = {
  globalId: 'the schema source gives no global ids; on the Confluent API, set useId: "contentId"',
  contentId: "the schema source gives no content ids; a fingerprint store needs a SingleObjectIdHandler",
  guid: "the schema source gives no GUIDs; they need Confluent Schema Registry 8 or later",
  fingerprint: "single-object encoding is for Avro only",
};

export function recordWriter<Schema>(
  format: WriteFormat<Schema>,
  { stored, schema, registered }: WriterSchema<Schema>,
  handler: IdHandler,
  target: Omit<EncoderTarget, "inHeaders">,
): RecordWriter {
  const { idKind: kind, isKey } = target;
  const value = kind === "fingerprint" ? format.singleObject?.(schema)?.fingerprint : stored[kind];
  if (value === undefined) throw new SerdeError("INVALID_CONFIG", MISSING_ID[kind]);
  const id = { kind, value } as SchemaId;
  const mark = handler.write(id, { isKey });
  const inHeaders = mark.headers !== undefined && kind !== "guid";
  const encoder = format.encoder(schema, { ...target, inHeaders }, registered);
  const { messageIndexes } = encoder;
  const { prefix = NO_BYTES, headers } = messageIndexes ? handler.write(id, { isKey, messageIndexes }) : mark;
  return {
    id,
    prefix: Buffer.concat([prefix, encoder.preamble ?? NO_BYTES]),
    headers: inHeaders ? { ...headers, ...encoder.headers } : headers,
    encoder,
  };
}
