import { RegistryClient } from "registry-serdes";
import { localKms } from "registry-serdes/rules";
import { startRegistry } from "registry-serdes/testing";
import { afterAll, beforeAll } from "vitest";
import { FORMATS, type Format } from "./codec";
import { unique } from "./registry";

export const SECRET = "made-up-secret";
export const KEYS = { kms: [localKms(SECRET)] };

export const PII = { "confluent:tags": ["PII"] };
export const PERSON = {
  type: "record",
  name: "hr.Person",
  fields: [
    { name: "name", type: "string" },
    { name: "ssn", type: "string", ...PII },
    { name: "age", type: "int" },
  ],
};
export const ANN = { name: "Ann", ssn: "123-45-6789", age: 41 };

export const tagged = (text: string) =>
  `syntax = "proto3"; package hr; import "confluent/meta.proto"; ${text.replaceAll("PII", '[(confluent.field_meta).tags = "PII"]')}`;

/** One schema in each format, for the value `ANN`. */
export const PEOPLE: Record<Format, unknown> = {
  avro: PERSON,
  protobuf: tagged("message Person { string name = 1; string ssn = 2 PII; int32 age = 3; }"),
  json: {
    type: "object",
    properties: { name: { type: "string" }, ssn: { type: "string", ...PII }, age: { type: "integer" } },
  },
};
export const ALL_FORMATS = Object.keys(PEOPLE) as Format[];

export const encrypt = (params: object = {}, more: object = {}): any => ({
  name: "encrypt",
  kind: "TRANSFORM",
  mode: "WRITEREAD",
  type: "ENCRYPT",
  tags: ["PII"],
  params: {
    "encrypt.kek.name": "people",
    "encrypt.kms.type": "local-kms",
    "encrypt.kms.key.id": "k",
    ...params,
  },
  ...more,
});
export const encryptPayload = (params: object = {}, more: object = {}) =>
  encrypt(params, { name: "seal", type: "ENCRYPT_PAYLOAD", tags: undefined, ...more });

const rule =
  (kind: string) =>
  (expr: string, more: object = {}): any => ({ name: "r", kind, mode: "WRITE", type: "CEL", expr, ...more });
export const condition = rule("CONDITION");
export const transform = rule("TRANSFORM");

export interface Contract {
  format?: Format;
  schema?: unknown;
  metadata?: object;
  encodingRules?: unknown[];
  /** For both sides, and then for each. */
  options?: object;
  writing?: object;
  reading?: object;
}

/** An embedded registry for a whole test file, on the Confluent API. */
export function useContracts() {
  const warnings: string[] = [];
  const handle = {
    url: "",
    warnings,
    client: (url = handle.url) =>
      new RegistryClient({
        url,
        api: "confluent",
        retry: { retries: 0 },
        logger: { warn: (text) => warnings.push(text) },
      }),

    /** A schema with these domain rules, under a topic of its own. */
    with(
      domainRules: unknown[],
      {
        format = "avro",
        schema = PEOPLE[format],
        metadata,
        encodingRules,
        options,
        writing,
        reading,
      }: Contract = {},
    ) {
      const { Serializer, Deserializer } = FORMATS[format] as any;
      const registry = handle.client();
      const context = { topic: unique("topic") };
      const common = { registry, rules: KEYS, ...options };
      const writer = (more: object = {}) =>
        new Serializer({
          ...common,
          schema,
          autoRegister: true,
          metadata,
          ruleSet: { domainRules, encodingRules },
          ...writing,
          ...more,
        });
      const reader = (more: object = {}) => new Deserializer({ ...common, ...reading, ...more });
      const [serializer, deserializer] = [writer(), reader()];
      const write = (value: unknown): Promise<Buffer> => serializer.serialize(value, context);
      const read = (bytes: Buffer, more?: object): Promise<any> =>
        (more ? reader(more) : deserializer).deserialize(bytes, context);
      return {
        ...{ registry, context, writer, reader, serializer, deserializer, write, read },
        subject: `${context.topic}-value`,
        /** What a reader that runs no rule finds. */
        stored: async (value: unknown) =>
          read(await write(value), { rules: false, ...(format === "json" && { validate: false }) }),
        through: async (value: unknown) => read(await write(value)),
      };
    },
  };
  let close = async () => {};
  beforeAll(async () => {
    ({ url: handle.url, close } = await startRegistry(KEYS));
  });
  afterAll(() => close());
  return handle;
}
