import { asBuffer } from "../../core/context";
import { messageOf } from "../../core/errors";
import { invalidConfig, is } from "../../core/options";
import type { Kms } from "../../core/rule-options";

// Each takes a client of the user's own, with its credentials and region. The types name only what is called.

/** `KMS` of `@aws-sdk/client-kms`. */
export interface AwsKmsClient {
  encrypt(input: { KeyId: string; Plaintext: Uint8Array }): Promise<{ CiphertextBlob?: Uint8Array }>;
  decrypt(input: { KeyId: string; CiphertextBlob: Uint8Array }): Promise<{ Plaintext?: Uint8Array }>;
}

/** `KeyManagementServiceClient` of `@google-cloud/kms`. */
export interface GcpKmsClient {
  encrypt(request: {
    name: string;
    plaintext: Uint8Array;
  }): Promise<[{ ciphertext?: Uint8Array | string | null }, ...unknown[]]>;
  decrypt(request: {
    name: string;
    ciphertext: Uint8Array;
  }): Promise<[{ plaintext?: Uint8Array | string | null }, ...unknown[]]>;
}

/** `CryptographyClient` of `@azure/keyvault-keys`, which serves one key. */
export interface AzureKeyClient {
  readonly keyID?: string;
  encrypt(parameters: { algorithm: "RSA-OAEP-256"; plaintext: Uint8Array }): Promise<{ result: Uint8Array }>;
  decrypt(parameters: { algorithm: "RSA-OAEP-256"; ciphertext: Uint8Array }): Promise<{ result: Uint8Array }>;
}

/** `KeyClient` of `@azure/keyvault-keys`, which serves the keys of one vault. */
export interface AzureKeysClient {
  readonly vaultUrl: string;
  getCryptographyClient(name: string, options?: { keyVersion?: string }): AzureKeyClient;
}

/** AWS answers 400 to nearly everything, and tells by the error's name. */
const AWS_STATUSES: readonly (readonly [RegExp, number])[] = [
  [/Throttl|LimitExceeded|RequestExpired|KeyUnavailable/, 429],
  [/AccessDenied/, 403],
  [/Token|Signature|UnrecognizedClient|Credentials/, 401],
];

/** AWS KMS, for rules of the type `aws-kms`. */
export function awsKms(client: AwsKmsClient): Kms {
  requireMethods("awsKms", client, "new KMS() of @aws-sdk/client-kms, not its KMSClient");
  const failed = (error: { name?: string; $metadata?: { httpStatusCode?: number } }): never => {
    const named = AWS_STATUSES.find(([names]) => names.test(error.name ?? ""))?.[1];
    throw withStatus(`${error.name}: ${messageOf(error)}`, named ?? error.$metadata?.httpStatusCode);
  };
  const idOf = (keyId: string): string => keyId.replace(/^aws-kms:\/\//, "");
  return {
    type: "aws-kms",
    encrypt: async (keyId, Plaintext) =>
      bytesOf((await client.encrypt({ KeyId: idOf(keyId), Plaintext }).catch(failed)).CiphertextBlob),
    decrypt: async (keyId, CiphertextBlob) =>
      bytesOf((await client.decrypt({ KeyId: idOf(keyId), CiphertextBlob }).catch(failed)).Plaintext),
  };
}

/** By gRPC's codes. */
const GCP_STATUSES: Readonly<Record<number, number>> = { 3: 400, 5: 404, 7: 403, 9: 400, 16: 401 };

/** Google Cloud KMS, for rules of the type `gcp-kms`. */
export function gcpKms(client: GcpKmsClient): Kms {
  requireMethods("gcpKms", client, "a KeyManagementServiceClient of @google-cloud/kms");
  const failed = ({ code = 0, message }: { code?: number; message: string }): never => {
    throw withStatus(message, code >= 400 ? code : GCP_STATUSES[code]);
  };
  const nameOf = (keyId: string): string => {
    const name = keyId.replace(/^gcp-kms:\/\//, "");
    if (/^projects\/\w[\w.:-]*\/locations\/[\w-]+\/keyRings\/[\w-]+\/cryptoKeys\/[\w-]+$/.test(name))
      return name;
    throw invalidConfig("the key id is not of the form projects/P/locations/L/keyRings/R/cryptoKeys/K");
  };
  return {
    type: "gcp-kms",
    encrypt: async (keyId, plaintext) =>
      bytesOf((await client.encrypt({ name: nameOf(keyId), plaintext }).catch(failed))[0].ciphertext),
    decrypt: async (keyId, ciphertext) =>
      bytesOf((await client.decrypt({ name: nameOf(keyId), ciphertext }).catch(failed))[0].plaintext),
  };
}

const AZURE_KEY = /^(?:azure-kms:\/\/)?(https:\/\/[^/]+)\/keys\/([\w-]+)(?:\/(\w+))?\/?$/;
/** Newer clients may put the key's version before what they wrap. */
const AZURE_VERSION = /^azure:v1:([\da-f]{32}):/i;

/** Azure Key Vault, for rules of the type `azure-kms`. A key in another vault than the client's is refused. */
export function azureKms(client: AzureKeysClient | AzureKeyClient): Kms {
  const isOfVault = is.instance("", "getCryptographyClient").test(client);
  if (!isOfVault)
    requireMethods("azureKms", client, "a KeyClient or a CryptographyClient of @azure/keyvault-keys");
  function clientFor(keyId: string, saved?: string): AzureKeyClient {
    const [, vault, name, version] = AZURE_KEY.exec(keyId) ?? [];
    if (!vault || !name) throw invalidConfig("the key id is not of the form https://VAULT/keys/NAME");
    const own =
      "vaultUrl" in client && isOfVault
        ? `${client.vaultUrl.replace(/\/$/, "")}/keys/${name}`
        : (client as AzureKeyClient).keyID;
    if (own !== undefined && !`${own}/`.toLowerCase().startsWith(`${vault}/keys/${name}/`.toLowerCase()))
      throw invalidConfig(`its client is not for the key ${vault}/keys/${name}`);
    return isOfVault
      ? (client as AzureKeysClient).getCryptographyClient(name, { keyVersion: saved ?? version })
      : (client as AzureKeyClient);
  }
  const algorithm = "RSA-OAEP-256";
  return {
    type: "azure-kms",
    encrypt: async (keyId, plaintext) => (await clientFor(keyId).encrypt({ algorithm, plaintext })).result,
    async decrypt(keyId, wrapped) {
      const [prefix = "", version] = AZURE_VERSION.exec(asBuffer(wrapped).toString("latin1")) ?? [];
      return (
        await clientFor(keyId, version).decrypt({ algorithm, ciphertext: wrapped.subarray(prefix.length) })
      ).result;
    },
  };
}

function requireMethods(owner: string, client: unknown, expected: string): void {
  if (!is.instance("", "encrypt", "decrypt").test(client))
    throw invalidConfig(`${owner}: expected ${expected}`);
}

function withStatus(message: string, status: number | undefined): Error {
  return Object.assign(new Error(message), { status });
}

function bytesOf(given: Uint8Array | string | null | undefined): Uint8Array {
  return typeof given === "string" ? Buffer.from(given, "base64") : (given ?? new Uint8Array());
}
