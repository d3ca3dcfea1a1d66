import { RegistryClient } from "../../registry/client";
import { RULE_CONFIGS } from "../../registry/rules";
import { startRegistry } from "../../server/server";
import { defineCommand, wholeNumber } from "../command";
import { ENTRY_FLAGS, fileEntries, label } from "../entries";
import { INCLUDE_FLAGS } from "../includes";
import { publish } from "../publish";
import { kmsInEnvironment } from "../rules";
import { schemaFilesIn } from "../schema-files";
import { interrupted } from "../terminal";

export const serve = defineCommand({
  summary: "Run an in-memory registry on loopback, with a folder of schemas preloaded",
  usage: "[FOLDER]",
  arity: [0, 1],
  flags: {
    port: { short: "p", value: "PORT", help: "default: 8080; 0 takes a free one" },
    compatibility: {
      choices: RULE_CONFIGS.COMPATIBILITY,
      help: "a global rule",
    },
    ...ENTRY_FLAGS,
    ...INCLUDE_FLAGS,
  },
  examples: ["schemas/", "--port 8081 --compatibility BACKWARD --config schemas.json"],
  async run([folder], flags, terminal) {
    const files = folder === undefined ? [] : schemaFilesIn(folder, flags.include);
    const entries = files.length > 0 || flags.config !== undefined ? fileEntries(files, flags) : [];
    const { url, close } = await startRegistry({
      port: wholeNumber("port", flags.port) ?? 8080,
      kms: kmsInEnvironment(),
    });
    const stopped = interrupted();
    try {
      const registry = new RegistryClient({ url });
      if (flags.compatibility) await registry.setRule({}, "COMPATIBILITY", flags.compatibility);
      await publish(registry, entries, async ({ file }, stored) =>
        terminal.warn(`${file} -> ${label(stored)}`),
      );
      await terminal.result(url, { url });
      await stopped;
    } finally {
      await close();
    }
  },
});
