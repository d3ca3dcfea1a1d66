import { mkdirSync } from "node:fs";
import { buffer } from "node:stream/consumers";
import { AvroDeserializer, AvroSerializer } from "registry-serdes/avro";
import { ProtobufSerializer } from "registry-serdes/protobuf";
import { expect, onTestFinished, test } from "vitest";
import { clientContract } from "../support/client-contract";
import { proto3, record } from "../support/codec";
import { folderWith } from "../support/files";
import { clientAt, failure, unique } from "../support/registry";
import { apicurio } from "./services/servers";

const url = process.env.REGISTRY_URL!;
const registry = clientAt(url, "v2");

clientContract(() => url, "apicurio-2");

test("reordered fields never get the id that the server's canonical match offers", async () => {
  const topic = unique("t");
  const artifact = { artifactId: `${topic}-value` };
  const [held, reordered] = [record("Pair", { a: "int", b: "int" }), record("Pair", { b: "int", a: "int" })];
  const first = await registry.register(artifact, { type: "AVRO", content: JSON.stringify(held) });
  const offered = await registry.register(
    artifact,
    { type: "AVRO", content: JSON.stringify(reordered) },
    { canonical: true },
  );
  expect(offered.globalId).toBe(first.globalId);

  const write = (autoRegister: boolean) =>
    new AvroSerializer({ registry, schema: reordered, autoRegister }).serialize({ a: 1, b: 2 }, { topic });
  expect((await failure(write(false))).code).toBe("SCHEMA_NOT_FOUND");
  const bytes = (await write(true))!;
  expect(Number(bytes.readBigInt64BE(1))).not.toBe(first.globalId);
  expect(await new AvroDeserializer({ registry }).deserialize(bytes)).toEqual({ a: 1, b: 2 });
});

test("a changed reference under the same text never gets the old references' id", async () => {
  const [topic, name] = [unique("t"), `${unique("money")}.proto`];
  const schema = proto3(`import "${name}"; message Bill { Money total = 1; }`);
  const write = (type: string) =>
    new ProtobufSerializer({
      registry,
      schema,
      references: [{ name, schema: proto3(`message Money { ${type} cents = 1; }`) }],
      autoRegister: true,
    }).serialize({}, { topic });
  await write("int32");
  expect((await failure(write("sint32"))).message).toContain("only a reference has changed");
});

test("an export streams into an empty registry, with its ids", async () => {
  const artifact = { groupId: unique("g"), artifactId: "exported" };
  const original = await registry.register(artifact, {
    type: "AVRO",
    content: JSON.stringify(record("Exported", { n: "int" })),
  });
  const folder = folderWith()("server");
  mkdirSync(folder);
  const { address, stop } = await apicurio(folder);
  onTestFinished(stop);
  expect((await buffer(await registry.exportAll())).toString("latin1", 0, 2)).toBe("PK");
  const copy = clientAt(address, "v2", { requestTimeoutMs: 60_000 });
  await copy.importAll(await registry.exportAll());
  expect(await copy.getSchema(artifact)).toEqual(original);
});

test("one serializer registers under twenty topics at once", async () => {
  const serializer = new AvroSerializer({
    registry,
    schema: record("Busy", { n: "int" }),
    autoRegister: true,
  });
  const topics = Array.from({ length: 20 }, () => unique("t"));
  const records = await Promise.all(topics.map((topic) => serializer.serialize({ n: 1 }, { topic })));
  const ids = records.map((bytes) => bytes!.readBigInt64BE(1));
  expect(new Set(ids).size).toBe(20);
});
