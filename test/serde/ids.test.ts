import {
  addSingleObjectHeader,
  ConfluentGuidIdHandler,
  EightByteIdHandler,
  FourByteIdHandler,
  HeaderIdHandler,
  type IdHandler,
  isSingleObject,
  RegistryClient,
  readSingleObjectHeader,
  stripSingleObjectHeader,
} from "registry-serdes";
import { AvroDeserializer, AvroSerializer } from "registry-serdes/avro";
import { describe, expect, test, vi } from "vitest";
import { hex, toHex } from "../support/bytes";
import { BO, BO_BODY, PET, record } from "../support/codec";
import { answer } from "../support/proxy";
import { failure, freshRegistry } from "../support/registry";

// In a fresh embedded registry, the first schema has the content id 1 and the global id 100001 (01 86 a1).
const GLOBAL = "00 00 00 00 00 01 86 a1";
const CONTENT = "00 00 00 00 00 00 00 01";
const BINARY = toHex(Buffer.from("BINARY"));

async function written(registry: RegistryClient, options: object, isKey = false) {
  const context = { topic: "pets", isKey, headers: {} as any };
  const bytes = await new AvroSerializer({ registry, schema: PET, autoRegister: true, ...options }).serialize(
    BO,
    context,
  );
  return {
    bytes,
    context,
    headers: Object.fromEntries(
      Object.entries<Buffer>(context.headers).map(([name, value]) => [name, toHex(value)]),
    ),
  };
}

