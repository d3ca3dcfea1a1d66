import { RegistryClient, type RegistryClientOptions, SerdeError } from "registry-serdes";
import { startRegistry } from "registry-serdes/testing";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { startProxy } from "./proxy";

export const API_PATHS = { v3: "/apis/registry/v3", v2: "/apis/registry/v2", confluent: "/apis/ccompat/v6" };
export type Api = keyof typeof API_PATHS;
export const APIS = Object.keys(API_PATHS) as Api[];

const run = Date.now().toString(36) + process.pid.toString(36);
let count = 0;

/** A name that no other test has used, even on a server that outlives this run. */
export const unique = (stem: string) => `${stem}-${run}-${++count}`;

export const clientAt = (url: string, api: Api, options: Partial<RegistryClientOptions> = {}) =>
  new RegistryClient({ url: url + API_PATHS[api], retry: { retries: 0 }, ...options });

/** One embedded registry for a whole test file. */
export function useRegistry() {
  const handle = {
    url: "",
    client: (api: Api = "v3", options: Partial<RegistryClientOptions> = {}) =>
      clientAt(handle.url, api, options),
  };
  let close = async () => {};
  beforeAll(async () => {
    ({ url: handle.url, close } = await startRegistry());
  });
  afterAll(() => close());
  return handle;
}

/** An empty registry for one test, with a proxy in front that logs requests and can misbehave. */
export async function freshRegistry() {
  const { url, close } = await startRegistry();
  const proxy = await startProxy(url);
  onTestFinished(async () => void (await Promise.all([proxy.close(), close()])));
  return {
    url,
    proxy,
    direct: clientAt(url, "v3"),
    proxied: (options: Partial<RegistryClientOptions> = {}, api: Api = "v3") =>
      clientAt(proxy.url, api, options),
  };
}

/** The `SerdeError` that a call throws or rejects with. */
export async function failure(call: (() => unknown) | Promise<unknown>): Promise<SerdeError> {
  try {
    await (typeof call === "function" ? call() : call);
  } catch (error) {
    expect(error).toBeInstanceOf(SerdeError);
    return error as SerdeError;
  }
  throw new Error("the call succeeded");
}

export async function all<T>(items: AsyncIterable<T>): Promise<T[]> {
  const result: T[] = [];
  for await (const item of items) result.push(item);
  return result;
}
