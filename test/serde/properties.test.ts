import { fromProperties, RegistryClient } from "registry-serdes";
import { AvroDeserializer, AvroSerializer } from "registry-serdes/avro";
import { expect, test } from "vitest";
import { toHex } from "../support/bytes";
import { makeCertificates, PASSPHRASE } from "../support/certificates";
import { BO, BO_BODY, PET } from "../support/codec";
import { folderWith, SAVED_AS } from "../support/files";
import { all, failure, freshRegistry } from "../support/registry";

const V2 = "apicurio.registry.url=URL/apis/registry/v2\napicurio.registry.auto-register=true\n";
const V3 = V2.replace("/v2", "/v3");

test.each([
  ["2.x defaults", V2, "", "apicurio.value.globalId", "t-value"],
  [
    "2.x with no headers",
    `${V2}apicurio.registry.headers.enabled=false`,
    "00 00 00 00 00 00 01 86 a1 ",
    undefined,
    "t-value",
  ],
  [
    "2.x as-confluent, which keeps the global id",
    `${V2}apicurio.registry.headers.enabled=false\napicurio.registry.as-confluent=true`,
    "00 00 01 86 a1 ",
    undefined,
    "t-value",
  ],
  ["a renamed header", `${V2}apicurio.registry.headers.value.globalId.name=x-id`, "", "x-id", "t-value"],
  ["3.x defaults", V3, "00 00 00 00 01 ", undefined, "t-value"],
  ["3.x on the v2 API", `${V2}apicurio.registry.url.version=2`, "00 00 00 00 01 ", undefined, "t-value"],
  [
    "3.x with headers and a strategy",
    `${V3}apicurio.registry.headers.enabled=true\napicurio.registry.artifact-resolver-strategy=io.apicurio.registry.serde.strategy.SimpleTopicIdStrategy`,
    "",
    "apicurio.value.contentId",
    "t",
  ],
  [
    "registering, which beats find-latest",
    `${V3}apicurio.registry.find-latest=true`,
    "00 00 00 00 01 ",
    undefined,
    "t-value",
  ],
  ["Confluent defaults", "schema.registry.url=URL\nacks=all", "00 00 00 00 01 ", undefined, "t-value"],
  [
    "Confluent's GUID header and record names",
    "schema.registry.url=URL\nvalue.schema.id.serializer=a.HeaderSchemaIdSerializer\nvalue.subject.name.strategy=a.RecordNameStrategy",
    "",
    "__value_schema_id",
    "Pet",
  ],
])("%s", async (_, text, prefix, header, artifactId) => {
  const { url, direct } = await freshRegistry();
  const { client, serializer, deserializer } = fromProperties(text.replace("URL", url));
  const [registry, context] = [new RegistryClient(client), { topic: "t", headers: {} }];
  const bytes = await new AvroSerializer({ registry, schema: PET, ...serializer }).serialize(BO, context);
  expect([toHex(bytes), Object.keys(context.headers)[0]]).toEqual([prefix + BO_BODY, header]);
  expect(await all(direct.searchArtifacts())).toMatchObject([{ artifactId }]);
  expect(await new AvroDeserializer({ registry, ...deserializer }).deserialize(bytes, context)).toEqual(BO);
});

const TEXT = `# The registry
apicurio.registry.url : http\\://registry.test/apis/registry/v2
! OAuth
apicurio.auth.service.url http://sso.test
apicurio.auth.realm=shop
apicurio.auth.client.id=app
apicurio.auth.client.secret=caf\\u00e9 \\
    crème
apicurio.registry.request.headers.X-Tenant-Id=a
apicurio.registry.check-period-ms=5
apicurio.registry.fallback.artifact-id.key=keys
bootstrap.servers=ignored`;
const CLIENT = {
  url: "http://registry.test/apis/registry/v2",
  api: "v2",
  auth: { serverUrl: "http://sso.test", realm: "shop", clientId: "app", clientSecret: "café crème" },
  headers: { "X-Tenant-Id": "a" },
  cache: { checkPeriodMs: 5 },
};

test("reads .properties text as Java does", () => {
  expect(fromProperties(TEXT).client).toEqual(CLIENT);
  expect([fromProperties(TEXT).deserializer, fromProperties(TEXT, { isKey: true }).deserializer]).toEqual([
    {},
    { fallback: { artifactId: "keys" } },
  ]);
});

