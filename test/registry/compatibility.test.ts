import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { unique, useRegistry } from "../support/registry";
import { levelsAccepting, SCHEMA_CHANGES, verdictOf } from "../support/schema-changes";
import { lacksShared, sharedPath } from "../support/shared";

const registry = useRegistry();

test.each(SCHEMA_CHANGES)("%s", async (_, before, after, verdict) => {
  expect(await verdictOf(registry.client(), unique("a"), before, after)).toBe(verdict);
});

test("the transitive levels look at every version", async () => {
  expect(await levelsAccepting(registry.client(), unique("a"))).toEqual([
    "NONE",
    "BACKWARD",
    "FORWARD",
    "FULL",
  ]);
});

test.skipIf(lacksShared)("Apicurio's own Avro cases", async () => {
  const { tests } = JSON.parse(
    readFileSync(sharedPath("corpus/apicurio-compat/avro-compatibility-test-data.json"), "utf8"),
  );
  expect(tests).toHaveLength(4);
  for (const { original, updated, compatibility } of tests)
    expect(await verdictOf(registry.client(), unique("a"), original, updated)).toBe(compatibility);
});
