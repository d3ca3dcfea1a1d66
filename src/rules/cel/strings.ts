import { isIPv4, isIPv6 } from "node:net";
import { LRUCache } from "lru-cache";
import { compilePattern, type Pattern } from "../../codec/pattern/pattern";
import { type Definition, type Functions, int, text } from "./arguments";
import { spend, spendOnText } from "./budget";
import { fault, realm } from "./library";

// CEL's strings extension counts code points, and Confluent adds tests of formats.

const pointsOf = (value: unknown): string[] => [...text(value)];
const lengthOf = (value: string): bigint => BigInt([...value].length);

function index(value: unknown, length: number): number {
  if (int(value) >= 0n && int(value) <= length) return Number(value);
  throw fault("an index is out of range");
}

function search(isLast: boolean, whole: unknown, part: unknown, from?: unknown): bigint {
  const points = pointsOf(whole);
  const offset = from === undefined ? undefined : points.slice(0, index(from, points.length)).join("").length;
  const found = text(whole)[isLast ? "lastIndexOf" : "indexOf"](text(part), offset);
  return found < 0 ? -1n : lengthOf(text(whole).slice(0, found));
}

/** At most `most` pieces, the last of which has the rest; any number if that is negative. */
function pieces(all: string[], separator: string, most: bigint): string[] {
  spend(all.length);
  if (most < 0n || all.length <= most) return all;
  return most === 0n ? [] : [...all.slice(0, Number(most) - 1), all.slice(Number(most) - 1).join(separator)];
}

function join(list: unknown, separator: unknown = ""): string {
  if (!Array.isArray(list)) throw fault("a function was given another type in place of a list");
  spendOnText(list.reduce((sum: number, item) => sum + text(item).length + text(separator).length, 0));
  return list.join(text(separator));
}

function replace(whole: unknown, part: unknown, by: unknown, most: unknown = -1n): string {
  const all = text(part) === "" ? ["", ...pointsOf(whole), ""] : text(whole).split(text(part));
  return join(pieces(all, text(part), int(most) < 0n ? -1n : int(most) + 1n), by);
}

function substring(whole: unknown, start: unknown, end?: unknown): string {
  const points = pointsOf(whole);
  const last = end === undefined ? points.length : index(end, points.length);
  return points.slice(index(start, last), last).join("");
}

function trim(whole: unknown): string {
  const points = pointsOf(whole);
  const isKept = (point: string): boolean => !/\p{White_Space}/u.test(point);
  return points.slice(Math.max(points.findIndex(isKept), 0), points.findLastIndex(isKept) + 1).join("");
}

const patterns = new LRUCache<string, Pattern>({
  maxSize: 1000,
  sizeCalculation: (_, key) => 1 + (key.length >> 8),
});

function matcher(form: (source: string) => string): Definition {
  const matches = (whole: unknown, given: unknown): boolean => {
    const source = form(text(given));
    spendOnText(text(whole).length);
    try {
      let pattern = patterns.get(source);
      if (!pattern) {
        compilePattern(text(given));
        pattern = compilePattern(source);
        patterns.set(source, pattern);
      }
      return pattern.test(text(whole));
    } catch {
      throw fault("a pattern is not valid, or takes too long");
    }
  };
  return [2, 2, matches];
}

export const MATCHES_ANYWHERE: Definition = matcher((source) => source);
/** Confluent's Java client matches the whole text, in Java's dialect. */
export const MATCHES_WHOLE: Definition = matcher((source) => `\\A(?:${source})\\z`);

const LABEL = /^[a-z\d](?:[a-z\d-]{0,61}[a-z\d])?$/i;
const URI_TEXT = /^[\w.~:/?#[\]@!$&'()*+,;=%-]*$/;

function isHostname(name: string): boolean {
  const labels = name.replace(/\.$/, "").split(".");
  return name.length <= 253 && labels.every((label) => LABEL.test(label));
}

function isEmail(address: string): boolean {
  const [, local = "", host = ""] = /^([^@]{1,64})@([^@]+)$/.exec(address) ?? [];
  return (
    local.split(".").every((atom) => /^[\w!#$%&'*+/=?^`{|}~-]+$/.test(atom)) &&
    isHostname(host) &&
    !host.endsWith(".")
  );
}

function isUriRef(uri: string): boolean {
  return (
    URI_TEXT.test(uri) &&
    !/%(?![\da-f]{2})|#[^#]*#/i.test(uri) &&
    !/^(?![a-z][a-z\d+.-]*:)[^/?#:]*:/i.test(uri)
  );
}

const FORMATS: Readonly<Record<string, (value: string) => boolean>> = {
  isEmail,
  isHostname,
  isIpv4: isIPv4,
  isIpv6: isIPv6,
  isUri: (uri) => /^[a-z][a-z\d+.-]*:./i.test(uri) && isUriRef(uri),
  isUriRef,
  isUuid: (value) => /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(value),
};

export const STRING_FUNCTIONS: Functions = {
  ".charAt": [2, 2, (whole, at) => pointsOf(whole)[index(at, pointsOf(whole).length)] ?? ""],
  ".indexOf": [2, 3, (whole, part, from) => search(false, whole, part, from)],
  ".lastIndexOf": [2, 3, (whole, part, from) => search(true, whole, part, from)],
  ".lowerAscii": [1, 1, (whole) => text(whole).replace(/[A-Z]+/g, (letters) => letters.toLowerCase())],
  ".upperAscii": [1, 1, (whole) => text(whole).replace(/[a-z]+/g, (letters) => letters.toUpperCase())],
  ".replace": [3, 4, replace],
  ".split": [
    2,
    3,
    (whole, separator, most: unknown = -1n) =>
      realm.Array.from(
        pieces(separator === "" ? pointsOf(whole) : text(whole).split(text(separator)), separator, int(most)),
      ),
  ],
  ".substring": [2, 3, substring],
  ".trim": [1, 1, trim],
  ".join": [1, 2, join],
  ".reverse": [1, 1, (whole) => pointsOf(whole).reverse().join("")],
  ...Object.fromEntries(
    Object.entries(FORMATS).map(([name, test]) => [
      `.${name}`,
      [1, 1, (value: unknown) => test(text(value))],
    ]),
  ),
};
