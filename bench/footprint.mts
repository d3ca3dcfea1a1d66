// Import time and installed size, with each package as this checkout has it. Prints a table.
import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { median, table } from "./report.mts";

function importMs(modules: string[]) {
  const script = `const start = performance.now(); ${modules.map((name) => `require("${name}");`).join("")} console.log(performance.now() - start)`;
  return median(
    Array.from({ length: 9 }, () =>
      Number(execFileSync(process.execPath, ["-e", script], { encoding: "utf8" })),
    ),
  );
}

function bytesIn(path: string): number {
  if (!statSync(path).isDirectory()) return statSync(path).size;
  return readdirSync(path)
    .filter((name) => name !== "node_modules")
    .reduce((sum, name) => sum + bytesIn(join(path, name)), 0);
}

/** A package and all that it depends on. */
function installed(root: string) {
  const folders = new Set([root]);
  const locate = (name: string, from: string): string =>
    existsSync(join(from, "node_modules", name))
      ? join(from, "node_modules", name)
      : locate(name, dirname(from));
  for (const folder of folders) {
    for (const name of Object.keys(
      JSON.parse(readFileSync(join(folder, "package.json"), "utf8")).dependencies ?? {},
    ))
      folders.add(locate(name, folder));
  }
  const bytes = [...folders].reduce((sum, folder) => sum + bytesIn(folder === "." ? "dist" : folder), 0);
  return [`${(bytes / 1e6).toFixed(1)} MB`, folders.size];
}

const ours = ["registry-serdes", "registry-serdes/avro"];
const rows = [
  ["registry-serdes, Avro", ours, "."],
  [
    "registry-serdes, three formats and its HTTP client",
    [...ours, "registry-serdes/protobuf", "registry-serdes/json-schema", "undici"],
    ".",
  ],
  ...["@kafkajs/confluent-schema-registry", "@confluentinc/schemaregistry"].map((name) => [
    name,
    [name],
    `node_modules/${name}`,
  ]),
] as [string, string[], string][];
console.log(
  table(
    ["Package", "Import", "Installed", "Packages"],
    rows.map(([name, modules, root]) => [name, `${Math.round(importMs(modules))} ms`, ...installed(root)]),
  ),
);
