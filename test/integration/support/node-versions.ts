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
