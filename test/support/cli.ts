import { spawn } from "node:child_process";
import { once } from "node:events";
import { resolve } from "node:path";
import { text } from "node:stream/consumers";

export const CLI = resolve(__dirname, "../../dist/cli/main.js");
export const TSC = resolve(__dirname, "../../node_modules/.bin/tsc");

interface Run {
  cwd?: string;
  env?: Record<string, string | undefined>;
  input?: string | Buffer;
}

/** Runs a program to its end. */
export async function run(command: string, args: string[], { cwd, env, input = "" }: Run = {}) {
  const child = spawn(command, args, { cwd, env: { ...process.env, ...env } });
  child.stdin.on("error", () => {}).end(input);
  const [stdout, stderr, [code]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, "close"),
  ]);
  return { stdout, stderr, code: code as number };
}

/** The built command. `lines` is its stdout as JSON Lines. */
export async function cli(args: string | string[], options: Run = {}) {
  const result = await run(
    process.execPath,
    [CLI, ...(typeof args === "string" ? args.split(" ") : args)],
    options,
  );
  return {
    ...result,
    lines: () =>
      result.stdout
        .split("\n")
        .filter(Boolean)
        .map((line) => JSON.parse(line)),
  };
}
