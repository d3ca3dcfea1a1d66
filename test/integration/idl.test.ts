import { join } from "node:path";
import { AvroSerializer } from "registry-serdes/avro";
import { expect, test } from "vitest";
import { parseJson } from "../../src/core/json";
import { unique, useRegistry } from "../support/registry";
import { idlClassPath } from "./services/maven";
import { run } from "./services/process";

const embedded = useRegistry();

test.each([
  ["protocol.avdl", 15],
  ["schema.avdl", 7],
])("%s gives the schemas that Java's Avro 1.12.2 does", { timeout: 300_000 }, async (name, count) => {
  const [schemaFile, printer] = [
    join(__dirname, "../avro/idl", name),
    join(__dirname, "java/IdlPrinter.java"),
  ];
  const printed = await run("java", [
    "-Dfile.encoding=UTF-8",
    "-cp",
    await idlClassPath(),
    printer,
    schemaFile,
  ]);
  const lines = printed
    .trimEnd()
    .split("\n")
    .map((line) => line.split("\t"));
  for (const [recordName, json] of lines) {
    const [registry, artifact] = [embedded.client(), { artifactId: unique("idl") }];
    await new AvroSerializer({
      registry,
      schemaFile,
      recordName: recordName || undefined,
      autoRegister: true,
      artifact,
    }).prepare();
    expect(parseJson((await registry.getSchema(artifact)).content), recordName).toEqual(parseJson(json!));
  }
  expect(lines).toHaveLength(count);
});
