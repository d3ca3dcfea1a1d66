import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { create, fromBinary, fromJson, setExtension, toBinary } from "@bufbuild/protobuf";
import { anyPack, ListValueSchema, timestampFromDate, ValueSchema } from "@bufbuild/protobuf/wkt";
import Long from "long";
import { ProtobufSerializer } from "registry-serdes/protobuf";
import { afterAll, describe, expect, test } from "vitest";
import { toHex } from "../support/bytes";
import { codec } from "../support/codec";
import { failure, unique, useRegistry } from "../support/registry";
import { ANN, encrypt, KEYS, tagged, useContracts } from "../support/rules";
import { CACHE, run } from "./services/process";

const embedded = useRegistry();
const contracts = useContracts();
const FILES = {
  "lib/money.proto": 'syntax = "proto3"; package lib; message Money { sint64 units = 1; }',
  "order.proto": `syntax = "proto3"; package shop; import "lib/money.proto";
    ${"any duration field_mask struct timestamp wrappers".replace(/\w+/g, 'import "google/protobuf/$&.proto";')}
    message Note { string text = 1; }
    message Order {
      enum Status { NEW = 0; PAID = 1; }
      string id = 1; uint64 big_count = 2; optional int32 zero = 3; Status status = 4; bytes raw = 5; repeated double ratios = 6;
      map<int32, lib.Money> by_line = 7;
      oneof payment_kind { string card_no = 8; lib.Money cash = 9; }
      google.protobuf.Timestamp placed_at = 10; google.protobuf.Duration took = 11; google.protobuf.StringValue coupon = 12;
      google.protobuf.Struct meta = 13; google.protobuf.Value extra = 14; google.protobuf.ListValue list = 15;
      google.protobuf.FieldMask mask = 16; google.protobuf.Any any = 17;
      string USER_ID = 18; string line_2 = 19 [json_name = "second"]; string value_of = 20;
    }`,
  "old.proto": `syntax = "proto2"; message Old { optional int32 a = 1 [default = 7]; optional string b = 2; optional int32 c = 3; extensions 100 to 200; }
    extend Old { optional string more = 100; }`,
  "confluent/meta.proto": `syntax = "proto3"; package confluent; import "google/protobuf/descriptor.proto";
    message Meta { string doc = 1; map<string, string> params = 2; repeated string tags = 3; }
    extend google.protobuf.FieldOptions { Meta field_meta = 1088; }`,
  "person.proto": tagged("message Person { string name = 1; string ssn = 2 PII; int32 age = 3; }"),
};

// Inside the package, so that the generated code finds its runtime.
mkdirSync(CACHE, { recursive: true });
const folder = mkdtempSync(join(CACHE, "generated-"));
for (const [name, text] of Object.entries(FILES)) {
  mkdirSync(join(folder, name, ".."), { recursive: true });
  writeFileSync(join(folder, name), text);
}
afterAll(() => rmSync(folder, { recursive: true }));

async function generate(plugin: string, options: string, files: string[]) {
  const out = mkdtempSync(join(folder, "out-"));
  const binary = resolve("node_modules/.bin", `protoc-gen-${plugin}`);
  await run(
    "protoc",
    [
      `--plugin=${binary}`,
      `--${plugin}_out=${out}`,
      `--${plugin}_opt=${options}`,
      "-I.",
      "-I/usr/include",
      ...files,
    ],
    folder,
  );
  return (name: string) => import(join(out, `${name}.ts`));
}

const fromText = (name: string, messageName: string, more = {}) =>
  codec("protobuf", embedded.client(), { schemaFile: join(folder, name), messageName, ...more });
const at = new Date(1_700_000_000_123);
const meta = { fields: {}, list: [1, "a", null, { deep: true }] };
const UNKNOWN = Buffer.from("f806" + "2a", "hex");

