import { join } from "node:path";
import { expect, test } from "vitest";
import { ORACLE_OPTIONS, oracle, SEED } from "../support/avro-arbitraries";
import { schemaPairs } from "../support/avro-pairs";
import { codec, record } from "../support/codec";
import { folderWith } from "../support/files";
import { useRegistry } from "../support/registry";
import { serdesClassPath } from "./services/maven";
import { run } from "./services/process";

const registry = useRegistry();

/** Each record as Java Avro 1.12.1 resolves it and as we do: the reader's bytes in hex, or "!" and the error. */
async function resolveBoth(pairs: { writer: any; reader: any; values: unknown[] }[]) {
  const jobs = pairs.map(({ writer, reader, values }) => {
    const type = oracle(writer);
    return [
      JSON.stringify(writer),
      JSON.stringify(reader),
      ...values.map((value) => type.toBuffer(value).toString("hex")),
    ];
  });
  const path = folderWith({ jobs: jobs.map((job) => job.join("\t")).join("\n") });
  const source = join(__dirname, "java/AvroResolver.java");
  const lines = (await run("java", ["-cp", await serdesClassPath["3.1"](), source, path("jobs")])).split(
    "\n",
  );
  const client = registry.client();
  const outcomes = [];
  for (const [index, [schema, readerSchema, ...records]] of jobs.entries()) {
    // Java never compares the names of records outside a union.
    const { read } = await codec(
      "avro",
      client,
      { schema },
      { ...ORACLE_OPTIONS, readerSchema, ignoreRecordNames: true },
    );
    const reader = oracle(pairs[index]!.reader);
    const answers = lines[index]!.split("\t");
    for (const [place, body] of records.entries()) {
      let ours: string;
      try {
        ours = reader.toBuffer(read(body)).toString("hex");
      } catch (error: any) {
        if (error.code !== "INVALID_SCHEMA") throw error;
        ours = `!${error.message}`;
      }
      outcomes.push({ schema, readerSchema, body, ours, java: answers[place]! });
    }
  }
  return outcomes;
}

test("random readers resolve random writers as Java's do", async () => {
  const next = schemaPairs(SEED);
  const outcomes = await resolveBoth(Array.from({ length: 600 }, next));
  const read = outcomes.filter(({ java }) => !java.startsWith("!"));
  expect(read.length).toBeGreaterThan(outcomes.length / 2);
  expect(read.filter(({ ours, java }) => ours !== java).slice(0, 3)).toEqual([]);

  const refused = outcomes.filter(({ java }) => java.startsWith("!"));
  expect(refused.length).toBeGreaterThan(100);
  // We also read a writer that has both a field's old name and its new one and, as the specification asks, a
  // union's enum or fixed that has moved to another namespace.
  const isExplained = ({ schema, java }: (typeof refused)[number]) =>
    /Duplicate field/.test(java) ||
    new RegExp(`"(enum|fixed)","name":"${/Found (\S+), expecting union/.exec(java)?.[1]}"`).test(schema);
  const unexplained = refused.filter((outcome) => !outcome.ours.startsWith("!") && !isExplained(outcome));
  expect(unexplained.slice(0, 3)).toEqual([]);
});

test("a long rounds to a float once, as in Java", async () => {
  const tie = 2n ** 60n + 2n ** 36n;
  const values = [tie - 1n, tie, tie + 1n, -tie - 1n, 1n - tie, 2n ** 63n - 1n].map((n) => ({ n }));
  const outcomes = await resolveBoth([
    { writer: record("R", { n: "long" }), reader: record("R", { n: "float" }), values },
  ]);
  expect(outcomes.map(({ ours }) => ours)).toEqual(outcomes.map(({ java }) => java));
});
