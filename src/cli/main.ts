#!/usr/bin/env node
import { parseArgs } from "node:util";
import { messageOf } from "../core/errors";
import { suggest } from "../core/options";
import { type Command, type Flags, usageError } from "./command";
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
  const { values, positionals } = parse(rest, { ...command.flags, ...COMMON_FLAGS });
  if (values.help) return terminal.write(helpFor(name, command));
  const [fewest, most] = command.arity;
  if (positionals.length < fewest || positionals.length > most)
    throw usageError(`usage: registry-serdes ${name} [options] ${command.usage}`);
  await command.run(positionals, values as never, terminal);
}

function parse(args: string[], flags: Flags): { values: Record<string, unknown>; positionals: string[] } {
  const options = Object.entries(flags).map(([name, { value, choices, multiple = false, short }]) => [
    name,
    { type: value || choices ? "string" : "boolean", multiple, ...(short && { short }) },
  ]);
  let parsed: ReturnType<typeof parse>;
  try {
    parsed = parseArgs({ args, options: Object.fromEntries(options), allowPositionals: true });
  } catch (error) {
    const unknown = /^Unknown option '(.*?)'/.exec(messageOf(error))?.[1];
    const known = Object.keys(flags).map((name) => `--${name}`);
    throw usageError(
      unknown
        ? `there is no option ${unknown}${suggest(unknown, known) || "; see --help"}`
        : messageOf(error),
    );
  }
  for (const [name, value] of Object.entries(parsed.values)) {
    const choices = flags[name]?.choices;
    if (choices && !choices.includes(value as string))
      throw usageError(`--${name} takes ${choices.join(", ")}`);
  }
  return parsed;
}

const terminal = new Terminal(process.argv.includes("--json"));
// A reader that has seen enough, such as `head`, closes the pipe. The write's own callback reports that.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});
main(process.argv.slice(2), terminal)
  .catch((error: NodeJS.ErrnoException) => error?.code === "EPIPE" || terminal.fail(error))
  .finally(() => terminal.clearProgress());
