import fc from "fast-check";
import { SerdeError } from "registry-serdes";
import { AutoDeserializer } from "registry-serdes/auto";
import { afterEach, expect, test } from "vitest";
import { ORACLE_OPTIONS, oracle, SEED, schemas, valuesOf } from "../support/avro-arbitraries";
import { hex } from "../support/bytes";
import { cli, run, TSC } from "../support/cli";
import { codec, type Format, fourBytes, proto3, record } from "../support/codec";
import { folderWith } from "../support/files";
import { unique, useRegistry } from "../support/registry";

// FUZZ_RUNS and FUZZ_SEED make a longer or another run.
const RUNS = Number(process.env.FUZZ_RUNS ?? 1);
const timeout = 60_000 * RUNS;
const registry = useRegistry();

const prototypes = () =>
  [Object, Array, Function, String].map(({ prototype }) => Reflect.ownKeys(prototype).map(String));
const untouched = prototypes();
afterEach(() => {
  expect(prototypes()).toEqual(untouched);
  expect((globalThis as any).ran).toBeUndefined();
});

/** Gives the result, or undefined for a `SerdeError` that is not a disguised crash. */
async function onlySerdeErrors<T>(call: () => T | Promise<T>): Promise<T | undefined> {
  try {
    return await call();
  } catch (error: any) {
    if (!(error instanceof SerdeError) || /converting the value threw/.test(error.message))
      throw error.cause ?? error;
    return undefined;
  }
}

const mutations = fc.array(
  fc.tuple(
    fc.nat(),
    fc.constantFrom("set", "insert", "drop", "cut"),
    fc.oneof(fc.nat(255), fc.constantFrom(0, 1, 0x7f, 0x80, 0xff)),
  ),
  { minLength: 1, maxLength: 4 },
);
function mutate(original: Uint8Array, steps: [number, string, number][]) {
  const bytes = [...original];
  for (const [position, kind, byte] of steps) {
    const at = position % (bytes.length + 1);
    if (kind === "cut") bytes.length = at;
    else bytes.splice(at, kind === "insert" ? 0 : 1, ...(kind === "drop" ? [] : [byte]));
  }
  return Buffer.from(bytes);
}

test("a mutated Avro record is refused, or read as avsc reads it", { timeout }, async () => {
  for (const schema of fc.sample(schemas, { seed: SEED, numRuns: 40 * RUNS })) {
    const type = oracle(schema);
    const { read } = await codec(
      "avro",
      registry.client(),
      { schema: JSON.stringify(schema) },
      ORACLE_OPTIONS,
    );
    const check = async (value: unknown, steps: any) => {
      const whole = type.toBuffer(value);
      if (whole.length > 0)
        expect(
          await onlySerdeErrors(() => [read(whole.subarray(0, steps[0][0] % whole.length))]),
        ).toBeUndefined();
      const bytes = mutate(whole, steps);
      const [result] = (await onlySerdeErrors(() => [read(bytes)])) ?? [];
      if (result !== undefined) expect(result).toEqual(type.fromBuffer(bytes));
    };
    await fc.assert(fc.asyncProperty(valuesOf(type), mutations, check), { seed: SEED, numRuns: 60 });
  }
});

const decimal = { type: "bytes", logicalType: "decimal", precision: 9, scale: 2 };
const AVRO = record("R", {
  s: "string",
  m: { type: "map", values: ["null", "R", decimal] },
  d: { type: "int", logicalType: "date" },
});
const SAMPLES: [Format, any, unknown][] = [
  ["avro", { schema: AVRO }, { s: "é", m: { a: { s: "", m: { b: "1.50" }, d: 1 } }, d: 2 }],
  ["avro", { schema: AVRO, encoding: "json" }, { s: "é", m: { a: null, b: "1.50" }, d: 2 }],
  ...["indexes", "typeRef"].map((framing): [Format, any, unknown] => [
    "protobuf",
    {
      framing,
      messageName: "B",
      schema:
        'syntax = "proto2"; message A { message B { repeated sint64 n = 1 [packed = true]; map<string, B> m = 2; oneof k { string s = 3; double d = 4; } optional group G = 5 { required bool b = 6; } } }',
    },
    { n: [1, 2n ** 60n], m: { a: { d: 1 } }, s: "é", g: { b: true } },
  ]),
  [
    "json",
    {
      schema: {
        properties: {
          n: { type: "array", items: { multipleOf: 1, maximum: 1e19 }, uniqueItems: true },
          r: { $ref: "#" },
        },
      },
    },
    { n: [1, 2n ** 60n], r: { s: 'é"' } },
  ],
];

