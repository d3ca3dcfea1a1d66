import { NumberText } from "../../../core/json";
import { fitsDouble, isNumeric, type Numeric, placesOf, unitsOf } from "../../../formats/json-schema/decimal";
import type { Facts, Found } from "./facts";

const MOST_TRIES = 1000;

/**
 * It counts in units one decimal place finer than any number in the facts, so that each range that is not empty has
 * a unit that no fact names. It then walks the multiples outwards from zero.
 */
export function findNumber(facts: Facts, isWhole: boolean, fits: (value: unknown) => boolean): Found {
  const bounds = facts.with("bound");
  const [divisors, shunned] = [facts.with("multiple"), facts.without("multiple")].map((list) =>
    list.map(({ of }) => of),
  ) as [Numeric[], Numeric[]];
  const excluded = facts.without("values").flatMap(({ values }) => [...values.values()].filter(isNumeric));
  const all = [...bounds.map(({ limit }) => limit), ...divisors, ...shunned, ...excluded];
  const places = all.reduce<number>((most, each) => Math.max(most, placesOf(each)), 0) + 1;
  const units = (value: Numeric): bigint => unitsOf(value, places);
  (isWhole ? divisors : shunned).push(1);
  const step = divisors.map(units).reduce((a, b) => (a / gcd(a, b)) * b, 1n);
  if (shunned.some((each) => step % units(each) === 0n)) return "none";

  let [low, high]: (bigint | undefined)[] = [];
  for (const { limit, isLower, isExclusive } of bounds) {
    const edge = units(limit) + (isExclusive ? (isLower ? 1n : -1n) : 0n);
    if (isLower) low = low === undefined || edge > low ? edge : low;
    else high = high === undefined || edge < high ? edge : high;
  }

  function walk(stride: bigint, tries: number): Found {
    const isWithin = (count: bigint): boolean => (low ?? count) <= count && count <= (high ?? count);
    const away = (edge: bigint): bigint =>
      ((edge + (edge > 0n ? stride - 1n : 1n - stride)) / stride) * stride;
    const start =
      low !== undefined && low > 0n ? away(low) : high !== undefined && high < 0n ? away(high) : 0n;
    for (let distance = 0n; distance < tries; distance++) {
      const counts = [...new Set([start + distance * stride, start - distance * stride])].filter(isWithin);
      if (counts.length === 0) return "none";
      const value = counts.map((count) => numberOf(count, places)).find(fits);
      if (value !== undefined) return { value };
    }
    return "unknown";
  }
  const half = step === 1n ? walk(units(0.5), 3) : "none";
  return typeof half === "object" ? half : walk(step, MOST_TRIES + excluded.length);
}

function gcd(a: bigint, b: bigint): bigint {
  return b === 0n ? a : gcd(b, a % b);
}

function numberOf(count: bigint, places: number): Numeric {
  const [text, one] = [`${count}e-${places}`, 10n ** BigInt(places)];
  if (count % one === 0n) return Number.isSafeInteger(Number(text)) ? Number(text) : count / one;
  return fitsDouble(text) ? Number(text) : new NumberText(text);
}
