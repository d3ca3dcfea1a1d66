import { spawn } from "node:child_process";
import { once } from "node:events";
import { AvroDeserializer } from "registry-serdes/avro";
import { expect, onTestFinished, test } from "vitest";
import { run } from "../support/cli";
import { clientAt, unique } from "../support/registry";
import { until, useKafka } from "./support/kafka";
import { nodeBinary } from "./support/node-versions";

const { admin, newTopic, readTopic } = useKafka();
const TSX = ["--import", "tsx"];
const shared = {
  TSX_TSCONFIG_PATH: "examples/tsconfig.json",
  REGISTRY_URL: `${process.env.REGISTRY_URL}/apis/registry/v2`,
};

async function example(args: string, env = {}, node = process.execPath) {
  const { stdout, stderr, code } = await run(node, [...TSX, ...`examples/${args}`.split(" ")], {
    env: { ...shared, ...env },
  });
  expect(code, stderr).toBe(0);
  return stdout;
}

function start(file: string, env: object) {
  const child = spawn(process.execPath, [...TSX, `examples/${file}`], {
    env: { ...process.env, ...shared, ...env },
    stdio: ["ignore", "pipe", "inherit"],
  });
  onTestFinished(() => void child.kill("SIGKILL"));
  return child;
}

test.each([
  [
    "with nothing but Node",
    { KAFKA_BROKERS: "", REGISTRY_URL: "" },
    /embedded.*00 00 00 00 01 06 41 2d 31 0e 04 04 d2 dc ec 86 82 99 63\n.*Read back:/s,
  ],
  ["through the broker and the registry", {}, /at REGISTRY_URL, v2 API.*through the broker/s],
])("npm start works %s", async (_, env, where) => {
  const { stdout } = await run("npm", ["start"], { env });
  expect(stdout).toMatch(where);
  expect(stdout).toMatch(
    /version 2 .*total: '12.34'.*channel: 'web'.*customerId: 9007199254740993n.*channel: 'app'/s,
  );
});

test("tenants", async () => {
  expect((await example("tenants.mts")).trim().split("\n")).toEqual([
    'instance acme: 00000000010a is {"cents":5}',
    'instance globex: 00000000010a is {"pieces":5}',
    'group acme: 00000000010a is {"cents":5}',
    'group globex: 00000000020a is {"pieces":5}',
  ]);
});

test("encryption", async () => {
  expect(await example("encryption.mts", { KAFKA_BROKERS: "", REGISTRY_URL: "" })).toMatch(
    /With the key:.*'4111111111111111' }\nWithout it: INVALID_CONFIG\nWith rules off:.*card: '[\w+/=]{60}'.*A short number: RULE_FAILED/s,
  );
});

test("movies", async () => {
  const url = String(
    await once(start("movies.mts", { TOPIC: await newTopic(), PORT: "0" }).stdout, "data"),
  ).trim();
  const events = (await fetch(url)).body!.pipeThrough(new TextDecoderStream()).getReader();
  const refused = await fetch(url, { method: "POST", body: '{"title":"Soon","year":"next"}' });
  expect([refused.status, await refused.text()]).toEqual([
    400,
    expect.stringContaining("Movie.year: expected integer, got string"),
  ]);
  expect((await fetch(url, { method: "POST", body: '{"title":"Metropolis","year":1927}' })).status).toBe(202);
  expect((await events.read()).value).toBe('data: {"title":"Metropolis","year":1927}\n\n');
  await events.cancel();
});

test("the shop's scores are right after a kill, a restart and a second instance", {
  timeout: 300_000,
}, async () => {
  const env = { SHOP: unique("shop") };
  const topic = `${env.SHOP}-interactions`;
  await example("shop/simulate.mts 6000", env);
  const committed = async () =>
    (await admin.fetchOffsets({ groupId: `${env.SHOP}-scoring`, topics: [topic] }))[0]!.partitions.reduce(
      (sum, { offset }) => sum + Math.max(Number(offset), 0),
      0,
    );

  const first = start("shop/score.mts", env);
  for (let batch = 0; batch < 4; batch++) await once(first.stdout, "data");
  first.kill("SIGKILL");
  expect(await committed()).toBeLessThan(6000);
  // As a supervisor would, since an instance ends when it is fenced.
  let isOver = false;
  const supervised = () =>
    start("shop/score.mts", env)
      .on("exit", () => isOver || supervised())
      .stdout.resume();
  supervised();
  supervised();
  await until(async () => (await committed()) === 6000, 200_000).finally(() => {
    isOver = true;
  });

  const [scores, minutes] = [new Map<string, number>(), new Map<string, number>()];
  for (const { value } of await readTopic(topic, {
    value: new AvroDeserializer({ registry: clientAt(process.env.REGISTRY_URL!, "v2") }),
  })) {
    const minute = value.at.toISOString().slice(0, 16);
    scores.set(
      value.product,
      (scores.get(value.product) ?? 0) +
        value.quantity * { VIEW: 1, CART: 3, PURCHASE: 10 }[value.kind as "VIEW"],
    );
    minutes.set(minute, (minutes.get(minute) ?? 0) + 1);
  }
  const lines = (entries: [string, number][]) => entries.map((entry) => `  ${entry.join(" ")}\n`).join("");
  const top = [...scores].sort((a, b) => b[1] - a[1] || a[0].localeCompare(b[0])).slice(0, 5);
  expect(await example("shop/top.mts", env)).toBe(
    `Top five\n${lines(top)}Interactions per minute\n${lines([...minutes].sort().slice(-5))}`,
  );
});

test.each(["platformatic", "nestjs", "amqp"])("the recipe for %s", async (name) => {
  const node = name === "platformatic" ? await nodeBinary(22) : undefined;
  expect(await example(`clients/${name}.mts`, { TOPIC: await newTopic() }, node)).toBe("{ name: 'Bo' }\n");
});
