import type { StoredSchema } from "../../core/schema-source";
import { IF_EXISTS } from "../../core/schema-source";
import { defineCommand, MANY } from "../command";
import { REGISTRY_FLAGS, registryFrom } from "../connection";
import { contractIn, FILE_FLAGS, fileEntries, label } from "../entries";
import { publish, REFERENCE_FLAGS } from "../publish";

export const register = defineCommand({
  summary: "Register schema files, each after the files that it refers to",
  usage: "[FILE...]",
  arity: [0, MANY],
  flags: {
    ...FILE_FLAGS,
    version: { value: "NAME", help: "default: the next number" },
    "if-exists": { choices: IF_EXISTS, help: "when the artifact exists; default: the first" },
    canonical: { help: "let the registry match by its canonical form" },
    metadata: { value: "FILE", help: "JSON with the schemas' tags and properties" },
    "rule-set": { value: "FILE", help: "JSON with the schemas' rules" },
    ...REFERENCE_FLAGS,
    ...REGISTRY_FLAGS,
  },
  examples: ["--artifact orders-value order.avsc", "--group shop schemas/*.proto", "--config schemas.json"],
  async run(files, flags, terminal) {
    const entries = fileEntries(files, flags, {
      version: flags.version,
      ifExists: flags["if-exists"],
      canonical: flags.canonical,
      ...contractIn({ metadata: flags.metadata, ruleSet: flags["rule-set"] }, "register"),
    });
    await publish(
      registryFrom(flags, terminal),
      entries,
      ({ file }, stored) =>
        terminal.result(`${file} -> ${label(stored)} (${idsOf(stored)})`, {
          file,
          ...stored,
          content: undefined,
        }),
      flags,
    );
  },
});

export function idsOf({ type, contentId, globalId }: Omit<StoredSchema, "content" | "references">): string {
  return `${type}, content id ${contentId}${globalId === undefined ? "" : `, global id ${globalId}`}`;
}
