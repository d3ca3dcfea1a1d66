// Measures one workload, in a process of its own so that no other has shaped the compiled code. Prints JSON.
import { startRegistry } from "registry-serdes/testing";
import { type Contender, checkAgreement, contendersFor } from "./contenders.mts";
import { median } from "./report.mts";
import { below, WORKLOADS } from "./workloads.mts";

// Many short turns, so that a machine whose speed drifts is equally fast for all.
const ROUNDS = 61;
const WARM_UP_ROUNDS = 10;
const SLICE_MS = 20;

/** Nanoseconds per call, over whole passes through the inputs. Each contender gets its own copy of the loop. */
function timer(
  { name, isSync }: Contender,
  direction: string,
): (call: unknown, inputs: unknown[]) => Promise<number> {
  return new Function(`// ${name} ${direction}
    return async (call, inputs) => {
      const start = performance.now();
      let calls = 0;
      do {
        for (const input of inputs) globalThis.result = ${isSync ? "" : "await"} call(input);
        calls += inputs.length;
      } while (performance.now() - start < ${SLICE_MS});
      return ((performance.now() - start) * 1e6) / calls;
    }`)();
}

/** Each turn inherits the garbage and the cold caches of the one before, so none may always follow the same. */
const shuffled = <T,>(items: T[]) =>
  items
    .map((item) => ({ item, key: below(1e6) }))
    .sort((a, b) => a.key - b.key)
    .map(({ item }) => item);

const workload = WORKLOADS[process.argv[2]!]!();
const server = await startRegistry();
const contenders = await contendersFor(workload, server.url);
const written = await checkAgreement(contenders, workload);
const runs = contenders.flatMap((contender, index) =>
  (["write", "read"] as const)
    .filter((direction) => direction === "read" || !workload.readerSchema)
    .map((direction) => ({
      contender,
      direction,
      time: timer(contender, direction),
      inputs: direction === "write" ? contender.values : written[index]!,
      samples: [] as number[],
    })),
);
for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
  for (const { contender, direction, time, inputs, samples } of shuffled(runs)) {
    const nanoseconds = await time(contender[direction], inputs);
    if (round >= 0) samples.push(nanoseconds);
  }
}
await server.close();
const bytes = Math.round(written[0]!.reduce((sum, { length }) => sum + length, 0) / written[0]!.length);
console.log(
  JSON.stringify({
    bytes,
    times: runs.map(({ contender, direction, samples }) => ({
      name: contender.name,
      direction,
      nanoseconds: median(samples),
    })),
  }),
);
