// npm run bench [-- FILTER] [-- --chart FILE]. With KAFKA_BROKERS set, it also goes through that broker.
// With --against FOLDER, it only compares the order workloads with those of another checkout that is built.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { chart, duration, ratioOf, table } from "./report.mts";
import { WORKLOADS } from "./workloads.mts";

const { positionals, values } = parseArgs({
  allowPositionals: true,
  options: { chart: { type: "string" }, against: { type: "string" } },
});
const wanted = (name: string) => name.toLowerCase().includes(positionals[0]?.toLowerCase() ?? "");

function script(file: string, ...args: string[]) {
  console.error(`running ${args[0] ?? file}`);
  const path = fileURLToPath(new URL(file, import.meta.url));
  return execFileSync(process.execPath, [...process.execArgv, "--expose-gc", path, ...args], {
    encoding: "utf8",
    stdio: ["ignore", "pipe", "inherit"],
  });
}

if (values.against) {
  const ratios = Object.keys(WORKLOADS)
    .filter((name) => /^(Avro|Protobuf|JSON Schema) order$/.test(name) && wanted(name))
    .map((name) => {
      const times = JSON.parse(script("against.mts", name, values.against!)).map((run: any) => run.samples);
      return [name, ...[0, 1].map((index) => `${ratioOf(times[index + 2], times[index]).toFixed(2)}×`)];
    });
  console.log(table(["Times as fast as the other checkout", "Write", "Read"], ratios));
  process.exit();
}

const rows: (string | number)[][] = [];
const bounds: string[] = [];
const bars: { label: string; ratio: number }[] = [];
for (const workload of Object.keys(WORKLOADS).filter(wanted)) {
  const { bytes, times } = JSON.parse(script("measure.mts", workload));
  for (const direction of ["write", "read"]) {
    const runOf = (name: string) =>
      times.find((run: any) => run.name === name && run.direction === direction);
    const time = (name: string) => runOf(name)?.nanoseconds;
    const ratio = (theirs: string, ours: string) => ratioOf(runOf(theirs).samples, runOf(ours).samples);
    const against = (theirs: string, ours: string) =>
      time(theirs) ? `${ratio(theirs, ours).toFixed(1)}×` : "";
    if (!time("ours")) continue;
    rows.push([
      workload,
      bytes,
      direction,
      duration(time("ours")),
      against("kafkajs", "ours"),
      against("confluent", "ours"),
      against("avsc", "ours, sync"),
    ]);
    if (time("unchecked")) bounds.push(`${against("kafkajs", "unchecked")} to ${direction}`);
    bars.push({ label: `${workload}, ${direction}`, ratio: ratio("kafkajs", "ours") });
  }
}
console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0]?.model}\n`);
console.log(
  `${table(["Workload", "Bytes", "Call", "Ours, awaited", "vs @kafkajs", "vs @confluentinc", "Sync vs bare avsc"], rows)}\n`,
);
if (bounds.length > 0)
  console.log(
    `Code for the Avro order alone, with no checks, is ${bounds.join(" and ")} against @kafkajs.\n`,
  );
if (values.chart)
  writeFileSync(values.chart, chart("Times as fast as @kafkajs/confluent-schema-registry", bars));
if (wanted("broker") && process.env.KAFKA_BROKERS) console.log(script("broker.mts"));
if (wanted("mixed")) console.log(script("mixed.mts"));
if (wanted("java")) console.log(script("java.mts"));
if (wanted("first record")) console.log(script("first-record.mts"));
if (wanted("rules")) console.log(script("rules.mts"));
if (wanted("compatibility")) console.log(script("compatibility.mts"));
if (wanted("growth")) console.log(script("growth.mts"));
if (wanted("schemas")) console.log(script("schema-growth.mts"));
if (wanted("import")) console.log(script("footprint.mts"));
