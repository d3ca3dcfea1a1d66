import { readFileSync } from "node:fs";
import { basename, relative } from "node:path";
import { type RegistryClient, SerdeError } from "registry-serdes";
import { JsonSchemaSerializer } from "registry-serdes/json-schema";
import { describe, expect, test } from "vitest";
import { unique, useRegistry } from "../support/registry";
import { lacksShared, sharedFiles, sharedPath } from "../support/shared";

const DRAFTS = {
  draft4: "http://json-schema.org/draft-04/schema#",
  draft6: "http://json-schema.org/draft-06/schema#",
  draft7: "http://json-schema.org/draft-07/schema#",
  "draft2019-09": "https://json-schema.org/draft/2019-09/schema",
  "draft2020-12": "https://json-schema.org/draft/2020-12/schema",
};

const registry = useRegistry();

/** Supplies the remote schemas that a case asks for, one by one, as the serializer's errors name them. */
function serializerFor(schema: unknown, remotes: Map<string, string>, client: RegistryClient) {
  const references: { name: string; schema: string }[] = [];
  for (;;) {
    try {
      const artifact = { artifactId: unique("case") };
      return new JsonSchemaSerializer({
        registry: client,
        schema: JSON.stringify(schema),
        references,
        artifact,
        autoRegister: true,
      });
    } catch (error: any) {
      const [, referrer, wanted] = /^(.*) refers to "([^"#]+)/.exec(error.message) ?? [];
      const name = wanted && URL.parse(wanted, URL.parse(referrer!)?.href)?.href;
      if (!name || !remotes.has(name) || references.some((known) => known.name === name)) throw error;
      references.push({ name, schema: remotes.get(name)! });
    }
  }
}

describe.skipIf(lacksShared)("the JSON Schema test suite", () => {
  test.each(Object.entries(DRAFTS))("%s", { timeout: 180_000 }, async (draft, $schema) => {
    const folder = "corpus/json-schema/remotes";
    const remotes = new Map(
      sharedFiles(folder, /\.json$/).map((file) => [
        `http://localhost:1234/${relative(sharedPath(folder), file)}`,
        readFileSync(file, "utf8"),
      ]),
    );
    const client = registry.client();
    const failures: string[] = [];
    let total = 0;
    for (const file of sharedFiles(`corpus/json-schema/tests/${draft}`, /\.json$/)) {
      for (const [groupIndex, group] of JSON.parse(readFileSync(file, "utf8")).entries()) {
        const schema = typeof group.schema === "boolean" ? group.schema : { $schema, ...group.schema };
        const serializer = (async () => serializerFor(schema, remotes, client))();
        for (const [index, { data, valid }] of group.tests.entries()) {
          // A bare null would be a tombstone, which no schema judges.
          const verdict = await serializer
            .then((ready) => ready.serialize(data ?? { toJSON: () => null }))
            .then(
              () => true,
              (error) => (error instanceof SerdeError && error.code === "INVALID_VALUE" ? false : error.code),
            );
          total++;
          if (verdict !== valid)
            failures.push(
              `${basename(file)} group ${groupIndex} case ${index}: ${{ true: "accepted", false: "refused" }[verdict as "true"] ?? verdict}`,
            );
        }
      }
    }
    const passed = total - failures.length;
    await expect(`${passed} of ${total} pass. These do not:\n${failures.join("\n")}\n`).toMatchFileSnapshot(
      `known-failures/${draft}.txt`,
    );
  });
});
