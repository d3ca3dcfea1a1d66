import { resolve } from "node:path";
import { messageOf } from "../core/errors";
import { isObject } from "../core/options";
import type { Kms, ReaderVersion, RulesOptions } from "../core/rule-options";
import { localKms } from "../rules/kms/local";
import { vaultKms } from "../rules/kms/vault";
import { pairOf, usageError, type Values } from "./command";

export const RULE_FLAGS = {
  "no-rules": { help: "run none of a schema's rules" },
  rules: { help: "run Apicurio's contract rules; on the Confluent API, rules run anyway" },
  "rules-module": { value: "FILE", help: "a module whose default export is the option rules" },
} as const;

export const READER_FLAGS = {
  "reader-version": {
    value: "VERSION",
    help: "migrate values to this version, to latest, or to NAME=VALUE,… of metadata",
  },
} as const;

/** The variables are those of Confluent's clients and of Vault's own command. */
export function kmsInEnvironment(): Kms[] {
  const {
    LOCAL_SECRET: secret,
    VAULT_ADDR: url,
    VAULT_TOKEN: token,
    VAULT_NAMESPACE: namespace,
  } = process.env;
  return [
    ...(secret ? [localKms(secret)] : []),
    ...(url && token ? [vaultKms({ url, token, namespace: namespace || undefined })] : []),
  ];
}

/** The module's settings over the Java service's, and the key services of both and of the environment. */
export async function rulesFrom(
  flags: Values<typeof RULE_FLAGS>,
  java?: boolean | RulesOptions,
): Promise<false | RulesOptions | undefined> {
  const { "no-rules": isOff, rules: isOn, "rules-module": file } = flags;
  if (isOff && (isOn || file)) throw usageError("--no-rules contradicts --rules and --rules-module");
  if (isOff) return false;
  const [base, own] = [typeof java === "object" ? java : {}, file === undefined ? {} : await optionsIn(file)];
  const kms = [...(own.kms ?? []), ...(base.kms ?? []), ...kmsInEnvironment()];
  return isOn || file || java || kms.length > 0 ? { ...base, ...own, kms } : undefined;
}

async function optionsIn(file: string): Promise<RulesOptions> {
  try {
    // Node's `require` takes an ES module too.
    const loaded = require(resolve(file));
    const options: unknown = await (loaded?.default ?? loaded);
    if (isObject(options)) return options;
    throw new Error("it exports no object");
  } catch (error) {
    throw usageError(`--rules-module ${file}: ${messageOf(error).split("\n")[0]}`);
  }
}

export function propertiesIn(pairs: readonly string[] | undefined): Record<string, string> | undefined {
  const stray = pairs?.find((pair) => !pair.includes("="));
  if (stray !== undefined) throw usageError(`expected NAME=VALUE, got "${stray}"`);
  return pairs && Object.fromEntries(pairs.map(pairOf));
}

export function readerVersionIn(text: string | undefined): ReaderVersion | undefined {
  const isMetadata = text?.includes("=") && !text.startsWith("branch=");
  return isMetadata ? { metadata: propertiesIn(text?.split(",")) ?? {} } : text;
}
