import { readFileSync } from "node:fs";
import { ifAny } from "../core/compact";
import type { SchemaSource } from "../core/schema-source";
import { clientIn } from "../properties/from-properties";
import { type Views, viewsOf } from "../properties/layers";
import { decodeProperties, parseProperties } from "../properties/parse";
import { RegistryClient } from "../registry/client";
import type { AuthOptions, RegistryClientOptions } from "../registry/options";
import { BundleSource } from "../stores/bundle-source";
import { usageError, type Values } from "./command";
import type { Terminal } from "./terminal";

export const REGISTRY_FLAGS = {
  url: { value: "URL", help: "the registry; default: $REGISTRY_URL" },
  api: { choices: ["v2", "v3", "confluent"], help: "default: from the URL, or detected" },
  proxy: { value: "URL", help: "an HTTP proxy for the registry; default: $REGISTRY_PROXY" },
  properties: { value: "FILE", help: "a Java properties file with connection settings" },
  "properties-prefix": { value: "TEXT", help: "what stands before its names, or one channel's" },
} as const;

export const SOURCE_FLAGS = {
  ...REGISTRY_FLAGS,
  bundle: { value: "FILE", help: "take schemas from a bundle first" },
} as const;

/** The properties of `--properties`, or else of the environment, which may use Java's names too. */
export function javaSettings({
  properties: file,
  "properties-prefix": prefix,
}: Values<typeof REGISTRY_FLAGS>): Views {
  if (file === undefined) return viewsOf(Object.entries(process.env), prefix);
  return viewsOf(parseProperties(decodeProperties(readFileSync(file), file), file), prefix);
}

/** A flag comes first, then the properties file, then the environment. */
function clientOptions(flags: Values<typeof REGISTRY_FLAGS>): RegistryClientOptions | undefined {
  const { env } = process;
  const java =
    flags.properties !== undefined || !env.REGISTRY_URL ? clientIn(javaSettings(flags)) : undefined;
  const url = flags.url ?? java?.url ?? env.REGISTRY_URL;
  if (!url) return undefined;
  const auth = ifAny({
    username: env.REGISTRY_USERNAME,
    password: env.REGISTRY_PASSWORD,
    token: env.REGISTRY_TOKEN,
    clientId: env.REGISTRY_CLIENT_ID,
    clientSecret: env.REGISTRY_CLIENT_SECRET,
    tokenEndpoint: env.REGISTRY_TOKEN_ENDPOINT,
    scope: env.REGISTRY_SCOPE,
  });
  const api = flags.api ?? (flags.url === undefined ? java?.api : undefined);
  return {
    ...java,
    url,
    api,
    proxy: flags.proxy ?? java?.proxy ?? (env.REGISTRY_PROXY || undefined),
    auth: java?.auth ?? (auth as AuthOptions | undefined),
    tls: java?.tls ?? tlsFiles("REGISTRY"),
  };
}

/** `<PREFIX>_CA_FILE`, `_CERT_FILE` and `_KEY_FILE`. */
export function tlsFiles(prefix: string): { ca?: Buffer; cert?: Buffer; key?: Buffer } | undefined {
  const [ca, cert, key] = ["CA", "CERT", "KEY"]
    .map((part) => process.env[`${prefix}_${part}_FILE`])
    .map((file) => (file ? readFileSync(file) : undefined));
  return ifAny({ ca, cert, key });
}

export function registryFrom(flags: Values<typeof REGISTRY_FLAGS>, logger: Terminal): RegistryClient {
  const options = clientOptions(flags);
  if (options) return new RegistryClient({ ...options, logger });
  throw usageError("no registry is named: pass --url or --properties, or set REGISTRY_URL");
}

export function sourceFrom(flags: Values<typeof SOURCE_FLAGS>, logger: Terminal): SchemaSource {
  if (flags.bundle === undefined) return registryFrom(flags, logger);
  return new BundleSource(flags.bundle, { registry: clientOptions(flags) && registryFrom(flags, logger) });
}
