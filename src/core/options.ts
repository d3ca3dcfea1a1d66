import { kindOf, SerdeError } from "./errors";

/** What one option may hold. `undefined` always means "not set". */
export interface OptionRule {
  readonly expected: string;
  test(value: unknown): boolean;
}

/** A rule for every option, so that the compiler notices an option without one. */
export type OptionRules<Options> = { readonly [Name in keyof Options]-?: OptionRule };

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export const is = {
  boolean: { expected: "true or false", test: (value: unknown): boolean => typeof value === "boolean" },
  string: { expected: "a string", test: (value: unknown): boolean => typeof value === "string" },
  text: {
    expected: "a non-empty string",
    test: (value: unknown): boolean => typeof value === "string" && value !== "",
  },
  object: { expected: "an object", test: isObject },
  array: { expected: "an array", test: Array.isArray },
  function: { expected: "a function", test: (value: unknown): boolean => typeof value === "function" },
  logger: {
    expected: "an object with a warn method",
    test: (value: unknown): boolean => typeof Object(value).warn === "function",
  },
  integer: (min: number): OptionRule => ({
    expected: `an integer of at least ${min}`,
    test: (value) => Number.isSafeInteger(value) && (value as number) >= min,
  }),
  oneOf: (...choices: readonly (string | boolean)[]): OptionRule => ({
    expected: choices.map((choice) => JSON.stringify(choice)).join(" or "),
    test: (value) => choices.includes(value as string),
  }),
  either: (...rules: readonly OptionRule[]): OptionRule => ({
    expected: rules.map((rule) => rule.expected).join(" or "),
    test: (value) => rules.some((rule) => rule.test(value)),
  }),
  /** An implementation of an interface, known by its methods. */
  instance: (expected: string, ...methods: readonly string[]): OptionRule => ({
    expected,
    test: (value) => isObject(value) && methods.every((method) => typeof value[method] === "function"),
  }),
};

/** Refuses unknown, mistyped and missing options. Values stay out of the message, as they may be secrets. */
export function checkOptions(
  owner: string,
  options: unknown,
  rules: Readonly<Record<string, OptionRule>>,
  required: readonly string[] = [],
): void {
  if (!isObject(options)) throw invalidConfig(`${owner}: expected an options object, got ${kindOf(options)}`);
  for (const [name, value] of Object.entries(options)) {
    const rule = Object.hasOwn(rules, name) ? rules[name] : undefined;
    if (!rule) throw invalidConfig(`${owner}: unknown option "${name}"${suggest(name, Object.keys(rules))}`);
    if (value !== undefined && !rule.test(value)) {
      throw invalidConfig(`${owner}: option "${name}" must be ${rule.expected}`);
    }
  }
  const missing = required.find((name) => options[name] === undefined);
  if (missing) throw invalidConfig(`${owner}: option "${missing}" is required`);
}

export function invalidConfig(message: string): SerdeError {
  return new SerdeError("INVALID_CONFIG", message);
}

/** What other libraries call our options. */
const OTHER_NAMES = new Map<string, readonly string[]>([
  ["subject", ["artifactId", "artifact"]],
  ["host", ["url"]],
  ["baseurls", ["url"]],
  ["id", ["schemaId"]],
  ["registryid", ["schemaId"]],
  ["useschemaid", ["schemaId"]],
  ["autoregisterschemas", ["autoRegister"]],
  ["uselatestversion", ["findLatest", "readerVersion"]],
  ["subjectnamestrategy", ["strategy"]],
]);

/** `; did you mean "x"?` for the nearest known name, or nothing if none is near. */
export function suggest(name: string, known: readonly string[]): string {
  const own = OTHER_NAMES.get(name.toLowerCase())?.find((candidate) => known.includes(candidate));
  if (own) return `; did you mean "${own}"?`;
  const [nearest] = known
    .map((candidate) => ({ candidate, distance: editDistance(name.toLowerCase(), candidate.toLowerCase()) }))
    .filter(({ distance }) => distance <= Math.min(3, Math.ceil(name.length / 3)))
    .sort((a, b) => a.distance - b.distance);
  return nearest ? `; did you mean "${nearest.candidate}"?` : "";
}

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      const replace = (row[j] as number) + (a[i] === b[j] ? 0 : 1);
      next.push(Math.min(replace, (row[j + 1] as number) + 1, (next[j] as number) + 1));
    }
    row = next;
  }
  return row[b.length] as number;
}
