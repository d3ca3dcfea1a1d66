import { LONGEST_NAME } from "../../codec/bytes/names";
import { literalKey } from "../../codec/program";
import { asName, setEntry } from "../../core/json";

// The objects at one place in a topic's records nearly always have the same names in the same order, whatever the schema
// allows. A codec learns those orders as a tree. It then matches or writes a name four bytes at a time, and makes the
// object with one literal. Maps would grow the tree for ever, so it is bounded, and what falls outside goes name by name.

const MOST_BRANCHES = 4;
const MOST_IN_PLACE = 256;
const MOST_IN_CODEC = 1024;
/** An order gets its literal once so many objects have had it. */
const USES_BEFORE_CODE = 16;

type Json = Record<string, unknown>;

/** All the objects that lie under one path. */
interface Place {
  left: number;
  readonly codec: { left: number };
  /** By name. Under undefined is the one for the names that have no layout. */
  readonly inner: Map<string | undefined, Layout>;
}

/** The names that an object has had so far, of which this has the last. */
export class Layout {
  /** The length of `"name":` in UTF-8. */
  readonly size: number;
  /** Those bytes as little-endian words. The last overlaps the one before it, so as to end where they do. */
  readonly #words: number[] = [];
  readonly #next: Layout[] = [];
  #inner: Layout | undefined;
  #uses = 0;
  #make: ((values: readonly unknown[], base: number) => Json) | undefined;

  private constructor(
    private readonly place: Place,
    private readonly before?: Layout,
    private readonly name?: string,
    text?: Buffer,
  ) {
    this.size = text?.length ?? 0;
    for (let at = 0; text && at < text.length; at += 4)
      this.#words.push(text.readInt32LE(Math.min(at, text.length - 4)));
  }

  /** What holds a codec's whole values. */
  static root(codec: Place["codec"] = { left: MOST_IN_CODEC }): Layout {
    return new Layout({ left: MOST_IN_PLACE, codec, inner: new Map() });
  }

  /** The empty layout of the objects in this name's value. An empty layout gives that for names with none. */
  get inner(): Layout {
    this.#inner ??= this.#findInner();
    return this.#inner;
  }

  #findInner(): Layout {
    const { inner, codec } = this.place;
    if (!inner.has(this.name) && codec.left-- > 0) inner.set(this.name, Layout.root(codec));
    return inner.get(this.name) ?? FULL;
  }

  /** The layout with one more name, unless there is no room for it. */
  with(name: string): Layout | undefined {
    const next = this.#next;
    for (let index = 0; index < next.length; index++) if (next[index]?.name === name) return next[index];
    const { place } = this;
    if (next.length >= MOST_BRANCHES || place.left <= 0 || place.codec.left <= 0) return undefined;
    // An empty name would not fill a word.
    if (name === "" || name.length > LONGEST_NAME) return undefined;
    place.left--;
    place.codec.left--;
    next.push(new Layout(place, this, asName(name), Buffer.from(`${JSON.stringify(name)}:`)));
    return next.at(-1);
  }

  /** The same for the name that stands at `start`, if it is known. */
  withNameAt(view: DataView, start: number, end: number): Layout | undefined {
    const next = this.#next;
    for (let index = 0; index < next.length; index++) {
      const layout = next[index] as Layout;
      if (start + layout.size <= end && layout.#isAt(view, start)) return layout;
    }
    return undefined;
  }

  #isAt(view: DataView, start: number): boolean {
    const words = this.#words;
    const last = words.length - 1;
    for (let index = 0; index < last; index++)
      if (view.getInt32(start + 4 * index, true) !== words[index]) return false;
    return view.getInt32(start + this.size - 4, true) === words[last];
  }

  /** Needs room for `size` bytes. */
  writeName(view: DataView, start: number): void {
    const words = this.#words;
    const last = words.length - 1;
    for (let index = 0; index < last; index++) view.setInt32(start + 4 * index, words[index] as number, true);
    view.setInt32(start + this.size - 4, words[last] as number, true);
  }

  /** The object with these names, and the values from `base` on. */
  make(values: readonly unknown[], base: number): Json {
    return this.#make ? this.#make(values, base) : this.#makeByName(values, base);
  }

  #makeByName(values: readonly unknown[], base: number): Json {
    const names: string[] = [];
    for (let layout: Layout = this; layout.before; layout = layout.before)
      names.unshift(layout.name as string);
    if (++this.#uses === USES_BEFORE_CODE) {
      const members = names.map((name, index) => `${literalKey(name)}: values[base + ${index}]`);
      this.#make = new Function("values", "base", `"use strict"; return { ${members.join(", ")} };`) as never;
    }
    const object: Json = {};
    for (const [index, name] of names.entries()) setEntry(object, name, values[base + index]);
    return object;
  }
}

/** Learns nothing. */
const FULL: Layout = Layout.root({ left: 0 });
