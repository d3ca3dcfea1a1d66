import { parseArgs } from "node:util";
import { messageOf } from "../core/errors";
import { suggest } from "../core/options";
import { type Flags, usageError } from "./command";

export function parseArguments(
  args: string[],
  flags: Flags,
): { values: Record<string, unknown>; positionals: string[] } {
  const options = Object.entries(flags).map(([name, { value, choices, multiple = false, short }]) => [
    name,
    { type: value || choices ? "string" : "boolean", multiple, ...(short && { short }) },
  ]);
  let parsed: ReturnType<typeof parseArguments>;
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
