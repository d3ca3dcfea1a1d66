import { AutoDeserializer } from "registry-serdes/auto";
import { AvroDeserializer, connectTypes } from "registry-serdes/avro";
import { describe, expect, test } from "vitest";
import { hex } from "../support/bytes";
import { BO, FORMATS, type Format, PET, proto3 } from "../support/codec";
import { answer } from "../support/proxy";
import { APIS, failure, freshRegistry } from "../support/registry";

const PETS: Record<Format, any> = {
  avro: PET,
  json: { title: "Pet", type: "object" },
  protobuf: proto3("package zoo; message Pet { string name = 1; int32 legs = 2; }"),
};

test.each(APIS)(
  "reads a topic of all three formats on the %s API, and tells each record's schema",
  async (api) => {
    const registry = (await freshRegistry()).proxied({}, api);
    const deserializer = new AutoDeserializer({ registry });
    const seen = [];
    for (const [format, schema] of Object.entries(PETS)) {
      const serializer = new FORMATS[format as Format].Serializer({
        registry,
        schema,
        autoRegister: true,
        useId: "contentId",
        artifact: { artifactId: format },
      } as any);
      const bytes = await serializer.serialize(BO);
      const { value, schema: info } = await (api === "v2"
        ? new AutoDeserializer({ registry, useId: "contentId" })
        : deserializer
      ).deserializeWithSchema(bytes);
      seen.push([value, info!.id.value, info!.type, info!.name]);
    }
    expect(seen).toEqual([
      [BO, 1, "AVRO", "Pet"],
      [BO, 2, "JSON", "Pet"],
      [BO, 3, "PROTOBUF", "zoo.Pet"],
    ]);
  },
);

test.each([true, false])(
  "tells apart one text that is both Avro and JSON Schema (search allowed: %s)",
  async (allowed) => {
    const { direct, proxied, proxy } = await freshRegistry();
    await direct.register({ artifactId: "a" }, { type: "AVRO", content: '{"type":"string"}' });
    await direct.register({ artifactId: "j" }, { type: "JSON", content: '{"type": "string"}' });
    proxy.fault = (request, response, forward) =>
      !allowed && request.url!.includes("search") ? answer(403)(request, response, forward) : forward();
    const deserializer = new AutoDeserializer({ registry: proxied() });
    expect([
      await deserializer.deserialize(hex("00 00000001 02 61")),
      await deserializer.deserialize(hex("00 00000002 22 61 22")),
    ]).toEqual(["a", "a"]);
  },
);

test("a deserializer of one format refuses another's schema", async () => {
  const { direct, proxied } = await freshRegistry();
  await direct.register({ artifactId: "j" }, { type: "JSON", content: JSON.stringify(PETS.json) });
  for (const registry of [direct, proxied({}, "confluent")]) {
    expect(
      (await failure(new AvroDeserializer({ registry }).deserialize(hex("00 00000001 7b 7d")))).code,
    ).toBe("INVALID_SCHEMA");
  }
});

describe("ExtJsonConverter's records", () => {
  const field = (name: string, type: string, rest = {}) => ({ field: name, type, optional: false, ...rest });
  const SCHEMA = {
    type: "struct",
    name: "db.Row",
    optional: false,
    fields: [
      field("id", "int64"),
      field("price", "bytes", { name: "org.apache.kafka.connect.data.Decimal", parameters: { scale: "2" } }),
      field("day", "int32", { name: "io.debezium.time.Date" }),
      field("note", "string", { optional: true }),
      field("sizes", "map", { keys: { type: "int32" }, values: { type: "boolean" } }),
    ],
  };
  const PAYLOAD = '{"id":9007199254740993,"price":"BNI=","day":19724,"note":null,"sizes":[[1,true]]}';
  const COMMON = { id: 9007199254740993n, note: null, sizes: [{ key: 1, value: true }] };

  async function setUp() {
    const fresh = await freshRegistry();
    await fresh.direct.register(
      { artifactId: "rows" },
      { type: "KCONNECT", content: JSON.stringify(SCHEMA) },
    );
    return fresh;
  }

  test("carry a global id on the v2 API, and a content id on v3", async () => {
    const { proxied } = await setUp();
    for (const [api, id] of [
      ["v2", 100001],
      ["v3", 1],
    ] as const) {
      const deserializer = new AutoDeserializer({ registry: proxied({}, api) });
      const bytes = Buffer.from(`{"schemaId":${id},"payload":${PAYLOAD}}`);
      expect(await deserializer.deserialize(bytes)).toEqual({ ...COMMON, price: hex("04d2"), day: 19724 });
      expect(deserializer.deserializeSync(bytes)).toMatchObject(COMMON);
    }
  });

  test("get natural values from connectTypes, in the compact form too", async () => {
    const deserializer = new AutoDeserializer({
      registry: (await setUp()).direct,
      logicalTypes: connectTypes,
    });
    expect(await deserializer.deserialize(Buffer.concat([hex("00 00000001"), Buffer.from(PAYLOAD)]))).toEqual(
      { ...COMMON, price: "12.34", day: "2024-01-02" },
    );
  });

  test("give the path of what does not fit", async () => {
    const deserializer = new AutoDeserializer({ registry: (await setUp()).direct });
    const bytes = Buffer.from(`{"schemaId":1,"payload":${PAYLOAD.replace("19724", '"x"')}}`);
    expect(await failure(deserializer.deserialize(bytes))).toMatchObject({
      code: "BAD_PAYLOAD",
      path: "db.Row.day",
    });
  });
});
