import { execFile } from "node:child_process";
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { promisify } from "node:util";
import { RegistryClient } from "registry-serdes";
import { describe, expect, onTestFinished, test } from "vitest";
import { answer, cut, type Fault, hang, html, inTurn, startProxy } from "../support/proxy";
import { all, clientAt, failure, freshRegistry } from "../support/registry";

const SCHEMA = { type: "AVRO", content: '"int"' };
const AT = { artifactId: "a" };
const ID = { kind: "contentId", value: 1 } as const;
const QUICK = { retry: { retries: 2, initialDelayMs: 1 }, requestTimeoutMs: 300 };
const json = (status: number, body: object) =>
  answer(status, JSON.stringify(body), { "content-type": "application/json" });

async function setUp() {
  const fresh = await freshRegistry();
  await fresh.direct.register(AT, SCHEMA);
  return fresh;
}

async function closedUrl() {
  const server = await startProxy("");
  await server.close();
  return server.url;
}

function retryDelays() {
  const delays: number[] = [];
  const listener = (event: any) => delays.push(event.delayMs);
  subscribe("registry-serdes:retry", listener);
  onTestFinished(() => void unsubscribe("registry-serdes:retry", listener));
  return delays;
}

test("nothing listening is a retriable network error with the address, the cause and no status", async () => {
  const url = await closedUrl();
  const error = await failure(new RegistryClient({ url, ...QUICK }).getSchemaById(ID));
  expect(error).toMatchObject({
    code: "REGISTRY_UNAVAILABLE",
    retriable: true,
    cause: { code: "ECONNREFUSED" },
    message: expect.stringContaining(url),
  });
  expect(error).not.toHaveProperty("status");
});

test.each<[string, Fault]>([
  ["a 503", answer(503)],
  ["a 429", answer(429)],
  ["a cut connection", cut],
  ["a time-out", hang],
  [
    "an answer that stops halfway",
    (_, response) => response.writeHead(200, { "content-length": "99" }).write('"in'),
  ],
  ["an HTML page with status 200", html(200)],
  ["an HTML page that is labelled otherwise", answer(200, "<html></html>")],
])("a read gets past %s", async (_, fault) => {
  const { proxied, proxy } = await setUp();
  proxy.fault = inTurn(fault, fault);
  expect((await proxied(QUICK).getSchemaById(ID)).content).toBe('"int"');
  proxy.fault = fault;
  expect(await failure(proxied(QUICK).getSchemaById(ID))).toMatchObject({
    code: "REGISTRY_UNAVAILABLE",
    retriable: true,
  });
});

test.each<[Fault, object]>([
  [
    json(401, { title: "Who are you?" }),
    { code: "UNAUTHORIZED", status: 401, message: expect.stringContaining("Who are you?") },
  ],
  [
    json(404, { error_code: 40403, message: "Schema 1 not found" }),
    { code: "SCHEMA_NOT_FOUND", status: 404, message: expect.stringContaining("Schema 1 not found") },
  ],
  [json(404, { message: "no Route matched" }), { code: "REGISTRY_UNAVAILABLE", status: 404 }],
  [
    json(400, {
      name: "RuleViolationException",
      title: "No",
      causes: [{ description: "total", context: "/fields/1" }],
    }),
    {
      code: "RULE_VIOLATION",
      message: expect.stringContaining("total"),
      violations: [{ description: "total", context: "/fields/1" }],
    },
  ],
  [
    answer(200, "x".repeat(2000)),
    { code: "LIMIT_EXCEEDED", message: expect.stringContaining("maxResponseBytes") },
  ],
])("answer %# is classified, and not retried", async (fault, expected) => {
  const { proxied, proxy } = await setUp();
  proxy.fault = fault;
  expect(await failure(proxied({ ...QUICK, maxResponseBytes: 1000 }).getSchemaById(ID))).toMatchObject(
    expected,
  );
  expect(proxy.log).toHaveLength(1);
});

test("waits double, with jitter, up to a cap", async () => {
  const { proxied, proxy } = await setUp();
  const delays = retryDelays();
  proxy.fault = answer(503);
  await failure(proxied({ retry: { retries: 5, initialDelayMs: 16, maxDelayMs: 64 } }).getSchemaById(ID));
  expect(delays).toHaveLength(5);
  for (const [index, ceiling] of [16, 32, 64, 64, 64].entries())
    expect(delays[index]! >= ceiling / 2 && delays[index]! <= ceiling).toBe(true);
});

