import { fullFormats } from "ajv-formats/dist/formats";
import { expect, test } from "vitest";
import { compilePattern } from "../../src/codec/pattern/pattern";
import { codec } from "../support/codec";
import { failure, useRegistry } from "../support/registry";
import { randomPatterns, verdictsOf, words } from "./random-patterns";

const registry = useRegistry();
const json = (schema: object, options = {}) =>
  codec("json", registry.client(), { schema, ...options }, options);
const R = String.raw;

test("an ECMA-262 pattern means what the engine says", () => {
  const forms = { atoms: words`\p{L} [^] [] [[a] \u{1F600} \1 \v`, groups: words`(?<= (?<!` };
  for (const [rest, texts] of randomPatterns(forms, 150, "😀")) {
    const source = `(a|b)?${rest}`;
    // The engine also tries an empty match between the halves of a pair, which the standard does not.
    const native = new RegExp(`^[^]*?(?:${source})`, "u");
    const expected = texts.map((text) => Number(native.test(text))).join("");
    expect(verdictsOf(source, texts), source).toEqual([expected, expected]);
  }
});

test.each([
  ["(?i)^(eur|usd)$", "EUR", "GBP"],
  [R`^[\p{L}\s\-\']+$`, "Zoë O'Neil", "p{L}"],
  [R`^[^\p{Cntrl}]*$`, "Contact", "a\u0001"],
  [R`\A\d+\z`, "12", "A12z"],
  [R`^\Qa.b\E\h\R$`, "a.b \r\n", "axb \n"],
  [R`^(?P<x>\w)(?P=x)$`, "éé", "ab"],
  ["^a{,2}$", "aa", "a{,2}"],
  ["^[a-z&&[^aeiou]]+$", "xyz", "abc"],
  ["^[a-z&&d-f]$", "e", "&"],
  ["^(?>a|ab)c$", "ac", "abc"],
  [R`^{\w+}\_$`, "{a}_", "a_"],
  ["^a{1500}$", "a".repeat(1500), "a".repeat(1499)],
])("%s", (source, good, bad) => {
  expect(verdictsOf(source, [good, bad])).toEqual(["10", "10"]);
});

test.each(words`\Ga \X [[:alpha:]] \p{InGreek} (a)?(?(1)b|c) (?i)(a)\1 (?i)é \N{DASH} (a a** [b-a]`)(
  "%s is refused, unless nothing is validated",
  async (pattern) => {
    const schema = { properties: {}, patternProperties: { [pattern]: { type: "integer" } } };
    expect((await failure(() => json(schema))).code).toBe("INVALID_SCHEMA");
    const { read, bytes } = await json(schema, { validate: false, long: "bigint" });
    expect(read(bytes({ a: "x" }))).toEqual({ a: "x" });
  },
);

// A backtracking engine would not end these within the time of a test.
test.each([
  R`^([A-Za-z0-9]+\s?)*$`,
  R`(?i)^(\w+\s?)*$`,
  R`^(?=.*a)(\w+\s?)*$`,
  R`\w*\w*\w*x`,
  "(?=.*x)",
  "^(a|a)+$",
])("%s ends on long text", (source) =>
  expect(compilePattern(source).test(`${"a".repeat(50_000)}.`)).toBe(false),
);

test("text that is matched in linear time gets the engine's verdict", () => {
  const { test: matches } = compilePattern(R`^(\p{L}+\s?)*\b.$`);
  expect(["é a😀", "é a\n", "é é😀"].map((end) => matches("word\u00a0".repeat(50) + end))).toEqual([
    true,
    false,
    false,
  ]);
});

test("a back-reference that would run away is an error", async () => {
  const { bytes } = await json({ pattern: R`^(\w+\s?)*\1$` });
  expect((await failure(() => bytes(`${"a".repeat(60)}.`))).code).toBe("LIMIT_EXCEEDED");
});

test("no format runs away", async () => {
  const { bytes } = await json({
    not: {
      anyOf: Object.keys(fullFormats)
        .filter((name) => !/int|float|double|password|binary|byte|regex/.test(name))
        .map((format) => ({ format })),
    },
  });
  for (const start of ["", "http://", "a@"])
    for (const unit of ["a", "a:", "a.", "/"])
      expect(bytes(`${start}${unit.repeat(5000)} <`).length).toBeGreaterThan(5000);
  const url = await json({ format: "url" });
  expect(url.bytes(`https://Example.com/${"a".repeat(200)}`).length).toBe(222);
});
