import { basename } from "node:path";
import { filesBeside, folderGroups } from "../../codec/files-beside";
import { SerdeError } from "../../core/errors";
import type { ImportSearch } from "../../core/format";
import { readTextFile } from "../../core/text-file";
import { namesIn, splitName } from "./names";

/** The files at one depth below the folders that are searched. */
interface Level {
  /** By each name that they define. The owner of a name has it as its top-level type. */
  readonly definers: Map<string, { readonly file: string; readonly isOwner: boolean }[]>;
  /** Those that could not be read or parsed. */
  readonly broken: string[];
}

/** Avro has no import statement, so the files beside a schema are searched for the one that defines a name. */
export function locate(name: string, search: ImportSearch): string | undefined {
  const { from = "the schema", scratch } = search;
  const spellings = [...new Set([name, splitName(name, undefined).name])];
  const fileNames = spellings.map((stem) => `${stem}.avsc`.toLowerCase());
  const isNamesake = (file: string): boolean => fileNames.includes(basename(file).toLowerCase());
  function* levels(): Generator<Level> {
    for (const folders of folderGroups(search)) {
      const key = JSON.stringify(folders);
      if (!scratch.has(key)) scratch.set(key, new Search(folders));
      yield* (scratch.get(key) as Search).levels();
    }
  }
  for (const { definers, broken } of levels()) {
    // Throws with the fault of the file that was meant.
    for (const file of broken.filter(isNamesake)) namesIn(readTextFile(file, "INVALID_SCHEMA"), file);
    const files = spellings.flatMap((spelling) => definers.get(spelling) ?? []);
    const owners = files.filter(({ isOwner }) => isOwner).map(({ file }) => file);
    const best = owners.find(isNamesake) ?? owners[0] ?? files[0]?.file;
    if (best && !isNamesake(best) && owners.length > 1) {
      throw new SerdeError(
        "INVALID_SCHEMA",
        `${from} refers to "${name}", which ${owners.join(" and ")} each define`,
      );
    }
    if (best) return best;
  }
  return undefined;
}

/** Reads each level once, and only when a search gets that far. */
class Search {
  readonly #levels: Level[] = [];
  readonly #unread: Iterator<{ file: string; result: string[] }[]>;
  #broken: string[] = [];

  constructor(folders: readonly string[]) {
    const defined = (content: string, file: string): string[] => [...namesIn(content, file).defined.keys()];
    this.#unread = filesBeside(folders, /\.avsc$/i, defined, (file) => {
      this.#broken.push(file);
      return false;
    });
  }

  *levels(): Generator<Level> {
    for (let depth = 0; depth < this.#levels.length || this.#readLevel(); depth++)
      yield this.#levels[depth] as Level;
  }

  #readLevel(): boolean {
    this.#broken = [];
    const next = this.#unread.next();
    if (next.done) return false;
    const definers: Level["definers"] = new Map();
    for (const { file, result } of next.value)
      for (const [index, name] of result.entries())
        definers.set(name, [...(definers.get(name) ?? []), { file, isOwner: index === 0 }]);
    this.#levels.push({ definers, broken: this.#broken });
    return true;
  }
}