test("Retry-After is honoured, in seconds or as a date, up to the cap", async () => {
  const { proxied, proxy } = await setUp();
  const delays = retryDelays();
  proxy.fault = inTurn(
    answer(429, "", { "retry-after": "1" }),
    answer(503, "", { "retry-after": new Date(Date.now() + 60_000).toUTCString() }),
  );
  await proxied({ retry: { initialDelayMs: 1, maxDelayMs: 1100 } }).getSchemaById(ID);
  expect(delays).toEqual([1000, 1100]);
});

test("a signal ends a request, and a wait between requests", async () => {
  const { proxied, proxy } = await setUp();
  for (const fault of [hang, answer(503)]) {
    proxy.fault = fault;
    const client = proxied({
      retry: { initialDelayMs: 600_000, maxDelayMs: 600_000 },
      requestTimeoutMs: 600_000,
    });
    expect((await failure(client.getArtifact(AT, { signal: AbortSignal.timeout(50) }))).code).toBe("ABORTED");
  }
});

test("fails over among URLs, and stays with the one that works", async () => {
  const { url, proxy } = await setUp();
  proxy.fault = answer(503);
  const client = new RegistryClient({ url: [await closedUrl(), proxy.url, url], retry: { retries: 0 } });
  for (let round = 0; round < 3; round++) expect((await client.getVersion(AT)).version).toBe("1");
  expect(proxy.log).toHaveLength(1);
});

describe("no retry registers twice", () => {
  /** The registry gets the request, and the client no answer. */
  const lost =
    (then: Fault): Fault =>
    (request, response, forward) => {
      response.write = (() => true) as any;
      response.writeHead = (() => response) as any;
      response.end = (() => then(request, response, forward)) as any;
      forward();
    };

  test("a lost answer to CREATE_VERSION is an error", async () => {
    const { proxied, proxy, direct } = await setUp();
    proxy.fault = inTurn(lost(cut));
    expect(await failure(proxied(QUICK).register(AT, SCHEMA, { ifExists: "CREATE_VERSION" }))).toMatchObject({
      retriable: false,
      message: expect.stringContaining("may have taken effect"),
    });
    expect(await all(direct.listVersions(AT))).toHaveLength(2);
  });

  test("find-or-create is repeated after a cut, but not while the first attempt may still run", async () => {
    const { proxied, proxy } = await setUp();
    proxy.fault = inTurn(lost(cut));
    expect((await proxied(QUICK).register({ artifactId: "b" }, SCHEMA)).version).toBe("1");
    proxy.fault = inTurn(hang);
    await failure(proxied(QUICK).register({ artifactId: "c" }, SCHEMA));
    expect(proxy.count(/^POST/)).toBe(3);
  });

  test("a request that was turned away is repeated in any mode", async () => {
    const { proxied, proxy } = await setUp();
    proxy.fault = inTurn(answer(429));
    expect((await proxied(QUICK).register(AT, SCHEMA, { ifExists: "CREATE_VERSION" })).version).toBe("2");
  });
});

describe("detection", () => {
  test("finds a Confluent server, under a path prefix", async () => {
    const { proxy } = await setUp();
    proxy.fault = (request, response, forward) => {
      request.url = request.url!.replace(/^\/sr/, "");
      if (request.url.startsWith("/apis"))
        json(404, { error_code: 404, message: "HTTP 404 Not Found" })(request, response, forward);
      else forward();
    };
    expect(await new RegistryClient({ url: `${proxy.url}/sr/` }).describe()).toMatchObject({
      api: "confluent",
      defaultId: "contentId",
    });
    expect(proxy.log.every((line) => line.startsWith("GET /sr/"))).toBe(true);
  });

  test("decides nothing during an outage", async () => {
    const { proxy } = await setUp();
    const client = new RegistryClient({ url: proxy.url, retry: { retries: 0 } });
    for (const fault of [answer(503), html(404), html(200)]) {
      proxy.fault = fault;
      expect((await failure(client.describe())).code).toBe("REGISTRY_UNAVAILABLE");
    }
    proxy.fault = undefined;
    expect((await client.describe()).api).toBe("v3");
  });
});

test.each(["..", "a\r\nX-Evil: 1"])(
  "the id %j reaches neither another route nor a header",
  async (artifactId) => {
    const { proxied, proxy } = await setUp();
    const client = proxied({}, "v2");
    const call =
      artifactId === ".." ? client.deleteArtifact({ artifactId }) : client.register({ artifactId }, SCHEMA);
    expect([(await failure(call)).code, proxy.log]).toEqual(["INVALID_CONFIG", []]);
  },
);

