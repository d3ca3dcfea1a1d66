import { createHash } from "node:crypto";
import { LRUCache } from "lru-cache";
import { readUtf8 } from "../../codec/bytes/utf8";
import { readJsonBody } from "../../codec/json-body";
import { invalidSchema } from "../../codec/misfit";
import { SerdeError } from "../../core/errors";
import type { Decoder, SelfDescribed } from "../../core/format";
import { type Limits, limitExceeded } from "../../core/limits";
import type { SchemaId } from "../../core/schema-id";
import { type ConnectOptions, payloadReader } from "./json";

// Kafka's own JsonConverter puts the whole schema in every record: `{"schema":…,"payload":…}`.

type Span = readonly [start: number, end: number];

interface Known {
  readonly id: SchemaId;
  readonly decoder: Decoder;
}

/** In bytes of schema text: some thousands of tables. */
const CACHE_SIZE = 16 * 1024 * 1024;
const DECODER_OVERHEAD = 4096;
const LONGEST_KEY = 256;
const [QUOTE, BACKSLASH, COMMA, OPEN_LIST, CLOSE_LIST, OPEN, CLOSE] = Buffer.from('"\\,[]{}');

/** Gives a function that finds the frame and the decoder of an envelope, and gives undefined for other bytes. */
export function envelopeReader(options: ConnectOptions, limits: Required<Limits>): SelfDescribed {
  const cache = new LRUCache<string, Known>({
    maxSize: Math.max(CACHE_SIZE, 2 * limits.maxSchemaBytes),
    sizeCalculation: (_, text) => DECODER_OVERHEAD + text.length,
  });
  return (bytes) => {
    const { schema, payload } = membersOf(bytes) ?? {};
    if (!schema || !payload) return undefined;
    if (schema[1] - schema[0] > limits.maxSchemaBytes)
      throw limitExceeded("the schema", "maxSchemaBytes", limits);
    const key = bytes.toString("latin1", ...schema);
    let known = cache.get(key);
    if (!known) {
      known = compile(bytes.subarray(...schema), options, limits);
      cache.set(key, known);
    }
    return { frame: { id: known.id, offset: payload[0] }, decoder: known.decoder };
  };
}

function compile(schema: Buffer, options: ConnectOptions, limits: Required<Limits>): Known {
  const id = { kind: "contentHash", value: createHash("sha256").update(schema).digest("hex") } as const;
  try {
    const content = readUtf8(schema, 0, schema.length);
    // Connect lets a value have no schema.
    const reader = content.trim() === "null" ? undefined : payloadReader(content, options, limits);
    const decoder: Decoder = {
      type: "KCONNECT",
      nameOf: () => reader?.name,
      read(bytes, { offset }) {
        const body = bytes.subarray(offset, endOfValue(bytes, offset));
        return reader ? reader.convert(reader.parse(body, 0)) : readJsonBody(body, 0, limits);
      },
    };
    return { id, decoder };
  } catch (error) {
    const { code, message } = invalidSchema(error);
    // The schema is part of the record, so its fault is the record's.
    throw new SerdeError(
      code === "LIMIT_EXCEEDED" ? code : "BAD_PAYLOAD",
      `the JsonConverter envelope's schema is unusable: ${message}`,
    );
  }
}

/** Where the values lie in an object of just these two members, found without parsing the schema. */
function membersOf(bytes: Buffer): { schema?: Span; payload?: Span } | undefined {
  const members: Record<string, Span> = {};
  let at = 0;
  for (const head of [/^\s*\{\s*"(schema|payload)"\s*:/, /^,\s*"(schema|payload)"\s*:/]) {
    const [matched, name] = head.exec(bytes.toString("latin1", at, at + LONGEST_KEY)) ?? [];
    if (!matched || !name) return undefined;
    const start = at + matched.length;
    at = endOfValue(bytes, start);
    members[name] = [start, at];
  }
  return /^\}\s*$/.test(bytes.toString("latin1", at)) ? members : undefined;
}

/** The place of the comma or brace after a JSON value. Whether the value is valid is for the parser to say. */
function endOfValue(bytes: Buffer, start: number): number {
  let depth = 0;
  for (let at = start; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) {
      for (at++; at < bytes.length && bytes[at] !== QUOTE; at++) if (bytes[at] === BACKSLASH) at++;
    } else if (byte === OPEN || byte === OPEN_LIST) depth++;
    else if (byte === CLOSE || byte === CLOSE_LIST ? depth-- === 0 : byte === COMMA && depth === 0) return at;
  }
  return bytes.length;
}
