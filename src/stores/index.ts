import "../core/bundled";

export { BundleSource } from "./bundle-source";
export { ChainSource } from "./chain-source";
export { ConfluentStore } from "./confluent-store";
export type { FileStoreOptions } from "./file-store";
export { FileStore } from "./file-store";
export type { FingerprintSourceOptions } from "./fingerprint-source";
export { FingerprintSource } from "./fingerprint-source";
export type { HBaseStoreOptions } from "./hbase-store";
export { HBaseStore } from "./hbase-store";
export { MemoryStore } from "./memory-store";
export type { MongoStoreOptions } from "./mongo-store";
export { MongoStore } from "./mongo-store";
export type { PostgresStoreOptions } from "./postgres-store";
export { PostgresStore } from "./postgres-store";
export { restHandler } from "./rest-handler";
export { RestStore } from "./rest-store";
export type { SchemaRow, SchemaStore } from "./store";