describe("layouts", () => {
  const renamed = new HeaderIdHandler({ value: { globalId: "x-id" } });
  test.each<[string, object, string, object, object]>([
    ["the default", {}, "00 00 00 00 01", {}, {}],
    ["eight bytes", { idHandler: new EightByteIdHandler() }, `00 ${GLOBAL}`, {}, {}],
    ["four bytes with the global id", { useId: "globalId" }, "00 00 01 86 a1", {}, { useId: "globalId" }],
    [
      "eight bytes with the content id",
      { idHandler: new EightByteIdHandler(), useId: "contentId" },
      `00 ${CONTENT}`,
      {},
      { useId: "contentId" },
    ],
    [
      "headers",
      { idHandler: new HeaderIdHandler() },
      "",
      { "apicurio.value.globalId": GLOBAL, "apicurio.value.encoding": BINARY },
      {},
    ],
    [
      "headers with the content id",
      { idHandler: new HeaderIdHandler(), useId: "contentId" },
      "",
      { "apicurio.value.contentId": CONTENT, "apicurio.value.encoding": BINARY },
      {},
    ],
    [
      "renamed headers",
      { idHandler: renamed },
      "",
      { "x-id": GLOBAL, "apicurio.value.encoding": BINARY },
      { idHandler: renamed },
    ],
    [
      "Darwin's little-endian id",
      { idHandler: new FourByteIdHandler({ endianness: "little" }) },
      "00 01 00 00 00",
      {},
      { idHandler: new FourByteIdHandler({ endianness: "little" }) },
    ],
  ])("%s", async (_, options, prefix, headers, reading) => {
    const { direct: registry } = await freshRegistry();
    const result = await written(registry, options);
    expect(toHex(result.bytes)).toBe(`${prefix} ${BO_BODY}`.trim());
    expect(result.headers).toEqual(headers);
    expect(
      await new AvroDeserializer({ registry, ...reading }).deserialize(result.bytes, result.context),
    ).toEqual(BO);
  });

  test("keys have their own headers", async () => {
    const { direct: registry } = await freshRegistry();
    const { headers, bytes, context } = await written(registry, { idHandler: new HeaderIdHandler() }, true);
    expect(Object.keys(headers)).toEqual(["apicurio.key.globalId", "apicurio.key.encoding"]);
    expect(await new AvroDeserializer({ registry }).deserialize(bytes, context)).toEqual(BO);
  });

  test("Confluent's GUID, in the header and in the prefix", async () => {
    const registry = (await freshRegistry()).proxied({}, "confluent");
    const { bytes, context, headers } = await written(registry, { idHandler: new ConfluentGuidIdHandler() });
    const guid = (await registry.getVersion({ artifactId: "pets-value" })).guid!.replaceAll("-", "");
    expect(toHex(bytes)).toBe(BO_BODY);
    expect(headers).toEqual({ __value_schema_id: toHex(hex(`01${guid}`)) });
    const deserializer = new AvroDeserializer({ registry });
    expect(await deserializer.deserialize(bytes, context)).toEqual(BO);
    expect(await deserializer.deserialize(hex(`01${guid}${BO_BODY}`))).toEqual(BO);
    expect(
      await deserializer.deserialize(bytes, { headers: { __value_schema_id: hex("00 00000001") } }),
    ).toEqual(BO);
  });

  test("a user's own handler", async () => {
    const idHandler: IdHandler = {
      idKind: "contentId",
      write: ({ value }) => ({ prefix: Buffer.of(0x7f, value as number) }),
      read: (bytes) =>
        bytes[0] === 0x7f ? { id: { kind: "contentId", value: bytes[1]! }, offset: 2 } : undefined,
    };
    const { direct: registry } = await freshRegistry();
    const { bytes } = await written(registry, { idHandler });
    expect(toHex(bytes)).toBe(`7f 01 ${BO_BODY}`);
    expect(await new AvroDeserializer({ registry, idHandler }).deserialize(bytes)).toEqual(BO);
  });

  test("naming the v2 API gives eight bytes, by the URL or by the option", async () => {
    const { url } = await freshRegistry();
    for (const options of [{ url: `${url}/apis/registry/v2/` }, { url, api: "v2" as const }]) {
      expect(toHex((await written(new RegistryClient(options), {})).bytes)).toBe(`00 ${GLOBAL} ${BO_BODY}`);
    }
  });

  test("a bare URL keeps four bytes on a 2.x server, and warns once", async () => {
    const { proxy } = await freshRegistry();
    proxy.fault = (request, response, forward) => {
      if (request.url!.includes("/v3/")) answer(404)(request, response, forward);
      else if (request.url!.endsWith("/system/info")) response.end('{"version":"2.6.13.Final"}');
      else forward();
    };
    const logger = { warn: vi.fn() };
    const registry = new RegistryClient({ url: proxy.url, logger });
    await written(registry, {});
    expect(toHex((await written(registry, {})).bytes)).toBe(`00 00 00 00 01 ${BO_BODY}`);
    expect(logger.warn.mock.calls).toEqual([[expect.stringContaining('api: "v2"')]]);
  });

  test("id headers of a consumed record do not outlive the body that they described", async () => {
    const { direct: registry } = await freshRegistry();
    const headers = {
      "apicurio.value.globalId": hex(GLOBAL),
      "apicurio.value.encoding": "JSON",
      "apicurio.key.globalId": "kept",
      trace: "kept",
    };
    await new AvroSerializer({ registry, schema: PET, autoRegister: true }).serialize(BO, {
      topic: "t",
      headers,
    });
    expect(Object.keys(headers)).toEqual(["apicurio.key.globalId", "trace"]);
  });

  test("a header handler needs somewhere to write", async () => {
    const { direct: registry } = await freshRegistry();
    const serializer = new AvroSerializer({
      registry,
      schema: PET,
      autoRegister: true,
      idHandler: new HeaderIdHandler(),
    });
    expect((await failure(serializer.serialize(BO, { topic: "t" }))).message).toContain(
      "needs a headers object",
    );
  });
});

