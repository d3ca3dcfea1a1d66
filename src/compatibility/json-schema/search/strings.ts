import { type CharSet, has } from "../../../codec/pattern/char-set";
import { parsePattern } from "../../../codec/pattern/parse";
import { compilePattern } from "../../../codec/pattern/pattern";
import type { Tree } from "../../../codec/pattern/tree";
import { lazy } from "../../../core/lazy";
import { DEFAULT_LIMITS } from "../../../core/limits";
import { JsonSchema } from "../../../formats/json-schema/schema";
import { compileValidator } from "../../../formats/json-schema/validator";
import type { Facts, Found } from "./facts";
import { type Text, Type } from "./formula";

const LONGEST = 100_000;
const PLAIN_CHARS = [..."aAb0zZ9_-. @%\\é\n"];

/** Only lengths prove that there is no text. Patterns and formats are just sampled. */
export function findString(facts: Facts, hints: readonly string[], fits: (value: unknown) => boolean): Found {
  const { min, max } = facts.sizes(Type.string);
  if (min > max) return "none";
  if (max === 0) return fits("") ? { value: "" } : "unknown";
  if (min > LONGEST) return "unknown";
  const excluded = facts.without("values").reduce((sum, { values }) => sum + values.size, 0);
  for (const value of candidates(facts.with("text"), Math.max(min, 1), excluded, hints))
    if (fits(value)) return { value };
  return "unknown";
}

function* candidates(
  texts: readonly Text[],
  length: number,
  excluded: number,
  hints: readonly string[],
): Generator<string> {
  const variations = function* (sample: string): Generator<string> {
    yield sample.padEnd(length, "a");
    yield sample.padStart(length, "a");
    for (const char of PLAIN_CHARS)
      yield* [`${sample}${char}`.padEnd(length, char), `${char}${sample}`.padStart(length, char)];
  };
  for (const text of texts) yield* text.samples(length);
  if (texts.length === 0) for (const char of PLAIN_CHARS) yield char.repeat(length);
  yield* ["", ...hints];
  const firsts = texts.map((text) => [...text.samples(length)].slice(0, 3));
  for (const sample of [
    ...firsts.flat(),
    ...[firsts, [...firsts].reverse()].map((lists) => lists.map(([first]) => first).join("")),
  ])
    yield* variations(sample);
  for (let count = 0; count <= excluded; count++)
    yield `${firsts[0]?.[0] ?? ""}${count.toString(36)}`.padEnd(length, "a");
}

export function patternText(source: string): Text {
  const pattern = lazy(() => compilePattern(source));
  const tree = lazy(() => pattern() && parsePattern(source).tree);
  return {
    test: (text) => pattern().test(text),
    *samples(length) {
      for (const extra of new Set([
        0,
        1,
        2,
        Math.floor(length / 2),
        Math.max(length - 2, 0),
        length - 1,
        length,
      ]))
        for (let variant = 0; variant < 12; variant++) yield sampleOf(tree(), variant, extra);
    },
  };
}

/** Each repeat takes `extra` more turns than it must. What looks around is left to the test that follows. */
function sampleOf(root: Tree, variant: number, extra: number): string {
  const groups = new Map<number, string>();
  let turn = variant;
  // The first variants are the same throughout, and the later ones mixed.
  const next = (): number => (variant < 8 ? variant : turn++);
  function sample(tree: Tree): string {
    switch (tree.kind) {
      case "set":
        return charOf(tree.set, next());
      case "sequence":
        return tree.items.map(sample).join("");
      case "choice":
        return sample(tree.items[next() % tree.items.length] as Tree);
      case "repeat": {
        const count = Math.min(tree.min + extra, tree.max);
        const unit = Array.from({ length: Math.min(count, 4) }, () => (turn < 1000 ? sample(tree.body) : ""));
        const last = unit.at(-1) ?? "";
        return last.length * count > LONGEST ? "" : unit.join("") + last.repeat(count - unit.length);
      }
      case "group":
        return groups.set(tree.index, sample(tree.body)).get(tree.index) as string;
      case "atomic":
        return sample(tree.body);
      case "reference":
        return groups.get(tree.index) ?? "";
      default:
        return "";
    }
  }
  return sample(root);
}

function charOf(set: CharSet, variant: number): string {
  const plain = PLAIN_CHARS.filter((char) => has(set, char.charCodeAt(0)));
  const edges = set
    .slice(0, 8)
    .flat()
    .filter((code) => code < 0xd800 || code > 0xdfff);
  const chars = [...new Set([...plain, ...edges.map((code) => String.fromCodePoint(code))])];
  return chars[variant % chars.length] ?? "";
}

/** A value of each format that validators check. The `*` is where it can grow. */
const FORMATS: Readonly<Record<string, string>> = {
  date: "2024-01-02",
  time: "03:04:05.1*Z",
  "date-time": "2024-01-02T03:04:05.1*Z",
  "iso-time": "03:04:05.1*",
  "iso-date-time": "2024-01-02T03:04:05.1*",
  duration: "P1*D",
  uri: "urn:a*",
  "uri-reference": "a*",
  "uri-template": "{a*}",
  url: "https://example.com/a*",
  email: "a*@example.com",
  hostname: "a*",
  ipv4: "192.0.2.1",
  ipv6: "::1",
  regex: "a*",
  uuid: "00000000-0000-4000-8000-000000000000",
  "json-pointer": "/a*",
  "json-pointer-uri-fragment": "#/a*",
  "relative-json-pointer": "0/a*",
  byte: "AQID",
};

/** Undefined for a format that says nothing of text. */
export function formatText(format: string): Text | undefined {
  const template = Object.hasOwn(FORMATS, format) ? FORMATS[format] : undefined;
  const validate = lazy(() => {
    const schema = new JsonSchema({ content: JSON.stringify({ format }), references: [] }, DEFAULT_LIMITS);
    return compileValidator(schema, { isExact: false, checkFormats: true });
  });
  if (template === undefined) return undefined;
  return {
    test: (text) => validate()(text) === undefined,
    samples: (length) =>
      [0, 1, Math.max(length - template.length + 1, 0)].map((count) =>
        template.replace("*", "1".repeat(count)),
      ),
  };
}
