import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { onTestFinished } from "vitest";

/** A folder with these files, removed after the test. An object is written as JSON. */
export function folderWith(files: Record<string, string | Buffer | object> = {}) {
  const folder = mkdtempSync(join(tmpdir(), "serdes-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(
      join(folder, name),
      typeof content === "string" || Buffer.isBuffer(content) ? content : JSON.stringify(content),
    );
  }
  return (...parts: string[]) => join(folder, ...parts);
}

/** The ways in which people's editors save one text. */
export const SAVED_AS: Record<string, (text: string) => Buffer> = {
  "UTF-8 with a byte-order mark": (text) => Buffer.from(`\ufeff${text}`),
  "UTF-16LE": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "UTF-16BE": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  "UTF-16LE with no mark": (text) => Buffer.from(text, "utf16le"),
  CRLF: (text) => Buffer.from(text.replaceAll("\n", "\r\n")),
  "blank lines": (text) => Buffer.from(`\n\n${text.replaceAll("\n", "\n  \n")}\n\n`),
};