test("an idle client keeps no process alive", async () => {
  const { url } = await setUp();
  const script = `
    new (require("registry-serdes").RegistryClient)({ url: process.argv[1] }).getSchema({ artifactId: "a" }).then(() =>
      setImmediate(() => console.log(JSON.stringify(process.getActiveResourcesInfo()))));`;
  const { stdout } = await promisify(execFile)(process.execPath, ["-e", script, url]);
  expect(JSON.parse(stdout).filter((name: string) => /Timeout|TCP/.test(name))).toEqual([]);
});

test.each<[object, string]>([
  [{ url: "localhost:8080" }, "http:// or https://"],
  [{ url: "http://a.test/apis/registry/v2", api: "v3" }, "different APIs"],
  [{ timeout: 5 }, 'unknown option "timeout"'],
  [{ retry: { retrys: 1 } }, 'did you mean "retries"'],
  [{ auth: { username: "a", password: "b", token: "c" } }, "exactly one of"],
  [{ auth: { clientId: "a", clientSecret: "b", realm: "r" } }, "tokenEndpoint, or serverUrl and realm"],
  [{ auth: { token: "t" }, headers: { Authorization: "x" } }, "not both"],
  [{ headers: { "X-A": "a\nb" } }, "printable ASCII"],
  [{ tls: { cert: "c" } }, "cert and key go together"],
])("construction refuses %j", async (options, message) => {
  expect(await failure(() => new RegistryClient({ url: "http://a.test", ...options }))).toMatchObject({
    code: "INVALID_CONFIG",
    message: expect.stringContaining(message),
  });
});

describe("registrations that overlap", () => {
  async function through(fault: Fault) {
    const proxy = await startProxy((await freshRegistry()).url);
    onTestFinished(proxy.close);
    proxy.fault = fault;
    return clientAt(proxy.url, "v2");
  }
  const collision = (status: number, name: string) => json(status, { name, message: "it collided" });

  test("are sent one at a time, and one that is aborted while it waits is never sent", async () => {
    const events: string[] = [];
    const client = await through(({ method, headers }, response, forward) => {
      const artifactId = headers["x-registry-artifactid"];
      if (method !== "POST" || !artifactId) return forward();
      events.push(`start ${artifactId}`);
      response.on("finish", () => events.push(`end ${artifactId}`));
      setTimeout(forward, 20);
    });
    const abort = new AbortController();
    const first = client.register({ artifactId: "a" }, SCHEMA);
    const aborted = failure(client.register({ artifactId: "b" }, SCHEMA, { signal: abort.signal }));
    const last = client.register({ artifactId: "c" }, SCHEMA);
    abort.abort();
    expect((await aborted).code).toBe("ABORTED");
    await Promise.all([first, last]);
    expect(events).toEqual(["start a", "end a", "start c", "end c"]);
  });

  test.each([
    [404, "ArtifactNotFoundException", "SCHEMA_NOT_FOUND"],
    [409, "ArtifactAlreadyExistsException", "ALREADY_EXISTS"],
  ])("a find-or-create that loses with a %i is repeated, and nothing else is", async (status, name, code) => {
    const losing = () => through(inTurn(collision(status, name), collision(status, name)));
    expect(await (await losing()).register(AT, SCHEMA)).toMatchObject({ version: "1" });
    expect((await failure((await losing()).register(AT, SCHEMA, { ifExists: "CREATE_VERSION" }))).code).toBe(
      code,
    );
    expect((await failure((await through(collision(status, name))).register(AT, SCHEMA))).code).toBe(code);
  });
});

test.each([
  ["is paged to its end", true, 2500],
  ["is an error where the server has no paging", false, "UNSUPPORTED"],
])("a capped list of subjects %s", async (_, pages, outcome) => {
  const { proxy, proxied } = await freshRegistry();
  const subjects = Array.from({ length: 2500 }, (_, index) => `s${index}`);
  proxy.fault = (request, response, forward) => {
    const offset = pages ? Number(/offset=(\d+)/.exec(request.url!)?.[1] ?? 0) : 0;
    json(200, subjects.slice(offset, offset + 1000))(request, response, forward);
  };
  const found = all(proxied({}, "confluent").searchArtifacts());
  expect(
    await found.then(
      ({ length }) => length,
      ({ code }) => code,
    ),
  ).toBe(outcome);
});
