import { createServer } from "node:http";
import { fromProperties, RegistryClient } from "registry-serdes";
import { startRegistry } from "registry-serdes/testing";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { parseJson } from "../../src/core/json";
import { hex } from "../support/bytes";
import { FORMATS } from "../support/codec";
import { listen } from "../support/proxy";
import { failure } from "../support/registry";
import { lacksShared, recording } from "../support/shared";

const ALL = recording("confluent-java-8.3.1");
const hasRules = (each: object) => /ruleSet|"rule\./i.test(JSON.stringify(each));
const KINDS: Record<string, any> = {
  AVRO: { ...FORMATS.avro, format: "avro", options: { unions: "wrapped", logicalTypes: false } },
  JSON: { ...FORMATS.json, format: "json-schema", options: {} },
  PROTOBUF: {
    ...FORMATS.protobuf,
    format: "protobuf",
    options: { wellKnownTypes: "plain", long: "string", keepCase: true },
  },
};

/** Serves a case's registry as the server showed it, and takes no writes. */
async function serve({ schemas, associations = [], keks = [], deks = [] }: any, isBeforeDeletes: boolean) {
  const held = schemas.map((each: any) => ({ ...each, deleted: each.deleted && !isBeforeDeletes }));
  function answer(method: string, { pathname, searchParams: query }: URL) {
    const [, context, rest = ""] = /^(?:\/contexts\/([^/]+))?\/(.*)/.exec(pathname)!;
    const [kind, a, b, c] = rest.split("/").map(decodeURIComponent) as [string, string, string, string];
    const qualified = (name: string) => (context && !name.startsWith(":") ? `:${context}:${name}` : name);
    if (kind === "associations") return associations;
    if (kind === "dek-registry") {
      const [, , , name, , subject, , version] = rest.split("/");
      if (!subject) return keks.find((kek: any) => kek.name === name);
      const own = deks.filter(
        (dek: any) => dek.subject === subject && dek.algorithm === query.get("algorithm"),
      );
      return own.findLast((dek: any) => version === "-1" || version === String(dek.version));
    }
    if (kind === "schemas" && !c) {
      const same = held.filter(({ id, guid }: any) => b === String(id) || b === guid);
      return same.find(({ subject }: any) => subject.endsWith(qualified(query.get("subject")!))) ?? same[0];
    }
    const versions = held.filter(
      ({ subject, deleted }: any) => subject === qualified(a) && (!deleted || query.has("deleted")),
    );
    if (kind !== "subjects" || method !== "GET" || versions.length === 0) return undefined;
    if (b === "metadata")
      return versions.findLast(
        ({ metadata }: any) => metadata.properties[query.get("key")!] === query.get("value"),
      );
    if (!c) return versions.map(({ version }: any) => version);
    return versions.findLast(({ version }: any) => c === "latest" || c === String(version));
  }
  const { url, close } = await listen(
    createServer((request, response) => {
      const found = answer(request.method!, new URL(request.url!, "http://registry"));
      response
        .writeHead(found ? 200 : 404)
        .end(JSON.stringify(found ?? { error_code: 40403, message: "none" }));
    }),
  );
  onTestFinished(close);
  return url;
}

async function open(each: any, side: "serializer" | "deserializer") {
  const { urlPath, config } = each[side];
  const url = (await serve(each.registry, side === "serializer")) + urlPath;
  const { Serializer, Deserializer, format, options } = KINDS[each.format];
  const java: any = fromProperties({ "schema.registry.url": url, ...config }, { format, isKey: each.isKey });
  const common = { ...java[side], ...options, registry: new RegistryClient(java.client) };
  if (side === "deserializer") return new Deserializer(common);
  const { schema, messageName, references } = each.input;
  return new Serializer({
    ...common,
    schema,
    references: references?.map(({ name, schema }: any) => ({ name, schema })),
    ...(messageName && { messageName }),
  });
}

/** In Avro's or Protobuf's JSON encoding, as Java printed it. */
function asJson(value: any, encoding: "latin1" | "base64"): unknown {
  if (Buffer.isBuffer(value)) return value.toString(encoding);
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map((item) => asJson(item, encoding));
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, asJson(item, encoding)]));
}

const contextOf = ({ topic, isKey, record }: any) => ({
  topic,
  isKey,
  headers: Object.fromEntries((record?.headers ?? []).map(([name, bytes]: string[]) => [name, hex(bytes!)])),
});

