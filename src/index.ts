export type { Headers, SerdeContext } from "./core/context";
export type { Rule, RuleSet, SchemaMetadata } from "./core/data-contract";
export { SerdeError, type SerdeErrorCode, type Violation } from "./core/errors";
export type { AnyHeaders, HeaderValue } from "./core/headers";
export type { Frame, IdHandler, IdMark } from "./core/id-handler";
export type { Limits } from "./core/limits";
export type { Logger } from "./core/logger";
export type { ReaderVersion, RulesOptions } from "./core/rule-options";
export type { Coordinates, SchemaId } from "./core/schema-id";
export type {
  ByCoordinatesOptions,
  ByIdOptions,
  MatchOptions,
  SchemaContent,
  SchemaReference,
  SchemaSource,
  SourceInfo,
  StoredSchema,
} from "./core/schema-source";
export { ConfluentGuidIdHandler } from "./ids/guid-handler";
export { HeaderIdHandler } from "./ids/header-handler";
export { EightByteIdHandler, FourByteIdHandler } from "./ids/prefix-handlers";
export {
  addSingleObjectHeader,
  isSingleObject,
  readSingleObjectHeader,
  SingleObjectIdHandler,
  stripSingleObjectHeader,
} from "./ids/single-object";
export type { BadRecord, BadRecordAction, DeadLetter, OnError } from "./kafka/bad-records";
export { wrapConsumer } from "./kafka/consumer";
export type * from "./kafka/consumer-types";
export { wrapProducer } from "./kafka/producer";
export type {
  MessagesFor,
  OutgoingMessage,
  ProducerClient,
  SerializerChoice,
  TopicSerializers,
  TypedProducer,
  WrapProducerOptions,
  WrappedProducer,
  WrappedTransaction,
  Written,
} from "./kafka/producer-types";
export { fromProperties } from "./properties/from-properties";
export { RegistryClient } from "./registry/client";
export type { RegistryClientOptions } from "./registry/options";
export type {
  ArtifactMetadata,
  BranchCoordinates,
  BranchMetadata,
  CompatibilityResult,
  GroupMetadata,
  Mode,
  SubjectConfig,
  SubjectConfigChanges,
  VersionMetadata,
} from "./registry/types";
export {
  type ArtifactResolverStrategy,
  AssociatedIdStrategy,
  QualifiedRecordIdStrategy,
  RecordIdStrategy,
  SimpleTopicIdStrategy,
  type StrategyContext,
  TopicIdStrategy,
  TopicRecordIdStrategy,
} from "./resolver/strategies";
export type { Deserializer, MessageSchema, Serializer } from "./serde/contracts";
