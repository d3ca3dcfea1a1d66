import { generateKeyPairSync, privateDecrypt, publicEncrypt } from "node:crypto";
import { createServer, type IncomingMessage } from "node:http";
import { text } from "node:stream/consumers";
import { KeyClient } from "@azure/keyvault-keys";
import { KeyManagementServiceClient } from "@google-cloud/kms";
import { awsKms, azureKms, gcpKms, type Kms, vaultKms } from "registry-serdes/rules";
import { expect, onTestFinished, test } from "vitest";
import { listen } from "../support/proxy";
import { failure, unique } from "../support/registry";
import { ANN, encrypt, useContracts } from "../support/rules";

const contracts = useContracts();

/** A stand-in on loopback. `state.refusal` takes the place of its answers. */
async function standIn(answer: (path: string, body: any, request: IncomingMessage) => object) {
  const state = {
    refusal: undefined as [number, object, object?] | undefined,
    requests: [] as IncomingMessage[],
  };
  const server = createServer(async (request, response) => {
    state.requests.push(request);
    const body = JSON.parse((await text(request)) || "{}");
    const [status, json, headers] = state.refusal ?? [
      200,
      answer(request.url!.split("?")[0]!, body, request),
    ];
    response.writeHead(status, { "content-type": "application/json", ...headers }).end(JSON.stringify(json));
  });
  const { url, close } = await listen(server);
  onTestFinished(close);
  return Object.assign(state, { url });
}

const under = (kms: Kms, keyId: string) =>
  contracts.with(
    [
      encrypt({
        "encrypt.kek.name": unique("kek"),
        "encrypt.kms.type": kms.type,
        "encrypt.kms.key.id": keyId,
      }),
    ],
    { options: { rules: { kms: [kms] } } },
  );
const reversed = (base64: string) => Buffer.from(base64, "base64").reverse().toString("base64");

const vault = () =>
  standIn((_, { plaintext, ciphertext }) => ({
    data: plaintext
      ? { ciphertext: `vault:v1:${reversed(plaintext)}` }
      : { plaintext: reversed(ciphertext.slice(9)) },
  }));

test("Vault's token goes only to the address that was set, whatever a rule names", async () => {
  const [own, other] = [await vault(), await vault()];
  const kms = vaultKms({ url: own.url, token: async () => "made-up-token", namespace: "team" });
  expect(await under(kms, `${other.url}/eu/transit/keys/people`).through(ANN)).toEqual(ANN);
  expect(
    own.requests.map(({ url, headers }) => [url, headers["x-vault-token"], headers["x-vault-namespace"]]),
  ).toEqual(["encrypt", "decrypt"].map((verb) => [`/v1/eu/transit/${verb}/people`, "made-up-token", "team"]));
  own.refusal = [307, {}, { location: other.url }];
  expect((await failure(under(kms, "transit/keys/a").write(ANN))).code).toBe("REGISTRY_UNAVAILABLE");
  for (const path of [
    "transit/../sys/keys/a",
    "sys/seal/keys/a",
    "transit/keys/a?b",
    "transit/keys/%2e%2e",
    "keys/a",
  ])
    expect((await failure(under(kms, `${other.url}/${path}`).write(ANN))).code, path).toBe("INVALID_CONFIG");
  expect([own.requests.length, other.requests]).toEqual([3, []]);
});

test.each([
  [403, "permission denied for made-up-token", "UNAUTHORIZED"],
  [400, "encryption key not found", "INVALID_CONFIG"],
  [503, "Vault is sealed", "REGISTRY_UNAVAILABLE"],
])("Vault's %i %s is %s", async (status, said, code) => {
  const server = Object.assign(await vault(), { refusal: [status, { errors: [said] }] });
  const error = await failure(
    under(vaultKms({ url: server.url, token: "made-up-token" }), "transit/keys/a").write(ANN),
  );
  expect(error).toMatchObject({
    code,
    message: expect.stringContaining(said.replace("made-up-token", "[token]")),
  });
});

test("Google's client reaches a stand-in", async () => {
  const server = await standIn((_, { plaintext, ciphertext }) =>
    plaintext ? { ciphertext: reversed(plaintext) } : { plaintext: reversed(ciphertext) },
  );
  const send = (url: string, init: any) => fetch(url, init);
  // Given a client for credentials, the SDK looks for none.
  const authClient: any = {
    universeDomain: "googleapis.com",
    getRequestHeaders: async () => new Headers(),
    fetch: send,
  };
  const client = new KeyManagementServiceClient({
    fallback: true,
    protocol: "http",
    apiEndpoint: "127.0.0.1",
    port: Number(new URL(server.url).port),
    projectId: "p",
    authClient,
  });
  const name = "projects/p/locations/eu/keyRings/r/cryptoKeys/k";
  expect(await under(gcpKms(client), name).through(ANN)).toEqual(ANN);
  expect(server.requests.map(({ url }) => url!.split("?")[0])).toEqual([
    `/v1/${name}:encrypt`,
    `/v1/${name}:decrypt`,
  ]);
  server.refusal = [403, { error: { code: 403, status: "PERMISSION_DENIED", message: "denied" } }];
  expect((await failure(under(gcpKms(client), name).write(ANN))).code).toBe("UNAUTHORIZED");
});

test("Azure's client reaches a stand-in, and no other vault", async () => {
  const { publicKey, privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  const server = await standIn((path, { alg, value }) => {
    const kid = "https://ours.vault.test/keys/people/1";
    if (!value)
      return {
        key: { kid, key_ops: ["encrypt", "decrypt"], ...publicKey.export({ format: "jwk" }) },
        attributes: {},
      };
    expect(alg).toBe("RSA-OAEP-256");
    const [work, key] = path.endsWith("/encrypt") ? [publicEncrypt, publicKey] : [privateDecrypt, privateKey];
    return {
      kid,
      value: work({ key, oaepHash: "sha256" }, Buffer.from(value, "base64url")).toString("base64url"),
    };
  });
  // The SDK insists on HTTPS, so its own transport is replaced by one that goes to the stand-in.
  const httpClient = {
    async sendRequest(request: any) {
      const answer = await fetch(server.url + new URL(request.url).pathname, {
        method: request.method,
        body: request.body || undefined,
      });
      const headers = request.headers;
      headers.set("content-type", "application/json");
      return { request, status: answer.status, headers, bodyAsText: await answer.text() };
    },
  };
  const credential = { getToken: async () => ({ token: "made-up", expiresOnTimestamp: Date.now() + 1e6 }) };
  const kms = azureKms(new KeyClient("https://ours.vault.test", credential, { httpClient }));
  const keyId = "https://ours.vault.test/keys/people";
  expect(await under(kms, keyId).through(ANN)).toEqual(ANN);
  const saved = Buffer.concat([
    Buffer.from(`azure:v1:${"a".repeat(32)}:`),
    await kms.encrypt(keyId, Buffer.from("key")),
  ]);
  expect(Buffer.from(await kms.decrypt(keyId, saved)).toString()).toBe("key");
  expect(server.requests.at(-1)!.url).toContain("a".repeat(32));
  expect((await failure(under(kms, "https://theirs.vault.test/keys/people").write(ANN))).code).toBe(
    "INVALID_CONFIG",
  );
});

test("a client of the wrong kind is refused at once", async () => {
  expect((await failure(() => awsKms({ send() {} } as never))).message).toContain("not its KMSClient");
});
