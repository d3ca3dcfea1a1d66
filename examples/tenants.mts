// Two tenants in one process, each with its own idea of an order.
import { RegistryClient } from "registry-serdes";
import { AvroDeserializer, AvroSerializer } from "registry-serdes/avro";
import { startRegistry } from "registry-serdes/testing";

const orderOf = (field: string) => ({
  type: "record",
  name: "Order",
  fields: [{ name: field, type: "int" }],
});
const tenants = [
  { name: "acme", schema: orderOf("cents"), order: { cents: 5 } },
  { name: "globex", schema: orderOf("pieces"), order: { pieces: 5 } },
];

async function serve(
  how: string,
  tenant: (typeof tenants)[number],
  registry: RegistryClient,
  groupId?: string,
) {
  const serializer = new AvroSerializer({
    registry,
    schema: tenant.schema,
    autoRegister: true,
    artifact: { groupId },
  });
  const bytes = await serializer.serialize(tenant.order, { topic: "orders" });
  const order = await new AvroDeserializer({ registry }).deserialize(bytes);
  console.log(`${how} ${tenant.name}: ${bytes?.toString("hex")} is ${JSON.stringify(order)}`);
}

// By instance: a client for each. The same bytes mean something else to each, so no cache may be shared.
// On Apicurio 2, a path prefix (`/t/acme`) or the header `X-Tenant-Id` takes the place of a second URL.
for (const tenant of tenants) {
  const server = await startRegistry();
  await serve("instance", tenant, new RegistryClient({ url: server.url }));
  await server.close();
}

// By group: one client. Each tenant has its own artifacts and rules, but ids are common, so this hides nothing.
const shared = await startRegistry();
const registry = new RegistryClient({ url: shared.url });
for (const tenant of tenants) await serve("group", tenant, registry, tenant.name);
await shared.close();
