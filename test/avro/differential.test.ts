import { readFileSync } from "node:fs";
import { relative } from "node:path";
import { inflateRawSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ORACLE_OPTIONS, oracle, referencesOf, SEED, schemas, valuesOf } from "../support/avro-arbitraries";
import { codec, record } from "../support/codec";
import { useRegistry } from "../support/registry";
import { lacksShared, sharedFiles, sharedPath } from "../support/shared";

const registry = useRegistry();
const readJson = (file: string) => JSON.parse(readFileSync(file, "utf8"));

async function agreesWithAvsc(type: any, source: object, numRuns: number) {
  const client = registry.client();
  const exact = await codec("avro", client, { ...source, ...ORACLE_OPTIONS }, ORACLE_OPTIONS);
  const json = await codec(
    "avro",
    client,
    { ...source, ...ORACLE_OPTIONS, encoding: "json" },
    { ...ORACLE_OPTIONS, encoding: "json" },
  );
  const bare = await codec("avro", client, { ...source, logicalTypes: false }, { logicalTypes: false });
  const check = (value: unknown) => {
    if (value === null) return;
    const bytes = type.toBuffer(value);
    expect(exact.bytes(value).equals(bytes)).toBe(true);
    expect(exact.read(bytes)).toStrictEqual(value);
    expect(json.read(json.bytes(value))).toStrictEqual(value);
    // A bare value may take another branch, but never becomes another value.
    const unwrapped = bare.read(bytes);
    expect(bare.read(bare.bytes(unwrapped))).toStrictEqual(unwrapped);
  };
  fc.assert(fc.property(valuesOf(type), check), { seed: SEED, numRuns });
}

test("random schemas give avsc's bytes", async () => {
  for (const schema of fc.sample(schemas, { seed: SEED, numRuns: 150 })) {
    await agreesWithAvsc(oracle(schema), { schema: JSON.stringify(schema) }, 15);
  }
});

describe.skipIf(lacksShared)("the corpus", () => {
  const name = (file: string) => [relative(sharedPath("corpus"), file), file];
  const files = sharedFiles("corpus", /avro\/.*(\.avsc|schema\.json)$/).filter(
    (file) => !file.includes("Hoodie"),
  );

  test.each(files.map(name))("%s gives avsc's bytes", async (_, file) => {
    const type = oracle(...[...referencesOf(file), file].map(readJson));
    await agreesWithAvsc(type, { schemaFile: file }, file.includes("large") ? 3 : 20);
  });

  test("Hudi's union, which avsc refuses, is read and written", async () => {
    const { read, write } = await codec("avro", registry.client(), {
      schemaFile: sharedPath("corpus/real-avro/hudi/HoodieDeleteRecordList.avsc"),
    });
    const row = (orderingVal: unknown) => ({
      deleteRecordList: [{ recordKey: null, partitionPath: null, orderingVal }],
    });
    expect(read("02 00 00 10 02 00")).toEqual(row("1970-01-02"));
    expect(write(row(new Date(1)))).toBe("02 00 00 16 02 00");
    expect(write(row(1))).toBe("02 00 00 02 02 00");
  });

  const sync = { type: "fixed", name: "Sync", size: 16 };
  test.each(sharedFiles("corpus", /\.avro$/).map(name))(
    "the records of %s come out as they went in",
    async (_, file) => {
      const container = readFileSync(file);
      const header = oracle(record("Header", { meta: { type: "map", values: "bytes" }, sync })).decode(
        container,
        4,
      );
      const block = oracle(record("Block", { count: "int", data: "bytes", sync })).decode(
        container,
        header.offset,
      ).value;
      const data =
        String(header.value.meta["avro.codec"]) === "deflate" ? inflateRawSync(block.data) : block.data;
      // A block is the records one after another, as in an array of one block.
      const schema = `{"type":"array","items":${header.value.meta["avro.schema"]}}`;
      const body = Buffer.concat([oracle("int").toBuffer(block.count), data, Buffer.of(0)]);
      const { read, bytes } = await codec(
        "avro",
        registry.client(),
        { schema, unions: "wrapped" },
        { unions: "wrapped" },
      );
      expect(read(body)).toHaveLength(block.count);
      expect(bytes(read(body)).equals(body)).toBe(true);
    },
  );
});
