import { Input } from "../../codec/bytes/input";
import { readShortUtf8, readUtf8 } from "../../codec/bytes/utf8";
import { fitsDouble, JSON_NUMBER } from "./decimal";
import type { Layout } from "./layouts";

// On a record of a usual size, `JSON.parse` spends most of its time on interning short strings and on a general
// conversion of digits. It also rounds large integers and knows no limits, so its result would need a second pass.

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const POWERS_OF_TEN = Array.from({ length: 16 }, (_, power) => Number(`1e${power}`));

/**
 * Parses JSON straight from its bytes. It gives undefined for a number beyond 2^53 or that a double cannot hold,
 * for nesting past the limit and for bad syntax, all of which the exact parser then reads or explains.
 */
export function readQuickly(input: Input, root: Layout): unknown {
  const value = new Parser(input).value(next(input), root, input.limits.maxDepth);
  return next(input) < 0 ? value : undefined;
}

/** Takes the next byte that is no space; -1 at the end. */
function next(input: Input): number {
  const { bytes, end } = input;
  while (input.position < end) {
    const byte = bytes[input.position++] as number;
    if (byte > 0x20 || (byte !== 0x20 && byte !== 0x0a && byte !== 0x0d && byte !== 0x09)) return byte;
  }
  return -1;
}

class Parser {
  /** As `Input.keptAlive`. */
  static readonly keptAlive = new Parser(Input.keptAlive);

  /** The values of the objects that are not yet closed, up to `count`. */
  private readonly held: unknown[] = [null];
  private count = 0;

  constructor(private readonly input: Input) {}

  /** `first` is its first byte, which is taken already. `holder` has the name that it stands under. */
  value(first: number, holder: Layout, depthLeft: number): unknown {
    switch (first) {
      case QUOTE:
        return this.string(false);
      case 0x7b:
        return depthLeft > 0 ? this.object(holder.inner, depthLeft - 1) : undefined;
      case 0x5b:
        return depthLeft > 0 ? this.array(holder, depthLeft - 1) : undefined;
      case 0x74:
        return readWord(this.input, "rue", true);
      case 0x66:
        return readWord(this.input, "alse", false);
      case 0x6e:
        return readWord(this.input, "ull", null);
      default:
        return first < 0 ? undefined : readNumber(this.input, first === 0x2d);
    }
  }

  private array(holder: Layout, depthLeft: number): unknown {
    const { input } = this;
    const items: unknown[] = [];
    let byte = next(input);
    if (byte === 0x5d) return items;
    for (; ; byte = next(input)) {
      input.countItems(1);
      const item = this.value(byte, holder, depthLeft);
      if (item === undefined) return undefined;
      items.push(item);
      byte = next(input);
      if (byte !== 0x2c) return byte === 0x5d ? items : undefined;
    }
  }

  private object(empty: Layout, depthLeft: number): unknown {
    const { input, held, count: base } = this;
    let layout = empty;
    let byte = next(input);
    if (byte === 0x7d) return {};
    for (; byte === QUOTE; byte = next(input)) {
      input.countItems(1);
      let longer = layout.withNameAt(input.view, input.position - 1, input.end);
      if (longer !== undefined) input.position += longer.size - 1;
      else {
        const name = this.name();
        if (name === undefined) return undefined;
        longer = layout.with(name);
        if (longer === undefined) return this.rest(this.close(layout, base), name, empty, depthLeft);
      }
      layout = longer;
      const value = this.value(next(input), layout, depthLeft);
      if (value === undefined) return undefined;
      held[this.count++] = value;
      byte = next(input);
      if (byte !== 0x2c) return byte === 0x7d ? this.close(layout, base) : undefined;
    }
    return undefined;
  }

  private close(layout: Layout, base: number): Record<string, unknown> {
    this.count = base;
    return layout.make(this.held, base);
  }

