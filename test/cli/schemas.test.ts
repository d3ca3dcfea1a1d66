import { createServer } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { cli } from "../support/cli";
import { proto3, record } from "../support/codec";
import { folderWith } from "../support/files";
import { forwardTo, listen } from "../support/proxy";
import { unique, useRegistry } from "../support/registry";

const registry = useRegistry();

function inFolder(files: Record<string, any>) {
  const [cwd, group] = [folderWith(files)(), unique("g")];
  const run = (args: string) => cli(args, { cwd, env: { REGISTRY_URL: registry.url } });
  const register = async (args: string) => {
    const { stderr, lines } = await run(`register --json -g ${group} ${args}`);
    return stderr || lines().map(({ artifactId, version }) => `${artifactId} ${version}`);
  };
  return { run, register };
}

const ROOTS = {
  "proto/acme/user.proto": proto3(
    'package acme; import "lib/money.proto"; message User { lib.Money balance = 1; }',
  ),
  "vendor/lib/money.proto": proto3("package lib; message Money { int64 units = 1; }"),
};

test("an import is found through -I, a config file, or another file that is named", async () => {
  const { run, register } = inFolder({
    ...ROOTS,
    "c.json": { schemas: [{ file: "proto/acme/user.proto", includePaths: ["vendor"] }] },
  });
  expect(await register("proto/acme/user.proto")).toContain("--include names more folders");
  expect(await register("-I gone proto/acme/user.proto")).toContain("--include gone: no such folder");
  expect(await register("-I vendor proto/acme/user.proto")).toEqual(["lib/money.proto 1", "user 1"]);
  expect(await register("--config c.json")).toEqual(["lib/money.proto 1", "user 1"]);
  expect((await run(`types ${Object.keys(ROOTS).join(" ")}`)).stdout).toContain("balance?: Money");
  expect(await run("test --against proto -I vendor proto/acme/user.proto")).toMatchObject({ code: 0 });
  expect(
    await inFolder(ROOTS).register("-I vendor --reference-strategy qualified-record proto/acme/user.proto"),
  ).toEqual(["lib.Money 1", "user 1"]);
});

test("files of one name, named or imported, stay apart", async () => {
  const { register } = inFolder({
    ...{ "s/v1/order.avsc": record("v1.Order", {}), "s/v2/order.avsc": record("v2.Order", {}) },
    ...{
      "a/x.json": { $ref: "types.json" },
      "a/types.json": { type: "string" },
      "b/y.json": { $ref: "types.json" },
      "b/types.json": { type: "integer" },
    },
  });
  expect(await register("s/v1/order.avsc s/v2/order.avsc")).toEqual(["v1/order 1", "v2/order 1"]);
  expect(await register("a/x.json b/y.json")).toEqual(["a/types.json 1", "x 1", "b/types.json 1", "y 1"]);
});

test("IDL is registered, typed and compared", async () => {
  const idl = (type: string) =>
    `namespace pets; enum Kind { CAT } record Owner { ${type} age; } record Pet { Kind kind; }`;
  const { run, register } = inFolder({
    "old/pets.avdl": idl("long"),
    "new/pets.avdl": idl("int"),
    "new/kinds.avdl": "enum Size { S }",
  });
  expect([
    await register("new/pets.avdl"),
    await register("--record-name Owner -a owner new/pets.avdl"),
  ]).toEqual([["pets 1"], ["owner 1"]]);
  expect(
    [...(await run("types new/pets.avdl")).stdout.matchAll(/export type (\w+)/g)]
      .map(([, name]) => name)
      .sort()
      .join(" "),
  ).toMatch(/^Kind .*Owner OwnerInput Pet PetInput$/);
  expect(await run("test --against old new")).toMatchObject({ code: 0, stdout: "ok   new/pets.avdl\n" });
  expect(await run("test --against old --record-name Owner new")).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("Owner.age"),
  });
});

test("--proxy goes through a proxy", async () => {
  const seen: string[] = [];
  const { url, close } = await listen(
    createServer((request, response) => {
      seen.push(request.url!);
      forwardTo(
        registry.url,
        Object.assign(request, { url: request.url!.replace(registry.url, "") }),
        response,
      );
    }),
  );
  onTestFinished(close);
  expect(await cli(`list --api v3 --url ${registry.url} --proxy ${url}`)).toMatchObject({ code: 0 });
  expect(seen[0]).toContain(`${registry.url}/apis/registry/v3`);
});

test("help fits 80 columns, and breaks no word", async () => {
  const overview = (await cli("--help")).stdout;
  const names = [...overview.matchAll(/^ {2}(\w+) {2,}[A-Z]/gm)].map(([, name]) => name);
  const pages = [
    overview,
    ...(await Promise.all(names.map(async (name) => (await cli(`${name} --help`)).stdout))),
  ];
  expect(
    pages
      .join("")
      .split("\n")
      .filter((line) => line.length > 80),
  ).toEqual([]);
  expect(pages.join("").replace(/\s+/g, " ")).toContain(
    "an older file, a folder or a git revision, instead of a registry; repeat it, oldest first",
  );
});
