// Where an awaited call spends its time: tsx bench/profile.mts "Avro order". Prints a table per direction.
import { Session } from "node:inspector/promises";
import { startRegistry } from "registry-serdes/testing";
import { contendersFor } from "./contenders.mts";
import { table } from "./report.mts";
import { WORKLOADS } from "./workloads.mts";

const server = await startRegistry();
const [ours] = await contendersFor(WORKLOADS[process.argv[2] ?? "Avro order"]!(), server.url);
const records = await Promise.all(ours!.values.map(async (value) => Buffer.from(await ours!.write(value))));
const session = new Session();
session.connect();
await session.post("Profiler.enable");

for (const [direction, inputs] of [
  ["write", ours!.values],
  ["read", records],
] as const) {
  const awaiting = async (milliseconds: number) => {
    for (const end = performance.now() + milliseconds; performance.now() < end; )
      for (const input of inputs) await ours![direction](input);
  };
  await awaiting(1000);
  await session.post("Profiler.start");
  await awaiting(4000);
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
      [direction, "Share"],
      rows.map(([name, count]) => [name, `${Math.round((100 * count) / total)}%`]),
    )}\n`,
  );
}
await server.close();
