// The Avro order under a data contract, against the one peer that runs rules. Prints a table.
import assert from "node:assert/strict";
import * as confluent from "@confluentinc/schemaregistry";
import { RegistryClient } from "registry-serdes";
import { AvroDeserializer, AvroSerializer } from "registry-serdes/avro";
import { localKms, type Rule } from "registry-serdes/rules";
import { startRegistry } from "registry-serdes/testing";
import { duration, table } from "./report.mts";
import { inTurns, type Run } from "./turns.mts";
import { plain, WORKLOADS } from "./workloads.mts";

const secret = "made-up-secret";
const CONTRACTS: Record<string, Omit<Rule, "name">> = {
  "One CEL condition": {
    kind: "CONDITION",
    type: "CEL",
    expr: "message.customerId > 0 && size(message.id) > 3",
  },
  "Two encrypted fields": {
    kind: "TRANSFORM",
    type: "ENCRYPT",
    tags: ["PII"],
    params: { "encrypt.kek.name": "bench", "encrypt.kms.type": "local-kms", "encrypt.kms.key.id": "bench" },
  },
};

const { schema: text, records } = WORKLOADS["Avro order"]!();
const schema = JSON.parse(text);
const address = schema.fields.find(({ name }: any) => name === "address").type;
for (const field of address.fields.slice(0, 2)) field["confluent:tags"] = ["PII"];

confluent.LocalKmsDriver.register();
confluent.CelExecutor.register();
confluent.FieldEncryptionExecutor.register();
const server = await startRegistry();
const registry = new RegistryClient({ url: server.url, api: "confluent" });
const client = new confluent.SchemaRegistryClient({ baseURLs: [server.url] });
const rows: string[][] = [];

for (const [name, rule] of Object.entries(CONTRACTS)) {
  const topic = name.replaceAll(" ", "-");
  const context = { topic };
  const options = { registry, logicalTypes: false, rules: { kms: [localKms(secret)] } } as const;
  const ruleSet = { domainRules: [{ ...rule, name: "rule", mode: "WRITEREAD" as const }] };
  const serializer = new AvroSerializer({ ...options, schema, ruleSet, autoRegister: true });
  const deserializer = new AvroDeserializer(options);
  await serializer.prepare(context);
  const config = { subjectNameStrategyType: confluent.SubjectNameStrategyType.TOPIC, ruleConfig: { secret } };
  const theirSerializer = new confluent.AvroSerializer(client, confluent.SerdeType.VALUE, {
    ...config,
    useLatestVersion: true,
  });
  const theirDeserializer = new confluent.AvroDeserializer(client, confluent.SerdeType.VALUE, config);

  // The peer writes ciphertext into the object that it is given, so both get a copy.
  const copy = (order: any) => ({ ...order, address: { ...order.address } });
  const contenders = {
    ours: {
      write: (order: unknown) => serializer.serialize(copy(order), context),
      read: (bytes: Buffer) => deserializer.deserialize(bytes, context),
    },
    theirs: {
      write: (order: unknown) => theirSerializer.serialize(topic, copy(order)),
      read: (bytes: Buffer) => theirDeserializer.deserialize(topic, bytes),
    },
  };
  const orders = records.slice(0, 200);
  const runs: Run[] = [];
  for (const [who, { write, read }] of Object.entries(contenders)) {
    const written: Buffer[] = [];
    for (const order of orders) {
      const bytes = Buffer.from((await write(order))!);
      assert.equal(bytes.includes(order.address.street), rule.type === "CEL");
      for (const reader of Object.values(contenders))
        assert.deepEqual(plain(await reader.read(bytes)), order);
      written.push(bytes);
    }
    runs.push(
      { name: who, direction: "write", call: write, inputs: orders },
      { name: who, direction: "read", call: read, inputs: written },
    );
  }
  const times = (await inTurns(runs)).map(({ nanoseconds }) => nanoseconds);
  for (const [index, call] of ["write", "read"].entries()) {
    const [ours, theirs] = [times[index]!, times[index + 2]!];
    rows.push([name, call, duration(ours), duration(theirs), `${(theirs / ours).toFixed(1)}×`]);
  }
}
await server.close();
console.log(table(["Avro order with", "Call", "Ours, awaited", "@confluentinc", "Ratio"], rows));
