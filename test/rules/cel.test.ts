import { inspect } from "node:util";
import { branchOf } from "registry-serdes/avro";
import { describe, expect, test } from "vitest";
import { hex } from "../support/bytes";
import { record } from "../support/codec";
import { failure } from "../support/registry";
import {
  ALL_FORMATS,
  ANN,
  type Contract,
  condition,
  PII,
  tagged,
  transform,
  useContracts,
} from "../support/rules";

const contracts = useContracts();
const onFields = { type: "CEL_FIELD" };

/** True or false, or else the error's message. */
const verdict = (expr: string, value: unknown = ANN, contract?: Contract, more?: object) =>
  contracts
    .with([condition(expr, more)], contract)
    .write(value)
    .then(
      () => true,
      ({ message }) => (message.includes("does not hold") ? false : message),
    );

describe.each(ALL_FORMATS)("in %s", (format) => {
  test("a condition decides, awaited and sync, and names its rule", async () => {
    const { serializer, context, through, write } = contracts.with(
      [condition("message.age % 2 == 1", { doc: "ages are odd" })],
      { format },
    );
    expect(await through(ANN)).toEqual(ANN);
    const refusal = {
      code: "RULE_FAILED",
      rule: "r",
      action: "ERROR",
      message: 'the rule "r" failed: ages are odd',
    };
    expect(await failure(write({ ...ANN, age: 2 }))).toMatchObject(refusal);
    expect(await failure(() => serializer.serializeSync({ ...ANN, age: 2 }, context))).toMatchObject(refusal);
    expect(await write(null)).toBeNull();
  });

  test("an evaluation error is a failure, and quotes no data", async () => {
    for (const expr of [
      "message.nope > 1",
      "message.age / 0 == 1",
      "{'a': 1}[message.ssn] == 1",
      "int(message.ssn) > 0",
      "bool(message.ssn)",
      "duration(message.ssn) > duration('1s')",
    ]) {
      const error = await failure(contracts.with([condition(expr)], { format }).write(ANN));
      expect(error.code, expr).toBe("RULE_FAILED");
      expect(inspect(error, { depth: 9 })).not.toContain("6789");
    }
  });

  test("a transform makes the new message, and leaves the caller's", async () => {
    const expr = "{'name': message.name.upperAscii(), 'ssn': message.ssn, 'age': message.age + 1}";
    expect(await contracts.with([transform(expr)], { format }).through(Object.freeze({ ...ANN }))).toEqual({
      ...ANN,
      name: "ANN",
      age: 42,
    });
  });

  test("a transform whose result does not fit fails its rule", async () => {
    for (const expr of [
      "null",
      "{'name': b'a', 'ssn': '', 'age': 1}",
      ...(format === "json"
        ? []
        : ["{'name': '', 'ssn': '', 'age': 3000000000}", "{'name': '', 'ssn': '', 'age': 1, 'aeg': 2}"]),
    ])
      expect((await failure(contracts.with([transform(expr)], { format }).write(ANN))).code, expr).toBe(
        "RULE_FAILED",
      );
  });

  test("a field rule sees its field", async () => {
    const expr = "name + ' ' + fullName + ' ' + typeName + ' ' + tags.join('+') + ' ' + message.name";
    const { ssn } = await contracts
      .with([transform(expr, { ...onFields, tags: ["PII"] })], { format })
      .through(ANN);
    expect(ssn).toBe(`ssn ${format === "json" ? "$" : "hr.Person"}.ssn STRING PII Ann`);
  });

  test("metadata tags a field by its path", async () => {
    const metadata = { tags: { "**.n?me": ["LOUD"], "*.nope": ["LOUD"] } };
    const rule = transform("value + '!'", { ...onFields, tags: ["LOUD"] });
    expect(await contracts.with([rule], { format, metadata }).through(ANN)).toEqual({ ...ANN, name: "Ann!" });
  });
});

