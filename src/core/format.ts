import type { SerdeContext } from "./context";
import type { Frame, IdHandler } from "./id-handler";
import type { Limits } from "./limits";
import type { Logger } from "./logger";
import type { SchemaId } from "./schema-id";
import type { RegistryApi, SourceInfo } from "./schema-source";
import type { OpenDecoder, OpenEncoder } from "./view";

/** A schema's text with all that it refers to. The two sides of a diamond share one node. */
export interface SchemaGraph {
  readonly content: string;
  readonly references: readonly { readonly name: string; readonly schema: SchemaGraph }[];
  /** The file that the text came from, for error messages. */
  readonly file?: string;
}

/** An Avro record's name, a Protobuf message's (its package is the namespace) or a JSON Schema's title. */
export interface RecordName {
  readonly name: string;
  readonly namespace?: string;
}

/** The user's say in how a schema's text is read, and where its imports are. */
export interface LinkOptions {
  readonly includePaths?: readonly string[];
  /** Files that were named beside the schema. Their folders are searched last. */
  readonly others?: readonly string[];
  readonly recordName?: string;
}

export interface ImportSearch extends LinkOptions {
  /** The importing file and the schema's own, where they are files. */
  readonly from?: string;
  readonly root?: string;
  /** All searches for one schema share it, so that a folder need be read only once. */
  readonly scratch: Map<string, unknown>;
}

/** How schemas of one format refer to each other, and when two are the same. Faults are `INVALID_SCHEMA`. */
export interface SchemaLanguage<Schema> {
  /** The artifact type. */
  readonly type: string;

  /** A user's text as a registry should get it, without what only files tolerate, such as comments in JSON. */
  tidy?(content: string, file: string | undefined, options?: LinkOptions): string;

  /** One text for a graph with a cycle, in a format that allows one among files. */
  bundle?(graph: SchemaGraph, limits: Required<Limits>): string;

  /** The reference names that a text uses and does not define, in order of first use. */
  imports(content: string, file: string | undefined): string[];

  /** Whether a reference of another name meets an import all the same, by its `$id` or a type that it defines. */
  meets?(reference: { readonly name: string; readonly content: string }, name: string): boolean;

  /** Whether an import needs no reference, because every reader has it built in. */
  isBuiltIn?(name: string): boolean;

  /** The text of a built-in import, where Apicurio's clients register one like any other. */
  builtInText?(name: string): string | undefined;

  /** The path of the file that holds an import, or undefined if there is none. */
  locate(name: string, search: ImportSearch): string | undefined;

  parse(graph: SchemaGraph, limits: Required<Limits>): Schema;

  nameOf(schema: Schema): RecordName | undefined;

  /**
   * Equal for two schemas only if a record of one is the same bytes with the same meaning under the other.
   * Whitespace, and how a schema is split into references, make no difference.
   */
  identity(schema: Schema): string;

  /** Each field's tags, as `field tag`, in a format whose identity leaves them out. */
  tagsOf?(schema: Schema): string[];

  /** For single-object encoding: the fingerprint, and the text with its references inline. */
  singleObject?(schema: Schema): { readonly fingerprint: bigint; readonly content: string } | undefined;
}

export interface EncoderTarget {
  readonly api: RegistryApi | undefined;
  readonly idKind: IdHandler["idKind"];
  /** Whether the id travels in Apicurio's headers, which only Apicurio's clients read. */
  readonly inHeaders: boolean;
  readonly isKey: boolean;
  readonly logger: Logger;
  readonly limits: Required<Limits>;
}

export interface Encoder {
  /** The record: `prefix`, then the body. A value that does not fit is a `Misfit`, and a wait a `Later`. */
  readonly encode: (value: unknown, prefix: Uint8Array) => Buffer;
  /** What error paths start with. */
  readonly name: string | undefined;
  /** Bytes between the id and the body. */
  readonly preamble?: Uint8Array;
  /** Protobuf's message indexes, where the id is a GUID and they travel with it. */
  readonly messageIndexes?: Uint8Array;
  /** Headers that go with an id in Apicurio's headers. */
  readonly headers?: Readonly<Record<string, Buffer>>;
  /** For rules. Tags are those of the registry's copy of the schema, which is what readers go by. */
  open?(registered: SchemaGraph): Promise<OpenEncoder>;
}

/** The value that makes the shared serializer write one format. */
export interface WriteFormat<Schema> extends SchemaLanguage<Schema> {
  /** Parses a registered schema of any type, in a format that writes them all. */
  parseAny?(graph: SchemaGraph, type: string | undefined, limits: Required<Limits>): Promise<Schema>;
  /** Throws for a schema that parses but cannot be written with, before it gets registered. */
  checkWritable?(schema: Schema, limits: Required<Limits>): void;
  /** Whether records name a place in the schema as the registry holds it, which an equal schema may count otherwise. */
  readonly isPositional?: boolean;
  /** `registered` is the registry's copy of an equal schema, if the format is positional. */
  encoder(schema: Schema, target: EncoderTarget, registered?: Schema): Encoder;
}

export interface DecoderSource {
  readonly id: SchemaId;
  readonly api: RegistryApi | undefined;
  readonly limits: Required<Limits>;
  /** The artifact type, if the source gave it with the schema. */
  readonly type: string | undefined;
  /** Asks the source for the artifact type, which may cost a request and may give none. */
  askType(): Promise<string | undefined>;
}

export interface Decoder {
  /** The artifact type. */
  readonly type: string;
  /** Reads the body, which runs from `frame.offset` to the end. Bytes that do not fit are a `Misfit`, and a wait a `Later`. */
  read(bytes: Buffer, frame: Frame, context: SerdeContext): unknown;
  /** Whether `read` may have to wait, and is therefore part of preparing. */
  readonly mayWait?: boolean;
  /** For rules. */
  open?(): Promise<OpenDecoder>;
  /** The name of the record's type. Only in Protobuf does it depend on the record. */
  nameOf(bytes: Buffer, frame: Frame, context: SerdeContext): RecordName | undefined;
}

export type SelfDescribed = (
  bytes: Buffer,
) => { readonly frame: Frame; readonly decoder: Decoder } | undefined;

/** The value that makes the shared deserializer read one format. */
export interface ReadFormat {
  /** The artifact type, or undefined for a format that reads any. */
  readonly type: string | undefined;
  decoder(graph: SchemaGraph, source: DecoderSource): Decoder | Promise<Decoder>;
  /** A layout of the format's own, tried on records in which no stock id handler finds an id. */
  ownLayout?(info: SourceInfo): Pick<IdHandler, "read">;
  /** Gives a reader of records that hold their own schema, and so need no source. It declines all others. */
  selfDescribed?(limits: Required<Limits>): SelfDescribed;
}

export function fullName({ name, namespace }: RecordName): string {
  return namespace ? `${namespace}.${name}` : name;
}
