import { compact } from "./compact";
import type { SchemaId } from "./schema-id";

export type SerdeErrorCode =
  | "INVALID_CONFIG"
  | "INVALID_SCHEMA"
  | "INVALID_VALUE"
  | "BAD_FRAME"
  | "BAD_PAYLOAD"
  | "LIMIT_EXCEEDED"
  | "SCHEMA_NOT_FOUND"
  | "SCHEMA_NOT_LOADED"
  | "NOT_FOUND"
  | "ALREADY_EXISTS"
  | "RULE_VIOLATION"
  | "RULE_FAILED"
  | "REQUEST_REJECTED"
  | "UNSUPPORTED"
  | "UNAUTHORIZED"
  | "REGISTRY_UNAVAILABLE"
  | "ABORTED";

/** One reason why a rule refused a schema. */
export interface Violation {
  readonly description: string;
  /** A path in the schema, or the name of a reference. */
  readonly context?: string;
}

export interface SerdeErrorDetails {
  readonly cause?: unknown;
  /** Default: true for `REGISTRY_UNAVAILABLE`, false for every other code. */
  readonly retriable?: boolean;
  readonly path?: string;
  readonly status?: number;
  readonly violations?: readonly Violation[];
  readonly rule?: string;
  readonly action?: "ERROR" | "DLQ";
  readonly schemaId?: SchemaId;
  readonly topic?: string;
  readonly partition?: number;
  readonly offset?: string;
  readonly messageIndex?: number;
}

/** The one error that this library throws. Its message holds no record data and no secret. */
export class SerdeError extends Error {
  readonly code: SerdeErrorCode;
  /** Whether the same call may succeed later. */
  readonly retriable: boolean;
  /** Where in the value the fault lies, such as `Order.items[2].quantity`. */
  declare readonly path?: string;
  /** The HTTP status, if the registry answered. */
  declare readonly status?: number;
  /** The causes of a `RULE_VIOLATION`. */
  declare readonly violations?: readonly Violation[];
  /** The name of the data contract's rule that failed, or could not be run. */
  declare readonly rule?: string;
  /** What that rule asks for, with `RULE_FAILED`. */
  declare readonly action?: "ERROR" | "DLQ";
  declare readonly schemaId?: SchemaId;
  declare readonly topic?: string;
  declare readonly partition?: number;
  declare readonly offset?: string;
  /** The position of the refused message among those sent to `topic`. */
  declare readonly messageIndex?: number;

  constructor(code: SerdeErrorCode, message: string, details: SerdeErrorDetails = {}) {
    const { cause, retriable, ...where } = details;
    super(message, cause === undefined ? undefined : { cause });
    this.code = code;
    this.retriable = retriable ?? code === "REGISTRY_UNAVAILABLE";
    Object.assign(this, compact(where));
  }
}
SerdeError.prototype.name = "SerdeError";

/** What a rule's `DLQ` action adds to a dead letter. */
export interface RuleLetter {
  readonly topic: string | undefined;
  readonly headers: Readonly<Record<string, string>>;
  /** On writing: the value as JSON, with all that is to be encrypted redacted. */
  readonly body?: () => Buffer;
}

/** Beside the errors, since nothing that prints one may reach record data. */
export const ruleLetters: WeakMap<SerdeError, RuleLetter> = new WeakMap();

/** A copy with more details. The original stays as it is, since callers who shared a fetch share its error. */
export function amend(
  error: SerdeError,
  details: SerdeErrorDetails,
  message: string = error.message,
): SerdeError {
  const { code, ...known } = error;
  const copy = new SerdeError(code, message, { ...known, cause: error.cause, ...details });
  const letter = ruleLetters.get(error);
  if (letter) ruleLetters.set(copy, letter);
  return copy;
}

/** `throw` as an expression. */
export function raise(error: unknown): never {
  throw error;
}

export function hasCode(error: unknown, code: SerdeErrorCode): error is SerdeError {
  return error instanceof SerdeError && error.code === code;
}

/** Gives undefined in place of an error with one of these codes. */
export async function unless<T>(codes: readonly SerdeErrorCode[], work: Promise<T>): Promise<T | undefined> {
  try {
    return await work;
  } catch (error) {
    if (codes.some((code) => hasCode(error, code))) return undefined;
    throw error;
  }
}

export function messageOf(error: unknown): string {
  return typeof error === "object" && error !== null && "message" in error
    ? String(error.message)
    : String(error);
}

/** What kind of thing a value is, without any of its data. */
export function kindOf(value: unknown): string {
  if (value === null) return "null";
  if (typeof value !== "object") return typeof value;
  if (Array.isArray(value)) return "array";
  if (ArrayBuffer.isView(value)) return "bytes";
  const tag = Object.prototype.toString.call(value).slice("[object ".length, -1);
  return tag === "Object" ? "object" : tag;
}