test.each(Object.entries(SAVED_AS).filter(([name]) => name !== "blank lines"))(
  "reads a file saved as %s",
  (_, save) => {
    expect(fromProperties(save(TEXT)).client).toEqual(CLIENT);
  },
);

test("reads environment variables, past Kubernetes' own", () => {
  const env = {
    APICURIO_REGISTRY_URL: "http://r.test",
    APICURIO_REGISTRY_FIND_LATEST: "TRUE",
    APICURIO_REGISTRY_SERVICE_HOST: "10.0.0.1",
    APICURIO_REGISTRY_PORT_8080_TCP: "tcp://",
    PATH: "/",
  };
  expect(fromProperties(env, { serdes: "apicurio-3" })).toMatchObject({
    client: { api: "v3" },
    serializer: { findLatest: true, useId: "contentId" },
  });
});

test("takes a framework's prefix, and gives a format only its own options", () => {
  const properties = {
    "value.converter": "io.apicurio.registry.utils.converter.AvroConverter",
    "value.converter.apicurio.registry.url": "http://r.test/apis/registry/v3",
    "value.converter.apicurio.registry.avro.encoding": "JSON",
    "value.converter.apicurio.registry.serde.validation-enabled": false,
    "value.converter.apicurio.registry.serde.send-type-ref": false,
  };
  const own = (format?: any) => {
    const { encoding, validate, framing } = fromProperties(properties, {
      prefix: "value.converter.",
      format,
    }).serializer;
    return { encoding, validate, framing };
  };
  expect([own(), own("json-schema"), own("protobuf")]).toEqual([
    { encoding: "json" },
    { validate: false },
    { framing: "none" },
  ]);
});

test("maps Confluent's credentials, proxy and key stores", () => {
  const { path, read } = makeCertificates(folderWith()());
  const { client } = fromProperties({
    "schema.registry.url": "https://a.test, https://b.test",
    "basic.auth.credentials.source": "USER_INFO",
    "basic.auth.user.info": "key:se:cret",
    "proxy.host": "proxy.test",
    "proxy.port": 3128,
    "schema.registry.ssl.truststore.location": path("ca.pem"),
    "schema.registry.ssl.keystore.location": path("client.p12"),
    "schema.registry.ssl.keystore.password": PASSPHRASE,
  });
  expect(client).toMatchObject({
    url: ["https://a.test", "https://b.test"],
    auth: { username: "key", password: "se:cret" },
    proxy: "http://proxy.test:3128",
    tls: { ca: read("ca.pem"), pfx: read("client.p12"), passphrase: PASSPHRASE },
  });
  expect(new RegistryClient(client)).toBeInstanceOf(RegistryClient);
});

test.each([
  [
    `${V3}apicurio.registry.auto-regster=true`,
    /auto-regster is unknown.*did you mean "apicurio.registry.auto-register"/,
  ],
  [
    `${V3}apicurio.registry.artifact-resolver-strategy=com.acme.Own`,
    /artifact-resolver-strategy can be honoured only as TopicIdStrategy/,
  ],
  [`${V3}apicurio.registry.use-schema-from-headers=true`, /use-schema-from-headers/],
  [`${V3}apicurio.registry.retry-count=many`, /retry-count must be an integer/],
  [`${V3}apicurio.registry.auth.password=\${SECRET}`, /auth.password holds a placeholder/],
  [`${V3}apicurio.registry.tls.truststore.location=JKS`, /truststore.location names a JKS file/],
  [`${V3}\n\nx=C:\\users`, /properties:5: \\u needs four hex digits/],
  ["apicurio.registry.url=http://r.test", /set the option serdes/],
  ["schema.registry.url=http://r.test\nuse.schema.id=5", /use.schema.id/],
  ["schema.registry.url=http://r.test\nuse.latest.with.metadata=a", /use.latest.with.metadata must be/],
  ["value.converter.schema.registry.url=http://r.test", /option prefix/],
])("refuses %#: $1", async (text, message) => {
  const jks = folderWith({ "trust.jks": Buffer.from("feedfeed00000002", "hex") })("trust.jks");
  expect(await failure(() => fromProperties(text.replace("JKS", jks)))).toMatchObject({
    code: "INVALID_CONFIG",
    message: expect.stringMatching(message),
  });
});
