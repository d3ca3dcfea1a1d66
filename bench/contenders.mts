import assert from "node:assert/strict";
import { create, createFileRegistry, fromBinary } from "@bufbuild/protobuf";
import { FileDescriptorProtoSchema } from "@bufbuild/protobuf/wkt";
import * as confluent from "@confluentinc/schemaregistry";
import { SchemaRegistry } from "@kafkajs/confluent-schema-registry";
import avsc from "avsc";
import { RegistryClient } from "registry-serdes";
import { AvroDeserializer, AvroSerializer } from "registry-serdes/avro";
import { JsonSchemaDeserializer, JsonSchemaSerializer } from "registry-serdes/json-schema";
import { ProtobufDeserializer, ProtobufSerializer } from "registry-serdes/protobuf";
import { uncheckedOrders } from "./unchecked.mts";
import { plain, type Workload } from "./workloads.mts";

export interface Contender {
  name: "ours" | "kafkajs" | "confluent" | "ours, sync" | "avsc" | "unchecked";
  isSync?: boolean;
  /** The records in the form that this library takes, made before the clock starts. */
  values: any[];
  write(value: any): any;
  read(bytes: Buffer): any;
}

export const CLASSES: Record<Workload["format"], any[]> = {
  AVRO: [AvroSerializer, AvroDeserializer, confluent.AvroSerializer, confluent.AvroDeserializer],
  PROTOBUF: [
    ProtobufSerializer,
    ProtobufDeserializer,
    confluent.ProtobufSerializer,
    confluent.ProtobufDeserializer,
  ],
  JSON: [JsonSchemaSerializer, JsonSchemaDeserializer, confluent.JsonSerializer, confluent.JsonDeserializer],
};

/** Every library with its schema resolved and cached, against the Confluent API at `url`. */
export async function contendersFor(
  { format, schema, readerSchema, records }: Workload,
  url: string,
): Promise<Contender[]> {
  const [Serializer, Deserializer, TheirSerializer, TheirDeserializer] = CLASSES[format];
  const context = { topic: "bench" };
  const registry = new RegistryClient({ url, api: "confluent" });
  // The peers convert no logical types, so for equal values we do not either.
  const raw = format === "AVRO" ? { logicalTypes: false } : {};
  const serializer = new Serializer({ registry, schema, autoRegister: true, ...raw });
  const deserializer = new Deserializer({ registry, ...raw, ...(readerSchema && { readerSchema }) });
  await serializer.prepare(context);
  const id = (await registry.getVersion({ artifactId: "bench-value" })).contentId;

  const kafkajs = new SchemaRegistry({ host: url });
  const kafkajsOptions: any = readerSchema && {
    AVRO: { readerSchema: avsc.Type.forSchema(readerSchema as any) },
  };

  const client = new confluent.SchemaRegistryClient({ baseURLs: [url] });
  const config: any = {
    subjectNameStrategyType: confluent.SubjectNameStrategyType.TOPIC,
    ...(format === "JSON" && { validate: true }),
  };
  let messages = records;
  if (format === "PROTOBUF") {
    const descriptor = fromBinary(
      FileDescriptorProtoSchema,
      Buffer.from((await client.getBySubjectAndId("bench-value", id, "serialized")).schema, "base64"),
    );
    config.registry = createFileRegistry(descriptor, () => undefined);
    messages = records.map((record) =>
      create(config.registry.getMessage("shop.Order"), {
        ...record,
        placedAt: BigInt(record.placedAt),
        status: STATUSES.indexOf(record.status),
      }),
    );
  }
  const theirSerializer = new TheirSerializer(client, confluent.SerdeType.VALUE, {
    ...config,
    useLatestVersion: true,
  });
  const theirDeserializer = new TheirDeserializer(client, confluent.SerdeType.VALUE, config);

  const contenders: Contender[] = [
    {
      name: "ours",
      values: records,
      write: (value) => serializer.serialize(value, context),
      read: (bytes) => deserializer.deserialize(bytes, context),
    },
    {
      name: "kafkajs",
      values:
        format === "PROTOBUF"
          ? records.map((record) => ({ ...record, status: STATUSES.indexOf(record.status) }))
          : records,
      write: (value) => kafkajs.encode(id, value),
      read: (bytes) => kafkajs.decode(bytes, kafkajsOptions),
    },
  ];
  // Confluent's client takes no reader schema of the caller's.
  if (!readerSchema) {
    contenders.push({
      name: "confluent",
      values: messages,
      write: (value) => theirSerializer.serialize("bench", value),
      read: (bytes) => theirDeserializer.deserialize("bench", bytes),
    });
  }
  if (format !== "AVRO") return contenders;
  const type = avsc.Type.forSchema(JSON.parse(schema));
  const reader = readerSchema ? avsc.Type.forSchema(readerSchema as any) : type;
  const resolver = readerSchema && reader.createResolver(type);
  const isOrder = type.name === "shop.Order" && !readerSchema && records[0].items.length < 64;
  return [
    ...contenders,
    ...(isOrder ? [{ name: "unchecked" as const, values: records, ...uncheckedOrders(id) }] : []),
    {
      name: "ours, sync",
      isSync: true,
      values: records,
      write: (value) => serializer.serializeSync(value, context),
      read: (bytes) => deserializer.deserializeSync(bytes, context),
    },
    {
      name: "avsc",
      isSync: true,
      values: records,
      write: (value) => type.toBuffer(value),
      read: (bytes) => reader.fromBuffer(bytes, resolver),
    },
  ];
}

export const STATUSES = ["NEW", "PAID", "SHIPPED"];

/** Protobuf libraries differ in how they show enums, defaults and absent fields. */
function comparable(value: any, format: Workload["format"]) {
  const result = plain(value);
  if (format !== "PROTOBUF") return result;
  return {
    ...result,
    status: STATUSES[result.status] ?? result.status ?? "NEW",
    coupon: result.coupon ?? null,
    gift: result.gift ?? false,
  };
}

/** Gives each contender's own records, after checking that all write and read the same. */
export async function checkAgreement(
  contenders: Contender[],
  { format, records, readerSchema }: Workload,
): Promise<Buffer[][]> {
  const written: Buffer[][] = [];
  const ours = contenders[0]!;
  for (const { name, values, write, read } of contenders) {
    const own: Buffer[] = [];
    for (const [index, value] of values.entries()) {
      // A copy, as a broker would give it.
      const bytes = Buffer.from(await write(value));
      const reference = await ours.write(records[index]);
      const expected = comparable(await ours.read(reference), format);
      assert.deepEqual(
        comparable(await read(bytes), format),
        expected,
        `${name} reads record ${index} differently`,
      );
      if (format === "PROTOBUF") assert.deepEqual(comparable(await ours.read(bytes), format), expected);
      else
        assert.ok(
          bytes.equals(reference.subarray(name === "avsc" ? 5 : 0)),
          `${name} writes record ${index} differently`,
        );
      if (!readerSchema) assert.deepEqual(expected, records[index]);
      own.push(bytes);
    }
    written.push(own);
  }
  return written;
}
