// The order record beside Apicurio's Java SerDes, which need a JDK and Maven. Prints a table.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { subscribe } from "node:diagnostics_channel";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { RegistryClient } from "registry-serdes";
import { AvroDeserializer, AvroSerializer } from "registry-serdes/avro";
import { startRegistry } from "registry-serdes/testing";
import { duration, table } from "./report.mts";
import { inTurns } from "./turns.mts";
import { WORKLOADS } from "./workloads.mts";

const { serdesClassPath } = createRequire(import.meta.url)("../test/integration/services/maven");
const { schema, records } = WORKLOADS["Avro order"]!();
const server = await startRegistry();
const registry = new RegistryClient({ url: server.url });
const serializer = new AvroSerializer({ registry, schema, autoRegister: true });
const deserializer = new AvroDeserializer({ registry });
const context = { topic: "bench" };
const written: Buffer[] = [];
for (const record of records) written.push(Buffer.from((await serializer.serialize(record, context))!));
await deserializer.prepare(written[0], context);

let requests = 0;
subscribe("http.server.request.start", () => requests++);
const folder = mkdtempSync(join(tmpdir(), "bench-"));
writeFileSync(join(folder, "records"), written.map((bytes) => bytes.toString("base64")).join("\n"));
const { stdout } = await promisify(execFile)("java", [
  ...["-cp", await serdesClassPath["3.1"](), join(import.meta.dirname, "JavaMark.java")],
  ...[`${server.url}/apis/registry/v3`, join(folder, "records")],
]).finally(() => rmSync(folder, { recursive: true }));
assert.ok(requests < 20, `Java is not warm: it asked the registry ${requests} times`);
const java: number[] = JSON.parse(stdout.trim().split("\n").at(-1)!);

const sync = { name: "ours", isSync: true };
const ours = await inTurns([
  { ...sync, direction: "write", call: (value) => serializer.serializeSync(value, context), inputs: records },
  {
    ...sync,
    direction: "read",
    call: (bytes) => deserializer.deserializeSync(bytes, context),
    inputs: written,
  },
]);
await server.close();
const rows = ours.map(({ direction, nanoseconds }, index) => [
  direction,
  duration(nanoseconds),
  duration(java[index]!),
  `${(java[index]! / nanoseconds).toFixed(1)}×`,
]);
console.log(table(["Avro order", "Ours, sync", "Apicurio Java 3.1.7", "Times as fast"], rows));