test.each(SAMPLES)(
  "mutated %s records, frames and headers give only SerdeErrors (%#)",
  { timeout },
  async (format, options, value) => {
    const { serializer, frame } = await codec(format, registry.client(), options);
    const bytes = serializer.serializeSync(value)!;
    const deserializer = new AutoDeserializer({ registry: registry.client() });
    await fc.assert(
      fc.asyncProperty(
        mutations,
        async (steps) =>
          void (await onlySerdeErrors(() =>
            deserializer.deserialize(frame(mutate(bytes.subarray(5), steps))),
          )),
      ),
      { seed: SEED, numRuns: 4000 * RUNS },
    );

    const names = fc.constantFrom(
      "apicurio.value.globalId",
      "apicurio.value.contentHash",
      "apicurio.value.artifactId",
      "apicurio.value.version",
      "apicurio.value.encoding",
      "apicurio.protobuf.type",
      "__value_schema_id",
    );
    const headers = fc.dictionary(
      names,
      mutations.map((steps) => mutate(hex("0000000000000001"), steps)),
      { maxKeys: 2 },
    );
    const readFramed = async (steps: any, given: any) => {
      const record = Buffer.concat([mutate(bytes.subarray(0, 5), steps), bytes.subarray(5)]);
      // A foreign record must never look like an outage, which would stall a consumer.
      const result = new AutoDeserializer({ registry: registry.client() }).deserialize(record, {
        headers: given,
      });
      expect(
        await result.then(
          () => "read",
          (error) => error.code,
        ),
      ).toMatch(/^(read|BAD_|SCHEMA_NOT_FOUND|INVALID_SCHEMA|LIMIT)/);
    };
    await fc.assert(fc.asyncProperty(mutations, headers, readFramed), { seed: SEED, numRuns: 100 * RUNS });
  },
);

test.each(SAMPLES)(
  "any value gives a %s record or a SerdeError (%#)",
  { timeout },
  async (format, options, value) => {
    const { bytes, read } = await codec(format, registry.client(), options);
    const anything = fc.anything({
      withBigInt: true,
      withDate: true,
      withMap: true,
      withTypedArray: true,
      withNullPrototype: true,
      withSparseArray: true,
    });
    const check = async (key: string, wrong: unknown) => {
      const written = await onlySerdeErrors(() => bytes({ ...(value as object), [key]: wrong }));
      if (written) expect(read(written)).toBeDefined();
    };
    await fc.assert(fc.asyncProperty(fc.constantFrom(...Object.keys(value as object)), anything, check), {
      seed: SEED,
      numRuns: 1000 * RUNS,
    });
  },
);

test.each(SAMPLES)(
  "a mutated %s schema gives only SerdeErrors (%#)",
  { timeout },
  async (format, options, value) => {
    const { bytes, type } = await codec(format, registry.client(), options);
    const text = Buffer.from(
      typeof options.schema === "string" ? options.schema : JSON.stringify(options.schema),
    );
    const client = registry.client();
    const check = async (steps: any) => {
      const content = mutate(text, steps.filter(([, kind]: any) => kind !== "cut").slice(0, 1)).toString(
        "latin1",
      );
      const { contentId } = await client.register({ artifactId: unique("a") }, { type, content });
      await onlySerdeErrors(() =>
        new AutoDeserializer({ registry: client }).deserialize(
          Buffer.concat([fourBytes(contentId!), bytes(value)]),
        ),
      );
    };
    await fc.assert(fc.asyncProperty(mutations, check), { seed: SEED, numRuns: 120 * RUNS });
  },
);

