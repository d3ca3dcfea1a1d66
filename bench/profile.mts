// Where an awaited call spends its time: tsx bench/profile.mts "Avro order" or "Avro, maps" and so on, or several.
import { Session } from "node:inspector/promises";
import { startRegistry } from "registry-serdes/testing";
import { contendersFor } from "./contenders.mts";
import { mixedCases } from "./mixed-cases.mts";
import { mixedRuns } from "./mixed-runs.mts";
import { table } from "./report.mts";
import { inTurns, type Run } from "./turns.mts";
import { WORKLOADS } from "./workloads.mts";

async function runsOf(names: string[], url: string): Promise<Run[]> {
  const [name = "Avro order"] = names;
  if (!WORKLOADS[name]) {
    const ours = (await mixedRuns(mixedCases(), url)).filter((run) => run.name.endsWith("ours"));
    await inTurns(ours, { rounds: 0 });
    return ours.filter((run) => names.some((wanted) => run.name.startsWith(wanted)));
  }
  const { values, write, read } = (await contendersFor(WORKLOADS[name](), url))[0]!;
  const records = await Promise.all(values.map(async (value) => Buffer.from(await write(value))));
  return [
    { name, direction: "write", call: write, inputs: values },
    { name, direction: "read", call: read, inputs: records },
  ];
}

const server = await startRegistry();
const runs = await runsOf(process.argv.slice(2), server.url);
const session = new Session();
session.connect();
await session.post("Profiler.enable");

for (const { name: title, direction, call, inputs } of runs) {
  const awaiting = async (milliseconds: number) => {
    for (const end = performance.now() + milliseconds; performance.now() < end; )
      for (const input of inputs) await call(input);
  };
  await awaiting(1000);
  await session.post("Profiler.start");
  await awaiting(2000);
  const { nodes } = (await session.post("Profiler.stop")).profile;
  const hits = new Map<string, number>();
  for (const { callFrame, hitCount = 0 } of nodes) {
    const name = /^f\d+$/.test(callFrame.functionName)
      ? "generated code"
      : callFrame.functionName || "awaiting";
    hits.set(name, (hits.get(name) ?? 0) + hitCount);
  }
  const total = [...hits.values()].reduce((sum, count) => sum + count);
  const rows = [...hits].sort((a, b) => b[1] - a[1]).slice(0, 10);
  console.log(
    `${table(
      [`${title}: ${direction}`, "Share"],
      rows.map(([name, count]) => [name, `${Math.round((100 * count) / total)}%`]),
    )}\n`,
  );
}
await server.close();
