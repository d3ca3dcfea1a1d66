import type { Violation } from "../core/errors";

export type CompatibilityLevel =
  "NONE" | "BACKWARD" | "BACKWARD_TRANSITIVE" | "FORWARD" | "FORWARD_TRANSITIVE" | "FULL" | "FULL_TRANSITIVE";

/** One change that matters. `description` says it in a sentence. */
export interface Incompatibility extends Violation {
  /** Where in a record, such as `Order.items[].sku`. */
  readonly path: string;
  /** `"BACKWARD"`: the older schema writes and the new one reads. `"FORWARD"`: the other way round. */
  readonly direction: "BACKWARD" | "FORWARD";
  /** The older schema's file, or its place in `against`, counted from 1. */
  readonly against: string;
  /** How to make the change safely. */
  readonly advice?: string;
  /** With `as`, the server's name for it. */
  readonly code?: string;
  /** What happened to `example`. */
  readonly effect?: "refused" | "lost" | "misread";
  /** A value that was written with the one schema and read with the other. */
  readonly example?: unknown;
  /** The Protobuf message that `example` is. */
  readonly messageName?: string;
  /** The reader's error, or what it read. */
  readonly outcome?: string;
}

export interface CompatibilityReport {
  /** True only if there is no violation and nothing is undecided. */
  readonly compatible: boolean;
  readonly violations: readonly Incompatibility[];
  /** Changes that were neither proved safe nor shown to break. */
  readonly undecided: readonly Incompatibility[];
  /** What the verdict allows, and may still do harm. */
  readonly warnings: readonly Incompatibility[];
  /** Whether a list was cut at 100 entries. */
  readonly truncated: boolean;
}
