import { randomBytes } from "node:crypto";
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { inspect } from "node:util";
import { aessiv, gcm } from "@noble/ciphers/aes.js";
import { QualifiedRecordIdStrategy, wrapConsumer } from "registry-serdes";
import { localKms } from "registry-serdes/rules";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { Siv } from "../../src/rules/encryption/siv";
import { memoryKafka } from "../kafka/memory-kafka";
import { hex } from "../support/bytes";
import { record } from "../support/codec";
import { failure, unique } from "../support/registry";
import {
  ALL_FORMATS,
  ANN,
  encrypt,
  encryptPayload,
  KEYS,
  PERSON,
  PII,
  SECRET,
  tagged,
  useContracts,
} from "../support/rules";

const contracts = useContracts();
const ALGORITHMS = ["AES128_GCM", "AES256_GCM", "AES256_SIV"];
const keys = (path: string, method = "GET", body?: object) =>
  fetch(`${contracts.url}/dek-registry/v1/keks${path}`, { method, body: JSON.stringify(body) }).then(
    (answer) => answer.json().catch(() => {}),
  ) as Promise<any>;

/** The local key service, with a count of its calls and a switch. */
function watchedKms() {
  const inner = localKms(SECRET);
  const state = { fault: undefined as unknown, encrypt: 0, decrypt: 0, seen: [] as Buffer[] };
  const call = (name: "encrypt" | "decrypt") => async (keyId: string, bytes: Uint8Array) => {
    state[name]++;
    if (name === "encrypt") state.seen.push(Buffer.from(bytes));
    if (state.fault) throw typeof state.fault === "function" ? state.fault(bytes) : state.fault;
    return inner[name](keyId, bytes);
  };
  return Object.assign(state, {
    rules: { kms: [{ type: "local-kms", encrypt: call("encrypt"), decrypt: call("decrypt") }] },
  });
}

describe("the bytes", () => {
  test("SIV gives the known answer, and noble's at every length", () => {
    const key = Buffer.from(Array.from({ length: 64 }, (_, index) => index));
    const siv = new Siv(key);
    expect(Buffer.concat(siv.seal("Al")).toString("base64")).toBe("DJRQNzissmgG489epi26NNjd");
    for (let length = 0; length < 200; length++) {
      const clear = Buffer.from(Array.from({ length }, (_, index) => (index * 37 + length) & 255));
      const sealed = Buffer.from(aessiv(key, new Uint8Array()).encrypt(clear));
      expect([Buffer.concat(siv.seal(clear)), siv.open(sealed)]).toEqual([sealed, clear]);
    }
  });

  test.each(ALGORITHMS)(
    "noble opens a field under %s, from the local secret's known key",
    async (algorithm) => {
      const { stored, subject } = contracts.with([encrypt({ "encrypt.dek.algorithm": algorithm })], {
        options: { rules: { kms: [localKms("mysecret")] } },
      });
      const sealed = Buffer.from((await stored(ANN)).ssn, "base64");
      const open = (key: Uint8Array, bytes: Buffer) =>
        gcm(key, bytes.subarray(0, 12)).decrypt(bytes.subarray(12));
      const { encryptedKeyMaterial } = await keys(`/people/deks/${subject}?algorithm=${algorithm}`);
      const material = open(
        hex("1ae4d97ac1e81594bfd1993c1a75ee36"),
        Buffer.from(encryptedKeyMaterial, "base64"),
      );
      expect([...material.subarray(0, 2)]).toEqual(
        { AES128_GCM: [0x1a, 16], AES256_GCM: [0x1a, 32], AES256_SIV: [0x12, 64] }[algorithm],
      );
      const key = material.subarray(2);
      expect(
        Buffer.from(
          algorithm === "AES256_SIV" ? aessiv(key, new Uint8Array()).decrypt(sealed) : open(key, sealed),
        ).toString(),
      ).toBe(ANN.ssn);
    },
  );

  test("no two IVs are the same", async () => {
    const { write } = contracts.with([], { encodingRules: [encryptPayload()] });
    const ivs = await Promise.all(
      Array.from({ length: 1000 }, async () => (await write(ANN)).toString("hex", 5, 17)),
    );
    expect(new Set(ivs).size).toBe(1000);
  });
});

