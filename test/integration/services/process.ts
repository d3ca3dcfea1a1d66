import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync, readFileSync } from "node:fs";
import { type AddressInfo, connect, createServer } from "node:net";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";

export const CACHE = resolve(__dirname, "../../../.cache");

export interface Service {
  /** What goes into the service's environment variable. */
  address: string;
  /** Further variables. */
  environment?: Record<string, string>;
  stop(): Promise<void>;
}

export async function run(command: string, args: string[], cwd?: string) {
  try {
    return (await promisify(execFile)(command, args, { cwd, maxBuffer: 1 << 26 })).stdout;
  } catch (error: any) {
    throw new Error(`${error.message}\n${error.stdout ?? ""}`.slice(-4000));
  }
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await new Promise((done) => server.close(done));
  return port;
}

export function accepts(port: number): Promise<boolean> {
  return new Promise((done) => {
    const socket = connect(port, "127.0.0.1", () => done(true)).on("error", () => done(false));
    socket.on("connect", () => socket.destroy());
  });
}

/** Starts a server and waits until it is ready. One that dies or stays silent fails with the end of its log. */
export async function daemon(
  folder: string,
  [command, ...args]: string[],
  isReady: (log: string) => boolean | Promise<boolean>,
): Promise<() => Promise<void>> {
  const logFile = join(folder, "service.log");
  const log = openSync(logFile, "w");
  const child = spawn(command!, args, { cwd: folder, stdio: ["ignore", log, log] });
  closeSync(log);
  let running = true;
  const ended = new Promise((done) => child.on("close", done).on("error", done)).then(() => {
    running = false;
  });
  const kill = () => child.kill("SIGKILL");
  process.once("exit", kill);
  const stop = async () => {
    kill();
    await ended;
  };
  for (const deadline = Date.now() + 180_000; running && Date.now() < deadline; await sleep(200)) {
    if (await isReady(readFileSync(logFile, "utf8"))) return stop;
  }
  await stop();
  throw new Error(`${command} did not start in ${folder}:\n${readFileSync(logFile, "utf8").slice(-4000)}`);
}
