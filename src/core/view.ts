import type { SerdeContext } from "./context";
import type { Frame } from "./id-handler";

// What a format shows to rules. They never see a caller's object, but a tree that is read from the record's own
// bytes: defaults are filled in, each union has its branch, and each field has one name.

/** Confluent's names, and three of our own for what its field rules never visit. */
export type TypeName =
  | ("STRING" | "BYTES" | "INT" | "LONG" | "FLOAT" | "DOUBLE" | "BOOLEAN" | "NULL" | "ENUM" | "FIXED")
  | ("TIMESTAMP" | "DURATION" | "ANY");

/** In a tree, a `LONG` is a bigint, an `ENUM` its symbol or number, and a time its RFC 3339 or Protobuf text. */
export interface Leaf {
  readonly kind: "leaf";
  readonly typeName: TypeName;
  readonly isUnsigned?: boolean;
  /** Of an Avro decimal. */
  readonly scale?: number;
  /** Of a `FIXED`. */
  readonly size?: number;
  /** Of an Avro enum. */
  readonly symbols?: readonly string[];
  /** Of a Protobuf enum, which CEL knows by its numbers. */
  readonly numbers?: ReadonlyMap<string, number>;
  /** One of Protobuf's wrapper messages. */
  readonly isWrapper?: boolean;
}

export interface Member {
  /** Its key in the tree. */
  readonly name: string;
  readonly jsonName: string;
  /** What the paths of `metadata.tags` are matched against. */
  readonly fullName: string;
  readonly tags: readonly string[];
  readonly layout: Layout;
  /** In Protobuf: whether a field that is not set is absent from the tree, or holds its default. */
  readonly presence?: "explicit" | "implicit";
  /** proto2's own default, as it is spelt. */
  readonly defaultText?: string;
}

export interface Group {
  readonly kind: "record";
  readonly name: string;
  readonly members: readonly Member[];
}

export interface Many {
  readonly kind: "list" | "map";
  readonly items: Layout;
  /** Default: text. */
  readonly keys?: Leaf;
}

/** In a tree, `null` or `{ [branch]: value }`. */
export interface Choice {
  readonly kind: "union";
  readonly branches: ReadonlyMap<string, Layout>;
}

/** Protobuf's `Any`, which is unpacked beside an `@type` where the schema has that message. */
export interface Packed {
  readonly kind: "any";
  groupOf(value: unknown): Group | undefined;
  /** Every message that it could hold. */
  groups(): readonly Group[];
}

/**
 * How surely a place was tagged when its record was written. `lenient` is a place that some clients leave in
 * clear, and `doubtful` one under an alternative that the value does not fit as it is now.
 */
export const Certainty = { sure: 0, lenient: 1, doubtful: 2 } as const;
export type Certainty = (typeof Certainty)[keyof typeof Certainty];

/** JSON, whose structure only its value tells. A number that a double cannot hold is a bigint or a `NumberText`. */
export interface Open {
  readonly kind: "open";
  /** Without it, no schema describes the value. */
  readonly place?: JsonPlace;
  readonly numbers?: NumberKinds;
}

export interface NumberKinds {
  readonly isDouble: boolean;
  property(name: string): NumberKinds;
  item(index: number): NumberKinds;
}

export interface JsonPlace {
  /** Undefined where the schema does not describe it. */
  readonly certainty: Certainty | undefined;
  /** Whether it, or any place below it, may have one of these tags. */
  reaches(tags: ReadonlySet<string>): boolean;
  /** What holds for this value, of all the alternatives. */
  settle(value: unknown): {
    readonly tags: ReadonlyMap<string, Certainty>;
    property(name: string): JsonPlace;
    item(index: number): JsonPlace;
  };
}

export type Layout = Leaf | Group | Many | Choice | Packed | Open;

export const ANY_JSON: Open = { kind: "open" };

/** One type of one schema. A body is in the format's usual encoding, with no frame. */
export interface View {
  readonly name: string | undefined;
  readonly layout: Layout;
  /** Whose JSON encoding it has, if it is not JSON itself. */
  readonly encoding: "avro" | "protobuf" | undefined;
  read(body: Buffer): unknown;
  /** It takes all that a serializer does, and refuses what does not fit. */
  write(tree: unknown): Buffer;
  /** The value as the options shape it. */
  toValue(body: Buffer): unknown;
  fromValue(value: unknown): Buffer;
  /** Reads the bodies of another version, as the format resolves them. */
  readerOf(writer: View): (body: Buffer) => unknown;
}

/** An encoder in its parts. */
export interface OpenEncoder {
  readonly view: View;
  draft(value: unknown): Buffer;
  /** For a format whose checks can wait until the rules have changed the value. */
  readonly unchecked?: { draft(value: unknown): Buffer; check(body: Buffer): void };
  /** Gives the body the encoding that records have, if that is another. */
  finish?(body: Buffer): Buffer;
}

/** A decoder in its parts. */
export interface OpenDecoder {
  /** The record's type, and where its body starts. The body of a sealed record may be any bytes. */
  locate(
    bytes: Buffer,
    frame: Frame,
    context: SerdeContext,
    isSealed: boolean,
  ): { readonly view: View; readonly offset: number };
  /** This schema's counterpart of another version's type. */
  viewFor(name: string | undefined): View | undefined;
  /** Gives a record's body the usual encoding, if it may have another. */
  normalize?(body: Buffer, context: SerdeContext): Buffer;
  /** What the deserializer gives, with all its checks. */
  present(view: View, body: Buffer): unknown;
}

export const TAGS_KEY = "confluent:tags";

export function tagsIn(attributes: unknown): string[] {
  const tags: unknown = Object(attributes)[TAGS_KEY];
  return [tags].flat().filter((tag) => typeof tag === "string");
}