describe.each(ALL_FORMATS)("in %s", (format) => {
  test.each(["field", "payload", "both"])(
    "%s encryption works in sync calls, and leaves no clear text in shared memory",
    async (what) => {
      const { serializer, deserializer, context } = contracts.with(what === "payload" ? [] : [encrypt()], {
        format,
        encodingRules: what === "field" ? [] : [encryptPayload({ "encrypt.dek.expiry.days": "1" })],
      });
      const value = { ...ANN, ssn: randomBytes(8).toString("hex") };
      await serializer.prepare(context);
      const bytes = serializer.serializeSync(value, context);
      expect(Buffer.from(bytes.buffer).includes(value.ssn)).toBe(false);
      await deserializer.prepare(bytes, context);
      expect(deserializer.deserializeSync(bytes, context)).toEqual(value);
    },
  );

  test("a record that was changed is bad, and so is one in clear", async () => {
    const { writer, write, read, stored, context } = contracts.with([encrypt()], { format });
    const unruled = writer({ rules: false });
    const { ssn } = await stored(ANN);
    const changed = await unruled.serialize(
      { ...ANN, ssn: (ssn[0] === "A" ? "B" : "A") + ssn.slice(1) },
      context,
    );
    expect(await failure(read(changed))).toMatchObject({
      code: "RULE_FAILED",
      message: expect.stringContaining("ssn: the ciphertext is not authentic"),
    });
    const clear = await unruled.serialize(ANN, context);
    expect((await failure(read(clear))).message).toContain("ssn: the field is not encrypted");
    const lenient = { rules: { ...KEYS, overrides: { ENCRYPT: { onFailure: "NONE" } } } };
    expect([await read(clear, lenient), await read(await write(ANN), lenient)]).toEqual([ANN, ANN]);
  });
});

test("a payload that was written in clear opens under onFailure NONE, beside those that are encrypted", async () => {
  const { writer, write, read, context } = contracts.with([], { encodingRules: [encryptPayload()] });
  const lenient = { rules: { ...KEYS, overrides: { ENCRYPT_PAYLOAD: { onFailure: "NONE" } } } };
  for (const bytes of [await write(ANN), await writer({ rules: false }).serialize(ANN, context)])
    expect(await read(bytes, lenient)).toEqual(ANN);
});

