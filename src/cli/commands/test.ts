import { statSync } from "node:fs";
import { isJudged, judgeWithWarnings } from "../../compatibility/judge";
import { SerdeError } from "../../core/errors";
import { lazy } from "../../core/lazy";
import { RULE_CONFIGS } from "../../registry/rules";
import { defineCommand, MANY, usageError } from "../command";
import { REGISTRY_FLAGS, registryFrom } from "../connection";
import { type Entry, FILE_FLAGS, fileEntries } from "../entries";
import { ExitCode } from "../exit-codes";
import { OlderVersions } from "../older";
import { importPlacer, REFERENCE_FLAGS } from "../publish";
import { registryVerdict } from "../registry-verdict";
import { loadEntry, schemaFilesIn } from "../schema-files";
import { printVerdict, type Verdict, verdictFrom } from "../verdicts";

export const test = defineCommand({
  summary: "Check schema files against the registry's rules, or against older files; nothing is changed",
  usage: "[FILE|FOLDER...]",
  arity: [0, MANY],
  flags: {
    ...FILE_FLAGS,
    against: {
      value: "OLD",
      multiple: true,
      help: "an older file, a folder or a git revision, instead of a registry; repeat it, oldest first",
    },
    level: { choices: RULE_CONFIGS.COMPATIBILITY, help: "for --against; default: BACKWARD" },
    as: {
      choices: ["confluent", "apicurio"],
      help: "for --against: that server's verdict, not the truth about records",
    },
    "allow-undecided": {
      help: "for --against: pass a change that is neither proved safe nor shown to break",
    },
    ...REFERENCE_FLAGS,
    ...REGISTRY_FLAGS,
  },
  examples: [
    "--artifact orders-value order.avsc",
    "--config schemas.json",
    "--against old/order.avsc --level FULL order.avsc",
    "--against main schemas/",
  ],
  async run(paths, flags, terminal) {
    const { against, level = "BACKWARD", as } = flags;
    const stray = (["level", "as", "allow-undecided"] as const).find((name) => flags[name] && !against);
    if (stray) throw usageError(`--${stray} goes with --against; a registry has its own rules`);
    const files = paths.flatMap((path) =>
      statSync(path, { throwIfNoEntry: false })?.isDirectory() ? schemaFilesIn(path, flags.include) : path,
    );
    const entries = fileEntries(files, flags);
    const registry = against ? undefined : registryFrom(flags, terminal);
    const older = new OlderVersions(against ?? []);

    // A file that does not load is reported in its own turn.
    const place = lazy(async () => {
      const loaded = await Promise.all(
        entries.map((entry) => loadEntry(entry, registry).catch(() => undefined)),
      );
      return importPlacer(
        entries,
        loaded.flatMap((each) => each?.graph ?? []),
        (await registry?.describe())?.api,
        flags,
      );
    });

    async function verdictOf(entry: Entry): Promise<Verdict> {
      if (registry) return registryVerdict(registry, entry, await place());
      const loaded = await loadEntry(entry);
      const { type, graph } = loaded;
      if (!isJudged(type)) {
        const note = `--against compares Avro, JSON Schema and Protobuf, but ${entry.file} is ${type}`;
        if (paths.includes(entry.file ?? "")) throw usageError(note);
        return { ...verdictFrom([]), judged: false, note };
      }
      const history = await older.of(entry, loaded);
      if (history.length === 0)
        return {
          ...verdictFrom([]),
          judged: false,
          note: `it is new: ${against?.join(", ")} has no older self of it`,
        };
      const report = judgeWithWarnings({ type, level, as, proposed: graph, history });
      const compatible =
        flags["allow-undecided"] && !report.truncated ? report.violations.length === 0 : report.compatible;
      return { ...report, compatible, judged: level !== "NONE" };
    }

    for (const entry of entries) {
      terminal.progress(`testing ${entry.file}`);
      const verdict = await verdictOf(entry).catch((error) => {
        if (!(error instanceof SerdeError) || error.retriable) throw error;
        if (error.code !== "INVALID_SCHEMA")
          terminal.fail(new SerdeError(error.code, `${entry.file}: ${error.message}`));
        return verdictFrom([{ description: error.message }]);
      });
      await printVerdict(terminal, entry, verdict);
      if (!verdict.compatible) process.exitCode ||= ExitCode.failed;
    }
  },
});
