/** What `write` and `toString` call once they have sorted out their arguments, which costs as much again. */
export interface NativeBuffer extends Buffer {
  utf8Write(text: string, offset: number): number;
  utf8Slice(start: number, end: number): string;
  ucs2Slice(start: number, end: number): string;
  latin1Slice(start: number, end: number): string;
}

type View = new (memory: ArrayBufferLike, offset: number, length: number) => Buffer;

/** Makes a Buffer on existing memory in half the time of `Buffer.from` or `subarray`. */
export const BufferView: View = (Buffer as unknown as { [Symbol.species]: View })[Symbol.species];
