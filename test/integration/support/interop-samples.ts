import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { type Format, proto3, record } from "../../support/codec";
import { folderWith } from "../../support/files";
import { unique } from "../../support/registry";

/** One order in a format, with a reference or a nested type. Each call gives schemas that no registry has yet. */
export function sampleOf(format: Format, id: number | bigint) {
  const scope = unique("shop").replaceAll("-", "_");
  const value = { id, note: "Grüße", to: { city: "Ulm" } };
  if (format === "avro") {
    const schema = JSON.stringify(
      record(`${scope}.Order`, {
        id: "long",
        note: ["null", "string"],
        to: record("Address", { city: "string" }),
      }),
    );
    const text = `{"id":${id},"note":{"string":"Grüße"},"to":{"city":"Ulm"}}`;
    return { value, text, options: { schema }, java: { schema } };
  }
  if (format === "json") {
    const name = `https://shop.example/${scope}/address`;
    const $schema = "http://json-schema.org/draft-07/schema#";
    const schema = JSON.stringify({
      $schema,
      title: "Order",
      type: "object",
      required: ["id"],
      properties: { id: { type: "integer" }, to: { $ref: name } },
    });
    const address = JSON.stringify({
      $schema,
      $id: name,
      type: "object",
      properties: { city: { type: "string" } },
    });
    return {
      value,
      text: `{"id":${id},"note":"Grüße","to":{"city":"Ulm"}}`,
      options: { schema, references: [{ name, schema: address }] },
      java: {},
    };
  }
  const name = `${scope}_address.proto`;
  const address = proto3(`package ${scope};\nmessage Address { string city = 1; }`);
  // The order is not the first message, so a reader that ignores the framing gets it wrong.
  const schema = proto3(
    `package ${scope};\nimport "${name}";\nmessage Other { bool flag = 9; }\nmessage Order { int64 id = 1; string note = 2; Address to = 3; }`,
  );
  const path = folderWith({ [name]: address, "order.proto": schema });
  execFileSync("protoc", ["-I", path(), "--include_imports", "-o", path("set"), "order.proto"]);
  return {
    value,
    text: `id: ${id} note: "Grüße" to { city: "Ulm" }`,
    options: { schema, references: [{ name, schema: address }], messageName: "Order" },
    java: { schema: readFileSync(path("set"), "base64"), message: "Order" },
    messageName: `${scope}.Order`,
  };
}
