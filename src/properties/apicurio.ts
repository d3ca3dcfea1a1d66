import { ifAny } from "../core/compact";
import { HEADER_PARTS, HeaderIdHandler, type IdHeaderNames } from "../ids/header-handler";
import { EightByteIdHandler, FourByteIdHandler } from "../ids/prefix-handlers";
import type { AuthOptions, RegistryClientOptions, TlsOptions } from "../registry/options";
import {
  QualifiedRecordIdStrategy,
  RecordIdStrategy,
  SimpleTopicIdStrategy,
  TopicIdStrategy,
  TopicRecordIdStrategy,
} from "../resolver/strategies";
import { keyStores, proxyUrl } from "./key-stores";
import type { Properties } from "./properties";
import { apicurioRules } from "./rules";
import { only, type Settings, type Subject } from "./settings";

const P = "apicurio.registry.";

/** They choose Java classes, tune Java's internals, or ask for what we always do. None changes a record. */
const NO_BEARING =
  `avro-datum-provider use-specific-avro-reader avro.schema-cache-size avro.validate-writer-schema
  deserializer.key.return-class deserializer.value.return-class headers.key.msgType.name headers.value.msgType.name
  dereference-schema serializer.dereference-schema deserializer.dereference-schema canonicalize fault-tolerant-refresh
  background-refresh-enabled background-refresh.executor-threads background-refresh.timeout-ms serde.read-type-ref
  serde.read-indexes http.adapter vertx.instance otel.enabled usage-telemetry.client-id is-key`.split(/\s+/);

export function apicurioClient(properties: Properties, major: 2 | 3 | undefined): RegistryClientOptions {
  const url = properties.text(`${P}url`) ?? "";
  const named = properties.choice(`${P}url.version`, { 2: "v2", 3: "v3" } as const);
  const byDefault = major && (major === 2 || url.includes("/apis/registry/v2") ? "v2" : "v3");
  const checkPeriodMs = properties.integer(`${P}check-period-ms`);
  return {
    url,
    api: named ?? byDefault,
    auth: authOf(properties),
    tls: ifAny(tlsOf(properties)),
    proxy: proxyUrl(properties, P),
    headers: ifAny(properties.below(`${P}request.headers.`)),
    retry: ifAny({
      retries: properties.integer(`${P}retry-count`),
      initialDelayMs: properties.integer(`${P}retry-backoff-ms`),
    }),
    cache: ifAny({ checkPeriodMs: properties.boolean(`${P}cache-latest`) === false ? 0 : checkPeriodMs }),
  };
}

export function apicurioSettings(properties: Properties, major: 2 | 3, subject: Subject): Settings {
  const ids = idsOf(properties, major);
  const encoding = only(
    "avro",
    subject,
    properties.choice(`${P}avro.encoding`, { BINARY: "binary", JSON: "json" } as const),
  );
  const validate = only("json-schema", subject, properties.boolean(`${P}serde.validation-enabled`));
  const { rules, readerVersion } = apicurioRules(properties);
  const settings = {
    client: apicurioClient(properties, major),
    serializer: {
      ...resolutionOf(properties),
      ...ids.writing,
      encoding,
      validate,
      rules,
      framing: only("protobuf", subject, framingOf(properties)),
    },
    deserializer: {
      ...ids.reading,
      encoding,
      validate,
      rules,
      readerVersion,
      fallback: fallbackOf(properties, subject),
    },
  };
  properties.choice(`${P}schema-resolver`, { DefaultSchemaResolver: true });
  properties.choice(`${P}headers.handler`, { DefaultHeadersHandler: true });
  properties.choice(`${P}fallback.provider`, { DefaultFallbackArtifactProvider: true });
  for (const feature of [`${P}use-schema-from-headers`, "apicurio.protobuf.fallback.on-schema-error"]) {
    properties.choice(feature, { false: false });
  }
  properties.ignore(...NO_BEARING.map((name) => P + name), "apicurio.protobuf.derive.class");
  properties.refuseUnread(/^apicurio\./);
  return settings;
}

function resolutionOf(properties: Properties): Settings["serializer"] {
  const Strategy = properties.choice(`${P}artifact-resolver-strategy`, {
    TopicIdStrategy,
    SimpleTopicIdStrategy,
    RecordIdStrategy,
    TopicRecordIdStrategy,
    QualifiedRecordIdStrategy,
  });
  const ifExists = properties.choice(`${P}auto-register.if-exists`, {
    FAIL: "FAIL",
    UPDATE: "CREATE_VERSION",
    CREATE_VERSION: "CREATE_VERSION",
    RETURN: "RETURN",
    RETURN_OR_UPDATE: "FIND_OR_CREATE_VERSION",
    FIND_OR_CREATE_VERSION: "FIND_OR_CREATE_VERSION",
  } as const);
  const [groupId, artifactId, version, schemaFile] = [
    "group-id",
    "artifact-id",
    "version",
    "schema.location",
  ].map((part) => properties.text(`${P}artifact.${part}`));
  const findLatest = properties.boolean(`${P}find-latest`);
  const common = { strategy: Strategy && new Strategy(), artifact: ifAny({ groupId, artifactId, version }) };
  // Java lets these contradict each other: registering wins, and then a version.
  if (properties.boolean(`${P}auto-register`)) return { ...common, autoRegister: true, ifExists, schemaFile };
  return { ...common, findLatest: version === undefined ? findLatest : undefined };
}

