// All formats and many schemas in one process, so that no call site sees one shape alone. Prints a table.
import { startRegistry } from "registry-serdes/testing";
import { mixedCases } from "./mixed-cases.mts";
import { mixedRuns } from "./mixed-runs.mts";
import { duration, ratioOf, table } from "./report.mts";
import { inTurns } from "./turns.mts";

const server = await startRegistry();
const cases = mixedCases();
const runs = await mixedRuns(cases, server.url);
const times = await inTurns(runs, { together: 4 });
await server.close();
const rows = cases.map(({ name }, index) => {
  const { inputs } = runs[4 * index]!;
  const bytes = inputs.reduce((sum: number, { ourBytes }: any) => sum + ourBytes.length, 0) / inputs.length;
  const cells = [4 * index, 4 * index + 2].flatMap((ours) => [
    duration(times[ours]!.nanoseconds),
    `${ratioOf(times[ours + 1]!.samples, times[ours]!.samples).toFixed(2)}×`,
  ]);
  return [name, Math.round(bytes), ...cells];
});
console.log(table(["Mixed workload", "Bytes", "Write", "vs @kafkajs", "Read", "vs @kafkajs"], rows));
