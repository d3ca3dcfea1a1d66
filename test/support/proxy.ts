import { once } from "node:events";
import { createServer, type IncomingMessage, request, type Server, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";

/** Answers a request itself, or calls `forward`. */
export type Fault = (request: IncomingMessage, response: ServerResponse, forward: () => void) => void;

export async function listen(server: Server, scheme = "http") {
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `${scheme}://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close: () =>
      new Promise<void>((done) => {
        server.close(() => done());
        server.closeAllConnections();
      }),
  };
}

export function forwardTo(target: string, incoming: IncomingMessage, response: ServerResponse) {
  const { method, headers, url: path } = incoming;
  const outgoing = request(target, { method, headers, path }, (answer) => {
    answer.pipe(response.writeHead(answer.statusCode!, answer.headers));
  });
  incoming.pipe(outgoing.on("error", () => response.destroy()));
}

/** A gateway on loopback in front of a registry. */
export async function startProxy(target: string) {
  const state = {
    fault: undefined as Fault | undefined,
    /** `GET /path` for each request. */
    log: [] as string[],
    headers: [] as IncomingMessage["headers"][],
    count: (pattern: RegExp) => state.log.filter((line) => pattern.test(line)).length,
  };
  const server = createServer((incoming, response) => {
    state.log.push(`${incoming.method} ${incoming.url}`);
    state.headers.push(incoming.headers);
    const forward = () => forwardTo(target, incoming, response);
    if (state.fault) state.fault(incoming, response, forward);
    else forward();
  });
  return Object.assign(state, await listen(server));
}

export const answer =
  (status: number, body = "", headers: Record<string, string> = {}): Fault =>
  (_, response) =>
    response.writeHead(status, headers).end(body);
export const html = (status: number) =>
  answer(status, "<!DOCTYPE html><h1>Sign in</h1>", { "content-type": "text/html" });
export const cut: Fault = (incoming) => incoming.socket.destroy();
export const hang: Fault = () => {};
export const slow =
  (milliseconds: number): Fault =>
  (_, __, forward) =>
    setTimeout(forward, milliseconds);

/** The faults in turn, and then none. */
export const inTurn =
  (...faults: Fault[]): Fault =>
  (incoming, response, forward) =>
    faults.length > 0 ? faults.shift()!(incoming, response, forward) : forward();
