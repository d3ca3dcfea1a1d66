import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { messageOf } from "../core/errors";
import { checkOptions, invalidConfig, is } from "../core/options";
import { readBody } from "../core/read-body";
import { type Kms, kmsRule } from "../core/rule-options";
import { confluentApi } from "./confluent/api";
import { keyRoutes } from "./confluent/keys";
import { Subjects } from "./confluent/subjects";
import { Refusal } from "./refusal";
import { type Api, dispatch, RawAnswer } from "./router";
import { v2Api } from "./routes/v2";
import { v3Api } from "./routes/v3";
import { Store } from "./store";

export interface EmbeddedRegistry {
  /** Apicurio's APIs are below `/apis/registry/v2` and `v3`, the Confluent API at the root and `/apis/ccompat/v7`. */
  readonly url: string;
  close(): Promise<void>;
}

const MAX_BODY_BYTES = 50 * 1024 * 1024;

/** Starts an empty in-memory registry on loopback, for development and tests. By default it takes a free port. */
export async function startRegistry(
  options: {
    readonly port?: number;
    /** The key services that it uses for shared KEKs. */
    readonly kms?: readonly Kms[];
  } = {},
): Promise<EmbeddedRegistry> {
  checkOptions("startRegistry", options, { port: is.integer(0), kms: kmsRule });
  const store = new Store();
  const subjects = new Subjects(store);
  const apis = {
    v2: v2Api(store),
    v3: v3Api(store),
    ccompat: confluentApi(subjects, "apicurio"),
    root: confluentApi(subjects, "confluent", keyRoutes(options.kms)),
  };
  const server = createServer((request, response) => {
    const [, version, ccompat, path = "", query] =
      /^(?:\/apis\/(?:registry\/(v[23])|(ccompat)\/v[678])(?=\/))?([^?]*)(.*)$/.exec(request.url ?? "") ?? [];
    const api = apis[(version ?? ccompat ?? "root") as keyof typeof apis];
    void answer(api, path, new URLSearchParams(query), request, response);
  });
  try {
    await once(server.listen(options.port ?? 0, "127.0.0.1"), "listening");
  } catch (error) {
    throw invalidConfig(`cannot start the registry: ${messageOf(error)}`);
  }
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
}

async function answer(
  api: Api,
  path: string,
  query: URLSearchParams,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const sendJson = (status: number, json: unknown): void =>
    void response
      .writeHead(status, { "content-type": api.mediaType ?? "application/json" })
      .end(JSON.stringify(json));
  try {
    const body = await readBody(request, MAX_BODY_BYTES);
    if (body === undefined)
      throw new Refusal(413, "LimitExceededException", "The body is larger than 50 MiB.");
    const call = { query, headers: request.headers, body };
    const result = await dispatch(api.routes, request.method ?? "GET", path, call);
    if (result instanceof RawAnswer) response.writeHead(200, result.headers).end(result.body);
    else if (result === undefined) response.writeHead(204).end();
    else sendJson(200, result);
  } catch (error) {
    const { status, json } = api.refuse(
      error instanceof Refusal ? error : new Refusal(500, "RuntimeException", messageOf(error)),
    );
    sendJson(status, json);
  }
}