function idsOf(
  properties: Properties,
  major: 2 | 3,
): { writing: Settings["serializer"]; reading: Settings["deserializer"] } {
  const widths = {
    DefaultIdHandler: 8,
    Legacy8ByteIdHandler: 8,
    Legacy4ByteIdHandler: 4,
    Default4ByteIdHandler: 4,
    OptimisticFallbackIdHandler: "either",
  } as const;
  const named = properties.choice(`${P}id-handler`, widths) ?? (major === 2 ? 8 : 4);
  const width = major === 2 && properties.boolean(`${P}as-confluent`) ? 4 : named;
  const prefix = width === 8 ? new EightByteIdHandler() : new FourByteIdHandler();
  const useId =
    properties.choice(`${P}use-id`, { globalId: "globalId", contentId: "contentId" } as const) ??
    (major === 2 ? "globalId" : "contentId");
  const namesOf = (side: string): IdHeaderNames | undefined =>
    ifAny(
      Object.fromEntries(
        HEADER_PARTS.map((part) => [part, properties.text(`${P}headers.${side}.${part}.name`)]),
      ),
    );
  const renamed = ifAny({ key: namesOf("key"), value: namesOf("value") });
  const headers = new HeaderIdHandler(renamed);
  const inHeaders = properties.boolean(`${P}headers.enabled`) ?? major === 2;
  // A reader is pinned no further than it must be, and so goes on reading every stock layout.
  const isStock = width !== "either" && prefix.idKind === useId;
  return {
    writing: { idHandler: inHeaders ? headers : prefix, useId },
    reading: { idHandler: renamed && [headers, prefix], useId: isStock ? undefined : useId },
  };
}

function framingOf(properties: Properties): Settings["serializer"]["framing"] {
  const typeRef = properties.boolean(`${P}serde.send-type-ref`);
  const indexes = properties.boolean(`${P}serde.send-indexes`);
  if (typeRef === false) return indexes ? "indexes" : "none";
  if (indexes)
    throw properties.fault(
      `${P}serde.send-indexes`,
      "needs send-type-ref=false: Java cannot read the two together",
    );
  return undefined;
}

function fallbackOf(properties: Properties, { side }: Subject): Settings["deserializer"]["fallback"] {
  const [groupId, artifactId, version] = ["group-id", "artifact-id", "version"].map((part) => {
    const [ofValue, ofKey] = ["", ".key"].map((suffix) => properties.text(`${P}fallback.${part}${suffix}`));
    return side === "key" ? ofKey : ofValue;
  });
  return artifactId === undefined ? undefined : ifAny({ groupId, artifactId, version });
}

function authOf(properties: Properties): AuthOptions | undefined {
  const spellings = (name: string): string[] => [`${P}auth.${name}`, `apicurio.auth.${name}`];
  const [serverUrl, realm, tokenEndpoint, clientId, scope, username] = [
    "service.url",
    "realm",
    "service.token.endpoint",
    "client.id",
    "client.scope",
    "username",
  ].map((name) => properties.text(...spellings(name)));
  const [clientSecret, password = ""] = ["client.secret", "password"].map((name) =>
    properties.secret(...spellings(name)),
  );
  if (!serverUrl && !tokenEndpoint && !clientId)
    return username === undefined ? undefined : { username, password };
  if (!clientId || !clientSecret || !(serverUrl ? realm : tokenEndpoint)) {
    throw properties.fault(
      `${P}auth.client.id`,
      "goes with a client secret, and a token endpoint or a service URL and a realm",
    );
  }
  return ifAny({ clientId, clientSecret, scope, ...(serverUrl ? { serverUrl, realm } : { tokenEndpoint }) });
}

function tlsOf(properties: Properties): TlsOptions {
  const pem = (name: string): (string | Buffer)[] | undefined => {
    const value = properties.text(P + name);
    return value?.includes("-----BEGIN")
      ? [value]
      : value?.split(",").map((path) => properties.file(P + name, path.trim()) ?? "");
  };
  const trustsAll = properties.boolean(`${P}tls.trust-all`);
  if (properties.boolean(`${P}tls.verify-host`) === false && !trustsAll) {
    throw properties.fault(
      `${P}tls.verify-host`,
      "cannot be false; set the option tls.servername to the certificate's name",
    );
  }
  return {
    ...ifAny(keyStores(properties, `${P}request.ssl.`)),
    ...ifAny(keyStores(properties, `${P}tls.`)),
    ...ifAny({
      ca: pem("tls.certificates"),
      cert: pem("tls.client-certificate")?.[0],
      key: pem("tls.client-key")?.[0],
    }),
    rejectUnauthorized: trustsAll ? false : undefined,
  };
}
