import { expect, test } from "vitest";
import { run } from "../support/cli";

test("the heap is level over ten million records of 5,000 schemas, and in a flood of unknown ids", {
  timeout: 900_000,
}, async () => {
  const { stdout, stderr } = await run(process.execPath, [
    "--expose-gc",
    `${__dirname}/support/many-schemas.mjs`,
  ]);
  expect(stderr).toBe("");
  console.log("live megabytes", stdout);
  const { perMillion, perFlood } = JSON.parse(stdout);
  expect(perMillion.at(-1)).toBeLessThan(perMillion[0] * 1.1);
  expect(perFlood.at(-1)).toBeLessThan(perFlood[0] + 2);
});