test.each([
  ["'Al'.matches('A')", false],
  ["'Al'.matches('(?i)a.')", true],
  ["'Al\\n'.matches('Al')", false],
  ["'a1'.matches('\\\\p{Alpha}\\\\d|x')", true],
  ["message.age > 40.5 && message.age == 41u", true],
  ["'text'", true],
  ["message.age < 0 ; false", true],
  ["'a;b'.size() == 3 ; 'c;d'.size() == 2", false],
  ["now > timestamp('2020-01-01T00:00:00+01:00') && now - duration('1h') < now", true],
  ["'a@b.example'.isEmail() && !'a@'.isEmail() && !'a..b@c'.isEmail()", true],
  [
    "'a-b.c'.isHostname() && !'-a'.isHostname() && '::1'.isIpv6() && '10.0.0.1'.isIpv4() && !'10.0.0.256'.isIpv4()",
    true,
  ],
  [
    "'https://a/b?c#d'.isUri() && !'/b'.isUri() && '/b'.isUriRef() && !'a b'.isUriRef() && !'%zz'.isUriRef()",
    true,
  ],
  ["'123e4567-e89b-12d3-a456-426614174000'.isUuid() && !'123'.isUuid()", true],
  ["math.greatest(1, 2.5, 2u) == 2.5 && 'a😀b'.substring(1, 2) == '😀' && 'É'.lowerAscii() == 'É'", true],
  ["string(decimals.add(decimal('0.1'), decimal('0.20'))) == '0.30' && decimal('1.0') == decimal(1)", true],
  ["string(decimals.div(decimal(2), decimal(3))) == '0.66666666666666666666666666666666666667'", true],
  [
    "string(decimals.div(decimal('1.00'), decimal(4))) == '0.25' && string(decimals.sqrt(decimal('2.25'))) == '1.5'",
    true,
  ],
  ["string(decimals.sqrt(decimal(2))) == '1.4142135623730950488016887242096980786'", true],
  [
    "[decimals.round(decimal('-2.5')), decimals.floor(decimal('-2.1')), decimals.trunc(decimal('2.59'), 1)].map(d, string(d)) == ['-3', '-3', '2.5']",
    true,
  ],
  ["decimal(b'\\x04\\xd2', 2) == decimal('12.34') && double(decimal('0.5')) == 0.5", true],
  ["timestamp.of(1500, 'millis') == timestamp('1970-01-01T00:00:01.5Z')", true],
  [
    `variants.as(variants.path(variants.parseJson('{"a":[1,{"b":"x"}]}'), '$.a[1].b'), 'string') == 'x'`,
    true,
  ],
  [
    `variants.field(variants.parseJson('{"a":null}'), 'b') == null && variants.isNull(variants.parseJson('null')) && variants.tryParseJson('{') == null`,
    true,
  ],
  // An object of two fields and its dictionary, laid out by the Variant specification.
  [
    `variants.toJson(variant(b'\\x02\\x02\\x00\\x01\\x00\\x02\\x05\\x0c\\x07\\x09hi', b'\\x01\\x02\\x00\\x01\\x02ab')) == '{"a":7,"b":"hi"}'`,
    true,
  ],
  ["{'constructor': 1, '__proto__': 2}.size() == 2", true],
])("%s is %s", async (expr, expected) => {
  expect(await verdict(expr)).toBe(expected);
});

test.each(["message.age >", "nope(1)", "value > 1", "math.nope(1)"])(
  "%s is the set-up's fault, and no record's",
  async (expr) => {
    const { serializer, context } = contracts.with([condition(expr)]);
    expect(await failure(serializer.prepare(context))).toMatchObject({ code: "INVALID_CONFIG", rule: "r" });
  },
);

test("a guard that cannot be evaluated is not met, and that is said once", async () => {
  const rule = transform("value.startsWith('1') ; '*'", { ...onFields, name: "guarded" });
  const { through } = contracts.with([rule]);
  for (const _ of [1, 2]) expect(await through(ANN)).toEqual({ ...ANN, ssn: "*" });
  expect(contracts.warnings.filter((text) => text.includes('"guarded"'))).toHaveLength(1);
});