describe("protobuf-es", async () => {
  const load = await generate("es", "target=ts", Object.keys(FILES));
  const { OrderSchema, NoteSchema, file_order } = await load("order_pb");
  const order: any = create(OrderSchema, {
    ...{
      id: "é",
      bigCount: 2n ** 64n - 1n,
      zero: 0,
      status: 1,
      raw: Uint8Array.of(0),
      ratios: [0, -1.5],
      byLine: { 0: {}, 3: { units: -5n } },
    },
    ...{
      paymentKind: { case: "cash", value: { units: 1n } },
      placedAt: timestampFromDate(at),
      took: { seconds: 3n },
      coupon: "",
    },
    ...{
      meta,
      extra: fromJson(ValueSchema, { a: [null] }),
      list: fromJson(ListValueSchema, [1]),
      mask: { paths: ["id"] },
    },
    ...{
      any: anyPack(NoteSchema, create(NoteSchema, { text: "x" })),
      USERID: "u",
      line2: "l",
      valueOf$: "v",
    },
  } as any);

  test.each([
    ["every field", order],
    ["no field", create(OrderSchema)],
    ["a oneof's zero", create(OrderSchema, { paymentKind: { case: "cardNo", value: "" } } as any)],
    ["a Struct that looks like its message form", create(OrderSchema, { meta: { fields: {} } } as any)],
    ["an unknown field", fromBinary(OrderSchema, Buffer.concat([toBinary(OrderSchema, order), UNKNOWN]))],
  ])("an object with %s has the bytes of its own encoder", async (_, value) => {
    const theirs = toHex(Buffer.from(toBinary(OrderSchema, value)));
    expect((await fromText("order.proto", "Order")).write(value)).toBe(theirs);
    expect((await codec("protobuf", embedded.client(), { schema: OrderSchema })).write(value)).toBe(theirs);
  });

  test("proto2's unset fields stay unset, and extensions are written", async () => {
    const { OldSchema, more, file_old } = await load("old_pb");
    const old = create(OldSchema, { c: 0 } as any);
    setExtension(old, more, "m");
    expect((await codec("protobuf", embedded.client(), { schema: file_old })).write(old)).toBe(
      toHex(Buffer.from(toBinary(OldSchema, old))),
    );
  });

  test("an object that the schema cannot hold whole is refused, unless the caller allows that", async () => {
    const narrow = (more = {}) =>
      codec("protobuf", embedded.client(), {
        schema: 'syntax = "proto3"; package shop; message Order { string id = 1; }',
        ...more,
      });
    const { write } = await narrow();
    expect(write(create(OrderSchema, { id: "a" } as any))).toBe("0a 01 61");
    expect((await failure(() => write(order))).message).toBe("Order.bigCount: the schema has no such field");
    expect((await failure(() => write(create(NoteSchema)))).message).toContain(
      "got one of the type shop.Note",
    );
    expect((await narrow({ rejectUnknownFields: false })).write(order)).toBe("0a 02 c3 a9");
  });

  test("a file's imports become references, and a field's tags count", async () => {
    const [registry, artifact] = [embedded.client("confluent"), { artifactId: unique("es") }];
    await new ProtobufSerializer({ registry, schema: file_order, autoRegister: true, artifact }).prepare();
    expect((await registry.getSchema(artifact)).references).toMatchObject([{ name: "lib/money.proto" }]);
    const { PersonSchema } = await load("person_pb");
    const { write, read } = contracts.with([encrypt()], {
      format: "protobuf",
      schema: PersonSchema,
      options: { rules: KEYS },
    });
    const bytes = await write(create(PersonSchema, ANN));
    expect([bytes.includes(ANN.ssn), await read(bytes)]).toEqual([false, ANN]);
  });
});

test.each([
  ["forceLong=number", Number, (cash: unknown) => ({ cash })],
  [
    "forceLong=long,oneof=unions,useMapType=true",
    (n: number) => Long.fromNumber(n, n > 0),
    (cash: unknown) => ({ paymentKind: { $case: "cash", cash } }),
  ],
  [
    "forceLong=bigint,oneof=unions-value,stringEnums=true,unknownFields=true",
    BigInt,
    (value: unknown) => ({ paymentKind: { $case: "cash", value } }),
  ],
  [
    "forceLong=string,outputTypeRegistry=true,useDate=string,snakeToCamel=true",
    String,
    (cash: unknown) => ({ cash }),
  ],
])("an object of ts-proto with %s has the bytes of its own encoder", async (options, long, payment) => {
  const { Order } = await (await generate("ts_proto", `esModuleInterop=true,${options}`, ["order.proto"]))(
    "order",
  );
  const lines = [[3, { units: long(-5) }]] as const;
  const made = Order.fromPartial({
    ...{
      id: "é",
      bigCount: long(2 ** 40),
      zero: 0,
      status: /stringEnums/.test(options) ? "PAID" : 1,
      raw: Uint8Array.of(0),
      ratios: [0, -1.5],
    },
    ...{
      byLine: /useMapType/.test(options) ? new Map(lines) : Object.fromEntries(lines),
      ...payment({ units: long(-1) }),
    },
    ...{
      placedAt: /useDate/.test(options) ? at.toISOString() : at,
      took: { seconds: long(3) },
      coupon: "c",
      meta,
      extra: { a: [null] },
      list: [1],
    },
    ...{
      mask: ["id"],
      any: { typeUrl: "x/y", value: Uint8Array.of(1) },
      userId: "u",
      line2: "l",
      valueOf: "v",
    },
  });
  const { write } = await fromText("order.proto", "Order");
  const decoded = Order.decode(Buffer.concat([Order.encode(made).finish(), UNKNOWN]));
  for (const value of [made, decoded])
    expect(write(value)).toBe(toHex(Buffer.from(Order.encode(value).finish())));
});
