import { existsSync } from "node:fs";
import { join } from "node:path";
import { CACHE, run } from "../services/process";

/** The path of one major version of Node, from the package that the npm package `node` installs for this platform. */
export async function nodeBinary(major: number) {
  const [name, prefix] = [
    `node-${process.platform === "darwin" && process.arch === "arm64" ? "bin-" : ""}${process.platform}-${process.arch}`,
    join(CACHE, `node-${major}`),
  ];
  const binary = join(prefix, "node_modules", name, "bin/node");
  if (!existsSync(binary))
    await run("npm", ["install", "--prefix", prefix, "--no-audit", `${name}@${major}`]);
  return binary;
}

const RUNTIMES = {
  bun: [`@oven/bun-${process.platform}-${process.arch.replace("arm64", "aarch64")}`, 1, "bin/bun"],
  deno: [
    `@deno/${process.platform}-${process.arch}${process.platform === "linux" ? "-glibc" : ""}`,
    2,
    "deno",
  ],
} as const;

/** The same for Bun and Deno. */
export async function runtimeBinary(runtime: keyof typeof RUNTIMES) {
  const [name, major, path] = RUNTIMES[runtime];
  const binary = join(CACHE, runtime, "node_modules", name, path);
  if (!existsSync(binary))
    await run("npm", ["install", "--prefix", join(CACHE, runtime), "--no-audit", `${name}@${major}`]);
  return binary;
}
