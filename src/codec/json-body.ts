import { JsonError, type JsonOptions, parseJson } from "../core/json";
import type { Limits } from "../core/limits";
import { readUtf8 } from "./bytes/utf8";
import { Misfit, overLimit } from "./misfit";

/** The JSON that runs from `offset` to the end of a record, with exact integers. */
export function readJsonBody(
  bytes: Buffer,
  offset: number,
  limits: Required<Limits>,
  options?: JsonOptions,
): unknown {
  const text = readUtf8(bytes, offset, bytes.length);
  try {
    return parseJson(text, options ? { ...limits, ...options } : limits);
  } catch (error) {
    if (!(error instanceof JsonError)) throw error;
    if (error.limit) throw overLimit("the JSON", error.limit, limits);
    throw new Misfit(`the payload is not JSON: ${error.message} at character ${error.position}`);
  }
}
