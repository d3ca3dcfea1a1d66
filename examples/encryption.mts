// A field that is encrypted on its way to the topic, and a condition on every record. It needs nothing but Node.
import { RegistryClient } from "registry-serdes";
import { AvroDeserializer, AvroSerializer } from "registry-serdes/avro";
import { localKms, type RuleSet } from "registry-serdes/rules";
import { startRegistry } from "registry-serdes/testing";

const schema = {
  type: "record",
  name: "Customer",
  fields: [
    { name: "name", type: "string" },
    { name: "card", type: "string", "confluent:tags": ["PII"] },
  ],
};
const ruleSet: RuleSet = {
  domainRules: [
    { name: "has-card", kind: "CONDITION", mode: "WRITE", type: "CEL", expr: "size(message.card) == 16" },
    {
      name: "hide-pii",
      kind: "TRANSFORM",
      mode: "WRITEREAD",
      type: "ENCRYPT",
      tags: ["PII"],
      params: {
        "encrypt.kek.name": "customers",
        "encrypt.kms.type": "local-kms",
        "encrypt.kms.key.id": "demo",
      },
    },
  ],
};

const server = await startRegistry();
const registry = new RegistryClient({ url: server.url, api: "confluent" });
// In production this is vaultKms, awsKms, gcpKms or azureKms.
const rules = { kms: [localKms("a secret for this example only")] };
const context = { topic: "customers" };

const serializer = new AvroSerializer({ registry, schema, ruleSet, autoRegister: true, rules });
const bytes = await serializer.serialize({ name: "Bo", card: "4111111111111111" }, context);
const read = (options: object) => new AvroDeserializer({ registry, ...options }).deserialize(bytes, context);
const codeOf = (error: { code: string }) => error.code;

console.log("With the key:", await read({ rules }));
console.log("Without it:", await read({}).catch(codeOf));
console.log("With rules off:", await read({ rules: false }));
console.log(
  "A short number:",
  await serializer.serialize({ name: "Al", card: "4111" }, context).catch(codeOf),
);
await server.close();
