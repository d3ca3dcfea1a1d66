import avsc from "avsc";
import protobuf from "protobufjs";
import { AvroDeserializer } from "registry-serdes/avro";
import { ProtobufDeserializer } from "registry-serdes/protobuf";
import { expect, test } from "vitest";
import { fourBytes, record } from "../support/codec";
import { unique, useRegistry } from "../support/registry";

const registry = useRegistry();

const AVRO = record("Cart", {
  items: { type: "array", items: record("Item", { name: "string", at: "long", price: "double" }) },
});
const PROTO = `syntax = "proto3";
  message Cart { repeated Item items = 1; }
  message Item { string name = 1; int64 at = 2; double price = 3; }`;
const [avroCart, protoCart] = [
  avsc.Type.forSchema(AVRO as any),
  protobuf.parse(PROTO).root.lookupType("Cart"),
];

const cart = (length: number) => ({
  items: Array.from({ length }, (_, index) => ({
    name: `${index % 3 ? "a box of nails" : "Schlüssel"} ${index}`,
    at: 1_700_000_000_000 + index,
    price: index + 0.25,
  })),
});

test.each([
  ["AVRO", JSON.stringify(AVRO), AvroDeserializer, (value) => avroCart.toBuffer(value)],
  [
    "PROTOBUF",
    PROTO,
    ProtobufDeserializer,
    (value) => Buffer.concat([Buffer.of(0), protoCart.encode(value).finish()]),
  ],
])(
  "%s records of bytes, kilobytes and megabytes are read in any order",
  async (type, content, Deserializer, encode) => {
    const client = registry.client();
    const { contentId } = await client.register({ artifactId: unique("carts") }, { type, content });
    const deserializer = new Deserializer({ registry: client });
    for (const length of [40, 80_000, 1, 100, 80_001, 39]) {
      const value = cart(length);
      const read = await deserializer.deserialize(Buffer.concat([fourBytes(contentId!), encode(value)]));
      expect(JSON.stringify(read) === JSON.stringify(value), `${length} items`).toBe(true);
    }
  },
);