describe("nothing that is tagged goes out in clear", () => {
  const SSN = ANN.ssn;
  const text = { type: "string", ...PII };
  const cases: [string, any, unknown, unknown, object?][] = [
    [
      "a default",
      "avro",
      { type: "record", name: "R", fields: [{ name: "a", default: SSN, ...text }] },
      {},
      { a: SSN },
    ],
    [
      "all in a tagged record",
      "avro",
      {
        type: "record",
        name: "R",
        fields: [
          {
            name: "a",
            type: record("In", { b: ["null", "string"], c: { type: "array", items: "string" } }),
            ...PII,
          },
        ],
      },
      { a: { b: SSN, c: [SSN] } },
    ],
    [
      "a recursive record",
      "avro",
      {
        type: "record",
        name: "x.y.R",
        fields: [
          { name: "a", ...text },
          { name: "next", type: ["null", "x.y.R"] },
        ],
      },
      { a: SSN, next: { a: SSN, next: null } },
    ],
    [
      "a nested message, under any spelling",
      "protobuf",
      tagged("message R { map<string, In> by_id = 1; message In { oneof o { string the_ssn = 1 PII; } } }"),
      { by_id: { a: { o: { case: "theSsn", value: SSN } } } },
      { byId: { a: { theSsn: SSN } } },
    ],
    [
      "a wrapper and a Struct",
      "protobuf",
      tagged(
        'import "google/protobuf/wrappers.proto"; import "google/protobuf/struct.proto"; message R { google.protobuf.StringValue a = 1 PII; google.protobuf.Struct b = 2 PII; }',
      ),
      { a: SSN, b: { c: [SSN] } },
    ],
    [
      "a message in an Any",
      "protobuf",
      tagged(
        'import "google/protobuf/any.proto"; message R { google.protobuf.Any a = 1; } message In { string b = 1 PII; }',
      ),
      { a: { "@type": "t/hr.In", b: SSN } },
    ],
    [
      "every way to spell tags",
      "protobuf",
      tagged(
        'message R { string a = 1 [(confluent.field_meta) = { doc: "tags" tags: "X", tags: "\\x50II" }]; string b = 2 [(.confluent.field_meta) = { params: [{ key: "tags" value: "" }] tags: ["X", "P" "II"] }]; }',
      ),
      { a: SSN, b: SSN },
    ],
    [
      "a property with a format",
      "json",
      { properties: { a: { ...text, pattern: "^[\\d-]+$", maxLength: 11 } } },
      { a: SSN },
    ],
    [
      "a branch that ciphertext does not fit",
      "json",
      {
        oneOf: [
          { properties: { a: { ...text, maxLength: 11 }, k: { const: 1 } } },
          { properties: { k: { const: 2 } } },
        ],
      },
      { a: SSN, k: 1 },
    ],
    [
      "a definition, and tags beside a $ref",
      "json",
      {
        properties: { a: { $ref: "#/definitions/s" }, b: { $ref: "#/definitions/t", ...PII } },
        definitions: { s: text, t: { type: "string" } },
      },
      { a: SSN, b: SSN },
    ],
    [
      "unlisted properties, tuples and conditions",
      "json",
      JSON.parse(
        `{"additionalProperties":${JSON.stringify(text)},"properties":{"t":{"items":[${JSON.stringify(text)}]},"k":{},"c":{}},"if":{"required":["k"]},"then":{"properties":{"c":${JSON.stringify(text)}}}}`,
      ),
      { x: SSN, t: [SSN], k: 1, c: SSN },
    ],
  ];
  test.each(cases)("%s", async (_, format, schema, value, ...[expected = value]) => {
    const { write, read } = contracts.with([encrypt()], {
      format,
      schema,
      options: format === "protobuf" ? { wellKnownTypes: "plain" } : {},
    });
    const bytes = await write(value);
    expect(bytes.includes(SSN)).toBe(false);
    expect(await read(bytes)).toEqual(expected);
  });

  test.each(["$.items.sku", "$.items[0].sku", "$.items[*].sku", "$.items*.sku", "**.sku"])(
    "the path %s",
    async (path) => {
      const schema = { properties: { items: { items: { properties: { sku: { type: "string" } } } } } };
      const { write, read } = contracts.with([encrypt()], {
        format: "json",
        schema,
        metadata: { tags: { [path]: ["PII"] } },
      });
      const bytes = await write({ items: [{ sku: SSN }], sku2: "open" });
      expect([bytes.includes(SSN), bytes.includes("open"), await read(bytes)]).toEqual([
        false,
        true,
        { items: [{ sku: SSN }], sku2: "open" },
      ]);
    },
  );

  test("an untagged branch is left alone, even if it looks like ciphertext", async () => {
    const branch = (k: number, a: object) => ({ properties: { a, k: { const: k } } });
    const { write, stored, through } = contracts.with([encrypt()], {
      format: "json",
      schema: { oneOf: [branch(1, text), branch(2, {})] },
    });
    await write({ a: SSN, k: 1 });
    const value = { a: "A".repeat(80), k: 2 };
    expect([await stored(value), await through(value)]).toEqual([value, value]);
  });

  test("what Java leaves in clear inside a tagged record is read", async () => {
    const [, , schema, value] = cases[1]!;
    const { writer, read, context } = contracts.with([encrypt()], { schema });
    expect(await read(await writer({ rules: false }).serialize(value, context))).toEqual(value);
  });

  test("not under onFailure NONE, nor as a type that cannot be encrypted", async () => {
    const keyless = contracts.with([encrypt({}, { onFailure: "NONE" })], { options: { rules: true } });
    expect((await failure(keyless.write(ANN))).message).toContain("add localKms(secret)");
    const { write } = contracts.with([encrypt({}, { onFailure: "NONE" })], {
      metadata: { tags: { "**.age": ["PII"] } },
    });
    expect((await failure(write(ANN))).message).toContain("hr.Person.age: only strings and bytes");
  });

  test("not where a tag was added to a registered Protobuf file, or came in a descriptor", async () => {
    const bare = tagged("message R { string a = 1; string b = 2 PII; }");
    const { write, writer, context, subject, read } = contracts.with([encrypt()], {
      format: "protobuf",
      schema: bare,
    });
    await write({});
    const retagged = {
      schema: bare.replace("1;", '1 [(confluent.field_meta).tags = "PII"];'),
      ruleSet: undefined,
    };
    expect((await failure(writer({ ...retagged, autoRegister: false }).prepare(context))).code).toBe(
      "SCHEMA_NOT_FOUND",
    );
    expect((await writer(retagged).serialize({ a: SSN }, context)).includes(SSN)).toBe(false);
    const { schema }: any = await (
      await fetch(`${contracts.url}/subjects/${subject}/versions/2?format=serialized`)
    ).json();
    const bytes = await writer({ schema: Buffer.from(schema, "base64") }).serialize(
      { a: SSN },
      { topic: unique("topic") },
    );
    expect([bytes.includes(SSN), await read(bytes)]).toEqual([false, { a: SSN, b: "" }]);
  });

  test("and a tag that no field has is said", async () => {
    await contracts.with([encrypt({}, { tags: ["PPI"] })], { options: { rules: true } }).write(ANN);
    expect(contracts.warnings).toContain(
      'The rule "encrypt" encrypts nothing, as no field of hr.Person has the tag PPI.',
    );
  });
});

