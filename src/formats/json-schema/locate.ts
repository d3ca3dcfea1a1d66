import { basename, dirname, join, posix, resolve } from "node:path";
import { filesBeside, folderGroups, isFile } from "../../codec/files-beside";
import { SerdeError } from "../../core/errors";
import type { ImportSearch } from "../../core/format";
import { readTextFile } from "../../core/text-file";
import { Document, draftOf, fileNamedBy, resolveUri } from "./document";

/** Each import is tried against each reference, so their ids are kept until the running task ends. */
const knownUris = new Map<string, string[]>();

export function urisOf(content: string, place: string): string[] {
  if (knownUris.size === 0) queueMicrotask(() => knownUris.clear());
  const uris = knownUris.get(content) ?? [...new Document(content, place).uris.keys()];
  knownUris.set(content, uris);
  return uris;
}

/** By its path from the referring file, from that file's `$id` or from an include path, or else as the file with that `$id`. */
export function locate(name: string, search: ImportSearch): string | undefined {
  const { from, root, includePaths = [], scratch } = search;
  if (draftOf(name)) return undefined;
  const once = <Result>(key: string, make: () => Result): Result => {
    if (!scratch.has(key)) scratch.set(key, make());
    return scratch.get(key) as Result;
  };
  const baseOf = (file: string): string =>
    once(`base ${file}`, () => new Document(readTextFile(file, "INVALID_SCHEMA"), file).root.base);
  const path = fileNamedBy(name) ?? (URL.canParse(name) ? from && pathBetween(baseOf(from), name) : name);
  const spellings = path ? [path, resolveUri(`#${path}`, "")[1]] : [];
  const byPath = [...(from ? [dirname(from)] : []), ...includePaths]
    .flatMap((folder) => spellings.map((spelling) => join(folder, spelling)))
    .find(isFile);
  if (byPath) return byPath;

  function withId(folders: readonly string[]): string[] {
    const owners = once(`ids ${JSON.stringify(folders)}`, () => new Map<string, string[]>());
    if (owners.has(name)) return owners.get(name) as string[];
    for (const files of filesBeside(
      folders,
      /\.json$/i,
      urisOf,
      (file) => basename(file) === basename(name),
    )) {
      const fresh = new Map<string, string[]>();
      for (const { file, result } of files)
        for (const uri of result) if (!owners.has(uri)) fresh.set(uri, [...(fresh.get(uri) ?? []), file]);
      for (const [uri, list] of fresh) owners.set(uri, list);
      if (owners.has(name)) break;
    }
    return owners.get(name) ?? [];
  }
  for (const folders of folderGroups(search)) {
    const [file] = withId(folders);
    if (file) return file;
  }
  // A folder beside the schema's may as well hold another version of the same files.
  const [file, other] = root && URL.canParse(name) ? withId([resolve(root, "../..")]) : [];
  if (!other) return file;
  throw new SerdeError(
    "INVALID_SCHEMA",
    `${from} refers to "${name}", which is the $id of ${file} and of ${other}; set the option includePaths`,
  );
}

function pathBetween(base: string, target: string): string | undefined {
  const [from, to] = [base, target].map((uri) => (URL.canParse(uri) ? new URL(uri) : undefined));
  if (!from?.host || from.host !== to?.host) return undefined;
  return posix.relative(posix.dirname(`${from.pathname}x`), to.pathname);
}
