import { join } from "node:path";
import { checkCompatibility } from "registry-serdes/compatibility";
import { expect, onTestFinished, test } from "vitest";
import { SEED } from "../support/avro-arbitraries";
import { folderWith } from "../support/files";
import { protoChanges } from "../support/proto-changes";
import { clientAt, unique, useRegistry } from "../support/registry";
import { levelsAccepting, SCHEMA_CHANGES, verdictOf } from "../support/schema-changes";
import { serdesClassPath } from "./services/maven";
import { run } from "./services/process";
import { startPeer } from "./support/java-peer";

const embedded = useRegistry();
const real = clientAt(process.env.REGISTRY_URL!, "v2");

/** A 2.3 server lets these pass in both directions, although the specification says that reading fails. */
const MISSED_BY_2_3 = [
  "a renamed record with an alias",
  "a renamed record",
  "a new symbol",
  "a renamed symbol",
];

test.each(SCHEMA_CHANGES)("the real registry's verdict on %s", async (change, before, after) => {
  const ours = await verdictOf(embedded.client(), unique("a"), before, after);
  expect(await verdictOf(real, unique("a"), before, after)).toBe(
    MISSED_BY_2_3.includes(change) ? "both" : ours,
  );
});

test("the Avro library of Apicurio 3.1 agrees with us on every change", async () => {
  const peer = await startPeer("3.1");
  onTestFinished(peer.stop);
  for (const [change, before, after] of SCHEMA_CHANGES) {
    const backward = await peer.ask({ op: "canRead", reader: after, writer: before });
    const forward = await peer.ask({ op: "canRead", reader: before, writer: after });
    const verdict = backward ? (forward ? "both" : "backward") : forward ? "forward" : "none";
    expect(await verdictOf(embedded.client(), unique("a"), before, after), change).toBe(verdict);
  }
});

test("the real registry has the same seven levels", async () => {
  expect(await levelsAccepting(embedded.client(), unique("a"))).toEqual(
    await levelsAccepting(real, unique("a")),
  );
});

test("Apicurio 3.1's own Protobuf checker agrees with ours on 1,000 random changes", async () => {
  const pairs = Array.from({ length: 500 }, protoChanges(SEED)).flatMap(({ before, after }) => [
    [before, after],
    [after, before],
  ]);
  const file = folderWith({ pairs: pairs.map((pair) => pair.join("\t")).join("\n") })("pairs");
  const judge = join(__dirname, "java/ProtobufJudge.java");
  const theirs = (await run("java", ["-cp", await serdesClassPath["3.1"](), judge, file])).trim().split("\n");
  const ours = pairs.map(
    ([against, schema]) => checkCompatibility({ schema, against: against!, as: "apicurio" }).compatible,
  );
  expect(pairs.filter((_, index) => theirs[index] !== String(ours[index]))).toEqual([]);
  expect(ours.filter(Boolean).length).toBeGreaterThan(100);
});
