import { AvroDeserializer, AvroSerializer } from "registry-serdes/avro";
import { FingerprintSource, type SchemaStore } from "registry-serdes/stores";
import { expect, test, vi } from "vitest";
import { toHex } from "./bytes";
import { record } from "./codec";
import { failure, unique } from "./registry";

/** Darwin's own tests confirm these ids. */
export const STRINGS = { schema: { type: "array", items: "string" }, id: -3577210133426481249n };
export const INTS = { schema: { type: "array", items: "int" }, id: 5920968314789803198n };

/** What every store must do. `setUp` gives a way to open one new place again and again. */
export function storeContract(setUp: () => Promise<() => SchemaStore>, { numbersSchemas = false } = {}) {
  const subjected = (schema: object) =>
    numbersSchemas ? { ...schema, "x-darwin-subject": unique("subject") } : schema;
  const fresh = (fields: Record<string, unknown>) =>
    record(`shop.${unique("R").replaceAll("-", "_")}`, fields);
  async function sources() {
    const open = await setUp();
    return {
      open,
      source: (options = {}) => new FingerprintSource({ store: open(), createTable: true, ...options }),
    };
  }

  test("negative ids and ids beyond 2^53 are exact, in every mode", async () => {
    const { source } = await sources();
    expect(await source().registerAll([STRINGS, INTS].map(({ schema }) => subjected(schema)))).toEqual([
      STRINGS.id,
      INTS.id,
    ]);
    for (const mode of ["eager", "cached", "uncached"]) {
      const reader = source({ mode });
      for (const { id, schema } of [STRINGS, INTS]) {
        expect(JSON.parse((await reader.schemaOf(id))!)).toMatchObject(schema);
        expect(await reader.schemaOf(id + 1n)).toBeUndefined();
      }
    }
  });

  test("the modes differ in when they see another writer's schema", async () => {
    const { source } = await sources();
    const [eager, cached, uncached] = ["eager", "cached", "uncached"].map((mode) => source({ mode }));
    for (const reader of [eager, cached, uncached]) await reader!.reload();
    const [id] = await source().registerAll([subjected(fresh({ n: "int" }))]);
    const sees = async (reader?: FingerprintSource) => (await reader!.schemaOf(id!)) !== undefined;
    expect([await sees(eager), await sees(cached), await sees(uncached)]).toEqual([false, true, true]);
    await eager!.reload();
    expect(await sees(eager)).toBe(true);
  });

  test("twenty concurrent registrations leave one row", async () => {
    const { source, open } = await sources();
    const schema = subjected(fresh({ n: "int" }));
    const ids = await Promise.all(
      Array.from({ length: 20 }, () => source({ mode: "uncached" }).registerAll([schema])),
    );
    expect((await open().loadAll()).filter(({ id }) => id === ids[0]![0])).toHaveLength(1);
  });

  test("records go from a serializer to another process's deserializer, with defaults and text intact", async () => {
    const { source } = await sources();
    const schema = JSON.stringify(subjected({ ...fresh({ n: "long" }), doc: "Größe 'x'; --" })).replace(
      '"long"',
      '"long","default":9007199254740993',
    );
    expect(
      (await failure(new AvroSerializer({ registry: source(), schema }).serialize({}, { topic: "t" }))).code,
    ).toBe("SCHEMA_NOT_FOUND");
    const registry = source();
    const bytes = await new AvroSerializer({ registry, schema, autoRegister: true }).serialize(
      {},
      { topic: "t" },
    );
    expect(toHex(bytes)).toMatch(numbersSchemas ? /^00( ..){4} 82 80/ : /^c3 01( ..){8} 82 80/);
    expect(await new AvroSerializer({ registry: source(), schema }).serialize({}, { topic: "t" })).toEqual(
      bytes,
    );
    expect(await new AvroDeserializer({ registry: source() }).deserialize(bytes)).toEqual({
      n: 9007199254740993n,
    });
    expect(await source().schemaOf(registry.idOf(schema))).toMatch(/9007199254740993.*Größe 'x'; --/);
  });

  if (numbersSchemas) return;

  test("a fingerprint that is taken by another meaning warns, and keeps its schema", async () => {
    const { source } = await sources();
    const logger = { warn: vi.fn() };
    const [id] = await source().registerAll([record("R", { t: "long" })]);
    await source({ logger }).registerAll([{ ...record("R", { t: "long" }), doc: "Only the docs differ." }]);
    expect(logger.warn).not.toHaveBeenCalled();
    await source({ logger }).registerAll([
      record("R", { t: { type: "long", logicalType: "timestamp-millis" } }),
    ]);
    expect(logger.warn.mock.calls).toEqual([[expect.stringContaining(`fingerprint ${id}`)]]);
    expect(await source().schemaOf(id!)).not.toContain("timestamp");
  });
}
