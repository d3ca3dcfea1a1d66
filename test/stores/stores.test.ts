import { createServer } from "node:http";
import { AvroDeserializer, AvroSerializer } from "registry-serdes/avro";
import {
  ConfluentStore,
  FileStore,
  FingerprintSource,
  HBaseStore,
  MemoryStore,
  PostgresStore,
  RestStore,
  restHandler,
} from "registry-serdes/stores";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { hex } from "../support/bytes";
import { PET, record } from "../support/codec";
import { folderWith } from "../support/files";
import { startHBase } from "../support/hbase-gateway";
import { answer, listen, startProxy } from "../support/proxy";
import { failure, freshRegistry } from "../support/registry";
import { INTS, STRINGS, storeContract } from "../support/store-contract";

async function started<Server extends { close(): Promise<void> }>(starting: Promise<Server>) {
  const server = await starting;
  onTestFinished(server.close);
  return server;
}

describe("MemoryStore", () => {
  storeContract(async () => {
    const store = new MemoryStore();
    return () => store;
  });
});

describe("FileStore", () => {
  storeContract(async () => {
    const directory = folderWith()("new");
    return () => new FileStore({ directory });
  });

  test("is strict or permissive about bad files, and read-only with no directory", async () => {
    const path = folderWith({
      "line.avsc": record("Line", { to: "Point" }),
      "point.avsc": record("Point", { x: "int" }),
      "bad.avsc": "{",
    });
    const files = ["line.avsc", "bad.avsc", "gone.avsc"].map((name) => path(name));
    expect((await failure(new FileStore({ files }).loadAll())).message).toMatch(/bad\.avsc:1/);
    const logger = { warn: vi.fn() };
    const source = new FingerprintSource({ store: new FileStore({ files, mode: "permissive", logger }) });
    expect(
      await source.schemaOf(source.idOf(record("Line", { to: record("Point", { x: "int" }) }))),
    ).toContain('"x"');
    expect((await failure(source.registerAll([PET]))).code).toBe("UNSUPPORTED");
    expect(logger.warn).toHaveBeenCalledTimes(2);
  });
});

describe("HBaseStore on a stand-in", () => {
  storeContract(async () => {
    const { url } = await started(startHBase());
    return () => new HBaseStore({ url });
  });

  test("writes Darwin's layout, and closes its scanners", async () => {
    const { url, tables, scanners } = await started(startHBase());
    await new FingerprintSource({ store: new HBaseStore({ url }), createTable: true }).registerAll([
      record("com.acme.User", { name: "string" }),
    ]);
    expect([...tables.get("AVRO:SCHEMA_REPOSITORY")!.rows]).toEqual([
      [
        "a64f6d918c73bb8f",
        { "0:schema": expect.stringContaining('"fields"'), "0:name": "User", "0:namespace": "com.acme" },
      ],
    ]);
    expect(scanners.size).toBe(0);
  });

  test("a missing table is an outage, not a miss", async () => {
    const store = new HBaseStore({ url: (await started(startHBase())).url });
    expect((await failure(new FingerprintSource({ store, mode: "uncached" }).schemaOf(1n))).code).toBe(
      "REGISTRY_UNAVAILABLE",
    );
  });
});

describe("RestStore and restHandler", () => {
  const serve = (store = new MemoryStore()) => started(listen(createServer(restHandler(store))));

  storeContract(async () => {
    const { url } = await serve();
    return () => new RestStore({ url: `${url}/darwin/` });
  });

  test("the handler speaks Darwin's protocol", async () => {
    const { url } = await serve();
    const call = async (path: string, body?: string) => {
      const response = await fetch(`${url}/schemas/${path}`, { method: body ? "POST" : "GET", body });
      return response.ok ? response.text() : response.status;
    };
    expect(await call("", JSON.stringify([INTS.schema, STRINGS.schema]))).toBe(`[${INTS.id},${STRINGS.id}]`);
    expect(JSON.parse((await call("")) as string)).toEqual(
      [INTS, STRINGS].map(({ id, schema }) => ({ id: String(id), schema })),
    );
    expect(await call(String(STRINGS.id))).toBe(JSON.stringify(STRINGS.schema));
    expect([
      await call("1"),
      await call("9".repeat(19)),
      await call("", '["int", "nope"]'),
      await call("", "{"),
    ]).toEqual([404, 404, 400, 400]);
  });

  test("the client finds a negative id on a server that, like Darwin's, has no route for it", async () => {
    const store = new MemoryStore();
    await new FingerprintSource({ store }).registerAll([STRINGS.schema]);
    const proxy = await started(startProxy((await serve(store)).url));
    proxy.fault = (request, response, forward) =>
      request.url!.includes("/-") ? answer(404)(request, response, forward) : forward();
    expect(await new RestStore({ url: proxy.url }).find(STRINGS.id)).toMatchObject({ id: STRINGS.id });
    proxy.fault = answer(404);
    expect((await failure(new RestStore({ url: proxy.url }).find(1n))).code).toBe("REGISTRY_UNAVAILABLE");
  });
});

describe("ConfluentStore on the embedded registry", () => {
  storeContract(
    async () => {
      const { proxied } = await freshRegistry();
      return () => new ConfluentStore({ registry: proxied({}, "confluent") });
    },
    { numbersSchemas: true },
  );

  test("takes the subject from the schema", async () => {
    const registry = (await freshRegistry()).proxied({}, "confluent");
    const source = new FingerprintSource({ store: new ConfluentStore({ registry }) });
    await new AvroSerializer({
      registry: source,
      schema: { ...PET, "x-darwin-subject": "pets" },
      autoRegister: true,
    }).prepare({ topic: "t" });
    expect((await registry.getVersion({ artifactId: "pets" })).version).toBe("1");
    expect(await new AvroDeserializer({ registry }).deserialize(hex("00 00000001 00 00"))).toEqual({
      name: "",
      legs: 0,
    });
    expect((await failure(source.registerAll([INTS.schema]))).message).toContain("x-darwin-subject");
  });
});

test.each(['t"; drop table users; --', "t (id int); select", "a.b.c", "x".repeat(64)])(
  "PostgresStore refuses the table name %j",
  async (table) => {
    const pool = { query: vi.fn() };
    expect((await failure(() => new PostgresStore({ pool, table }))).code).toBe("INVALID_CONFIG");
  },
);
