import { types } from "node:util";
import { abortable } from "../../core/async";
import type { Kek } from "../../core/contract-source";
import { messageOf, SerdeError, type SerdeErrorCode } from "../../core/errors";
import { invalidConfig } from "../../core/options";
import type { Kms } from "../../core/rule-options";

const FACTORIES: Readonly<Record<string, string>> = {
  "local-kms": "localKms(secret)",
  hcvault: "vaultKms({ url, token })",
  "aws-kms": "awsKms(client)",
  "gcp-kms": "gcpKms(client)",
  "azure-kms": "azureKms(client)",
};

/** Some SDKs wait for ever by default. */
const LONGEST_CALL_MS = 60_000;
const ALTERNATES = "encrypt.alternate.kms.key.ids";

/** The key services that may serve a type of KEK. There is at least one. */
export function servicesFor(kmsType: string, all: readonly Kms[] = []): readonly Kms[] {
  const services = all.filter(({ type }) => type === kmsType);
  if (services.length > 0) return services;
  const factory = Object.hasOwn(FACTORIES, kmsType) ? FACTORIES[kmsType] : "one";
  throw invalidConfig(
    `no key service of the type ${JSON.stringify(kmsType)} is set; add ${factory} to the option rules.kms`,
  );
}

/** Tries each service with the KEK's key and then with its alternates. An outage outweighs any refusal. */
export async function withKms(
  operation: "encrypt" | "decrypt",
  kek: Kek,
  bytes: Buffer,
  all: readonly Kms[] | undefined,
  params: Readonly<Record<string, string>> = {},
): Promise<Buffer> {
  const alternates = (kek.kmsProps?.[ALTERNATES] ?? params[ALTERNATES] ?? "")
    .split(",")
    .map((id) => id.trim());
  const failures: SerdeError[] = [];
  for (const keyId of new Set([kek.kmsKeyId, ...alternates.filter(Boolean)])) {
    for (const kms of servicesFor(kek.kmsType, all)) {
      try {
        const call = Promise.resolve(kms[operation](keyId, ownCopy(bytes)));
        const result: unknown = await abortable(call, AbortSignal.timeout(LONGEST_CALL_MS));
        if (types.isUint8Array(result) && result.length > 0) return ownCopy(result);
        throw invalidConfig("it gave no bytes");
      } catch (error) {
        const what = `the key service ${kms.type} did not ${operation === "encrypt" ? "wrap" : "unwrap"} a data key under ${JSON.stringify(kek.name)}`;
        failures.push(failureOf(error, what, bytes));
      }
    }
  }
  throw failures.find(({ code }) => code === "REGISTRY_UNAVAILABLE") ?? failures[0];
}

/** Not from the pool that small buffers share. */
export function ownCopy(bytes: Uint8Array): Buffer {
  const copy = Buffer.alloc(bytes.length);
  copy.set(bytes);
  return copy;
}

/** An SDK's error may hold its request, and with it the key. So it is no cause, and its message is cleaned. */
function failureOf(error: unknown, what: string, bytes: Buffer): SerdeError {
  const given: unknown = Object(error).status ?? Object(error).statusCode;
  const status = typeof given === "number" ? given : undefined;
  const isOwn = error instanceof SerdeError && error.code !== "ABORTED";
  const spellings = [bytes, bytes.subarray(2)].flatMap((part) => [
    ...(["base64", "base64url", "hex", "utf8", "latin1"] as const).map((form) =>
      part.toString(form).replace(/=+$/, ""),
    ),
    part.join(),
  ]);
  const said =
    error instanceof SerdeError && !isOwn ? `no answer within ${LONGEST_CALL_MS} ms` : messageOf(error);
  const message = spellings.reduce(
    (text, spelling) => (spelling.length > 7 ? text.replaceAll(spelling, "[key]") : text),
    said,
  );
  return new SerdeError(isOwn ? error.code : codeOf(status), `${what}: ${message.slice(0, 500)}`, { status });
}

function codeOf(status = 0): SerdeErrorCode {
  if (status === 401 || status === 403) return "UNAUTHORIZED";
  return status >= 400 && status < 500 && status !== 408 && status !== 429
    ? "INVALID_CONFIG"
    : "REGISTRY_UNAVAILABLE";
}