  /** The members of an object from the first that has no layout, whose name is read already. */
  private rest(object: Record<string, unknown>, first: string, empty: Layout, depthLeft: number): unknown {
    const { input } = this;
    for (let name: string | undefined = first; name !== undefined; name = this.name()) {
      const value = this.value(next(input), empty, depthLeft);
      if (value === undefined) return undefined;
      object[name] = value;
      const byte = next(input);
      if (byte !== 0x2c) return byte === 0x7d ? object : undefined;
      if (next(input) !== QUOTE) return undefined;
      input.countItems(1);
    }
    return undefined;
  }

  /** With its colon. */
  private name(): string | undefined {
    const name = this.string(true);
    return name === "__proto__" || next(this.input) !== 0x3a ? undefined : name;
  }

  private string(isName: boolean): string | undefined {
    const { input } = this;
    const { bytes, view, position: start, end } = input;
    let at = start;
    let seen = 0;
    for (; at + 4 <= end; at += 4) {
      const word = view.getInt32(at, true);
      if (mayEndText(word)) break;
      seen |= word;
    }
    let isEscaped = false;
    for (; at < end; at++) {
      const byte = bytes[at] as number;
      if (byte === QUOTE) break;
      if (byte < 0x20) return undefined;
      seen |= byte;
      if (byte === BACKSLASH) {
        isEscaped = true;
        at++;
      }
    }
    if (at >= end) return undefined;
    let text: string | undefined;
    if (isEscaped) text = unescaped(readUtf8(bytes, start - 1, at + 1));
    else if ((seen & 0x80808080) !== 0) text = readShortUtf8(bytes, start, at);
    else text = isName ? input.name(start, at) : input.ascii(start, at);
    input.position = at + 1;
    return text;
  }
}

/** Whether one of four bytes is a quote, a backslash or a control character. A subtraction borrows only at such a byte. */
function mayEndText(word: number): boolean {
  const borrows =
    (word - 0x20202020) | ((word ^ 0x22222222) - 0x01010101) | ((word ^ 0x5c5c5c5c) - 0x01010101);
  return (borrows & ~word & 0x80808080) !== 0;
}

function unescaped(literal: string): string | undefined {
  try {
    return JSON.parse(literal) as string;
  } catch {
    return undefined;
  }
}

function readWord(input: Input, rest: string, value: boolean | null): unknown {
  for (let index = 0; index < rest.length; index++) {
    if (input.position >= input.end || input.bytes[input.position++] !== rest.charCodeAt(index))
      return undefined;
  }
  return value;
}

function readNumber(input: Input, isNegative: boolean): number | undefined {
  const { bytes, end } = input;
  const start = input.position - 1;
  const first = isNegative ? start + 1 : start;
  let digits = 0;
  let point = -1;
  let isSimple = true;
  let at = first;
  for (; at < end; at++) {
    const byte = bytes[at] as number;
    if (byte >= 0x30 && byte <= 0x39) digits = digits * 10 + (byte - 0x30);
    else if (byte === 0x2e && point < 0) point = at;
    else if ((byte | 0x20) === 0x65 || byte === 0x2b || byte === 0x2d) isSimple = false;
    else break;
  }
  input.position = at;
  const whole = (point < 0 ? at : point) - first;
  // Up to 15 digits and a power of ten are both exact as doubles, so one division rounds rightly.
  if (
    isSimple &&
    at - first <= 15 &&
    whole > 0 &&
    point !== at - 1 &&
    (whole === 1 || bytes[first] !== 0x30)
  ) {
    const value = point < 0 ? digits : digits / (POWERS_OF_TEN[at - point - 1] as number);
    return isNegative ? -value : value;
  }
  return exactDouble(bytes.toString("latin1", start, at));
}

function exactDouble(text: string): number | undefined {
  const value = Number(text);
  return JSON_NUMBER.test(text) && Math.abs(value) <= Number.MAX_SAFE_INTEGER && fitsDouble(text)
    ? value
    : undefined;
}