describe("keys", () => {
  test("processes that race end up with one key", async () => {
    const { writer, context, read, subject } = contracts.with([encrypt({ "encrypt.kek.name": "raced" })]);
    const records = await Promise.all(
      Array.from({ length: 8 }, () => writer({ registry: contracts.client() }).serialize(ANN, context)),
    );
    expect(await Promise.all(records.map((bytes) => read(bytes)))).toEqual(Array(8).fill(ANN));
    expect(await keys(`/raced/deks/${subject}/versions`)).toEqual([1]);
  });

  test("a key is rotated when it expires, kept while the next cannot be made, and old records stay readable", async () => {
    const kms = watchedKms();
    const { write, writer, serializer, context, read, subject } = contracts.with([], {
      encodingRules: [encryptPayload({ "encrypt.dek.expiry.days": "2" })],
      writing: { rules: kms.rules },
    });
    const records = [await write(ANN)];
    const other = writer();
    await other.prepare(context);
    vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 49 * 3_600_000 });
    onTestFinished(() => void vi.useRealTimers());
    kms.fault = new Error("down");
    records.push(await write(ANN));
    kms.fault = undefined;
    vi.advanceTimersByTime(61_000);
    records.push(
      serializer.serializeSync(ANN, context),
      ...(await Promise.all([write(ANN), other.serialize(ANN, context)])),
    );
    expect(records.map((bytes) => bytes.readInt32BE(6))).toEqual([1, 1, 1, 2, 2]);
    await keys(`/people/deks/${subject}/versions/1`, "DELETE");
    expect(await Promise.all(records.map((bytes) => read(bytes)))).toEqual(Array(5).fill(ANN));
  });

  test("10,000 concurrent cold reads unwrap each key once", async () => {
    const kms = watchedKms();
    const rules = [
      encrypt(),
      encrypt({ "encrypt.dek.algorithm": "AES256_SIV" }, { name: "names", tags: ["NAME"] }),
    ];
    const { write, read } = contracts.with(rules, {
      metadata: { tags: { "**.name": ["NAME"] } },
      reading: { rules: kms.rules },
    });
    const bytes = await write(ANN);
    const values = await Promise.all(Array.from({ length: 10_000 }, () => read(bytes)));
    expect([kms.decrypt, new Set(values.map((value) => JSON.stringify(value)))]).toEqual([
      2,
      new Set([JSON.stringify(ANN)]),
    ]);
  });

  test("a key service that is down costs no record, whatever the actions say", async () => {
    const kms = watchedKms();
    const {
      write,
      deserializer,
      context: { topic },
    } = contracts.with([encrypt({}, { onFailure: "ERROR,NONE" })], { reading: { rules: kms.rules } });
    const kafka = memoryKafka([topic]);
    for (const age of [1, 2, 3])
      await kafka.producer.send({ topic, messages: [{ value: await write({ ...ANN, age }), partition: 0 }] });
    kms.fault = new Error("connect ECONNREFUSED");
    const [seen, onError] = [[] as unknown[], vi.fn(() => "skip" as const)];
    const consumer = wrapConsumer(kafka.consumer(), { value: deserializer, onError });
    onTestFinished(() => consumer.disconnect());
    await consumer.subscribe({ topics: [topic], fromBeginning: true });
    await consumer.run({ eachMessage: ({ message }: any) => void seen.push(message.value) });
    await vi.waitUntil(() => kms.decrypt >= 3, { timeout: 20_000 });
    expect(seen).toEqual([]);
    kms.fault = undefined;
    await vi.waitUntil(() => seen.length === 3, { timeout: 20_000 });
    expect([seen, onError.mock.calls]).toEqual([[1, 2, 3].map((age) => ({ ...ANN, age })), []]);
  });

  test("a reader with no key is misconfigured, unless the rule or the reader says to go on", async () => {
    const strict = contracts.with([encrypt()]);
    const bytes = await strict.write(ANN);
    expect(await failure(strict.read(bytes, { rules: undefined }))).toMatchObject({
      code: "INVALID_CONFIG",
      rule: "encrypt",
    });
    const sealed = { ...ANN, ssn: expect.stringMatching(/^[\w+/]{52}$/) };
    expect(await strict.read(bytes, { rules: { overrides: { ENCRYPT: { disabled: true } } } })).toEqual(
      sealed,
    );
    const kms = Object.assign(watchedKms(), { fault: Object.assign(new Error("no"), { status: 403 }) });
    expect((await failure(strict.read(bytes, { rules: kms.rules }))).code).toBe("UNAUTHORIZED");
    const lax = contracts.with([encrypt({}, { onFailure: "ERROR,NONE" })], { reading: { rules: kms.rules } });
    for (const _ of [1, 2, 3]) expect(await lax.through(ANN)).toEqual(sealed);
    expect([kms.decrypt, contracts.warnings.at(-1)]).toEqual([
      2,
      expect.stringContaining("Going on, as onFailure is NONE"),
    ]);
  });

  test("a sync call asks for prepare when it meets a new key", async () => {
    const { write, deserializer, context, writer } = contracts.with([encrypt()]);
    await deserializer.prepare(await writer({ rules: false }).serialize(ANN, context), context);
    const bytes = await write(ANN);
    expect((await failure(() => deserializer.deserializeSync(bytes, context))).code).toBe(
      "SCHEMA_NOT_LOADED",
    );
  });

  test("under a shared KEK, the client needs no key service", async () => {
    await keys("", "POST", { name: "shared", kmsType: "local-kms", kmsKeyId: "k", shared: true });
    const { stored, through } = contracts.with([encrypt({ "encrypt.kek.name": "shared" })], {
      options: { rules: undefined },
    });
    expect([(await stored(ANN)).ssn.length, await through(ANN)]).toEqual([52, ANN]);
  });

  test("a rule that names another key than its KEK is refused, and so is a deleted key", async () => {
    const { write, writer, context, subject } = contracts.with([encrypt()]);
    await write(ANN);
    expect(
      (await failure(contracts.with([encrypt({ "encrypt.kms.key.id": "other" })]).write(ANN))).message,
    ).toContain("local-kms://other");
    await keys(`/people/deks/${subject}`, "DELETE");
    expect((await failure(writer().prepare(context))).message).toContain("is deleted");
  });

  test("an alternate key is tried next", async () => {
    const inner = localKms(SECRET);
    const only = (name: "encrypt" | "decrypt") => (keyId: string, bytes: Uint8Array) =>
      keyId === "b" ? inner[name](keyId, bytes) : Promise.reject(new Error("down"));
    const rules = { kms: [{ type: "local-kms", encrypt: only("encrypt"), decrypt: only("decrypt") }] };
    expect(
      await contracts
        .with([encrypt({ "encrypt.alternate.kms.key.ids": "a, b" })], { options: { rules } })
        .through(ANN),
    ).toEqual(ANN);
  });

  test("are found by a reader on another topic, with none, in a context, and under a record strategy", async () => {
    const [first, second] = [contracts.with([encrypt()]), contracts.with([encrypt()])];
    const records = [await first.write(ANN), await second.write(ANN)];
    for (const topic of [undefined, "mirror", first.context.topic])
      for (const bytes of records) expect(await first.reader().deserialize(bytes, { topic })).toEqual(ANN);
    const schema = { ...PERSON, name: "hr.ByRecord" };
    expect(
      await contracts
        .with([encrypt()], { schema, writing: { strategy: new QualifiedRecordIdStrategy() } })
        .through(ANN),
    ).toEqual(ANN);
    const east = contracts.with([encrypt()], {
      options: { registry: contracts.client(`${contracts.url}/contexts/.east`) },
    });
    const bytes = await east.write(ANN);
    expect([await east.read(bytes), await east.read(bytes, { registry: contracts.client() })]).toEqual([
      ANN,
      ANN,
    ]);
  });
});

