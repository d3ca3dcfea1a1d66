import { existsSync, readFileSync } from "node:fs";
import avsc from "avsc";

export interface Workload {
  format: "AVRO" | "PROTOBUF" | "JSON";
  schema: string;
  readerSchema?: object;
  records: any[];
}

const CORPUS = new URL("../../shared/corpus/real-avro/", import.meta.url);
const own = (name: string) => readFileSync(new URL(`schemas/${name}`, import.meta.url), "utf8");

let seed = 1;
export function below(limit: number) {
  seed = (seed * 48_271) % 2_147_483_647;
  return seed % limit;
}
export const pick = <T,>(choices: T[]) => choices[below(choices.length)]!;
// Through JSON, so that strings are flat and objects look as they do when they come from a request.
export const many = (make: () => unknown, count = 1000) =>
  JSON.parse(JSON.stringify(Array.from({ length: count }, make)));

const item = () => ({
  sku: `SKU-${below(100_000)}`,
  quantity: 1 + below(9),
  price: (1 + below(20_000)) / 100,
});
export const order = (items = 1 + below(5)) => ({
  id: `ord-${(1e9 + below(1e9)).toString(36)}-${1000 + below(9000)}`,
  customerId: 1 + below(5_000_000),
  placedAt: 1_700_000_000_000 + below(2e9),
  status: pick(["NEW", "PAID", "SHIPPED"]),
  coupon: below(3) === 0 ? `SAVE${below(50)}` : null,
  gift: below(10) === 0,
  address: {
    street: `${1 + below(300)} ${pick(["Main Street", "Harbour Road", "Rue de Rivoli", "Königsallee", "High Street"])}`,
    city: pick(["Berlin", "Lisbon", "New York", "São Paulo", "Oslo", "Tokyo", "Cape Town", "Toronto"]),
    country: pick(["DE", "PT", "US", "BR", "NO", "JP"]),
  },
  items: Array.from({ length: items }, item),
});

/** A plausible value of one of avsc's types. One optional value in four is null. */
function plausible(type: any): unknown {
  if (type.fields)
    return Object.fromEntries(type.fields.map((field: any) => [field.name, plausible(field.type)]));
  if (type.types)
    return below(4) === 0 ? null : plausible(type.types.find((branch: any) => branch.typeName !== "null"));
  const makers: Record<string, () => unknown> = {
    string: () =>
      pick([
        "postgresql",
        "public",
        "c",
        `customer ${below(1e6)}`,
        "2.5.0.Final",
        crypto.randomUUID().replace(/\w/g, () => below(16).toString(16)),
      ]),
    bytes: () => Buffer.of(below(128), below(256)),
    int: () => below(100_000),
    long: () => 1_700_000_000_000 + below(2e9),
    boolean: () => below(2) === 0,
  };
  return (makers[type.typeName] ?? (() => below(1e6) / 64))();
}

function debezium(): Workload {
  const schema = readFileSync(new URL("debezium/debezium_decimal_bytes_envelope.avsc", CORPUS), "utf8");
  const type = avsc.Type.forSchema(JSON.parse(schema));
  return { format: "AVRO", schema, records: Array.from({ length: 1000 }, () => plausible(type)) };
}

/** A real alert of 49 kB, with a few fields varied. */
function ztf(): Workload {
  const container = readFileSync(new URL("fink/ZTF19acyjzeo.avro", CORPUS));
  const header = avsc.Type.forSchema({ type: "map", values: "bytes" }).decode(container, 4);
  // The peers refuse this schema's defaults and its longs beyond 2^53, so neither takes part.
  const json = JSON.parse(header.value["avro.schema"], (key, value) =>
    key === "default" ? undefined : value,
  );
  const lowBits = avsc.types.LongType.__with({
    fromBuffer: (bytes: Buffer) => bytes.readUIntLE(0, 6),
    toBuffer() {},
    fromJSON() {},
    toJSON() {},
    isValid() {},
    compare() {},
  });
  const block = avsc.Type.forSchema(
    {
      type: "record",
      name: "Block",
      fields: ["int", "int", json].map((type, index) => ({ name: `f${index}`, type })),
    },
    { registry: { long: lowBits } },
  );
  const alert = plain(block.decode(container, header.offset + 16).value.f2);
  const records = Array.from({ length: 1000 }, () => ({
    ...alert,
    objectId: `ZTF${below(1e9)}`,
    candid: below(2e9),
    candidate: { ...alert.candidate, ra: below(360_000) / 1000 },
  }));
  return { format: "AVRO", schema: JSON.stringify(json), records };
}

/** A peer's value as plain objects, with its longs as numbers. */
export function plain(value: any): any {
  if (typeof value === "bigint" || value?.toNumber) return Number(value);
  if (typeof value !== "object" || value === null || Buffer.isBuffer(value)) return value;
  if (Array.isArray(value)) return value.map(plain);
  return Object.fromEntries(
    Object.entries(value)
      .filter(([key]) => !key.startsWith("$"))
      .map(([key, inner]) => [key, plain(inner)]),
  );
}

function evolved(): object {
  const schema = JSON.parse(own("order.avsc"));
  const kept = schema.fields
    .filter(({ name }: any) => name !== "gift")
    .map((field: any) => (field.type === "int" ? { ...field, type: "long" } : field));
  return { ...schema, fields: [...kept, { name: "channel", type: "string", default: "web" }] };
}

const EVENT = {
  type: "record",
  name: "Click",
  namespace: "shop",
  fields: [
    { name: "user", type: "string" },
    { name: "item", type: "int" },
    { name: "at", type: "long" },
  ],
};
const orders = (format: Workload["format"], file: string) => (): Workload => ({
  format,
  schema: own(file),
  records: many(() => order()),
});

export const WORKLOADS: Record<string, () => Workload> = {
  "Avro order": orders("AVRO", "order.avsc"),
  "Protobuf order": orders("PROTOBUF", "order.proto"),
  "JSON Schema order": orders("JSON", "order.schema.json"),
  "Avro three-field event": () => ({
    format: "AVRO",
    schema: JSON.stringify(EVENT),
    records: many(() => ({ user: `u${below(1e6)}`, item: below(1e5), at: 1_700_000_000_000 + below(2e9) })),
  }),
  ...(existsSync(CORPUS) && { "Avro Debezium envelope": debezium, "Avro ZTF alert": ztf }),
  "Avro 1 MB order": () => ({
    format: "AVRO",
    schema: own("order.avsc"),
    records: many(() => order(55_500), 4),
  }),
  "Avro order, reader schema": () => ({ ...orders("AVRO", "order.avsc")(), readerSchema: evolved() }),
};
