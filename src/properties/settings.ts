import type { IdHandler, NumericIdKind } from "../core/id-handler";
import type { ReaderVersion, RulesOptions } from "../core/rule-options";
import type { Coordinates } from "../core/schema-id";
import type { RegistryClientOptions } from "../registry/options";
import type { SchemaOptions } from "../resolver/writer-options";

export type FormatName = "avro" | "json-schema" | "protobuf";

/** Whose settings are wanted. */
export interface Subject {
  readonly format: FormatName | undefined;
  readonly side: "key" | "value";
}

/** Options for our constructors. Spread the last two beside `registry` and your schema. */
export interface Settings {
  readonly client: RegistryClientOptions;
  readonly serializer: Omit<SchemaOptions<never>, "schema" | "references" | "artifact"> & {
    readonly artifact?: Partial<Coordinates>;
    readonly idHandler?: IdHandler;
    readonly useId?: NumericIdKind;
    readonly encoding?: "binary" | "json";
    readonly framing?: "indexes" | "typeRef" | "none";
    readonly validate?: boolean;
  };
  readonly deserializer: {
    readonly idHandler?: readonly IdHandler[];
    readonly useId?: NumericIdKind;
    readonly fallback?: Coordinates;
    readonly rules?: boolean | RulesOptions;
    readonly readerVersion?: ReaderVersion;
    readonly encoding?: "binary" | "json";
    readonly validate?: boolean;
  };
}

/** A format's own option goes only to that format, whose constructor alone takes it. */
export function only<T>(wanted: FormatName, { format = wanted }: Subject, value: T): T | undefined {
  return format === wanted ? value : undefined;
}
