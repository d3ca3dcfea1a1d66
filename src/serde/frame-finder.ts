import type { SerdeContext } from "../core/context";
import type { ReadFormat } from "../core/format";
import type { Frame, IdHandler, NumericIdKind } from "../core/id-handler";
import type { SourceInfo } from "../core/schema-source";
import { readStockFrame } from "../ids/stock-layouts";
import type { DeserializerOptions } from "./options";

/** Finds a record's id: with the user's handlers, or else in any stock layout and then in the format's own. */
export class FrameFinder {
  /** Whether the source is known to have the id 0, which an import can give a schema. */
  hasIdZero = false;
  readonly idZero: Frame;
  readonly #useId: NumericIdKind | undefined;
  readonly #pinned: readonly IdHandler[] | undefined;
  /** By what they seem to be, the fingerprints that the source has only as big-endian ones. */
  #bigEndian: Map<unknown, Frame> | undefined;
  #ownLayout: Pick<IdHandler, "read"> | undefined;

  constructor(
    private readonly format: ReadFormat,
    { idHandler, useId }: DeserializerOptions,
  ) {
    this.#useId = useId;
    this.#pinned = idHandler && [idHandler].flat();
    this.idZero = { id: { kind: useId ?? "contentId", value: 0 }, offset: 5 };
  }

  find(bytes: Buffer, context: SerdeContext): Frame | undefined {
    const useId = this.#useId;
    if (!this.#pinned) {
      const frame = readStockFrame(bytes, context, useId) ?? this.#ownLayout?.read(bytes, context, useId);
      if (this.hasIdZero && frame && this.mayBeIdZero(frame)) return this.idZero;
      return this.#bigEndian?.get(frame?.id.value) ?? frame;
    }
    for (const handler of this.#pinned) {
      const frame = handler.read(bytes, context, useId);
      if (frame) return frame;
    }
    return undefined;
  }

  /** Whether the format has a layout that cannot be tried until the source has described itself. */
  get needsSource(): boolean {
    return !this.#pinned && !this.#ownLayout && this.format.ownLayout !== undefined;
  }

  learn(info: SourceInfo): void {
    this.#ownLayout = this.format.ownLayout?.(info);
  }

  get isPinned(): boolean {
    return this.#pinned !== undefined;
  }

  learnBigEndian(seeming: Frame, actual: Frame): void {
    this.#bigEndian ??= new Map();
    this.#bigEndian.set(seeming.id.value, actual);
  }

  mayBeIdZero({ offset }: Frame): boolean {
    return offset === 9 && !this.#pinned;
  }

  /** Whether any record with no schema headers and the same first five bytes has this frame. */
  isRepeatable({ id, offset }: Frame): boolean {
    return offset === 5 && !this.#pinned && (id.value !== 0 || this.hasIdZero);
  }
}
