import { ifAny } from "../core/compact";
import { lazy } from "../core/lazy";
import type { Kms, ReaderVersion, RuleOverride, RulesOptions } from "../core/rule-options";
import type { Properties } from "./properties";

const EXECUTORS = "rule.executors.";
const SETTING = /^(.+?)[.-](?:(disabled|onSuccess|onFailure|class)|param[.-](.+))$/i;
const STOCK_CLASSES =
  /^io\.confluent\.kafka\.schemaregistry\..*\.(Cel(Field)?|Jsonata|(Field)?Encryption)Executor$/;
/** Java makes its cloud clients from these. Here the user makes the client, and a missing one is an error of its own. */
const OF_CLOUD_CLIENTS =
  /^(access\.key\.id|secret\.access\.key|session\.token|profile|role\..*|(tenant|client|private\.key)\.id|client\.(secret|email)|private\.key|account\.type)$/;

export function wantedMetadata(properties: Properties): Record<string, string> | undefined {
  const name = "use.latest.with.metadata";
  const pairs = properties
    .text(name)
    ?.split(",")
    .map((pair) => /^\s*(.+?)\s*=\s*(.*?)\s*$/.exec(pair)?.slice(1));
  if (pairs?.includes(undefined)) throw properties.fault(name, "must be a list of key=value");
  return pairs && Object.fromEntries(pairs as string[][]);
}

/** `rule.executors.<x>.…`, where x is a rule's name, `_TYPE_` or `_default_`. */
export function confluentRules(properties: Properties): RulesOptions | undefined {
  const overrides = new Map<string, { -readonly [Name in keyof RuleOverride]: RuleOverride[Name] }>();
  const params = new Map<string, Record<string, string>>();
  for (const [rest, value] of Object.entries(properties.below(EXECUTORS))) {
    const [, target = "", setting = "", param] = SETTING.exec(rest) ?? [];
    const key = /^[_-]default[_-]$/i.test(target)
      ? "*"
      : (/^[_-](.+)[_-]$/.exec(target)?.[1]?.replaceAll("-", "_") ?? target);
    const name = EXECUTORS + rest;
    const change = (part: RuleOverride): void => void overrides.set(key, { ...overrides.get(key), ...part });
    if (param) params.set(key, { ...params.get(key), [param.toLowerCase().replaceAll("-", ".")]: value });
    else if (/^disabled$/i.test(setting)) change({ disabled: properties.boolean(name) });
    else if (/^on/i.test(setting))
      change(/success/i.test(setting) ? { onSuccess: value } : { onFailure: value });
    else if (!STOCK_CLASSES.test(value))
      throw properties.fault(name, "has no counterpart here; give your own rule types in rules.executors");
  }
  const kms = [...params].flatMap(([key, given]) => {
    const { secret, "old.secrets": old, "token.id": token, namespace, ...rest } = given;
    const own = Object.entries(rest).filter(([name]) => !OF_CLOUD_CLIENTS.test(name));
    if (own.length > 0) overrides.set(key, { ...overrides.get(key), params: Object.fromEntries(own) });
    const secrets = [secret, ...(old?.split(",") ?? [])].filter((each) => each !== undefined);
    return [...secrets.map(local), ...(token ? [vault(properties, token, namespace)] : [])];
  });
  const topic = properties.text("dlq.topic");
  if (topic)
    overrides.set("*", {
      ...overrides.get("*"),
      params: { ...overrides.get("*")?.params, "dlq.topic": topic },
    });
  properties.ignore("rule.executors", "rule.service.loader.enable");
  return ifAny({ kms: kms.length > 0 ? kms : undefined, overrides: ifAny(Object.fromEntries(overrides)) });
}

export function apicurioRules(properties: Properties): {
  rules?: true | RulesOptions;
  readerVersion?: ReaderVersion;
} {
  const name = (rest: string): string => `apicurio.registry.serde.contract-rules.${rest}`;
  properties.ignore(...["fail-on-error", "cache.ttl.seconds", "migration.target-version"].map(name));
  const [isOn, migrates] = [
    properties.boolean(name("enabled")),
    properties.boolean(name("migration.enabled")),
  ];
  if (!isOn && !migrates) return {};
  return {
    rules:
      properties.boolean(name("fail-on-error")) === false
        ? { overrides: { "*": { onFailure: "NONE" } } }
        : true,
    readerVersion: migrates ? (properties.text(name("migration.target-version")) ?? "latest") : undefined,
  };
}

function local(secret: string): Kms {
  return deferred("local-kms", [secret], async () => (await import("../rules/kms/local")).localKms(secret));
}

/** Java sends the token to whichever address a rule names. */
function vault(properties: Properties, token: string, namespace: string | undefined): Kms {
  const url = properties.text("VAULT_ADDR") ?? process.env.VAULT_ADDR;
  if (!url)
    throw properties.fault(
      `${EXECUTORS}….param.token.id`,
      "needs VAULT_ADDR, the one address that the token may go to",
    );
  return deferred("hcvault", [url, token, namespace], async () =>
    (await import("../rules/kms/vault")).vaultKms({ url, token, namespace }),
  );
}

/** The same settings give the same object, by which the layers of a service are seen to agree. */
const services = new Map<string, Kms>();

/** A key service whose code is loaded when a rule first needs it. */
function deferred(type: string, settings: readonly unknown[], load: () => Promise<Kms>): Kms {
  const key = JSON.stringify([type, settings]);
  const loaded = lazy(load);
  const kms: Kms = services.get(key) ?? {
    type,
    encrypt: async (...args) => (await loaded()).encrypt(...args),
    decrypt: async (...args) => (await loaded()).decrypt(...args),
  };
  services.set(key, kms);
  return kms;
}
