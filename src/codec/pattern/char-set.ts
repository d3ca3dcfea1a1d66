/** Sorted ranges of code points, both ends included, that do not touch. */
export type CharSet = readonly (readonly [from: number, to: number])[];

const LAST = 0x10ffff;
export const ANY: CharSet = [[0, LAST]];

export function union(...sets: readonly CharSet[]): CharSet {
  const merged: [number, number][] = [];
  for (const [from, to] of sets.flat().sort((a, b) => a[0] - b[0])) {
    const last = merged.at(-1);
    if (last && from <= last[1] + 1) last[1] = Math.max(last[1], to);
    else merged.push([from, to]);
  }
  return merged;
}

export function complement(set: CharSet): CharSet {
  return [...set, [LAST + 1, LAST + 1] as const]
    .map(([from], index) => [(set[index - 1]?.[1] ?? -1) + 1, from - 1] as const)
    .filter(([from, to]) => from <= to);
}

export function intersection(a: CharSet, b: CharSet): CharSet {
  return complement(union(complement(a), complement(b)));
}

export function has(set: CharSet, code: number): boolean {
  for (let low = 0, high = set.length; low < high; ) {
    const middle = (low + high) >> 1;
    const range = set[middle] as CharSet[number];
    if (code < range[0]) high = middle;
    else if (code > range[1]) low = middle + 1;
    else return true;
  }
  return false;
}

const scanned = new Map<string, CharSet>();

/** Asks the engine what the inside of an ECMA-262 class holds, so that no Unicode table ships with us. */
export function setOf(source: string): CharSet {
  const known = scanned.get(source);
  if (known) return known;
  const member = new RegExp(`[${source}]`, "u");
  const last = /\\p/i.test(source) ? LAST : /\\[su]/.test(source) ? 0xffff : 0xff;
  const set: [number, number][] = [];
  for (let code = 0; code <= last; code++) {
    if (!member.test(String.fromCodePoint(code))) continue;
    const range = set.at(-1);
    if (range?.[1] === code - 1) range[1] = code;
    else set.push([code, code]);
  }
  scanned.set(source, set);
  return set;
}

const caseGroups = new Map<boolean, number[][]>();

/** Adds the other cases of a set's letters. */
export function withCases(set: CharSet, isUnicode: boolean): CharSet {
  const groups = caseGroups.get(isUnicode) ?? groupByCase(isUnicode ? 0x1ffff : 0x7f);
  caseGroups.set(isUnicode, groups);
  const met = groups.filter((group) => group.some((code) => has(set, code)));
  return union(
    set,
    met.flat().map((code) => [code, code]),
  );
}

function groupByCase(last: number): number[][] {
  const groups = new Map<number | undefined, number[]>();
  for (let code = 0; code <= last; code++) {
    const char = String.fromCodePoint(code);
    const upper = char.toUpperCase();
    if (upper === char && char.toLowerCase() === char) continue;
    const key = (upper.length === char.length ? upper : char).toLowerCase().codePointAt(0);
    groups.set(key, [...(groups.get(key) ?? []), code]);
  }
  return [...groups.values()];
}
