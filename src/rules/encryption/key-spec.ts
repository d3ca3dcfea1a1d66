import { invalidConfig } from "../../core/options";
import { type Algorithm, isAlgorithm, overheadOf } from "./algorithms";

/** The keys that a rule asks for. */
export interface KeySpec {
  readonly kekName: string;
  readonly kmsType: string | undefined;
  readonly kmsKeyId: string | undefined;
  readonly algorithm: Algorithm;
  /** 0 for keys that never expire, whose ciphertext has no version before it. */
  readonly expiryMs: number;
  readonly params: Readonly<Record<string, string>>;
}

export const VERSION_BYTES = 5;

export function keySpecOf(params: Readonly<Record<string, string>>): KeySpec {
  const {
    "encrypt.kek.name": kekName,
    "encrypt.kms.type": kmsType,
    "encrypt.kms.key.id": kmsKeyId,
    "encrypt.dek.algorithm": given,
    "encrypt.dek.expiry.days": days,
  } = params;
  const algorithm = given || "AES256_GCM";
  if (!kekName) throw invalidConfig("it lacks the parameter encrypt.kek.name");
  if (!isAlgorithm(algorithm))
    throw invalidConfig("its encrypt.dek.algorithm is none of AES128_GCM, AES256_GCM and AES256_SIV");
  if (days && !/^\d{1,9}$/.test(days)) throw invalidConfig("its encrypt.dek.expiry.days is no whole number");
  const expiryMs = Number(days ?? 0) * 86_400_000;
  return {
    kekName,
    kmsType: kmsType || undefined,
    kmsKeyId: kmsKeyId || undefined,
    algorithm,
    expiryMs,
    params,
  };
}

/** The version of the data key that sealed a ciphertext, or undefined if it cannot be one under this rule. */
export function versionOf(sealed: Buffer, { algorithm, expiryMs }: KeySpec): number | undefined {
  if (sealed.length < overheadOf(algorithm) + (expiryMs > 0 ? VERSION_BYTES : 0)) return undefined;
  if (expiryMs === 0) return 1;
  return sealed[0] === 0 && sealed.readInt32BE(1) > 0 ? sealed.readInt32BE(1) : undefined;
}

/** A text's ciphertext is in padded base64. Node would skip whatever else it met. */
export function sealedIn(text: string): Buffer | undefined {
  const bytes = Buffer.from(text, "base64");
  const padding = text.endsWith("==") ? 2 : Number(text.endsWith("="));
  return bytes.length === (text.length / 4) * 3 - padding ? bytes : undefined;
}
