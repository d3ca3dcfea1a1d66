import type { Command, Flags } from "./command";

export const COMMON_FLAGS: Flags = {
  json: { help: "print each result as a line of JSON" },
  help: { short: "h", help: "show this help" },
};

export function overview(commands: ReadonlyMap<string, Command>): string {
  return [
    "Usage: registry-serdes COMMAND [options]",
    `Commands:\n${columns([...commands].map(([name, { summary }]) => [name, summary]))}`,
    `Examples:\n${["serve schemas/", "register --url http://localhost:8080 orders-value.avsc"].map(example).join("\n")}`,
    wrap("Exit codes: 1 a check failed, 2 usage, 3 not found, 4 unauthorized, 5 unavailable, 6 refused."),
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
    wrap(summary),
    `Options:\n${columns(options)}`,
    `Examples:\n${examples.map((args) => example(`${name} ${args}`)).join("\n")}\n`,
  ].join("\n\n");
}

const WIDTH = 80;
/** A longer flag has its help on the next line. */
const WIDEST_LEFT = 26;

function columns(rows: readonly (readonly [string, string])[]): string {
  const width = Math.max(...rows.map(([left]) => left.length).filter((length) => length <= WIDEST_LEFT));
  const indent = " ".repeat(width + 4);
  return rows
    .map(([left, right]) =>
      left.length > width
        ? `  ${left}\n${wrap(right, indent, indent)}`
        : wrap(right, `  ${left.padEnd(width)}  `, indent),
    )
    .join("\n");
}

/** `end` closes a line that goes on. */
function wrap(text: string, first = "", indent = "", end = ""): string {
  const [word = "", ...rest] = text.split(" ");
  const lines = [first + word];
  for (const next of rest) {
    const line = lines.pop() as string;
    lines.push(
      ...(line.length + 1 + next.length + end.length > WIDTH
        ? [line + end, indent + next]
        : [`${line} ${next}`]),
    );
  }
  return lines.join("\n");
}

function example(line: string): string {
  return wrap(`registry-serdes ${line}`.trimEnd(), "  ", "    ", " \\");
}
