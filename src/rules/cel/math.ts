import { type Definition, double, type Functions, inRange, int, numeric } from "./arguments";
import { fault, Uint } from "./library";

// CEL's math extension.

function extreme(isBetter: (a: number | bigint, b: number | bigint) => boolean): Definition {
  const pick = (...args: unknown[]): unknown => {
    const values: unknown[] = args.length === 1 && Array.isArray(args[0]) ? args[0] : args;
    if (values.length === 0) throw fault("a list with no numbers has no greatest or least");
    return values.reduce(
      (best, value) => (isBetter(numeric(value), numeric(best)) ? value : best),
      values[0],
    );
  };
  return [1, 32, pick];
}

const ofDouble = (convert: (value: number) => unknown): Definition => [
  1,
  1,
  (value) => convert(double(value)),
];

/** For two ints or two uints. */
function bitwise(combine: (a: bigint, b: bigint) => bigint): Definition {
  return [
    2,
    2,
    (a: unknown, b: unknown) =>
      a instanceof Uint && b instanceof Uint ? new Uint(combine(a.value, b.value)) : combine(int(a), int(b)),
  ];
}

function shift(move: (bits: bigint, by: bigint) => bigint): Definition {
  const shifted = (value: unknown, by: unknown): unknown => {
    if (int(by) < 0n) throw fault("a shift is negative");
    const bits = BigInt.asUintN(64, value instanceof Uint ? value.value : int(value));
    const result = int(by) >= 64n ? 0n : move(bits, int(by));
    return value instanceof Uint ? new Uint(BigInt.asUintN(64, result)) : BigInt.asIntN(64, result);
  };
  return [2, 2, shifted];
}

function sign(value: unknown): unknown {
  const result = Math.sign(Number(numeric(value)));
  return typeof value === "number"
    ? result
    : value instanceof Uint
      ? new Uint(BigInt(result))
      : BigInt(result);
}

function abs(value: unknown): unknown {
  if (typeof value === "number") return Math.abs(value);
  return value instanceof Uint ? value : inRange(int(value) < 0n ? -int(value) : int(value));
}

export const MATH_FUNCTIONS: Functions = {
  "math.greatest": extreme((a, b) => a > b),
  "math.least": extreme((a, b) => a < b),
  "math.ceil": ofDouble(Math.ceil),
  "math.floor": ofDouble(Math.floor),
  "math.round": ofDouble((value) => Math.sign(value) * Math.round(Math.abs(value))),
  "math.trunc": ofDouble(Math.trunc),
  "math.isNaN": ofDouble(Number.isNaN),
  "math.isInf": ofDouble((value) => Math.abs(value) === Number.POSITIVE_INFINITY),
  "math.isFinite": ofDouble(Number.isFinite),
  "math.abs": [1, 1, abs],
  "math.sign": [1, 1, sign],
  "math.sqrt": [1, 1, (value) => Math.sqrt(Number(numeric(value)))],
  "math.bitAnd": bitwise((a, b) => a & b),
  "math.bitOr": bitwise((a, b) => a | b),
  "math.bitXor": bitwise((a, b) => a ^ b),
  "math.bitNot": [
    1,
    1,
    (value: unknown) => (value instanceof Uint ? new Uint(BigInt.asUintN(64, ~value.value)) : ~int(value)),
  ],
  "math.bitShiftLeft": shift((bits, by) => bits << by),
  "math.bitShiftRight": shift((bits, by) => bits >> by),
};
