import { ifAny } from "../core/compact";
import { ConfluentGuidIdHandler } from "../ids/guid-handler";
import { FourByteIdHandler } from "../ids/prefix-handlers";
import type { AuthOptions, RegistryClientOptions } from "../registry/options";
import {
  AssociatedIdStrategy,
  QualifiedRecordIdStrategy,
  TopicIdStrategy,
  TopicRecordIdStrategy,
} from "../resolver/strategies";
import { keyStores, proxyUrl } from "./key-stores";
import type { Properties } from "./properties";
import { confluentRules, wantedMetadata } from "./rules";
import { only, type Settings, type Subject } from "./settings";

const P = "schema.registry.";

/** Names that belong to Confluent's serializers. The rest of a file is the Kafka client's, or the service's own. */
const SCOPE =
  /^(schema\.(registry|format|reflection)|basic\.auth|bearer\.auth|use\.(latest|schema)|auto\.register|rule\.|context\.name|reference\.(lookup|subject)|skip\.known|((key|value)\.)?subject\.name|(key|value)\.schema\.id)/;

const NO_BEARING =
  `${P}ssl.protocol ${P}ssl.enabled.protocols bearer.auth.cache.expiry.buffer.seconds bearer.auth.scope.claim.name
  bearer.auth.sub.claim.name schema.reflection key.schema.id.deserializer value.schema.id.deserializer`.split(
    /\s+/,
  );

export function confluentClient(properties: Properties): RegistryClientOptions {
  const seconds = properties.integer("latest.cache.ttl.sec");
  return {
    url: properties.text(`${P}url`)?.split(/\s*,\s*/) ?? "",
    api: "confluent",
    auth: authOf(properties),
    tls: ifAny(keyStores(properties, `${P}ssl.`)),
    proxy: proxyUrl(properties, P) ?? proxyUrl(properties, ""),
    headers: ifAny(properties.below("request.header.")),
    requestTimeoutMs: properties.integer("http.read.timeout.ms"),
    retry: ifAny({
      retries: properties.integer("max.retries"),
      initialDelayMs: properties.integer("retries.wait.ms"),
      maxDelayMs: properties.integer("retries.max.wait.ms"),
    }),
    // By default Confluent's clients keep "latest" for good.
    cache: { checkPeriodMs: seconds === undefined || seconds < 0 ? Number.MAX_SAFE_INTEGER : seconds * 1000 },
  };
}

export function confluentSettings(properties: Properties, subject: Subject): Settings {
  const { side, format } = subject;
  const Strategy = properties.choice(`${side}.subject.name.strategy`, {
    AssociatedNameStrategy: AssociatedIdStrategy,
    TopicNameStrategy: TopicIdStrategy,
    RecordNameStrategy: QualifiedRecordIdStrategy,
    TopicRecordNameStrategy: TopicRecordIdStrategy,
  });
  const Handler = properties.choice(`${side}.schema.id.serializer`, {
    PrefixSchemaIdSerializer: FourByteIdHandler,
    HeaderSchemaIdSerializer: ConfluentGuidIdHandler,
  });
  const autoRegister = properties.boolean("auto.register.schemas") ?? true;
  const findLatest = properties.boolean("use.latest.version");
  const metadata = wantedMetadata(properties);
  const rules = confluentRules(properties);
  const validate = only(
    "json-schema",
    subject,
    properties.boolean("json.fail.invalid.schema") ?? (format && false),
  );
  const settings = {
    client: confluentClient(properties),
    serializer: {
      ...(autoRegister ? { autoRegister } : metadata ? { latestWithMetadata: metadata } : { findLatest }),
      rules,
      normalize: properties.boolean("normalize.schemas") || undefined,
      strategy: new (Strategy ?? AssociatedIdStrategy)(),
      idHandler: Handler && new Handler(),
      validate,
    },
    deserializer: {
      validate,
      rules,
      readerVersion: metadata ? { metadata } : findLatest ? "latest" : undefined,
    },
  };
  properties.choice("use.schema.id", { "-1": true });
  properties.choice("skip.known.types", { true: true });
  properties.choice("reference.lookup.only", { false: false });
  properties.choice("reference.subject.name.strategy", { DefaultReferenceSubjectNameStrategy: true });
  properties.choice("context.name.strategy", { NullContextNameStrategy: true });
  const other = side === "key" ? "value" : "key";
  properties.ignore(...NO_BEARING, `${other}.subject.name.strategy`, `${other}.schema.id.serializer`);
  properties.refuseUnread(SCOPE);
  return settings;
}

function authOf(properties: Properties): AuthOptions | undefined {
  const read = (name: string): string | undefined => properties.text(P + name, name);
  for (const prefix of [P, ""]) {
    properties.choice(`${prefix}basic.auth.credentials.source`, { URL: true, USER_INFO: true });
    properties.choice(`${prefix}bearer.auth.credentials.source`, { STATIC_TOKEN: true, OAUTHBEARER: true });
  }
  const [token, tokenEndpoint, clientId = "", clientSecret = "", scope, logicalCluster, identityPoolId] = [
    ...[
      "token",
      "issuer.endpoint.url",
      "client.id",
      "client.secret",
      "scope",
      "logical.cluster",
      "identity.pool.id",
    ],
  ].map((name) => read(`bearer.auth.${name}`));
  const [username, ...password] = read("basic.auth.user.info")?.split(":") ?? [];
  if (username && (token || tokenEndpoint))
    throw properties.fault("basic.auth.user.info", "contradicts the bearer.auth properties");
  if (username) return { username, password: password.join(":") };
  if (tokenEndpoint)
    return ifAny({ tokenEndpoint, clientId, clientSecret, scope, logicalCluster, identityPoolId });
  return token ? ifAny({ token, logicalCluster, identityPoolId }) : undefined;
}
