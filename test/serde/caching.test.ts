import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { setTimeout as sleep } from "node:timers/promises";
import { AvroDeserializer, AvroSerializer } from "registry-serdes/avro";
import { expect, onTestFinished, test, vi } from "vitest";
import { hex } from "../support/bytes";
import { BO, BO_BODY, fourBytes, PET, record } from "../support/codec";
import { answer, hang, inTurn } from "../support/proxy";
import { failure, freshRegistry } from "../support/registry";

const avro = (schema: object, references: any[] = []) => ({
  type: "AVRO",
  content: JSON.stringify(schema),
  references,
});
const PETS = { artifactId: "pets-value" };
const TOPIC = { topic: "pets" };
const RECORD = hex(`00 00000001 ${BO_BODY}`);
const times = <T>(count: number, call: (index: number) => Promise<T>) =>
  Promise.all(Array.from({ length: count }, (_, index) => call(index)));

test("100 concurrent reads fetch the schema once, and each reference of a diamond once", async () => {
  const { direct, proxied, proxy } = await freshRegistry();
  const to = (...names: string[]) => names.map((name) => ({ name, artifactId: name, version: "1" }));
  await direct.register({ artifactId: "Leaf" }, avro(record("Leaf", { n: "int" })));
  for (const name of ["Left", "Right"])
    await direct.register({ artifactId: name }, avro(record(name, { leaf: "Leaf" }), to("Leaf")));
  await direct.register(
    { artifactId: "Top" },
    avro(record("Top", { a: "Left", b: "Right" }), to("Left", "Right")),
  );
  const deserializer = new AvroDeserializer({ registry: proxied({}, "confluent") });
  const values = await times(100, () => deserializer.deserialize(hex("00 00000004 02 04")));
  expect(values[99]).toEqual({ a: { leaf: { n: 1 } }, b: { leaf: { n: 2 } } });
  expect(proxy.log.map((line) => line.split("/v6")[1])).toEqual([
    "/schemas/ids/4",
    "/subjects/Left/versions/1",
    "/subjects/Leaf/versions/1",
    "/subjects/Right/versions/1",
  ]);
});

test("10,000 concurrent reads over 20 schemas and two deserializers fetch each schema once", async () => {
  const { direct, proxied, proxy } = await freshRegistry();
  for (let index = 1; index <= 20; index++)
    await direct.register(PETS, avro(record("R", { [`f${index}`]: "int" })));
  const registry = proxied();
  const deserializers = [new AvroDeserializer({ registry }), new AvroDeserializer({ registry })];
  const values = await times(10_000, (index) =>
    deserializers[index < 5000 ? 0 : 1]!.deserialize(Buffer.concat([fourBytes((index % 20) + 1), hex("02")])),
  );
  expect(values).toEqual(values.map((_, index) => ({ [`f${(index % 20) + 1}`]: 1 })));
  // Apicurio gives a schema's text and its list of references on two routes.
  expect([proxy.count(/contentIds\/\d+$/), proxy.count(/references$/), proxy.log.length]).toEqual([
    20, 20, 40,
  ]);
});

test("a failed fetch fails all who shared it, and the next read tries again", async () => {
  const { direct, proxied, proxy } = await freshRegistry();
  await direct.register(PETS, avro(PET));
  const deserializer = new AvroDeserializer({ registry: proxied() });
  proxy.fault = inTurn(answer(503));
  const errors = await times(100, (index) =>
    failure(deserializer.deserialize(RECORD, { topic: `t${index}` })),
  );
  expect(errors.map(({ status, topic }) => [status, topic])).toEqual(
    errors.map((_, index) => [503, `t${index}`]),
  );
  expect(proxy.log).toHaveLength(1);
  expect(await deserializer.deserialize(RECORD)).toEqual(BO);
});

test("a cycle among registered references is named", async () => {
  const { direct } = await freshRegistry();
  for (const [name, other] of ["AB", "BA"])
    await direct.register(
      { artifactId: name! },
      avro(record(name!, {}), [{ name: other, artifactId: other, version: "1" }]),
    );
  expect((await failure(new AvroDeserializer({ registry: direct }).deserialize(RECORD))).message).toContain(
    "cycle: B -> A -> B",
  );
});

test("1,000 sends with the latest version make one look-up", async () => {
  const { direct, proxied, proxy } = await freshRegistry();
  await direct.register(PETS, avro(PET));
  const serializer = new AvroSerializer({ registry: proxied() });
  await times(500, () => serializer.serialize(BO, TOPIC));
  for (let index = 0; index < 500; index++) await serializer.serialize(BO, TOPIC);
  expect(proxy.count(/latest/)).toBe(1);
});

test("one record after a burst and a pause is enough to ask for the latest version again", async () => {
  const { direct, proxied, proxy } = await freshRegistry();
  await direct.register(PETS, avro(PET));
  const serializer = new AvroSerializer({ registry: proxied({ cache: { checkPeriodMs: 60_000 } }) });
  await serializer.prepare(TOPIC);
  let now = Date.now();
  const clock = vi.spyOn(Date, "now").mockImplementation(() => now);
  onTestFinished(() => clock.mockRestore());
  for (let index = 0; index < 100; index++) serializer.serializeSync(BO, TOPIC);
  await new Promise(setImmediate);
  now += 60_000;
  serializer.serializeSync(BO, TOPIC);
  await vi.waitUntil(() => proxy.count(/latest/) > 1, 5000).catch(() => {});
  expect(proxy.count(/latest/)).toBe(2);
});

