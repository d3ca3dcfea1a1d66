import { readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { parseArguments } from "../../src/cli/arguments";
import { types } from "../../src/cli/commands/types";
import { Terminal } from "../../src/cli/terminal";
import { run, TSC } from "./cli";
import { folderWith } from "./files";

/** A decoded value as TypeScript source. */
export function source(value: any): string {
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value !== "object" || value === null)
    return typeof value === "string" ? JSON.stringify(value) : String(value);
  if (Buffer.isBuffer(value) || value instanceof Date)
    return value instanceof Date ? "new Date()" : "globalThis.Buffer.of()";
  if (Array.isArray(value)) return `[${value.map(source).join(", ")}]`;
  return `{ ${Object.entries(value)
    .map(([key, inner]) => `${JSON.stringify(key)}: ${source(inner)}`)
    .join(", ")} }`;
}

/** The value with its first number or text turned into something that no schema gives. */
const spoiled = (value: any) =>
  source(value).replace(
    /(?<=: )(-?\d[\d.e+-]*n?|true|false|null|globalThis\.Buffer\.of\(\)|\[\]|"\w*")(?=[, ])/,
    "Symbol()",
  );

class Quiet extends Terminal {
  override async write() {}
  override warn(message: string) {
    throw new Error(message);
  }
}

/** Collects modules of generated types and of checks on them, and compiles them all at once. */
export function project() {
  const path = folderWith();
  const files: string[] = [];
  return {
    async add(args: string[], checks: (types: string) => string[] | Promise<string[]>) {
      const file = path(`m${files.length}.ts`);
      files.push(file);
      // In this process: starting one for each schema of a corpus would take most of the time.
      const { positionals, values } = parseArguments([...args, "--out", file], types.flags);
      await types.run(positionals, values as never, new Quiet(false));
      const code = readFileSync(file, "utf8");
      writeFileSync(file, `${code}\n${(await checks(code)).join("\n")}\n`);
      return code;
    },
    async compile() {
      const options = [
        "--ignoreConfig",
        "--strict",
        "--noEmit",
        "--skipLibCheck",
        "--target",
        "es2023",
        "--types",
        "node",
        "--typeRoots",
        resolve("node_modules/@types"),
      ];
      return (await run(TSC, [...options, ...files])).stdout.slice(0, 3000);
    },
  };
}
let count = 0;
export const fits = (type: string, code: string) => `const v${count++}: ${type} = ${code};`;
export const misfits = (type: string, code: string) => `// @ts-expect-error\n${fits(type, code)}`;
/** A deserializer's value fits both types, and a spoiled one neither. */
export const checksOf = (type: string, value: unknown) =>
  [type, `${type}Input`].flatMap((name) => [
    fits(name, source(value)),
    misfits(name, spoiled(value) === source(value) ? "Symbol()" : spoiled(value)),
  ]);
export const firstType = (types: string) => /export type (\w+)/.exec(types)![1]!;