const RUN = "globalThis.ran=1";
const HOSTILE = [
  "__proto__",
  "constructor",
  "toString",
  "hasOwnProperty",
  `"];${RUN};["`,
  `'+(${RUN})+'`,
  `\`\${${RUN}}\``,
  `*/${RUN}/*`,
  `\n${RUN}\n`,
  `\u2028${RUN}`,
  "\\",
  `a\\";${RUN}//`,
  "$&",
  "0",
  "a/~b%",
];

function hostileAvro(name: string) {
  const inner = name.replaceAll(".", "_");
  const fields = [
    { name, type: "string", default: name, doc: name, aliases: [name] },
    { name: "e", type: { type: "enum", name: `E${inner}`, symbols: [name], doc: name }, default: name },
    { name: "m", type: { type: "map", values: "string" }, default: { [name]: name } },
    {
      name: "u",
      type: ["int", "null", { type: "fixed", name: inner, size: 1, logicalType: name, "connect.name": name }],
      default: 1,
    },
  ];
  return { type: "record", name: "Top", doc: name, fields };
}
const hostileJson = (name: string) => ({
  title: name,
  description: name,
  required: [name],
  properties: { [name]: { $ref: "#/definitions/d" } },
  definitions: { d: { enum: [name], description: name } },
});

test.each(HOSTILE)("%j stays text in names, defaults, docs and keys", async (name) => {
  const own = (entries: [string, unknown][]) => Object.fromEntries(entries);
  const schema = hostileAvro(name);
  const value = own([
    [name, name],
    ["e", name],
    ["m", own([[name, name]])],
    ["u", own([[name.replaceAll(".", "_"), hex("01")]])],
  ]);
  const same = (actual: any, expected: any) =>
    expect([JSON.stringify(actual), Object.getPrototypeOf(actual)]).toEqual([
      JSON.stringify(expected),
      Object.prototype,
    ]);

  for (const encoding of ["binary", "json"]) {
    const { bytes, read } = await codec(
      "avro",
      registry.client(),
      { schema, encoding, rejectUnknownFields: true },
      { unions: "wrapped", logicalTypes: {}, encoding },
    );
    same(read(bytes(value)), value);
    same(read(bytes({})), { ...value, u: { int: 1 } });
  }
  same(
    (await codec("avro", registry.client(), { schema: record("Top", {}) }, { readerSchema: schema })).read(
      "",
    ),
    { ...value, u: 1 },
  );

  const json = await codec(
    "json",
    registry.client(),
    { schema: hostileJson(name), rejectUnknownFields: true },
    { long: "bigint" },
  );
  same(json.read(json.bytes(own([[name, name]]))), own([[name, name]]));

  const field = /^[a-z]+$/i.test(name) ? name : "f";
  const text = proto3(
    `message A { string ${field} = 1 [json_name = ${JSON.stringify(`x${name}`)}]; map<string, string> m = 2; }`,
  );
  const proto = await codec("protobuf", registry.client(), { schema: text });
  same(
    proto.read(proto.bytes({ m: own([[name, name]]) })),
    own([
      [field, ""],
      ["m", own([[name, name]])],
    ]),
  );
});

test("generated types hold no code, whatever the schema's text", async () => {
  const files = Object.fromEntries(
    HOSTILE.flatMap((name, index) => [
      [`a${index}.avsc`, hostileAvro(name)],
      [`j${index}.json`, hostileJson(name)],
    ]),
  );
  const cwd = folderWith(files)();
  expect(
    (await cli(["types", "--unions", "wrapped", "-o", "t.ts", ...Object.keys(files)], { cwd })).stderr,
  ).toBe("");
  const options = [
    "--ignoreConfig",
    "--strict",
    "--skipLibCheck",
    "--removeComments",
    "--types",
    "node",
    "--typeRoots",
    `${process.cwd()}/node_modules/@types`,
  ];
  expect((await run(TSC, [...options, "t.ts"], { cwd })).stdout).toBe("");
  expect((await import("node:fs")).readFileSync(`${cwd}/t.js`, "utf8").trim()).toBe("export {};");
});