test("the latest version is served stale while its refresh hangs or fails, and then moves on", async () => {
  const { direct, proxied, proxy } = await freshRegistry();
  await direct.register(PETS, avro(PET));
  const serializer = new AvroSerializer({
    registry: proxied({ cache: { checkPeriodMs: 10 }, requestTimeoutMs: 500 }),
  });
  const id = async () => (await serializer.serialize(BO, TOPIC))![4];
  expect(await id()).toBe(1);
  await direct.register(PETS, avro(record("Pet", { name: "string" })));
  for (const fault of [hang, answer(503)]) {
    proxy.fault = fault;
    const seen = proxy.log.length;
    await vi.waitUntil(async () => (await id()) !== 1 || proxy.log.length > seen, 5000);
    expect(await id()).toBe(1);
  }
  proxy.fault = undefined;
  await vi.waitUntil(async () => (await id()) === 2, 5000);
});

test("warm serializers and deserializers carry on through an outage", async () => {
  const { proxied, proxy } = await freshRegistry();
  const registry = proxied({ cache: { checkPeriodMs: 0 } });
  const serializer = new AvroSerializer({ registry, schema: PET, autoRegister: true });
  const deserializer = new AvroDeserializer({ registry });
  const roundTrip = async () => deserializer.deserialize(await serializer.serialize(BO, TOPIC));
  await roundTrip();
  await proxy.close();
  expect(await roundTrip()).toEqual(BO);
});

test("one unknown id, over and over, costs one request", async () => {
  const { proxied, proxy } = await freshRegistry();
  const deserializer = new AvroDeserializer({ registry: proxied({ cache: { unknownIdMs: 60_000 } }) });
  for (let index = 0; index < 1000; index++)
    expect((await failure(deserializer.deserialize(RECORD))).code).toBe("SCHEMA_NOT_FOUND");
  expect(proxy.log).toHaveLength(1);
});

test("a flood of different unknown ids is paced, and a known id still gets through", async () => {
  const { direct, proxied, proxy } = await freshRegistry();
  await direct.register(PETS, avro(PET));
  const deserializer = new AvroDeserializer({ registry: proxied() });
  const started = performance.now();
  await times(150, (index) => failure(deserializer.deserialize(fourBytes(1000 + index))));
  // A burst of 100, then 20 a second, with 8 in flight: a bound that a slow machine only makes easier.
  expect(proxy.log.length).toBeLessThanOrEqual(100 + 8 + 1 + ((performance.now() - started) / 1000) * 20);
  expect(await deserializer.deserialize(RECORD)).toEqual(BO);
});

test("a signal ends one caller's wait and leaves the shared fetch to the others", async () => {
  const { direct, proxied, proxy } = await freshRegistry();
  await direct.register(PETS, avro(PET));
  const deserializer = new AvroDeserializer({ registry: proxied() });
  const controller = new AbortController();
  proxy.fault = inTurn((_, __, forward) => {
    controller.abort();
    sleep(10).then(forward);
  });
  const [aborted, value] = await Promise.all([
    failure(deserializer.deserialize(RECORD, { signal: controller.signal })),
    deserializer.deserialize(RECORD),
  ]);
  expect([aborted.code, value]).toEqual(["ABORTED", BO]);
});

test("fetches, look-ups, retries and errors are published", async () => {
  const { direct, proxied, proxy } = await freshRegistry();
  await direct.register(PETS, avro(PET));
  const events: Record<string, any[]> = { fetch: [], cache: [], retry: [], error: [] };
  for (const [name, list] of Object.entries(events)) {
    const listener = (event: unknown) => list.push(event);
    subscribe(`registry-serdes:${name}`, listener);
    onTestFinished(() => void unsubscribe(`registry-serdes:${name}`, listener));
  }
  proxy.fault = inTurn(answer(503));
  const deserializer = new AvroDeserializer({
    registry: proxied({ retry: { retries: 1, initialDelayMs: 1 } }, "confluent"),
  });
  await deserializer.deserialize(RECORD);
  await failure(deserializer.deserialize(RECORD.subarray(0, 6)));
  const url = `${proxy.url}/apis/ccompat/v6/schemas/ids/1`;
  expect(events).toMatchObject({
    fetch: [
      { method: "GET", url, status: 503, durationMs: expect.any(Number) },
      { url, status: 200 },
    ],
    cache: [
      { cache: "deserializer", hit: false },
      { cache: "registry", hit: false },
      { cache: "deserializer", hit: true },
    ],
    retry: [{ url, attempt: 1, delayMs: 1, error: { status: 503 } }],
    error: [{ operation: "deserialize", error: { code: "BAD_PAYLOAD" } }],
  });
});