test("keys and clear text show in no error, warning, event or inspection", async () => {
  const shown: unknown[] = [];
  const note = (event: unknown) => void shown.push(event);
  for (const name of ["error", "fetch", "retry"]) {
    subscribe(`registry-serdes:${name}`, note);
    onTestFinished(() => void unsubscribe(`registry-serdes:${name}`, note));
  }
  const kms = watchedKms();
  const dlq = {
    name: "dlq",
    kind: "CONDITION",
    mode: "WRITE",
    type: "CEL",
    expr: "message.age > 0",
    onFailure: "DLQ",
  };
  const { write, through, serializer, deserializer } = contracts.with([dlq, encrypt()], {
    options: { rules: kms.rules },
  });
  kms.fault = (key: Buffer) =>
    Object.assign(new Error(`bad ${Buffer.from(key).toString("base64")}`), { request: key });
  shown.push(await failure(write(ANN)));
  kms.fault = undefined;
  await through(ANN);
  shown.push(await failure(write({ ...ANN, age: 0 })), serializer, deserializer, KEYS, contracts.warnings);
  const text = inspect(shown, {
    depth: 20,
    showHidden: true,
    getters: true,
    maxArrayLength: null,
    maxStringLength: null,
  });
  expect(text).toContain("bad [key]");
  const spellings = kms.seen.flatMap((key) => [
    key.toString("base64").slice(0, 20),
    key.toString("hex", 2, 10),
    inspect(key.subarray(2, 10)).slice(8, -1),
  ]);
  for (const secret of [ANN.ssn, SECRET, ...spellings]) expect(text).not.toContain(secret);
});
