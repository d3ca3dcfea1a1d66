// Compares the public API of the built package with the reports in api/. With --write, it rewrites them.
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { Extractor, ExtractorConfig } from "@microsoft/api-extractor";

const SCRATCH = resolve(".cache/api");
mkdirSync(SCRATCH, { recursive: true });

function declarationsOf(name: string, file: string): string {
  const config = ExtractorConfig.prepare({
    configObjectFullPath: undefined,
    packageJsonFullPath: resolve("package.json"),
    configObject: {
      projectFolder: resolve(),
      mainEntryPointFilePath: resolve(file.replace(/\.js$/, ".d.ts")),
      compiler: {
        overrideTsconfig: {
          compilerOptions: { target: "es2022", module: "nodenext", types: ["node"], skipLibCheck: true },
          files: [file.replace(/\.js$/, ".d.ts")],
        },
      },
      newlineKind: "lf",
      // Types that an export only mentions are as binding as the export.
      apiReport: {
        enabled: true,
        includeForgottenExports: true,
        reportFileName: name,
        reportFolder: SCRATCH,
        reportTempFolder: SCRATCH,
      },
    },
  });
  Extractor.invoke(config, {
    localBuild: true,
    messageCallback: (message) => Object.assign(message, { handled: true }),
  });
  return readFileSync(`${SCRATCH}/${name}.api.md`, "utf8").replace(
    /^ *\/\/ (@public.*|\(undocumented\))\n/gm,
    "",
  );
}

function commandLine(): string {
  const help = (...args: string[]) =>
    execFileSync(process.execPath, ["dist/cli/main.js", ...args, "--help"], { encoding: "utf8" });
  const commands = [...help().matchAll(/^ {2}(\w+) {2,}[A-Z]/gm)].map(([, name]) => help(name as string));
  return [help(), ...commands].join("\n");
}

const entries = Object.entries<string>(JSON.parse(readFileSync("package.json", "utf8")).exports).filter(
  ([, file]) => file.endsWith(".js"),
);
const reports = entries.map(([path, file]) => {
  const name = path === "." ? "index" : path.slice(2);
  return [`api/${name}.md`, declarationsOf(name, file)] as const;
});
for (const [file, report] of [...reports, ["api/cli.txt", commandLine()] as const]) {
  if (process.argv.includes("--write")) writeFileSync(file, report);
  else if (readFileSync(file, "utf8") !== report) {
    console.error(
      `${file} is out of date. Run \`npm run api -- --write\`, and check that its diff only adds.`,
    );
    process.exitCode = 1;
  }
}

// kafkajs's own types are imported from there.
const OF_KAFKAJS = readFileSync("src/kafka/clients/kafkajs-types.ts", "utf8");
const text = reports.map(([, report]) => report).join("\n");
const namesIn = (source: string, pattern: RegExp) =>
  [...source.matchAll(pattern)].map(([, name = ""]) => name.replace(/_\d$/, ""));
const exported = new Set([
  ...namesIn(text + OF_KAFKAJS, /^export (?:interface|type|class|const|function) (\w+)/gm),
  ...namesIn(text, /^export \{ \w+ as (\w+)/gm),
]);
const hidden = new Set(
  namesIn(text, /^(?:interface|type|class) (\w+)/gm).filter((name) => !exported.has(name)),
);
// The steps by which `Infer` works its result out are in no signature of their own.
for (const name of namesIn(readFileSync("src/formats/avro/infer.ts", "utf8"), /^(?:interface|type) (\w+)/gm))
  hidden.delete(name);
if (hidden.size > 0) {
  console.error(
    `These types are in public signatures, and no entry point exports them: ${[...hidden].join(", ")}`,
  );
  process.exitCode = 1;
}
