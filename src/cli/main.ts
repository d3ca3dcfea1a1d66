#!/usr/bin/env node
import { suggest } from "../core/options";
import { parseArguments } from "./arguments";
import { type Command, usageError } from "./command";
import { COMMON_FLAGS, helpFor, overview } from "./help";
import { Terminal } from "./terminal";

/** Each is loaded when it is run, since all together take several times as long. */
const COMMANDS = new Map<string, () => Promise<Command>>(
  Object.entries({
    register: async () => (await import("./commands/register")).register,
    download: async () => (await import("./commands/download")).download,
    test: async () => (await import("./commands/test")).test,
    types: async () => (await import("./commands/types")).types,
    produce: async () => (await import("./commands/produce")).produce,
    consume: async () => (await import("./commands/consume")).consume,
    inspect: async () => (await import("./commands/inspect")).inspect,
    list: async () => (await import("./commands/list")).list,
    export: async () => (await import("./commands/archive")).exportCommand,
    import: async () => (await import("./commands/archive")).importCommand,
    serve: async () => (await import("./commands/serve")).serve,
  }),
);

async function main([name, ...rest]: readonly string[], terminal: Terminal): Promise<void> {
  if (name === "--version")
    return terminal.write(`${(require("../../package.json") as { version: string }).version}\n`);
  if (name === "help" && rest[0]) return main([rest[0], "--help"], terminal);
  if (name === undefined || ["--help", "-h", "help"].includes(name)) {
    const all = await Promise.all([...COMMANDS].map(async ([each, load]) => [each, await load()] as const));
    return terminal.write(overview(new Map(all)));
  }
  const command = await COMMANDS.get(name)?.();
  if (!command)
    throw usageError(`there is no command "${name}"${suggest(name, [...COMMANDS.keys()]) || "; see --help"}`);
  const { values, positionals } = parseArguments(rest, { ...command.flags, ...COMMON_FLAGS });
  if (values.help) return terminal.write(helpFor(name, command));
  const [fewest, most] = command.arity;
  if (positionals.length < fewest || positionals.length > most)
    throw usageError(`usage: registry-serdes ${name} [options] ${command.usage}`);
  await command.run(positionals, values as never, terminal);
}

const terminal = new Terminal(process.argv.includes("--json"));
// A reader that has seen enough, such as `head`, closes the pipe. The write's own callback reports that.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});
main(process.argv.slice(2), terminal)
  .catch((error: NodeJS.ErrnoException) => error?.code === "EPIPE" || terminal.fail(error))
  .finally(() => terminal.clearProgress());
