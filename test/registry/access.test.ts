import { createServer } from "node:http";
import { createServer as createTlsServer } from "node:https";
import { connect } from "node:net";
import { inspect } from "node:util";
import Provider from "oidc-provider";
import { RegistryClient } from "registry-serdes";
import { AvroDeserializer } from "registry-serdes/avro";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { hex } from "../support/bytes";
import { makeCertificates, PASSPHRASE } from "../support/certificates";
import { folderWith } from "../support/files";
import { answer, forwardTo, inTurn, listen, startProxy } from "../support/proxy";
import { clientAt, failure, freshRegistry } from "../support/registry";

const SECRET = "s3cr3t+/ü%";

async function serve(server: any, scheme?: string) {
  const { url, close } = await listen(server, scheme);
  onTestFinished(close);
  return url;
}

test.each<[string, object, object]>([
  [
    "basic",
    { auth: { username: "ann", password: "pä:ss" } },
    { authorization: `Basic ${btoa("ann:p\xc3\xa4:ss")}` },
  ],
  ["a token", { auth: { token: "abc" } }, { authorization: "Bearer abc" }],
  ["a token function", { auth: { token: async () => "xyz\n" } }, { authorization: "Bearer xyz" }],
  [
    "Confluent Cloud",
    { auth: { token: "t", logicalCluster: "lsrc-1", identityPoolId: "pool-1" } },
    { "target-sr-cluster": "lsrc-1", "confluent-identity-pool-id": "pool-1" },
  ],
  ["custom headers", { headers: { "X-Tenant-Id": "a" } }, { "x-tenant-id": "a" }],
])("sends %s", async (_, options, headers) => {
  const { proxied, proxy } = await freshRegistry();
  await proxied(options).getSystemInfo();
  expect(proxy.headers).toMatchObject([headers]);
});

test("takes credentials from the URL", async () => {
  const { proxy } = await freshRegistry();
  await clientAt(proxy.url.replace("//", "//ann:p%40ss@"), "v3").getSystemInfo();
  expect(proxy.headers).toMatchObject([{ authorization: `Basic ${btoa("ann:p@ss")}` }]);
});

describe("OAuth against oidc-provider", () => {
  const clientSecret = "s3cr3t+/%";
  const TOKEN_PATH = "/realms/shop/protocol/openid-connect/token";

  async function setUp() {
    const { proxied, proxy } = await freshRegistry();
    const server = createServer();
    const serverUrl = await serve(server);
    const provider = new Provider(serverUrl, {
      clients: [
        {
          client_id: "app",
          client_secret: clientSecret,
          grant_types: ["client_credentials"],
          redirect_uris: [],
          response_types: [],
          scope: "registry",
        },
      ],
      scopes: ["registry"],
      features: { clientCredentials: { enabled: true }, devInteractions: { enabled: false } },
      routes: { token: TOKEN_PATH },
      ttl: { ClientCredentials: 60 },
    });
    const issued: any[] = [];
    provider.on("client_credentials.saved", (token: any) => issued.push(token));
    server.on("request", provider.callback());
    proxy.fault = async (request, response, forward) => {
      const token = await provider.ClientCredentials.find(request.headers.authorization?.slice(7) ?? "");
      if (token) forward();
      else response.writeHead(401).end();
    };
    const client = (auth = {}) =>
      proxied({ auth: { clientId: "app", clientSecret, serverUrl, realm: "shop", ...auth } });
    return { client, issued, proxy, serverUrl, provider };
  }
  const tenCalls = (client: RegistryClient) =>
    Promise.all(Array.from({ length: 10 }, () => client.getSystemInfo()));

  test("ten concurrent calls share one token, and one after its expiry gets another", async () => {
    const { client, issued } = await setUp();
    const registry = client({ scope: "registry" });
    await tenCalls(registry);
    expect(issued).toMatchObject([{ scope: "registry" }]);
    vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 61_000 });
    onTestFinished(() => void vi.useRealTimers());
    await tenCalls(registry);
    expect(issued).toHaveLength(2);
  });

  test("a revoked token is replaced once for all, and a second 401 is final", async () => {
    const { client, issued, proxy } = await setUp();
    const registry = client();
    await registry.getSystemInfo();
    await issued[0].destroy();
    await tenCalls(registry);
    expect(issued).toHaveLength(2);
    proxy.fault = answer(401);
    proxy.log.length = 0;
    expect([(await failure(registry.getSystemInfo())).code, proxy.log.length]).toEqual(["UNAUTHORIZED", 2]);
  });

  test("the secret may go in the form, to an explicit endpoint, and no two clients share a token", async () => {
    const { client, issued, serverUrl } = await setUp();
    for (const clientAuth of ["form", "basic"]) {
      await client({
        clientAuth,
        serverUrl: undefined,
        realm: undefined,
        tokenEndpoint: serverUrl + TOKEN_PATH,
      }).getSystemInfo();
    }
    expect(issued).toHaveLength(2);
  });

  test("a wrong secret is refused, and not shown", async () => {
    const error = await failure((await setUp()).client({ clientSecret: "wrong-secret" }).getSystemInfo());
    expect(error).toMatchObject({ code: "UNAUTHORIZED", message: expect.stringContaining("invalid_client") });
    expect(inspect(error, { depth: null })).not.toContain("wrong-secret");
  });
});