describe("reading", () => {
  async function setUp(options = {}) {
    const fresh = await freshRegistry();
    await written(fresh.direct, {});
    return { ...fresh, deserializer: new AvroDeserializer({ registry: fresh.proxied(), ...options }) };
  }

  test("headers may name coordinates or a hash, and the last value counts", async () => {
    const { deserializer } = await setUp();
    const hash = (await import("node:crypto")).createHash("sha256").update(JSON.stringify(PET)).digest("hex");
    for (const headers of [
      { "apicurio.value.artifactId": "pets-value", "apicurio.value.version": "1" },
      { "apicurio.value.artifactId": "pets-value" },
      { "apicurio.value.contentHash": hash },
      { "apicurio.value.globalId": [hex(CONTENT), hex(GLOBAL)] },
    ]) {
      expect(await deserializer.deserialize(hex(BO_BODY), { headers })).toEqual(BO);
    }
  });

  test("a header wins over a body that starts with zero", async () => {
    const { deserializer } = await setUp();
    expect(
      await deserializer.deserialize(hex("00 00"), { headers: { "apicurio.value.globalId": hex(GLOBAL) } }),
    ).toEqual({ name: "", legs: 0 });
  });

  test("any Uint8Array will do", async () => {
    const { deserializer } = await setUp();
    expect(
      await deserializer.deserialize(Uint8Array.from(hex(`ff 00 00000001 ${BO_BODY}`)).subarray(1)),
    ).toEqual(BO);
  });

  test("the two kinds of id are cached apart, and an error says which was tried", async () => {
    const { deserializer } = await setUp();
    expect(await deserializer.deserialize(hex(`00 00000001 ${BO_BODY}`))).toEqual(BO);
    expect(await failure(deserializer.deserialize(hex(`00 ${CONTENT} ${BO_BODY}`)))).toMatchObject({
      code: "SCHEMA_NOT_FOUND",
      schemaId: { kind: "globalId", value: 1 },
      message: expect.stringContaining("global id 1, read from the 8-byte id prefix"),
    });
  });

  test.each([
    ["four bytes as eight", new EightByteIdHandler(), `00 00000007 ${BO_BODY}`, "global id 30136233734"],
    ["eight bytes as four", new FourByteIdHandler(), `00 0000000000000007 ${BO_BODY}`, "content id 0"],
  ])("reading %s points at the width", async (_, idHandler, bytes, tried) => {
    const { message } = await failure((await setUp({ idHandler })).deserializer.deserialize(hex(bytes)));
    expect(message).toContain(tried);
    expect(message).toContain("kind or width of id");
  });

  test("leftover bytes point at the kind and width of the id", async () => {
    const { message } = await failure(
      (await setUp()).deserializer.deserialize(hex(`00 00000001 ${BO_BODY} 00`)),
    );
    expect(message).toMatch(/left over.*content id 1.*4-byte.*useId or idHandler/);
  });

  test.each<[string, any, object?]>([
    ["the frame is too short", hex("00 00 00")],
    ["carries no schema id", Buffer.from('{"name":"Bo"}')],
    ["must hold 8 binary bytes", hex(BO_BODY), { "apicurio.value.globalId": "7" }],
    ["expected bytes, got string", "text"],
  ])("BAD_FRAME: %s", async (message, bytes, headers) => {
    const { deserializer, proxy } = await setUp();
    expect(await failure(deserializer.deserialize(bytes, { headers } as any))).toMatchObject({
      code: "BAD_FRAME",
      message: expect.stringContaining(message),
    });
    expect(proxy.log).toEqual([]);
  });

  test("tombstones need no registry", async () => {
    const { deserializer, proxy, proxied } = await setUp();
    const serializer = new AvroSerializer({
      registry: proxied(),
      schema: PET,
      idHandler: new HeaderIdHandler(),
    });
    const headers = {};
    expect([
      await serializer.serialize(null, { topic: "t", headers }),
      serializer.serializeSync(null),
    ]).toEqual([null, null]);
    expect([
      await deserializer.deserialize(null),
      await deserializer.deserialize(Buffer.alloc(0)),
      deserializer.deserializeSync(null),
    ]).toEqual([null, null, null]);
    expect([headers, proxy.log]).toEqual([{}, []]);
  });

  test("no bytes under an id header are an empty record, not a tombstone", async () => {
    const { direct: registry } = await freshRegistry();
    const { bytes, context } = await written(registry, {
      schema: record("Ping", {}),
      idHandler: new HeaderIdHandler(),
    });
    expect(bytes).toHaveLength(0);
    expect(await new AvroDeserializer({ registry }).deserialize(bytes, context)).toEqual({});
  });
});

test("the single-object header's helpers", async () => {
  const id = -3577210133426481249n;
  const little = addSingleObjectHeader(hex("00"), id);
  expect(toHex(little)).toBe("c3 01 9f d7 2f 26 56 32 5b ce 00");
  expect(toHex(addSingleObjectHeader(hex("00"), id, "big"))).toBe("c3 01 ce 5b 32 56 26 2f d7 9f 00");
  expect([isSingleObject(little), isSingleObject(hex("c3 01")), isSingleObject(hex("00"))]).toEqual([
    true,
    false,
    false,
  ]);
  expect(readSingleObjectHeader(little)).toBe(id);
  expect(toHex(stripSingleObjectHeader(little))).toBe("00");
  expect((await failure(() => stripSingleObjectHeader(hex("c3 01 00")))).code).toBe("BAD_FRAME");
});
