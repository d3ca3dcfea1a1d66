import { statSync } from "node:fs";
import { dirname, extname, join, relative, resolve, sep } from "node:path";
import type { Earlier } from "../compatibility/judge";
import { amend, SerdeError } from "../core/errors";
import { fullName, type SchemaGraph } from "../core/format";
import { DEFAULT_LIMITS } from "../core/limits";
import { ENDINGS, languageOf } from "../formats/auto/languages";
import type { JsonSchema } from "../formats/json-schema/schema";
import { usageError } from "./command";
import type { Entry } from "./entries";
import { GitTree, repositoryOf } from "./git-tree";
import { type Loaded, loadEntry, schemaFilesIn } from "./schema-files";

/** Where a file's older self may be. */
interface Place {
  /** The folder to search, if the file is at none of `paths`. */
  readonly folder?: string;
  readonly paths: readonly string[];
  /** Where a file or a folder that imports come from was then. */
  moved?(path: string): string;
  /** Puts the paths in a text as the user knows them. */
  shown(text: string): string;
}

/** What `--against` names: files, folders and git revisions. */
export class OlderVersions {
  readonly #trees = new Map<string, GitTree | undefined>();
  readonly #named = new Map<string, Promise<Map<string, string[]>>>();

  constructor(private readonly sources: readonly string[]) {}

  /** Oldest first. A folder or a revision that lacks the file gives nothing. */
  async of(entry: Entry, proposed: Loaded): Promise<Earlier[]> {
    const history: Earlier[] = [];
    for (const source of this.sources) {
      const {
        folder,
        paths,
        shown,
        moved = (path) => path,
      } = this.#placeIn(source, entry.file ?? "", proposed.type);
      const file =
        paths.find((path) => statOf(path)?.isFile()) ??
        (folder && (await this.#namesake(folder, entry, proposed)));
      if (!file) continue;
      const { type, graph } = await loadEntry({
        artifactId: "",
        file,
        type: entry.type,
        recordName: entry.recordName,
        includePaths: entry.includePaths?.map(moved),
        others: entry.others?.map(moved),
      }).catch((error) => {
        throw error instanceof SerdeError ? amend(error, {}, shown(error.message)) : error;
      });
      if (type !== proposed.type)
        throw usageError(`${shown(file)} is ${type}, but ${entry.file} is ${proposed.type}`);
      history.push({ graph, label: shown(file) });
    }
    return history;
  }

  #placeIn(source: string, file: string, type: string): Place {
    const stats = statOf(source);
    if (stats && !stats.isDirectory()) return { paths: [source], shown: (text) => text };
    if (stats) {
      // The longest end of its path first, so that `v2/order.proto` does not meet `order.proto`.
      const parts = resolve(file).split(sep);
      const paths = parts
        .map((_, index) => join(source, ...parts.slice(index)))
        .filter((path) => resolve(path) !== resolve(file));
      return { folder: source, paths, shown: (text) => text };
    }
    const tree = this.#treeFor(source, file);
    const path = tree?.placeOf(file);
    if (!tree || !path)
      throw new SerdeError(
        "INVALID_SCHEMA",
        `cannot read ${source}: no such file, folder or git revision. A shallow clone may lack it`,
      );
    tree.extract([
      extname(file).toLowerCase(),
      ...(ENDINGS[type] ?? [".json"]),
      ...(type === "AVRO" ? [".avpr"] : []),
    ]);
    return {
      folder: tree.folder,
      paths: [path],
      moved: (own) => (statOf(own) && tree.placeOf(own)) || own,
      shown: (text) => text.replaceAll(tree.folder + sep, `${source}:`),
    };
  }

  #treeFor(revision: string, file: string): GitTree | undefined {
    const repository = repositoryOf(dirname(file));
    const key = `${revision} ${repository}`;
    if (repository && !this.#trees.has(key)) this.#trees.set(key, GitTree.at(repository, revision));
    return this.#trees.get(key);
  }

  /** A file that has moved is known by its record's full name. */
  async #namesake(folder: string, { file = "", type }: Entry, proposed: Loaded): Promise<string | undefined> {
    const name = nameOf(proposed.type, proposed.graph);
    if (name === undefined) return undefined;
    const key = `${extname(file)} ${folder}`;
    const named = this.#named.get(key) ?? namesIn(folder, extname(file), type);
    this.#named.set(key, named);
    const files = (await named).get(name)?.filter((each) => resolve(each) !== resolve(file)) ?? [];
    if (files.length < 2) return files[0];
    throw usageError(
      `${file} may have been ${files.map((each) => relative(folder, each)).join(" or ")}; name one with --against`,
    );
  }
}

async function namesIn(
  folder: string,
  ending: string,
  type: string | undefined,
): Promise<Map<string, string[]>> {
  const named = new Map<string, string[]>();
  for (const file of schemaFilesIn(folder).filter((each) => extname(each) === ending)) {
    const loaded = await loadEntry({ artifactId: "", file, type }).catch(() => undefined);
    const name = loaded && nameOf(loaded.type, loaded.graph);
    if (name !== undefined) named.set(name, [...(named.get(name) ?? []), file]);
  }
  return named;
}

function nameOf(type: string, graph: SchemaGraph): string | undefined {
  const language = languageOf(type);
  const schema = language?.parse(graph, DEFAULT_LIMITS);
  const id: unknown = type === "JSON" ? Object((schema as JsonSchema).root.schema).$id : undefined;
  const name = language?.nameOf(schema);
  return typeof id === "string" ? id : name && fullName(name);
}

function statOf(path: string): ReturnType<typeof statSync> {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}
