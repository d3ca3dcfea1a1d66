import { Misfit } from "../../codec/misfit";
import { NumberText } from "../../core/json";
import { lazy } from "../../core/lazy";

const AMBIGUOUS = Symbol("ambiguous");

/**
 * Expressions compute with doubles. This gives a double of their result the digits that it was rounded from, so that
 * a JSON number which a rule only moves stays as it was.
 */
export function digitsOf(source: unknown): (number: number) => unknown {
  const known = lazy(() => {
    const byDouble = new Map<number, unknown>();
    const pending = [source];
    while (pending.length > 0) {
      const value = pending.pop();
      if (typeof value === "number" || typeof value === "bigint" || value instanceof NumberText) {
        const earlier = byDouble.get(Number(value));
        const differs = earlier !== undefined && (earlier === AMBIGUOUS || String(earlier) !== String(value));
        byDouble.set(Number(value), differs && (isInexact(earlier) || isInexact(value)) ? AMBIGUOUS : value);
      } else if (typeof value === "object" && value !== null)
        for (const item of Object.values(value)) pending.push(item);
    }
    return byDouble;
  });
  return (number) => {
    const exact = known().get(number);
    if (exact === AMBIGUOUS)
      throw new Misfit("two numbers differ only in digits that an expression cannot hold");
    return isInexact(exact) ? exact : number;
  };
}

function isInexact(value: unknown): boolean {
  return value !== undefined && typeof value !== "number";
}
