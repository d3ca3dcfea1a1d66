import { execFileSync } from "node:child_process";
import { renameSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { cli } from "../support/cli";
import { PET, proto3, record } from "../support/codec";
import { folderWith } from "../support/files";
import { unique, useRegistry } from "../support/registry";

const registry = useRegistry();
const ORDER = proto3('package shop; import "lib/money.proto"; message Order { lib.Money total = 1; }');
const money = (type: string) => proto3(`package lib; message Money { ${type} units = 1; }`);
const text = (pattern: string) => ({
  $schema: "http://json-schema.org/draft-07/schema#",
  type: "string",
  pattern,
});

function inFolder(files: Record<string, any>) {
  const path = folderWith(files);
  const git = (args: string) =>
    execFileSync("git", `-c user.name=test -c user.email=test@example.com ${args}`.split(" "), {
      cwd: path(),
    });
  return {
    path,
    git,
    run: (args: string, cwd = "") => cli(`test ${args}`, { cwd: path(cwd), env: { REGISTRY_URL: "" } }),
  };
}

test("a git revision gives each file's older self, with the imports that it had then", async () => {
  const { path, git, run } = inFolder({
    "s/order.proto": ORDER,
    "s/lib/money.proto": money("int64"),
    "s/pet.avsc": PET,
    "s/é $(x).json": text("^a"),
  });
  for (const args of [
    "init -q -b main",
    "add .",
    "commit -qm first",
    "checkout -qb work",
    "mv s/pet.avsc s/animal.avsc",
  ])
    git(args);
  expect(await run("--against main --level FULL s")).toMatchObject({ code: 0, stderr: "" });
  writeFileSync(path("s/lib/money.proto"), money("int32"));
  writeFileSync(path("s/fresh.avsc"), JSON.stringify(record("Fresh", {})));
  renameSync(path("s/animal.avsc"), path("s/moved.avsc"));
  writeFileSync(path("s/moved.avsc"), JSON.stringify(record("Pet", { tail: "int" })));

  const { code, lines } = await run("--against main --json .", "s");
  expect([
    code,
    lines().map(({ file, judged, violations }) => [file, judged, violations[0]?.against]),
  ]).toEqual([
    1,
    [
      ["fresh.avsc", false, undefined],
      ["lib/money.proto", true, "main:s/lib/money.proto"],
      ["moved.avsc", true, "main:s/pet.avsc"],
      ["order.proto", true, "main:s/order.proto"],
      ["é $(x).json", true, undefined],
    ],
  ]);
  expect((await run("--against main s/order.proto")).stdout).toBe(`FAIL s/order.proto
  - Order.total.units: the new schema cannot read old records: written as int64, and read as int32
      against  main:s/order.proto
      example  shop.Order {"total":{"units":2147483648}}
      misread  units is read as -2147483648
      advice   Keep the field as it is, and add another with a new number
`);
  expect(await run("--against=--output=x s/order.proto")).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("no such file, folder or git revision"),
  });
});

test("a folder is matched by the longest end of the path", async () => {
  const { run } = inFolder({
    ...{
      "old/v1/a.avsc": record("A", { x: "int" }),
      "old/v2/a.avsc": record("A", { x: "string" }),
      "old/a.avsc": '"null"',
    },
    ...{
      "new/v1/a.avsc": record("A", { x: "long" }),
      "new/v2/a.avsc": record("A", { x: "string" }),
      "new/api.yaml": "openapi: 3.0.0",
    },
  });
  expect(await run("--against old new")).toMatchObject({
    code: 0,
    stdout: "ok   new/api.yaml\nok   new/v1/a.avsc\nok   new/v2/a.avsc\n",
    stderr: expect.stringContaining("is OPENAPI"),
  });
  expect((await run("--against old --level FORWARD --json new/v1/a.avsc")).lines()).toMatchObject([
    { compatible: false, violations: [{ against: "old/v1/a.avsc", example: { x: 1 } }] },
  ]);
});

test("what is undecided fails unless it is allowed, and --as gives a server's verdict", async () => {
  const { run } = inFolder({
    "a.json": text("^a"),
    "b.json": text("^[ab]"),
    "a.proto": money("int64"),
    "b.proto": money("int32"),
  });
  expect(await run("--against a.json b.json")).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("? undecided: value: pattern"),
  });
  expect(await run("--against a.json --allow-undecided b.json")).toMatchObject({ code: 0 });
  expect(await run("--against a.json --as confluent b.json")).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("PATTERN_CHANGED"),
  });
  expect(await run("--against a.proto --as confluent b.proto")).toMatchObject({
    code: 0,
    stdout: "ok   b.proto\n",
    stderr: expect.stringContaining("! warning: Money.units"),
  });
  expect(await run("--against a.proto --as apicurio b.proto")).toMatchObject({ code: 1 });
  expect(await run("--against a.proto b.json")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("a.proto is PROTOBUF, but b.json is JSON"),
  });
  expect(await run("--as confluent b.json")).toMatchObject({ code: 2 });
});

test("against a registry, it says when no rule judged, and warns of a break that the server accepts", async () => {
  const { path } = inFolder({ "a.proto": money("int64"), "b.proto": money("int32") });
  const at =
    (api: string, artifact = unique("a")) =>
    (args: string) =>
      cli(`${args} --url ${registry.url} --api ${api} -a ${artifact}`, { cwd: path() });
  const [apicurio, confluent] = [at("v3"), at("confluent")];
  expect(await apicurio("test b.proto")).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("yet, so no compatibility rule judged it"),
  });
  for (const run of [apicurio, confluent]) await run("register a.proto");
  expect(await apicurio("test b.proto")).toMatchObject({
    code: 0,
    stdout: "ok   b.proto\n",
    stderr: expect.stringMatching(/has no compatibility rule.*! warning: Money.units/s),
  });
  expect((await confluent("test --json b.proto")).lines()).toMatchObject([
    {
      compatible: true,
      judged: true,
      note: "the registry accepts this change, but it breaks records",
      warnings: [{ effect: "misread", example: { units: 2 ** 31 } }],
    },
  ]);
});
