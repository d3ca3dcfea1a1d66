import "../core/bundled";

export type { Rule, RuleSet, SchemaMetadata } from "../core/data-contract";
export type {
  Kms,
  ReaderVersion,
  RuleContext,
  RuleExecutor,
  RuleField,
  RuleOverride,
  RulesOptions,
} from "../core/rule-options";
export {
  type AwsKmsClient,
  type AzureKeyClient,
  type AzureKeysClient,
  awsKms,
  azureKms,
  type GcpKmsClient,
  gcpKms,
} from "./kms/cloud";
export { localKms } from "./kms/local";
export { type VaultKmsOptions, vaultKms } from "./kms/vault";
