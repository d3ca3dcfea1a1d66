import { lazy } from "../core/lazy";
import type { Input } from "./bytes/input";

/** About here, a record's value outgrows the engine's young generation. */
const LARGE_BYTES = 2 * 1024 * 1024;

/**
 * Gives large records a generated reader of their own. The engine learns early, and for each piece of code, whether its
 * objects last. If so, it makes them in the old generation, where the collector need not copy them twice.
 */
export function readerBySize<Reader>(compile: () => Reader): (input: Input) => Reader {
  const usual = compile();
  const large = lazy(compile);
  return ({ end }) => (end <= LARGE_BYTES ? usual : large());
}
