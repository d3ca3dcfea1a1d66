import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, extname, isAbsolute, join, relative, sep } from "node:path";

/** The repository around a folder, or undefined if there is none, or no git. */
export function repositoryOf(folder: string): string | undefined {
  return tryGit(folder, "rev-parse", "--show-toplevel");
}

/** The files of one commit. Those that are asked for lie in a temporary folder until the process ends. */
export class GitTree {
  readonly folder = mkdtempSync(join(tmpdir(), "registry-serdes-"));
  readonly #endings = new Set<string>();
  #renames: Map<string, string> | undefined;

  private constructor(
    private readonly repository: string,
    private readonly commit: string,
  ) {
    process.once("exit", () => rmSync(this.folder, { recursive: true, force: true }));
  }

  /** A pull request's checkout often has the branch only as `origin/NAME`. */
  static at(repository: string, revision: string): GitTree | undefined {
    const commitOf = (name: string): string | undefined =>
      tryGit(repository, "rev-parse", "--verify", "--quiet", "--end-of-options", `${name}^{commit}`);
    const commit = commitOf(revision) ?? commitOf(`origin/${revision}`);
    return commit === undefined ? undefined : new GitTree(repository, commit);
  }

  /** Where a path of the working tree is in this one, under the name that it had. Undefined outside the repository. */
  placeOf(path: string): string | undefined {
    const own = relative(this.repository, realpathSync(path));
    if (own.split(sep)[0] === ".." || isAbsolute(own)) return undefined;
    this.#renames ??= this.#findRenames();
    return join(this.folder, this.#renames.get(own.replaceAll(sep, "/")) ?? own);
  }

  /** Writes out all files with these endings, since any of them may be an import. */
  extract(endings: readonly string[]): void {
    const wanted = endings.filter((ending) => this.#endings.size < this.#endings.add(ending).size);
    if (wanted.length === 0) return;
    const files = this.#git(["ls-tree", "-r", "-z", this.commit])
      .toString()
      .split("\0")
      .flatMap((line) => {
        const [, hash, path = ""] = /^100\d+ blob (\w+)\t(.*)$/s.exec(line) ?? [];
        const isInside = !path.split(/[\\/]/).includes("..");
        return hash && isInside && wanted.includes(extname(path).toLowerCase()) ? [{ hash, path }] : [];
      });
    const contents = this.#git(["cat-file", "--batch"], files.map(({ hash }) => `${hash}\n`).join(""));
    let position = 0;
    for (const { path } of files) {
      const start = contents.indexOf("\n", position) + 1;
      const end = start + Number(contents.toString("latin1", position, start).split(" ")[2]);
      mkdirSync(dirname(join(this.folder, path)), { recursive: true });
      writeFileSync(join(this.folder, path), contents.subarray(start, end));
      position = end + 1;
    }
  }

  #findRenames(): Map<string, string> {
    const fields = this.#git(["diff", "--name-status", "-z", "-M", "--diff-filter=R", this.commit, "--"])
      .toString()
      .split("\0");
    return new Map(
      fields.flatMap((from, index) => (index % 3 === 1 ? [[fields[index + 1] as string, from]] : [])),
    );
  }

  #git(args: readonly string[], input?: string): Buffer {
    return execFileSync("git", args, { cwd: this.repository, input, maxBuffer: 2 ** 31, stdio: "pipe" });
  }
}

function tryGit(cwd: string, ...args: string[]): string | undefined {
  try {
    return execFileSync("git", args, { cwd, encoding: "utf8", stdio: "pipe" }).replace(/\r?\n$/, "");
  } catch {
    return undefined;
  }
}
