import { Long, MongoClient } from "mongodb";
import pg from "pg";
import { ConfluentStore, FingerprintSource, MongoStore, PostgresStore } from "registry-serdes/stores";
import { afterAll, describe, expect, test } from "vitest";
import { record } from "../support/codec";
import { clientAt, failure, unique } from "../support/registry";
import { STRINGS, storeContract } from "../support/store-contract";

const name = () => unique("schemas").replaceAll("-", "_");
const USER = record("com.acme.User", { name: "string" });
const USER_ROW = {
  schema: '{"type":"record","name":"User","namespace":"com.acme","fields":[{"name":"name","type":"string"}]}',
  name: "User",
  namespace: "com.acme",
};

describe("PostgreSQL", () => {
  // As many applications do, which would round every id that came as a bigint.
  const types = { getTypeParser: (oid: number) => (oid === 20 ? Number : pg.types.getTypeParser(oid)) };
  const pool = new pg.Pool({ connectionString: process.env.POSTGRES_URL, max: 20, types });
  afterAll(() => pool.end());

  storeContract(async () => {
    const table = name();
    return () => new PostgresStore({ pool, table });
  });

  test("shares Darwin's table, whose unquoted name folds to lower case", async () => {
    const table = name().toUpperCase();
    await pool.query(
      `create table ${table} (id bigint primary key, schema text not null, name text, namespace text)`,
    );
    await pool.query(
      `insert into ${table} values (${STRINGS.id}, '${JSON.stringify(STRINGS.schema)}', 'array', null)`,
    );
    const source = new FingerprintSource({ store: new PostgresStore({ pool, table: `public.${table}` }) });
    expect(await source.schemaOf(STRINGS.id)).toBe(JSON.stringify(STRINGS.schema));
    await source.registerAll([USER]);
    const { rows } = await pool.query(
      `select id::text, schema, name, namespace from ${table} where name = 'User'`,
    );
    expect(rows).toEqual([{ id: "-6462826468359292017", ...USER_ROW }]);
  });

  test("a missing table is an outage, not a miss", async () => {
    const source = new FingerprintSource({ store: new PostgresStore({ pool, table: name() }) });
    expect(await failure(source.schemaOf(1n))).toMatchObject({
      code: "REGISTRY_UNAVAILABLE",
      message: expect.stringContaining("does not exist"),
    });
  });
});

describe("MongoDB's protocol", () => {
  const client = new MongoClient(process.env.MONGODB_URL!, { promoteLongs: false });
  afterAll(() => client.close());

  storeContract(async () => {
    const collection = client.db("darwin").collection(name());
    return () => new MongoStore({ collection });
  });

  test("shares Darwin's documents, whose _id is an Int64", async () => {
    const collection = client.db("darwin").collection<any>(name());
    await collection.insertOne({
      _id: Long.fromBigInt(STRINGS.id),
      schema: JSON.stringify(STRINGS.schema),
      name: "array",
      namespace: "",
    });
    const source = new FingerprintSource({ store: new MongoStore({ collection }), mode: "uncached" });
    expect(await source.schemaOf(STRINGS.id)).toBe(JSON.stringify(STRINGS.schema));
    await source.registerAll([USER]);
    expect(await collection.findOne({ name: "User" })).toEqual({
      _id: Long.fromString("-6462826468359292017"),
      ...USER_ROW,
    });
  });
});

describe("the real registry's Confluent API", () => {
  const registry = clientAt(process.env.REGISTRY_URL!, "confluent", { retry: { retries: 3 } });
  storeContract(async () => () => new ConfluentStore({ registry }), { numbersSchemas: true });

  test("a subject whose type the server cannot tell does not stop a load", async () => {
    const foreign = { artifactId: unique("foreign") };
    await clientAt(process.env.REGISTRY_URL!, "v2").register(foreign, {
      type: "JSON",
      content: '{"required":["a"]}',
    });
    expect((await failure(registry.getVersion(foreign))).status).toBe(400);
    const store = new ConfluentStore({ registry });
    const schema = JSON.stringify({
      type: "fixed",
      name: "Mine",
      size: 1,
      "x-darwin-subject": unique("own"),
    });
    const row = await store.insert({ id: 0n, schema });
    expect(await store.loadAll()).toContainEqual(row);
  });
});
