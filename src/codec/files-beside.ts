import { readdirSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import type { ImportSearch } from "../core/format";
import { readTextFile } from "../core/text-file";

const FOLDER_LEVELS = 4;

/**
 * Examines the matching files in some folders, then those one level down, and so on. A broken file that has
 * nothing to do with the search must not stop it, so only those that `mustParse` picks may throw.
 */
export function* filesBeside<Result>(
  start: readonly string[],
  pattern: RegExp,
  examine: (content: string, file: string) => Result,
  mustParse: (file: string) => boolean,
): Generator<{ file: string; result: Result }[]> {
  let folders = [...new Set(start)];
  for (let level = 0; level < FOLDER_LEVELS && folders.length > 0; level++) {
    const entries = folders.flatMap(list);
    const files = entries.filter(({ path, isFolder }) => !isFolder && pattern.test(path));
    yield files.flatMap(({ path: file }) => {
      try {
        return [{ file, result: examine(readTextFile(file, "INVALID_SCHEMA"), file) }];
      } catch (error) {
        if (mustParse(file)) throw error;
        return [];
      }
    });
    folders = entries
      .filter(({ path, isFolder }) => isFolder && !start.includes(path))
      .map(({ path }) => path);
  }
}

function list(folder: string): { path: string; isFolder: boolean }[] {
  try {
    return readdirSync(folder, { withFileTypes: true })
      .filter(({ name }) => name !== "node_modules" && !name.startsWith("."))
      .map((entry) => ({ path: join(folder, entry.name), isFolder: entry.isDirectory() }));
  } catch {
    return [];
  }
}

/** The folders to search, in groups of which each is gone through to its full depth before the next. */
export function folderGroups({ from, root, includePaths = [], others = [] }: ImportSearch): string[][] {
  const beside = [from, root].flatMap((file) => (file === undefined ? [] : dirname(file)));
  return [beside, includePaths, others.map(dirname)]
    .map((folders) => [...new Set(folders)])
    .filter(({ length }) => length > 0);
}

export function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
