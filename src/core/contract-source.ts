import type { Rule, RuleSet } from "./data-contract";
import type { Coordinates, LookupId } from "./schema-id";
import type { SchemaSource } from "./schema-source";

/** A key in a key service, under the name by which rules know it. */
export interface Kek {
  readonly name: string;
  readonly kmsType: string;
  readonly kmsKeyId: string;
  readonly kmsProps?: Readonly<Record<string, string>>;
  /** The registry may use it, and so makes and unwraps its data keys. */
  readonly shared?: boolean;
}

export interface DekId {
  readonly kekName: string;
  readonly subject: string;
  readonly algorithm: string;
  /** -1 asks for the latest. */
  readonly version: number;
}

/** A data key. Its material is in base64, and is in clear only under a shared KEK. */
export interface Dek {
  readonly version: number;
  readonly encryptedKeyMaterial?: string;
  readonly keyMaterial?: string;
  readonly ts?: number;
}

/** A look-up gives undefined for what is not there, and a creation for what is there already. */
export interface DekRegistry {
  kek(name: string, subject: string, deleted: boolean): Promise<Kek | undefined>;
  createKek(kek: Kek, subject: string): Promise<Kek | undefined>;
  dek(id: DekId, deleted: boolean): Promise<Dek | undefined>;
  createDek(id: DekId, encryptedKeyMaterial: string | undefined): Promise<Dek | undefined>;
}

export type Holder = Coordinates & { readonly version: string };

/** What rules need of a registry beside its schemas. */
export interface ContractSource {
  readonly keys?: DekRegistry;
  /** The versions that have an id; none if the server does not tell. */
  holdersOf(id: LookupId, subject: string | undefined): Promise<Holder[]>;
  /** On the Confluent API: the rules that a subject's configuration gives each new version. */
  configuredRules?(artifact: Coordinates): Promise<Rule[]>;
  /** On Apicurio's v3 API, where rule sets are kept apart from schemas. */
  readonly ruleSets?: {
    /** Empty on a server that has none. */
    at(scope: Partial<Coordinates>): Promise<RuleSet>;
    /** Oldest first. */
    versionsOf(artifact: Coordinates): Promise<string[]>;
  };
}

/** Only our own sources have it. One that stands before a registry passes the call on. */
export const CONTRACTS: unique symbol = Symbol("contracts");

export async function contractsOf(source: SchemaSource | undefined): Promise<ContractSource | undefined> {
  return (source as { [CONTRACTS]?(): Promise<ContractSource | undefined> } | undefined)?.[CONTRACTS]?.();
}
