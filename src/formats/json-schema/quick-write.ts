import type { Output } from "../../codec/bytes/output";
import { hasDigits } from "./digits";
import type { Layout } from "./layouts";

/** Up to this length, a loop over the characters beats the engine's own escaping and encoding. */
const SHORT_TEXT = 40;
// biome-ignore lint/suspicious/noControlCharactersInRegex: JSON escapes them
const MAY_NEED_ESCAPES = /["\\\x00-\x1f\ud800-\udfff]/;

/**
 * Writes a value that is JSON as it stands, byte for byte as `JSON.stringify` would, and so finds out in the
 * same pass that it is. Nearly all values are. For any other it gives false, with part of the value written.
 * `holder` has the name that the value stands under.
 */
export function writeQuickly(output: Output, value: unknown, holder: Layout, depthLeft: number): boolean {
  if (typeof value === "string") writeString(output, value);
  else if (typeof value === "number") return writeNumber(output, value);
  else if (typeof value === "boolean") writeAscii(output, value ? "true" : "false");
  else if (value === null) writeAscii(output, "null");
  else if (typeof value !== "object" || depthLeft === 0 || hasDigits(value)) return false;
  else
    return Array.isArray(value)
      ? writeArray(output, value, holder, depthLeft - 1)
      : writeObject(output, value, holder.inner, depthLeft - 1);
  return true;
}

function writeArray(output: Output, items: readonly unknown[], holder: Layout, depthLeft: number): boolean {
  if ((items as { toJSON?: unknown }).toJSON) return false;
  output.countItems(items.length);
  output.byte(0x5b);
  for (let index = 0; index < items.length; index++) {
    if (index > 0) output.byte(0x2c);
    if (!writeQuickly(output, items[index], holder, depthLeft)) return false;
  }
  output.byte(0x5d);
  return true;
}

function writeObject(output: Output, object: object, empty: Layout, depthLeft: number): boolean {
  if (Object.getPrototypeOf(object) !== Object.prototype) return false;
  // Reading the property would be slow for maps, each of which has a shape of its own.
  if (Object.hasOwn(object, "toJSON") || "toJSON" in Object.prototype) return false;
  let count = 0;
  let layout: Layout | undefined = empty;
  output.byte(0x7b);
  for (const key in object) {
    if (count++ > 0) output.byte(0x2c);
    layout = layout?.with(key);
    if (layout !== undefined) {
      output.reserve(layout.size);
      layout.writeName(output.view, output.position);
      output.position += layout.size;
    } else {
      writeString(output, key);
      output.byte(0x3a);
    }
    if (!writeQuickly(output, (object as Record<string, unknown>)[key], layout ?? empty, depthLeft))
      return false;
  }
  output.countItems(count);
  output.byte(0x7d);
  return true;
}

function writeString(output: Output, text: string): void {
  const { length } = text;
  output.reserve(2 * SHORT_TEXT + 2);
  const { bytes } = output;
  let { position } = output;
  let index = 0;
  bytes[position++] = 0x22;
  for (; index < length && length <= SHORT_TEXT; index++) {
    let code = text.charCodeAt(index);
    if (code < 0x20 || code === 0x22 || code === 0x5c) break;
    if (code >= 0x80) {
      if (code >= 0x800) break;
      bytes[position++] = 0xc0 | (code >> 6);
      code = 0x80 | (code & 0x3f);
    }
    bytes[position++] = code;
  }
  bytes[position++] = 0x22;
  if (index === length) output.position = position;
  else writeAnyString(output, text);
}

function writeAnyString(output: Output, text: string): void {
  if (MAY_NEED_ESCAPES.test(text)) output.text(JSON.stringify(text));
  else {
    output.byte(0x22);
    output.text(text);
    output.byte(0x22);
  }
}

function writeNumber(output: Output, value: number): boolean {
  const hundredths = Math.round(value * 100);
  // Counts, prices and timestamps need none of the engine's general printing, which is slow.
  if (value >= 0 && value < 2e7 && hundredths / 100 === value) {
    const cents = (hundredths | 0) % 100;
    writeDigits(output, value | 0);
    if (cents === 0) return true;
    output.byte(0x2e);
    output.byte(0x30 + cents / 10);
    if (cents % 10 !== 0) output.byte(0x30 + (cents % 10));
  } else if (value >= 1e9 && Number.isSafeInteger(value)) {
    const low = value % 1e9;
    writeDigits(output, ((value - low) / 1e9) | 0);
    writeDigits(output, low | 0, 9);
  } else if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) writeAscii(output, String(value));
  else return false;
  return true;
}

function writeDigits(output: Output, value: number, width = 1): void {
  let count = width;
  for (let bound = width === 1 ? 10 : 1e9; bound <= value; bound *= 10) count++;
  output.reserve(count);
  const { bytes, position } = output;
  for (let at = position + count - 1, rest = value; at >= position; at--, rest = (rest / 10) | 0)
    bytes[at] = 0x30 + (rest % 10);
  output.position = position + count;
}

function writeAscii(output: Output, text: string): void {
  for (let index = 0; index < text.length; index++) output.byte(text.charCodeAt(index));
}
