import { raise } from "./errors";

/**
 * Thrown by a codec that has to wait in the midst of a record, as for a key. Being thrown, it costs the codecs that
 * never wait nothing. It is no `Error`, and never leaves the library.
 */
export class Later<T = unknown> {
  /** `now` is for a caller who cannot wait: it makes do with what is at hand, or says why it cannot. */
  constructor(
    readonly wait: () => Promise<T>,
    readonly now: () => T,
  ) {}

  /** What follows. Both functions may throw a `Later` of their own. */
  chain<Next>(next: (value: T) => Next, recover: (error: unknown) => Next = raise): Later<Next> {
    const wait = (): Promise<Next> =>
      this.wait().then(
        (value) => awaited(() => next(value)),
        (error) => awaited(() => recover(error)),
      );
    const now = (): Next => {
      let value: T;
      try {
        value = this.now();
      } catch (error) {
        return atOnce(() => recover(error));
      }
      return atOnce(() => next(value));
    };
    return new Later(wait, now);
  }
}

export async function awaited<T>(work: () => T): Promise<T> {
  try {
    return work();
  } catch (error) {
    return error instanceof Later ? (error.wait() as Promise<T>) : raise(error);
  }
}

export function atOnce<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    return error instanceof Later ? (error.now() as T) : raise(error);
  }
}

/** Converts an error, whether it was thrown now or will be after a wait. Gives what to throw. */
export function mapFailure(thrown: unknown, convert: (error: unknown) => unknown): unknown {
  if (!(thrown instanceof Later)) return convert(thrown);
  return thrown.chain(
    (value) => value,
    (error) => raise(convert(error)),
  );
}