describe.skipIf(lacksShared)("Confluent's Java serializers 8.3.1", () => {
  test.for(ALL.filter((each) => !hasRules(each)))(
    "$name is read to Java's value and written to Java's bytes",
    async (each) => {
      const [payload, context] = [hex(each.record.payload), contextOf(each)];
      const value = await (await open(each, "deserializer")).deserialize(payload, context);
      const [ours, theirs] = [
        asJson(value, each.format === "AVRO" ? "latin1" : "base64"),
        parseJson(each.javaRead.value),
      ];
      // Protobuf's JSON leaves defaults out, and Java prints a top-level union unwrapped.
      if (each.format === "PROTOBUF") expect(ours).toMatchObject(theirs as object);
      else
        expect(each.name.includes("top-level union") ? Object.values(ours as object)[0] : ours).toEqual(
          theirs,
        );

      const headers = {};
      const written = await (await open(each, "serializer")).serialize(structuredClone(value), {
        ...context,
        headers,
      });
      expect([written, headers]).toEqual([payload, context.headers]);
    },
  );

  const RULED = ALL.filter(hasRules);
  const inJson = (each: any, value: unknown) => asJson(value, each.format === "AVRO" ? "latin1" : "base64");
  const ruleOf = (errors: string[]) => /Rule failed: (\w+)/.exec(errors.join("\n"))![1];

  /** The input, which Java was given in the format's JSON encoding. */
  function inputOf({ format, input }: any) {
    const value = JSON.parse(input.value);
    return value.photo
      ? { ...value, photo: Buffer.from(value.photo, format === "AVRO" ? "latin1" : "base64") }
      : value;
  }

  test("43 cases have rules", () => expect(RULED).toHaveLength(43));

  test.for(RULED.filter((each) => each.record))("$name is read as Java read it", async (each) => {
    const reading = (await open(each, "deserializer")).deserialize(hex(each.record.payload), contextOf(each));
    const { value, error } = each.javaRead;
    // A reader whose secret is wrong is at fault, and not its record.
    const code = each.name.includes("wrong secret") ? "INVALID_CONFIG" : "RULE_FAILED";
    if (error) expect(await failure(reading)).toMatchObject({ code, rule: ruleOf(error) });
    else expect(inJson(each, await reading)).toEqual(JSON.parse(value));
  });

  test.for(RULED.filter((each) => each.writeError))("$name is refused as Java refused it", async (each) => {
    // Java failed before it made a data key, so the one that we make first is borrowed from another case.
    const { keks, deks } = RULED.find(({ name }) => name === "avro encrypt AES256_GCM").registry;
    const [kek = keks[0]] = each.registry.keks ?? [];
    const lent = { keks: [kek], deks: [{ ...deks[0], subject: `${each.topic}-value` }] };
    const serializer = await open({ ...each, registry: { ...each.registry, ...lent } }, "serializer");
    expect(await failure(serializer.serialize(inputOf(each), contextOf(each)))).toMatchObject({
      code: "RULE_FAILED",
      rule: ruleOf(each.writeError),
    });
  });

  const isFlaw = ({ name }: any) => name.includes("Java skips the rule");
  test.for(RULED.filter((each) => each.record && !isFlaw(each)))(
    "$name is written as Java wrote it",
    async (each) => {
      const { deks = [], schemas } = each.registry;
      // The registry as it was then: an old record's key was the only one, and no key had expired.
      const held = each.name.includes("old record") ? deks.slice(0, 1) : deks;
      if (held.length > 0) vi.useFakeTimers({ toFake: ["Date"], now: held.at(-1).ts });
      onTestFinished(() => void vi.useRealTimers());
      const context = { ...contextOf(each), headers: {} };
      const serializer = await open({ ...each, registry: { ...each.registry, deks: held } }, "serializer");
      const [ours, theirs] = [await serializer.serialize(inputOf(each), context), hex(each.record.payload)];
      expect(context.headers).toEqual(contextOf(each).headers);
      if (!held[0]?.algorithm.endsWith("GCM")) return expect(ours).toEqual(theirs);

      // Each IV is random. All else is the same, and so is what Java's key opens.
      expect(ours).toHaveLength(theirs.length);
      expect(ours.equals(theirs)).toBe(false);
      if (JSON.stringify(schemas).includes("expiry")) {
        const version = Buffer.from([0, 0, 0, 0, held.length]).toString("base64").slice(0, 6);
        expect([ours.includes(version), theirs.includes(version)]).toEqual([true, true]);
      }
      const reader = await open({ ...each, deserializer: each.serializer }, "deserializer");
      expect(await reader.deserialize(ours, context)).toEqual(await reader.deserialize(theirs, context));
    },
  );

  test("with a schema that is looked up by content, the rule that Java skips is run", async () => {
    const each = RULED.find(isFlaw);
    const { url, close } = await startRegistry();
    onTestFinished(close);
    const registry = new RegistryClient({ url, api: "confluent" });
    const { schema: content, ruleSet } = each.registry.schemas[0];
    await registry.register({ artifactId: `${each.topic}-value` }, { type: "AVRO", content, ruleSet });
    const java: any = fromProperties(
      { "schema.registry.url": url, ...each.serializer.config },
      { format: "avro" },
    );
    const serializer = new KINDS.AVRO.Serializer({ ...java.serializer, registry, schema: each.input.schema });
    const bytes = await serializer.serialize(inputOf(each), contextOf(each));
    expect(bytes.includes("123-45-6789")).toBe(false);
    const reader = new KINDS.AVRO.Deserializer({ ...java.deserializer, registry });
    expect(await reader.deserialize(bytes, contextOf(each))).toEqual(inputOf(each));
  });
});