describe("Avro", () => {
  const CARD = record("Card", { id: "string" });
  const schema = record("Row", {
    big: "long",
    at: { type: "long", logicalType: "timestamp-millis" },
    price: { type: "bytes", logicalType: "decimal", precision: 30, scale: 2 },
    ratio: "float",
    nick: ["null", "string"],
    count: ["int", "long"],
    pay: [CARD, { ...CARD, name: "Cash" }],
    kind: { type: "enum", name: "Kind", symbols: ["A", "B"] },
    flags: { type: "array", items: "boolean" },
    constructor: { type: "map", values: "double" },
  });
  const value = {
    ...{ big: 2n ** 63n - 1n, at: new Date(5), price: "12345678901234567890.12", ratio: 0.5, nick: null },
    ...{
      count: { long: 1 },
      pay: { Cash: { id: "c" } },
      kind: "B",
      flags: [true, false],
      constructor: { constructor: -0 },
    },
  };
  const copy = `{${schema.fields.map(({ name }) => `'${name}': message.${name}`)}}`;

  test.each([transform(copy), transform("message"), transform("value", onFields)])(
    "values stay exact through $expr",
    async (rule) => {
      const [ruled, plain] = [contracts.with([rule], { schema }), contracts.with([], { schema })];
      expect((await ruled.write(value)).subarray(5)).toEqual((await plain.write(value)).subarray(5));
      const onRead = await contracts.with([{ ...rule, mode: "READ" }], { schema }).through(value);
      expect([onRead, branchOf(onRead.pay)]).toEqual([await plain.through(value), "Cash"]);
    },
  );

  test.each([
    "message.big == 9223372036854775807 && message.at == 5 && message.count + 1 == 2 && message.kind == 'B'",
    "has(message.nick) && message.nick == null && message.pay.id == 'c' && size(message) == 10",
    "decimals.gt(decimal(message.price), decimal('12345678901234567890.11'))",
  ])("%s", async (expr) => expect(await verdict(expr, value, { schema })).toBe(true));

  test("a field rule fills a null, narrows a number, and stores a decimal", async () => {
    const rules = [
      transform("typeName == 'NULL' ; 'none'", { ...onFields, name: "a" }),
      transform("name == 'ratio' ; 2", { ...onFields, name: "b" }),
      transform("name == 'price' ; decimals.mul(decimal(value), decimal(2))", { ...onFields, name: "c" }),
    ];
    expect(await contracts.with(rules, { schema }).through(value)).toMatchObject({
      nick: "none",
      ratio: 2,
      price: "24691357802469135780.24",
    });
    const rounding = contracts.with([transform("name == 'big' ; 0.5", onFields)], { schema });
    expect((await failure(rounding.write(value))).message).toContain("Row.big: expected long");
  });

  test("a field condition fails on an item, and not on another field that is false", async () => {
    expect(await verdict("name == 'flags' ; value", value, { schema }, onFields)).toBe(false);
    expect(await verdict("name == 'big' ; value > 0", value, { schema }, onFields)).toBe(true);
  });

  test("a rule sees the default of a field that the caller left out", async () => {
    const withDefault = {
      type: "record",
      name: "R",
      fields: [{ name: "a", type: "string", default: "x", ...PII }],
    };
    expect(
      await contracts.with([transform("value + '!'", onFields)], { schema: withDefault }).through({}),
    ).toEqual({ a: "x!" });
  });

  test("in the JSON encoding too", async () => {
    const { write, read } = contracts.with(
      [transform("name == 'name' ; value + '!'", { ...onFields, mode: "WRITEREAD" })],
      { options: { encoding: "json" } },
    );
    expect((await write(ANN)).subarray(5).toString()).toBe('{"name":"Ann!","ssn":"123-45-6789","age":41}');
    expect((await read(await write(ANN))).name).toBe("Ann!!");
  });
});

