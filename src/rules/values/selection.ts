import { compilePattern, type Pattern } from "../../codec/pattern/pattern";
import type { ActiveRule } from "../active";

const MOST_PATHS_KEPT = 2000;

/** Which fields a rule applies to: those with one of its tags, or all if it has none. */
export class Selection {
  readonly tags: ReadonlySet<string>;
  /** Whether `metadata.tags` gives some path one of the rule's tags. */
  readonly hasPaths: boolean;
  /** Only ciphertext can have stopped fitting the alternative that it was tagged in. */
  readonly takesDoubtful: boolean;
  readonly #patterns: readonly { readonly pattern: Pattern; readonly tags: readonly string[] }[];
  readonly #byPath = new Map<string, readonly string[]>();

  constructor({ rule, metadata, mode }: ActiveRule) {
    this.takesDoubtful = rule.type === "ENCRYPT" && mode === "READ";
    this.tags = new Set(rule.tags);
    this.#patterns = Object.entries(metadata.tags ?? {}).map(([path, tags]) => ({
      pattern: patternOf(path),
      tags,
    }));
    this.hasPaths = this.#patterns.some(({ tags }) => tags.some((tag) => this.tags.has(tag)));
  }

  get takesAll(): boolean {
    return this.tags.size === 0;
  }

  takes(tags: readonly string[]): boolean {
    return this.takesAll || tags.some((tag) => this.tags.has(tag));
  }

  /** What `metadata.tags` gives a path. */
  tagsAt(path: string): readonly string[] {
    if (this.#patterns.length === 0) return NO_TAGS;
    let tags = this.#byPath.get(path);
    if (!tags) {
      tags = this.#patterns.flatMap((each) => (each.pattern.test(path) ? each.tags : []));
      if (this.#byPath.size < MOST_PATHS_KEPT && path.length < 200) this.#byPath.set(path, tags);
    }
    return tags;
  }
}

const NO_TAGS: readonly string[] = [];
const WILDCARDS: Readonly<Record<string, string>> = {
  "**.*": "[^]*",
  "**": "[^]*",
  "*": "[^.]*",
  "?": "[^.]",
};

/** Brackets are an index to whoever writes them and a set of characters to Java, so they match as either. */
function patternOf(path: string): Pattern {
  const source = path.replace(/\*\*\.\*|\*\*|[*?]|\[(\w+)\]|[$()+.[\\\]^{|}]/g, (token, inner?: string) =>
    inner ? `(?:\\[${inner}\\]|[${inner}])` : (WILDCARDS[token] ?? `\\${token}`),
  );
  return compilePattern(`^${source}$`);
}
