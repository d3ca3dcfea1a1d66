import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { RegistryClient, SingleObjectIdHandler } from "registry-serdes";
import { AvroDeserializer, AvroSerializer } from "registry-serdes/avro";
import { ChainSource, FingerprintSource, MemoryStore, RestStore, restHandler } from "registry-serdes/stores";
import { describe, expect, test } from "vitest";
import { hex, toHex } from "../support/bytes";
import { BO, PET, record } from "../support/codec";
import { answer, listen } from "../support/proxy";
import { failure, freshRegistry } from "../support/registry";
import { lacksShared, sharedPath } from "../support/shared";

const inMemory = () => new FingerprintSource({ store: new MemoryStore() });
const write = (registry: any, options = {}) =>
  new AvroSerializer({ registry, schema: PET, autoRegister: true, ...options }).serialize(BO, { topic: "t" });

test.each([
  ["little", "c3 01 8f bb 73 8c 91 6d 4f a6 04 41 6c"],
  ["big", "c3 01 a6 4f 6d 91 8c 73 bb 8f 04 41 6c"],
] as const)("%s-endian records", async (endianness, expected) => {
  const options = { registry: inMemory(), idHandler: new SingleObjectIdHandler({ endianness }) };
  const bytes = await new AvroSerializer({
    ...options,
    schema: record("com.acme.User", { name: "string" }),
    autoRegister: true,
  }).serialize({ name: "Al" });
  expect(toHex(bytes)).toBe(expected);
  expect(await new AvroDeserializer(options).deserialize(bytes)).toEqual({ name: "Al" });
});

test("a schema with references is stored whole", async () => {
  const registry = inMemory();
  const references = [{ name: "Tag", schema: record("Tag", {}) }];
  const bytes = await new AvroSerializer({
    registry,
    schema: record("R", { tag: "Tag" }),
    references,
    autoRegister: true,
  }).serialize({ tag: {} });
  expect(bytes!.readBigInt64LE(2)).toBe(registry.idOf(record("R", { tag: record("Tag", {}) })));
  expect(await new AvroDeserializer({ registry }).deserialize(bytes)).toEqual({ tag: {} });
});

describe.skipIf(lacksShared)("Avro's own test data", () => {
  test("all 34 canonical forms, and the fingerprints given for them", () => {
    const cases = readFileSync(sharedPath("corpus/avro/data/schema-tests.txt"), "utf8")
      .split(/^<<INPUT/m)
      .slice(1);
    const source = inMemory();
    expect(cases).toHaveLength(34);
    for (const text of cases) {
      const [, schema, canonical, fingerprint] =
        /^(.*?)(?:\nINPUT)?\n<<canonical ([^\n]*)(?:\n<<fingerprint (\S+))?/s.exec(text)!;
      expect(source.idOf(schema!), schema).toBe(fingerprint ? BigInt(fingerprint) : source.idOf(canonical!));
    }
  });

  test("Java's messageV1 record is read, and written alike", async () => {
    const registry = inMemory();
    const serializer = new AvroSerializer({
      registry,
      schemaFile: sharedPath("corpus/avro/data/messageV1/test_schema.avsc"),
      autoRegister: true,
    });
    const [bytes, value] = [
      readFileSync(sharedPath("corpus/avro/data/messageV1/test_message.bin")),
      { id: 42, name: "Bill", tags: ["dog_lover", "cat_hater"] },
    ];
    expect(await serializer.serialize(value)).toEqual(bytes);
    expect(await new AvroDeserializer({ registry }).deserialize(bytes)).toEqual(value);
  });
});

describe("a chain", () => {
  async function downStore() {
    const { url, close } = await listen(createServer(restHandler(new MemoryStore())));
    await close();
    return new FingerprintSource({ store: new RestStore({ url, retry: { retries: 0 } }) });
  }

  test("reads a mixed topic, asking only the sources that suit each record", async () => {
    const { direct, proxy } = await freshRegistry();
    const [registry, empty, store] = [
      new RegistryClient({ url: proxy.url, retry: { retries: 0 } }),
      inMemory(),
      inMemory(),
    ];
    const chain = new ChainSource([registry, empty, store], { registrar: store });
    const [framed, single] = [await write(direct), await write(chain)];
    expect([framed![0], single![0]]).toEqual([0, 0xc3]);
    expect(
      await new AvroDeserializer({
        registry: new ChainSource([await downStore(), registry], { registrar: registry }),
      }).deserialize(framed),
    ).toEqual(BO);
    proxy.fault = answer(503);
    const cold = new RegistryClient({ url: proxy.url, retry: { retries: 0 } });
    expect(
      await new AvroDeserializer({ registry: new ChainSource([cold, empty, store]) }).deserialize(single),
    ).toEqual(BO);
    const deserializer = new AvroDeserializer({ registry: chain });
    expect([await deserializer.deserialize(framed), await deserializer.deserialize(single)]).toEqual([
      BO,
      BO,
    ]);
  });

  test("takes a store that is down for an outage, unless another has the fingerprint", async () => {
    const store = inMemory();
    const known = await write(store);
    const unknown = hex("c3 01 0102030405060708 00");
    const deserializer = new AvroDeserializer({
      registry: new ChainSource([await downStore(), store]),
      fallback: { artifactId: "Pet" },
    });
    expect(await deserializer.deserialize(known)).toEqual(BO);
    expect(await failure(deserializer.deserialize(unknown))).toMatchObject({
      code: "REGISTRY_UNAVAILABLE",
      retriable: true,
    });
    expect(
      (await failure(new AvroDeserializer({ registry: new ChainSource([store]) }).deserialize(unknown))).code,
    ).toBe("SCHEMA_NOT_FOUND");
  });

  test("never lets a second registry answer for a number while the first is down", async () => {
    const [first, second] = [await freshRegistry(), await freshRegistry()];
    const bytes = await write(second.direct);
    first.proxy.fault = answer(503);
    expect(
      (
        await failure(
          new AvroDeserializer({ registry: new ChainSource([first.proxied(), second.direct]) }).deserialize(
            bytes,
          ),
        )
      ).status,
    ).toBe(503);
  });
});
