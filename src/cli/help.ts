import type { Command, Flags } from "./command";

export const COMMON_FLAGS: Flags = {
  json: { help: "print each result as a line of JSON" },
  help: { short: "h", help: "show this help" },
};

export function overview(commands: ReadonlyMap<string, Command>): string {
  return [
    "Usage: registry-serdes COMMAND [options]",
    `Commands:\n${columns([...commands].map(([name, { summary }]) => [name, summary]))}`,
    `Examples:\n  registry-serdes serve schemas/\n  registry-serdes register --url http://localhost:8080 orders-value.avsc`,
    "Exit codes: 1 a check failed, 2 usage, 3 not found, 4 unauthorized, 5 unavailable, 6 refused.",
    "`registry-serdes COMMAND --help` has each command's options and examples.\n",
  ].join("\n\n");
}

export function helpFor(name: string, { summary, usage, flags, examples }: Command): string {
  const options = Object.entries({ ...flags, ...COMMON_FLAGS }).map(
    ([flag, { short, value, choices, help }]): [string, string] => [
      `${short ? `-${short}, ` : ""}--${flag} ${value ?? (choices ? "CHOICE" : "")}`.trimEnd(),
      choices ? `${help} (${choices.join(", ")})` : help,
    ],
  );
  return [
    `Usage: registry-serdes ${name} [options] ${usage}`.trimEnd(),
    summary,
    `Options:\n${columns(options)}`,
    `Examples:\n${examples.map((example) => `  registry-serdes ${name} ${example}`.trimEnd()).join("\n")}\n`,
  ].join("\n\n");
}

function columns(rows: readonly (readonly [string, string])[]): string {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`).join("\n");
}
