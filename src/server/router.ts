import type { IncomingHttpHeaders } from "node:http";
import { isObject } from "../core/options";
import { badRequest, Refusal } from "./refusal";

/** The path's parameters. A route reads only those that its pattern names. */
export type PathParameters = Readonly<
  Record<"groupId" | "artifactId" | "version" | "id" | "context", string>
>;

export interface Call {
  readonly path: PathParameters;
  readonly query: URLSearchParams;
  readonly headers: IncomingHttpHeaders;
  readonly body: string;
}

/** An answer that is not JSON made from a value. */
export class RawAnswer {
  constructor(
    readonly body: string,
    readonly headers: Readonly<Record<string, string>>,
  ) {}
}

/** By `"GET /groups/:groupId"`. A handler gives JSON, a `RawAnswer`, or nothing for a 204, now or in a promise. */
export type Routes = Readonly<Record<string, (call: Call) => unknown>>;

export interface Api {
  readonly routes: Routes;
  /** Of its JSON. Default: `application/json`. */
  readonly mediaType?: string;
  refuse(refusal: Refusal): { status: number; json: object };
}

export function dispatch(routes: Routes, method: string, path: string, call: Omit<Call, "path">): unknown {
  const segments = path
    .replace(/(?<=.)\/$/, "")
    .split("/")
    .slice(1)
    .map(decodeSegment);
  let hasOtherMethod = false;
  for (const [pattern, handler] of Object.entries(routes)) {
    const [head, ...parts] = pattern.split("/");
    if (
      parts.length !== segments.length ||
      parts.some((part, index) => part[0] !== ":" && part !== segments[index])
    )
      continue;
    const parameters = parts.flatMap((part, index) =>
      part[0] === ":" ? [[part.slice(1), segments[index]]] : [],
    );
    if (head === `${method} `) return handler({ ...call, path: Object.fromEntries(parameters) });
    hasOtherMethod = true;
  }
  if (hasOtherMethod)
    throw new Refusal(405, "NotAllowedException", `The embedded registry has no ${method} on this route.`);
  throw new Refusal(404, "NotFoundException", "The embedded registry has no such route.");
}

function decodeSegment(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    throw badRequest("The path is not percent-encoded UTF-8.");
  }
}

export function flag({ query }: Call, name: string): boolean {
  return query.get(name) === "true";
}

export function jsonBody({ body }: Call): Record<string, unknown> {
  try {
    return objectIn(JSON.parse(body), "The body");
  } catch {
    throw badRequest("The body must be a JSON object.");
  }
}

export function objectIn(value: unknown, what: string): Record<string, unknown> {
  if (isObject(value)) return value;
  throw badRequest(`${what} must be a JSON object.`);
}

export function textIn(json: Record<string, unknown>, key: string): string | undefined {
  const value = json[key] ?? undefined;
  if (value === undefined || typeof value === "string") return value;
  if (typeof value === "number") return String(value);
  throw badRequest(`"${key}" must be a string.`);
}

export function requiredText(json: Record<string, unknown>, key: string): string {
  const value = textIn(json, key);
  if (value === undefined) throw badRequest(`"${key}" is missing.`);
  return value;
}

export function objectsIn(json: Record<string, unknown>, key: string): Record<string, unknown>[] {
  const list = json[key] ?? [];
  if (!Array.isArray(list)) throw badRequest(`"${key}" must be a list.`);
  return list.map((item) => objectIn(item, `Each of "${key}"`));
}
