import assert from "node:assert/strict";
import { SchemaRegistry } from "@kafkajs/confluent-schema-registry";
import { HeaderIdHandler, RegistryClient } from "registry-serdes";
import { CLASSES, STATUSES } from "./contenders.mts";
import type { Case } from "./mixed-cases.mts";
import type { Run } from "./turns.mts";
import { below, plain } from "./workloads.mts";

const hex = (length: number) => Array.from({ length }, () => below(16).toString(16)).join("");
const traceHeaders = () => ({
  traceparent: Buffer.from(`00-${hex(32)}-${hex(16)}-01`),
  tracestate: Buffer.from(`shop=${hex(16)}`),
  "content-type": Buffer.from("application/octet-stream"),
});

/** Protobuf libraries differ in how they show enums, defaults and absent fields. */
function comparable(value: any): any {
  if (typeof value !== "object") return value;
  const entries = Object.entries(value).map(([key, inner]) => [
    key,
    key === "status" && STATUSES.includes(inner as string) ? STATUSES.indexOf(inner as string) : inner,
  ]);
  return Object.fromEntries(
    entries.filter(([, inner]) => inner).map(([key, inner]) => [key, comparable(inner)]),
  );
}

/** Our write, the peer's write, our read and the peer's read of each case, after a check that the two agree. */
export async function mixedRuns(cases: Case[], url: string): Promise<Run[]> {
  const clients = {
    confluent: new RegistryClient({ url, api: "confluent" }),
    apicurio: new RegistryClient({ url, api: "v3" }),
    peer: new SchemaRegistry({ host: url }),
  };
  const runs: Run[] = [];
  for (const [number, each] of cases.entries()) runs.push(...(await runsOf(each, number, clients)));
  return runs;
}

async function runsOf(
  { name, format, schemas, records, headers }: Case,
  number: number,
  {
    confluent,
    apicurio,
    peer,
  }: { confluent: RegistryClient; apicurio: RegistryClient; peer: SchemaRegistry },
): Promise<Run[]> {
  const topics = schemas.map((_, index) => `shop.events.${number}.${index}`);
  const ids: number[] = [];
  for (const [index, content] of schemas.entries()) {
    const artifact = { artifactId: `${topics[index]}-value` };
    ids.push((await confluent.register(artifact, { type: format, content })).contentId!);
  }
  const [Serializer, Deserializer] = CLASSES[format];
  const registry = headers === "id" ? apicurio : confluent;
  const serializer = new Serializer({
    registry,
    ...(headers === "id" && { idHandler: new HeaderIdHandler() }),
  });
  const deserializer = new Deserializer({ registry });
  const isOrder = format === "PROTOBUF" && headers;

  const inputs = [];
  for (const [index, value] of records.entries()) {
    const [topic, id] = [topics[index % topics.length], ids[index % ids.length]!];
    const context = { topic, headers: headers === "trace" ? traceHeaders() : {} };
    const theirs = isOrder ? { ...value, status: STATUSES.indexOf(value.status) } : value;
    // Copies, as a broker would give them.
    const ourBytes = Buffer.from(await serializer.serialize(value, context));
    const theirBytes = Buffer.from(await peer.encode(id, theirs));
    const readings = [await deserializer.deserialize(ourBytes, context), await peer.decode(theirBytes)];
    if (headers !== "id") readings.push(await deserializer.deserialize(theirBytes, context));
    for (const reading of readings)
      if (format === "PROTOBUF") assert.deepEqual(comparable(plain(reading)), comparable(value), name);
      else assert.deepEqual(plain(reading), value, name);
    if (format !== "PROTOBUF")
      assert.ok(ourBytes.equals(theirBytes.subarray(headers === "id" ? 5 : 0)), name);
    inputs.push({ value, theirs, id, topic, context, ourBytes, theirBytes });
  }
  const calls = [
    headers === "id"
      ? ({ value, topic }: any) => serializer.serialize(value, { topic, headers: {} })
      : ({ value, context }: any) => serializer.serialize(value, context),
    ({ id, theirs }: any) => peer.encode(id, theirs),
    ({ ourBytes, context }: any) => deserializer.deserialize(ourBytes, context),
    ({ theirBytes }: any) => peer.decode(theirBytes),
  ];
  return calls.map((call, index) => ({
    name: `${name}, ${index % 2 ? "peer" : "ours"}`,
    direction: index < 2 ? "write" : "read",
    call,
    inputs,
  }));
}