describe("TLS", () => {
  async function setUp() {
    const { url: plain } = await freshRegistry();
    const { read } = makeCertificates(folderWith()());
    const options = {
      key: read("server.key"),
      cert: read("server.pem"),
      ca: read("ca.pem"),
      requestCert: true,
      rejectUnauthorized: true,
    };
    const url = await serve(
      createTlsServer(options, (request, response) => forwardTo(plain, request, response)),
      "https",
    );
    return {
      url,
      plain,
      read,
      mutual: { ca: read("ca.pem"), cert: read("client.pem"), key: read("client.key") },
    };
  }

  test("a private CA and a client certificate apply to their own client only", async () => {
    const { url, read, mutual } = await setUp();
    const info = (tls?: object) => clientAt(url, "v3", { tls }).getSystemInfo();
    expect((await info(mutual)).api).toBe("v3");
    expect((await info({ ca: mutual.ca, pfx: read("client.p12"), passphrase: PASSPHRASE })).api).toBe("v3");
    expect((await failure(info())).message).toMatch(/certificate/);
    expect((await failure(info({ ca: mutual.ca }))).code).toBe("REGISTRY_UNAVAILABLE");
    expect((await failure(() => info({ pfx: read("client.p12"), passphrase: "wrong" }))).code).toBe(
      "INVALID_CONFIG",
    );
  });

  test("an HTTP proxy forwards plain requests and tunnels TLS, with its own credentials", async () => {
    const { url, plain, mutual } = await setUp();
    const seen: unknown[] = [];
    const server = createServer((request, response) => {
      seen.push([request.method, request.headers["proxy-authorization"]]);
      request.url = request.url!.replace(plain, "");
      forwardTo(plain, request, response);
    }).on("connect", (request, socket) => {
      seen.push([request.method, request.headers["proxy-authorization"]]);
      const upstream = connect(Number(new URL(url).port), "127.0.0.1", () =>
        socket.write("HTTP/1.1 200 OK\r\n\r\n"),
      );
      socket
        .on("error", () => {})
        .pipe(upstream)
        .on("error", () => {})
        .pipe(socket);
      onTestFinished(() => void socket.destroy());
    });
    const proxy = (await serve(server)).replace("//", "//u:p@");
    await clientAt(plain, "v3", { proxy }).getSystemInfo();
    await clientAt(url, "v3", { proxy, tls: mutual }).getSystemInfo();
    expect(seen).toEqual(["GET", "CONNECT"].map((method) => [method, `Basic ${btoa("u:p")}`]));
  });
});

test("a redirect is followed within the origin only, and never turns a POST into a GET", async () => {
  const { url, proxied, proxy } = await freshRegistry();
  const elsewhere = await startProxy(url);
  onTestFinished(elsewhere.close);
  const client = proxied({ auth: { token: "abc" } });
  const to = (location: string) => inTurn(answer(302, "", { location }));
  proxy.fault = to("/apis/registry/v2/system/info");
  expect((await client.getSystemInfo()).version).toBe("3.1.7");
  proxy.fault = to(`${elsewhere.url}/apis/registry/v3/system/info`);
  expect(await failure(client.getSystemInfo())).toMatchObject({ code: "REGISTRY_UNAVAILABLE", status: 302 });
  proxy.fault = to("/apis/registry/v3/groups");
  expect((await failure(client.createGroup("g"))).status).toBe(302);
  expect([elsewhere.log, proxy.count(/GET .*groups/)]).toEqual([[], 0]);
});

test("secrets show in no error and no inspection, even where a gateway echoes them", async () => {
  const { proxy } = await freshRegistry();
  proxy.fault = (request, response) =>
    response.writeHead(403).end(JSON.stringify({ message: `${SECRET} ${JSON.stringify(request.headers)}` }));
  const url = proxy.url.replace("//", `//ann:${encodeURIComponent(SECRET)}@`);
  const registry = new RegistryClient({ url, headers: { "X-Api-Key": "key-123" } });
  const deserializer = new AvroDeserializer({ registry });
  const things = [
    registry,
    deserializer,
    await failure(deserializer.deserialize(hex("00 00000001"))),
    await failure(() => new RegistryClient({ url: `ftp://a:${SECRET}@b` })),
  ];
  const shown = inspect(things, { depth: null, showHidden: true }) + JSON.stringify(things);
  for (const secret of ["s3cr3t", "key-123", Buffer.from(`ann:${SECRET}`).toString("base64")])
    expect(shown).not.toContain(secret);
});

test("tenants by header and by path prefix share no cache", async () => {
  const tenants: any = { a: await freshRegistry(), b: await freshRegistry() };
  await tenants.a.direct.register({ artifactId: "x" }, { type: "AVRO", content: '"int"' });
  await tenants.b.direct.register({ artifactId: "x" }, { type: "AVRO", content: '"boolean"' });
  const gateway = await serve(
    createServer((request, response) => {
      const [prefix = "", name = request.headers["x-tenant-id"]] = /^\/t\/(\w)/.exec(request.url!) ?? [];
      request.url = request.url!.slice(prefix.length);
      forwardTo(tenants[name as string].url, request, response);
    }),
  );
  const clients = ["a", "b"].flatMap((name) => [
    clientAt(gateway, "v3", { headers: { "X-Tenant-Id": name } }),
    clientAt(`${gateway}/t/${name}`, "v3"),
  ]);
  const values = await Promise.all(
    clients.map((registry) => new AvroDeserializer({ registry }).deserialize(hex("00 00000001 00"))),
  );
  expect(values).toEqual([0, 0, false, false]);
});
