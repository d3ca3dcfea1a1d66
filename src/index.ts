import "./core/bundled";

export type { LongMode } from "./codec/long";
export type { Headers, SerdeContext } from "./core/context";
export type { DataContract, Rule, RuleSet, SchemaMetadata } from "./core/data-contract";
export type { SerdeErrorDetails } from "./core/errors";
export { SerdeError, type SerdeErrorCode, type Violation } from "./core/errors";
export type { RecordName } from "./core/format";
export type { WithAnyVersion } from "./core/given";
export type { AnyHeaders, HeaderValue } from "./core/headers";
export type { Frame, IdHandler, IdMark, NumericIdKind } from "./core/id-handler";
export type { Limits } from "./core/limits";
export type { Logger } from "./core/logger";
export type { ReaderVersion, RulesOptions } from "./core/rule-options";
export type { Coordinates, LookupId, SchemaId } from "./core/schema-id";
export type {
  ByCoordinatesOptions,
  ByIdOptions,
  IfExists,
  MatchOptions,
  RegistryApi,
  SchemaContent,
  SchemaReference,
  SchemaSource,
  SourceInfo,
  StoredSchema,
} from "./core/schema-source";
export { ConfluentGuidIdHandler } from "./ids/guid-handler";
export type { IdHeaderNames } from "./ids/header-handler";
export { HeaderIdHandler } from "./ids/header-handler";
export type { Endianness } from "./ids/prefix-handlers";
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
  Sender as TypedSender,
  SerializerChoice,
  TopicMessages,
  TopicSerializers,
  TypedProducer,
  WrapProducerOptions,
  WrappedProducer,
  WrappedTransaction,
  Written,
} from "./kafka/producer-types";
export type { FromPropertiesOptions } from "./properties/from-properties";
export { fromProperties } from "./properties/from-properties";
export type { FormatName, Settings as JavaSettings } from "./properties/settings";
export { RegistryClient } from "./registry/client";
export type {
  AuthOptions,
  BasicAuth,
  BearerAuth,
  CacheOptions,
  ConfluentCloudIdentity,
  HttpOptions,
  OAuthClientCredentials,
  RegistryClientOptions,
  RetryOptions,
  TlsOptions,
} from "./registry/options";
export type {
  ArtifactCoordinates,
  ArtifactMetadata,
  ArtifactQuery,
  BranchCoordinates,
  BranchMetadata,
  CallOptions,
  CommonMetadata,
  CompatibilityResult,
  EditableMetadata,
  GroupMetadata,
  Mode,
  RegisterOptions,
  RegistryRules,
  RuleScope,
  RuleType,
  SubjectConfig,
  SubjectConfigChanges,
  SystemInfo,
  VersionCoordinates,
  VersionMetadata,
  VersionState,
} from "./registry/types";
export type { Fallback } from "./resolver/reader-resolver";
export type { ReferenceContext, ReferenceStrategy } from "./resolver/strategies";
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
export type { SchemaOptions } from "./resolver/writer-options";
export type { Deserialized, Deserializer, MessageSchema, Serializer } from "./serde/contracts";
export type { SchemaDeserializer } from "./serde/deserializer";
export type { DeserializerOptions, SerializerOptions } from "./serde/options";
export type { SchemaSerializer } from "./serde/serializer";
