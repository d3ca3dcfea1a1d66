export type { Headers, SerdeContext } from "./common/context";
export { SerdeError, type SerdeErrorCode, type Violation } from "./common/errors";
export type { Limits } from "./common/limits";
export type { Logger } from "./common/logger";
export { ConfluentGuidIdHandler } from "./ids/guid-handler";
export { HeaderIdHandler } from "./ids/header-handler";
export type { Frame, IdHandler, IdMark } from "./ids/id-handler";
export { EightByteIdHandler, FourByteIdHandler } from "./ids/prefix-handlers";
export {
  addSingleObjectHeader,
  isSingleObject,
  readSingleObjectHeader,
  SingleObjectIdHandler,
  stripSingleObjectHeader,
} from "./ids/single-object";
export type { BadRecord } from "./kafka/bad-records";
export { type BatchPayload, type MessagePayload, type WrappedConsumer, wrapConsumer } from "./kafka/consumer";
export {
  type OutgoingMessage,
  type WrappedProducer,
  type WrappedTransaction,
  wrapProducer,
} from "./kafka/producer";
export type { IncomingMessage } from "./kafka/record-reader";
export { fromProperties } from "./properties/from-properties";
export { RegistryClient } from "./registry/client";
export type { RegistryClientOptions } from "./registry/options";
export type { ArtifactMetadata, CompatibilityResult, GroupMetadata, VersionMetadata } from "./registry/types";
export {
  type ArtifactResolverStrategy,
  QualifiedRecordIdStrategy,
  RecordIdStrategy,
  SimpleTopicIdStrategy,
  type StrategyContext,
  TopicIdStrategy,
  TopicRecordIdStrategy,
} from "./resolver/strategies";
export type { Deserializer, MessageSchema, Serializer } from "./serde/contracts";
export type { Coordinates, SchemaId } from "./source/schema-id";
export type {
  SchemaContent,
  SchemaReference,
  SchemaSource,
  SourceInfo,
  StoredSchema,
} from "./source/schema-source";
