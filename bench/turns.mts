import { median } from "./report.mts";
import { below } from "./workloads.mts";

export interface Run {
  name: string;
  direction: "write" | "read";
  isSync?: boolean;
  call(input: any): unknown;
  inputs: unknown[];
}

// Many short turns, so that a machine whose speed drifts is equally fast for all.
const ROUNDS = 61;
const WARM_UP_ROUNDS = 10;
const SLICE_MS = 20;

/** Nanoseconds per call, over whole passes through the inputs. Each contender gets its own copy of the loop. */
function timer({ name, direction, isSync }: Run): (call: unknown, inputs: unknown[]) => Promise<number> {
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
export const shuffled = <T,>(items: T[]) =>
  items
    .map((item) => ({ item, key: below(1e6) }))
    .sort((a, b) => a.key - b.key)
    .map(({ item }) => item);

/** Each run's times per call. So many runs as `together` says take their turns side by side. */
export async function inTurns(runs: Run[], { rounds = ROUNDS, together = runs.length } = {}) {
  const timed = runs.map((run) => ({ run, time: timer(run), samples: [] as number[] }));
  const groups = timed.flatMap((_, index) =>
    index % together ? [] : [timed.slice(index, index + together)],
  );
  for (let round = -WARM_UP_ROUNDS; round < rounds; round++) {
    for (const { run, time, samples } of shuffled(groups).flatMap(shuffled)) {
      const nanoseconds = await time(run.call, run.inputs);
      if (round >= 0) samples.push(nanoseconds);
    }
  }
  return timed.map(({ run: { name, direction }, samples }) => ({
    name,
    direction,
    samples,
    nanoseconds: median(samples),
  }));
}
