// Reads each hostile record with the default limits, and prints the error's code. Its caller bounds the heap.
import { RegistryClient } from "registry-serdes";
import { AutoDeserializer } from "registry-serdes/auto";
import { startRegistry } from "registry-serdes/testing";

const MB = 1024 * 1024;
const hex = (digits) => Buffer.from(digits, "hex");
const repeated = (digits, bytes) => Buffer.alloc(bytes, digits, "hex");
const array = (items) => ({ type: "array", items });
const record = (name, ...types) => ({
  type: "record",
  name,
  fields: types.map((type, index) => ({ name: `f${index}`, type })),
});
const doubling = (level) =>
  level === 0 ? record("D0") : record(`D${level}`, doubling(level - 1), `D${level - 1}`);
const chain = (level) => (level === 0 ? "boolean" : record(`C${level}`, chain(level - 1)));
const proto = (fields) => `syntax = "proto2"; message A { ${fields} }`;
const MILLION = "80897a";

const CASES = {
  "an oversized payload": ["AVRO", '"bytes"', () => Buffer.alloc(33 * MB)],
  "2^62 nulls": ["AVRO", array("null"), () => hex("80808080808080808001")],
  "many blocks of empty records": ["AVRO", array(record("E")), () => repeated(MILLION, 3000)],
  "arrays of arrays of nulls": [
    "AVRO",
    array(array("null")),
    () => Buffer.concat([hex("d00f"), repeated(`${MILLION}00`, 4000)]),
  ],
  "records of a thousand nulls": [
    "AVRO",
    array(record("N", ...Array(1000).fill("null"))),
    () => hex(`${MILLION}00`),
  ],
  "a schema that doubles forty times": ["AVRO", doubling(40), () => hex("")],
  "a byte that makes a hundred records": [
    "AVRO",
    array(chain(100)),
    () => Buffer.concat([hex(MILLION), Buffer.alloc(1_000_001)]),
  ],
  "a record that holds itself": ["AVRO", record("R", "R"), () => hex("")],
  "a deep list": ["AVRO", record("L", ["null", "L"]), () => repeated("02", MB)],
  "a deep schema": ["AVRO", "[".repeat(100_000) + "]".repeat(100_000), () => hex("")],
  "a huge schema": ["AVRO", { type: "string", doc: "x".repeat(9 * MB) }, () => hex("00")],
  "empty messages": [
    "PROTOBUF",
    proto("repeated B b = 1; message B {}"),
    () => Buffer.concat([hex("00"), repeated("0a00", 30 * MB)]),
  ],
  "empty messages with many lists": [
    "PROTOBUF",
    proto(
      `repeated A a = 1; ${Array.from({ length: 200 }, (_, n) => `repeated int32 f${n} = ${n + 2};`).join(" ")}`,
    ),
    () => Buffer.concat([hex("00"), repeated("0a00", 2 * MB)]),
  ],
  "nested unknown groups": ["PROTOBUF", proto(""), () => Buffer.concat([hex("00"), repeated("0b", MB)])],
  "deep JSON": ["JSON", "true", () => Buffer.from("[".repeat(MB) + "]".repeat(MB))],
  "wide JSON": ["JSON", "true", () => Buffer.from(`[${"{},".repeat(10 * MB)}{}]`)],
  "a deep JSON Schema": ["JSON", `${'{"not":'.repeat(5000)}true${"}".repeat(5000)}`, () => Buffer.from("1")],
};

const server = await startRegistry();
const registry = new RegistryClient({ url: server.url, api: "confluent" });
const deserializer = new AutoDeserializer({ registry });
for (const [name, [type, schema, body]] of Object.entries(CASES)) {
  const content = typeof schema === "string" ? schema : JSON.stringify(schema);
  const { contentId } = await registry.register({ artifactId: name }, { type, content });
  const outcome = await deserializer
    .deserialize(Buffer.concat([Buffer.of(0, 0, 0, 0, contentId), body()]))
    .catch((error) => error);
  console.log(`${name}: ${outcome?.code}`);
}
await server.close();