describe("Protobuf", () => {
  const schema =
    tagged(`import "google/protobuf/timestamp.proto"; import "google/protobuf/wrappers.proto"; import "google/protobuf/struct.proto";
    message Row { Row next = 1; uint64 big_count = 2; optional string nick = 3; google.protobuf.Timestamp at = 4; Kind kind = 5;
      map<int32, string> names = 6; google.protobuf.StringValue note = 7; google.protobuf.Struct extra = 8; oneof one { string a = 9; int32 b = 10; } }
    enum Kind { NONE = 0; SOME = 1; }`);
  const contract: Contract = { format: "protobuf", schema };
  const value = {
    bigCount: 2n ** 64n - 1n,
    at: { seconds: 1, nanos: 123456789 },
    kind: "SOME",
    names: { 5: "x" },
    extra: { fields: 1 },
    b: 0,
  };

  test.each([
    "message.big_count == 18446744073709551615u && message.big_count > 0 && message.next.big_count in [0, 1]",
    "!has(message.next) && message.next.next.nick == '' && !has(message.next.kind) && has(message.b) && !has(message.a)",
    "message.kind == 1 && message.names[5] == 'x' && message.note == null && message.extra.fields == 1",
    "message.at > timestamp('1970-01-01T00:00:01Z') && message.at.getFullYear() == 1970",
  ])("%s", async (expr) => expect(await verdict(expr, value, contract)).toBe(true));

  test("values stay exact, and what was not set stays so", async () => {
    const copy = `{${["next", "big_count", "at", "kind", "names", "note", "extra", "b"].map((name) => `'${name}': message.${name}`)}}`;
    const plain = await contracts.with([], contract).write(value);
    expect((await contracts.with([transform(copy)], contract).write(value)).subarray(5)).toEqual(
      plain.subarray(5),
    );
  });

  test("a field rule keeps unknown fields", async () => {
    const { write, read } = contracts.with(
      [transform("name == 'a' ; value + '!'", { ...onFields, mode: "WRITEREAD" })],
      contract,
    );
    const prefix = (await write({})).subarray(0, 6);
    const passedOn = await write(await read(Buffer.concat([prefix, hex("4a 01 78 a0 06 07")])));
    expect(passedOn.subarray(6)).toEqual(hex("4a 03 78 21 21 a0 06 07"));
  });

  test("proto2's defaults are seen", async () => {
    const old =
      'syntax = "proto2"; message M { optional int32 n = 1 [default = -0x10]; optional string s = 2 [default = "x"]; }';
    expect(
      await verdict(
        "message.n == -16 && message.s == 'x' && !has(message.n)",
        {},
        { format: "protobuf", schema: old },
      ),
    ).toBe(true);
  });
});

describe("JSON Schema", () => {
  const schema = {
    properties: {
      price: { type: "number" },
      id: { type: "integer" },
      code: { type: "string", pattern: "^[A-Z]+$" },
    },
  };

  test("numbers keep their digits through a transform that moves them", async () => {
    const rule = transform("{'cost': message.price, 'id': message.id + 1, 'n': [message.n]}");
    const { write } = contracts.with([rule], { format: "json", schema, options: { exactDecimals: true } });
    const bytes = await write({ price: "0.12345678901234567890123", id: 2n ** 62n, n: 1.5 });
    expect(bytes.subarray(5).toString()).toBe(
      '{"cost":0.12345678901234567890123,"id":4611686018427387905,"n":[1.5]}',
    );
  });

  test("a whole number is a double where the schema says number", async () => {
    expect(
      await verdict(
        "message.price * 1.5 == 3.0 && message.id % 2 == 0",
        { price: 2, id: 2 },
        { format: "json", schema },
      ),
    ).toBe(true);
  });

  test("the value is validated after its transforms", async () => {
    const { through, write } = contracts.with([transform("name == 'code' ; value.upperAscii()", onFields)], {
      format: "json",
      schema,
    });
    expect(await through({ code: "ab" })).toEqual({ code: "AB" });
    expect((await failure(write({ code: "a1" }))).code).toBe("INVALID_VALUE");
  });
});

describe("an expression that runs away ends in a clear error", () => {
  const hundred = `[${Array(100).fill(1)}]`;
  const nested = (depth: number): string =>
    depth === 0 ? "true" : `${hundred}.all(x, ${nested(depth - 1)})`;
  test.each([
    ["loops", nested(6)],
    ["loops whose errors are ignored", `${nested(6)} || true`],
    ["a list that doubles", `[[1]]${".map(x, x + x)".repeat(60)}.size() > 0`],
    ["a text that doubles", `['a']${".map(x, x + x)".repeat(60)}.size() > 0`],
    [
      "replacements",
      `'aaaaaaaaaa'${".replace('a', 'aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa')".repeat(9)} == ''`,
    ],
    [
      "a comparison of shared lists",
      `[[1]]${".map(x, [x, x])".repeat(60)} == [[1]]${".map(x, [x, x])".repeat(60)}`,
    ],
    ["a guard", `${nested(6)} ; true`],
  ])("%s", async (_, expr) => {
    expect(await verdict(expr, ANN, { options: { rules: { timeoutMs: 100 } } })).toContain("ran away");
  });

  test("and a pattern cannot", async () => {
    expect(await verdict("message.name.matches('(a+)+b')", { ...ANN, name: "a".repeat(5000) })).toBe(false);
  });

  test("nor can a result that is far larger than it was to make", async () => {
    const rule = transform(`{'a': [[1]]${".map(x, [x, x])".repeat(60)}}`);
    expect((await failure(contracts.with([rule], { format: "json" }).write(ANN))).message).toContain(
      "maxCollectionLength",
    );
  });
});
