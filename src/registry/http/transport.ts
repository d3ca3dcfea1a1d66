import { once } from "node:events";
import type { Readable } from "node:stream";
import { createSecureContext } from "node:tls";
import type { Dispatcher } from "undici";
import { aborted } from "../../core/async";
import { messageOf, SerdeError } from "../../core/errors";
import { invalidConfig } from "../../core/options";
import { basicHeader, credentialsIn, parseUrl } from "../addresses";
import type { HttpOptions } from "../options";
import { decoded } from "./content-coding";

export interface Exchange {
  readonly method: "GET" | "POST" | "PUT" | "DELETE";
  readonly url: string;
  readonly headers: Readonly<Record<string, string>>;
  readonly body?: string | Uint8Array | Readable;
  /** Hands a successful answer over as a stream, of any size. */
  readonly download?: boolean;
  readonly signal?: AbortSignal;
}

export interface Answer {
  readonly status: number;
  readonly headers: Readonly<Record<string, string | string[] | undefined>>;
  readonly body: Buffer;
  readonly stream?: Readable;
}

/** The request timed out, so the server may still be working on it. */
export class Timeout extends Error {
  override readonly name = "TimeoutError";
}

/** One HTTP attempt at a time: pooling, TLS, the proxy, the time limit and the size limit. */
export class Transport {
  readonly #timeoutMs: number;
  readonly #maxBytes: number;
  readonly #connect: () => Promise<Dispatcher>;
  #dispatcher: Promise<Dispatcher> | undefined;

  constructor({
    tls = {},
    proxy,
    requestTimeoutMs = 10_000,
    maxResponseBytes = 32 * 1024 * 1024,
  }: HttpOptions) {
    this.#timeoutMs = requestTimeoutMs;
    this.#maxBytes = maxResponseBytes;
    const proxyUrl = proxy === undefined ? undefined : parseUrl("proxy", proxy);
    const proxyLogin = proxyUrl && credentialsIn(proxyUrl);
    try {
      if (tls.cert || tls.pfx) createSecureContext(tls);
    } catch (error) {
      throw invalidConfig(`tls: cannot load the certificate or its key: ${messageOf(error)}`);
    }
    // undici takes longer to load than all the rest, and a service that runs on a bundle never needs it.
    this.#connect = async () => {
      // Under its bare name, Bun gives a stub of its own.
      const { Agent, ProxyAgent } = await import("undici/index.js");
      const connect = { ...tls, timeout: requestTimeoutMs };
      const pool = { connections: 16, headersTimeout: requestTimeoutMs, bodyTimeout: requestTimeoutMs };
      if (!proxyUrl) return new Agent({ ...pool, connect });
      const token = proxyLogin && basicHeader(proxyLogin);
      return new ProxyAgent({
        ...pool,
        uri: proxyUrl.origin,
        token,
        requestTls: connect,
        proxyTunnel: false,
      });
    };
  }

  /** Any status is an answer. A network fault is `REGISTRY_UNAVAILABLE`, with no status. */
  async send({ method, url, headers, body, download, signal }: Exchange): Promise<Answer> {
    this.#dispatcher ??= this.#connect();
    const dispatcher = await this.#dispatcher;
    if (signal?.aborted) throw aborted(signal);
    const { origin, pathname, search } = new URL(url);
    const attempt = new AbortController();
    const abort = (): void => attempt.abort(signal?.reason);
    signal?.addEventListener("abort", abort, { once: true });
    // An upload may take any time while it makes progress; undici's own timers watch that.
    const timeOut = (): void => attempt.abort(new Timeout(`no answer within ${this.#timeoutMs} ms`));
    const timer = typeof body === "object" ? undefined : setTimeout(timeOut, this.#timeoutMs);
    try {
      const request = { origin, path: pathname + search, method, headers, body, signal: attempt.signal };
      // undici notices an abort only once it has a connection.
      const givenUp = once(attempt.signal, "abort").then(() => Promise.reject(attempt.signal.reason));
      const response = await Promise.race([dispatcher.request(request), givenUp]);
      const head = { status: response.statusCode, headers: response.headers };
      const hasBody = head.status !== 204 && head.headers["content-length"] !== "0";
      const stream = decoded(response.body, hasBody ? head.headers["content-encoding"] : undefined);
      if (download && head.status === 200 && !isHtml(head.headers)) {
        return { ...head, body: Buffer.alloc(0), stream };
      }
      return { ...head, body: await this.#read(response, stream, origin) };
    } catch (cause) {
      if (signal?.aborted) throw aborted(signal);
      if (cause instanceof SerdeError) throw cause;
      const reason = messageOf(cause) || (cause as NodeJS.ErrnoException).code;
      throw new SerdeError("REGISTRY_UNAVAILABLE", `cannot reach ${origin}: ${reason}`, { cause });
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener("abort", abort);
    }
  }

  async close(): Promise<void> {
    const dispatcher = this.#dispatcher;
    this.#dispatcher = undefined;
    await (await dispatcher)?.close();
  }

  async #read(
    { statusCode, headers }: Dispatcher.ResponseData,
    body: Readable,
    origin: string,
  ): Promise<Buffer> {
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of body as AsyncIterable<Buffer>) {
      size += chunk.length;
      if (size <= this.#maxBytes) chunks.push(chunk);
      else if (statusCode >= 300 || isHtml(headers)) break;
      else
        throw new SerdeError(
          "LIMIT_EXCEEDED",
          `an answer of ${origin} exceeds maxResponseBytes (${this.#maxBytes})`,
        );
    }
    return Buffer.concat(chunks);
  }
}

export function isHtml(headers: Answer["headers"]): boolean {
  return String(headers["content-type"]).toLowerCase().startsWith("text/html");
}

export function jsonOf({ body }: Answer): unknown {
  try {
    return JSON.parse(body.toString());
  } catch {
    return undefined;
  }
}

/** A header's text goes out as it is or not at all. The value stays out of the error, as it may be a secret. */
export function checkHeaders(headers: Readonly<Record<string, unknown>>): void {
  for (const [name, value] of Object.entries(headers)) {
    if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name)) throw invalidConfig("the name of an HTTP header is not valid");
    if (typeof value !== "string" || !/^(?! )[\x20-\x7e]*(?<! )$/.test(value)) {
      throw invalidConfig(`the HTTP header ${name} takes only printable ASCII, with no space at either end`);
    }
  }
}
