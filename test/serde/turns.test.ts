import protobuf from "protobufjs";
import { HeaderIdHandler } from "registry-serdes";
import { AutoDeserializer } from "registry-serdes/auto";
import { AvroSerializer } from "registry-serdes/avro";
import { expect, test } from "vitest";
import { hex } from "../support/bytes";
import { codec, fourBytes, proto3, record } from "../support/codec";
import { unique, useRegistry } from "../support/registry";

const registry = useRegistry();

test("topics, sides, layouts and headers in turn each keep their own schema", async () => {
  const client = registry.client();
  const inPrefix = new AvroSerializer({ registry: client });
  const inHeaders = new AvroSerializer({ registry: client, idHandler: new HeaderIdHandler() });
  const deserializer = new AutoDeserializer({ registry: client });
  const places = [];
  for (const topic of [unique("t"), unique("t"), unique("t")])
    for (const isKey of [true, false]) {
      // Its body looks like the prefix of the first schema.
      const [field, artifactId] = [`f${places.length}`, `${topic}-${isKey ? "key" : "value"}`] as string[];
      const content = JSON.stringify(record("R", { [field!]: { type: "fixed", name: "Five", size: 5 } }));
      const { contentId } = await client.register({ artifactId: artifactId! }, { type: "AVRO", content });
      places.push({ topic, isKey, field: field!, prefix: fourBytes(contentId!) });
    }
  const body = places[0]!.prefix;
  for (let round = 0; round < 4; round++)
    for (const { topic, isKey, field, prefix } of places)
      for (const serializer of [inPrefix, inHeaders]) {
        const context = { topic, isKey, headers: { traceparent: "00-1-2-01", "__debezium.context": "a" } };
        const bytes = await serializer.serialize({ [field]: body }, context);
        expect(bytes).toEqual(serializer === inPrefix ? Buffer.concat([prefix, body]) : body);
        expect(await deserializer.deserialize(bytes, context)).toEqual({ [field]: body });
      }
});

test("a schemaId object that the caller changes is read anew", async () => {
  const client = registry.client();
  const serializer = new AvroSerializer({ registry: client });
  const schemaId = { kind: "contentId" as const, value: 0 };
  for (const type of ["int", "long", "int", "long", "int"]) {
    const stored = await client.register({ artifactId: type }, { type: "AVRO", content: `"${type}"` });
    schemaId.value = stored.contentId!;
    for (let count = 0; count < 2; count++)
      expect(await serializer.serialize(1, { schemaId })).toEqual(
        Buffer.concat([fourBytes(schemaId.value), hex("02")]),
      );
  }
});

test("a Protobuf row has just the optional fields that were written, in every combination", async () => {
  const names = Array.from({ length: 9 }, (_, index) => `c${index}`);
  const columns = names.map((name, index) => `optional int32 ${name} = ${index + 1};`).join(" ");
  const schema = proto3(`message Row { ${columns} oneof one { string a = 20; string b = 21; } }`);
  const Row = protobuf.parse(schema).root.lookupType("Row");
  const { read } = await codec("protobuf", registry.client(), { schema });
  for (let mask = 1; mask < 512; mask++) {
    const row = Object.fromEntries(
      names.flatMap((name, index) => ((mask >> index) & 1 ? [[name, index]] : [])),
    );
    // Of a oneof, the last member counts.
    const body = Buffer.concat([{ ...row, a: "x" }, { b: "" }].map((part) => Row.encode(part).finish()));
    expect(Object.entries(read(body))).toEqual(Object.entries({ ...row, b: "" }));
  }
});
