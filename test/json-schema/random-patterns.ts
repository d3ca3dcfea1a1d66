import fc from "fast-check";
import { backtracker } from "../../src/codec/pattern/backtracker";
import { parsePattern } from "../../src/codec/pattern/parse";
import { compilePattern } from "../../src/codec/pattern/pattern";

export const words = (text: TemplateStringsArray) => text.raw[0]!.trim().split(/\s+/);

const ATOMS = words`a b a b A 1 . \d \D \w \W \s \S [ab] [^a] [a-c1] [^\s\d] [\w-] \. \n \x41 \u0062`;
const ANCHORS = words`^ $ \b \B (?<=a) (?<![ab]1)`;
const COUNTS = ["", "", "", ...words`* + ? *? +? {2} {1,2} {2,}`];
const GROUPS = words`( ( (?: (?= (?!`;

type Forms = Partial<Record<"atoms" | "anchors" | "counts" | "groups", string[]>>;

/** Seeded patterns from the forms that all dialects have and a dialect's own, each with texts to try. */
export function randomPatterns(own: Forms, count: number, extraChars = "") {
  const pick = (common: string[], more: string[] = []) => fc.constantFrom(...common, ...more);
  const joined = (...parts: fc.Arbitrary<string>[]) => fc.tuple(...parts).map((all) => all.join(""));
  const sequence = (depth: number): fc.Arbitrary<string> => {
    const counts = pick(COUNTS, own.counts);
    const atom = joined(pick(ATOMS, own.atoms), counts);
    const items = [atom, atom, pick(ANCHORS, own.anchors)];
    if (depth > 0) {
      const inner = fc.array(sequence(depth - 1), { minLength: 1, maxLength: 2 }).map((all) => all.join("|"));
      items.push(
        joined(pick(GROUPS, own.groups), inner, fc.constant(")")),
        joined(fc.constant("(?:"), inner, fc.constant(")"), counts),
      );
    }
    return fc.array(fc.oneof(...items), { minLength: 1, maxLength: 3 }).map((all) => all.join(""));
  };
  const text = fc.string({
    unit: fc.constantFrom(..."aaabbAB1 .-_\n\r\téÉ٣\u00a0\u0085\u2028", ...extraChars),
    maxLength: 5,
  });
  return fc.sample(fc.tuple(sequence(2), fc.array(text, { minLength: 20, maxLength: 20 })), {
    seed: 11,
    numRuns: count,
  });
}

/** A digit per text, from the engine that is chosen and from the one of last resort; undefined if refused. */
export function verdictsOf(source: string, texts: string[]) {
  try {
    const tests = [compilePattern(source).test, backtracker(parsePattern(source))];
    return tests.map((test) => texts.map((text) => Number(test(text))).join(""));
  } catch (error: any) {
    if (error.code === "INVALID_SCHEMA") return undefined;
    throw error;
  }
}
