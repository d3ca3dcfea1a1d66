import { readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { HeaderIdHandler } from "registry-serdes";
import { AutoDeserializer } from "registry-serdes/auto";
import { AvroSerializer } from "registry-serdes/avro";
import { ProtobufSerializer } from "registry-serdes/protobuf";
import { BundleSource } from "registry-serdes/stores";
import { expect, onTestFinished, test } from "vitest";
import { toHex } from "./bytes";
import { cli } from "./cli";
import { BO, PET, proto3, record } from "./codec";
import { folderWith } from "./files";
import { cut, startProxy } from "./proxy";
import { API_PATHS, type Api, all, clientAt, unique } from "./registry";

/** The commands that need a registry alone, against the one at `base()`. */
export function cliContract(base: () => string, api: Api) {
  function setUp(files: (tag: string) => Record<string, any> = () => ({})) {
    const groupId = unique("g");
    // A 2.3 server keeps the first references of a text for good, so no two tests may share one.
    const path = folderWith(files(groupId));
    const env = { REGISTRY_URL: base() + API_PATHS[api] };
    return {
      path,
      groupId,
      registry: clientAt(base(), api),
      run: (args: string) => cli(`${args} --group ${groupId}`, { cwd: path(), env }),
      env,
    };
  }
  const lineFiles = (doc: string) => ({
    "line.avsc": { ...record("geo.Line", { to: "Point" }), doc },
    "point.avsc": record("geo.Point", { x: "int" }),
    "bill.proto": proto3(`// ${doc}\nimport "common/money.proto";\nmessage Bill { Money total = 1; }`),
    "common/money.proto": proto3("message Money { int32 cents = 1; }"),
    "order.schema.json": { title: doc, type: "object", properties: { to: { $ref: "defs/city.json" } } },
    "defs/city.json": { type: "string" },
  });

  test("register detects each type", async () => {
    const { run, registry, groupId } = setUp(() => ({
      a: '{"openapi":"3.0.2","info":{"title":"t","version":"1"},"paths":{}}',
      "b.yaml": "asyncapi: 2.0.0\ninfo:\n  title: t\n  version: '1'\nchannels: {}",
      c: "type Query { pet: String }",
      "d.xml":
        '<?xml version="1.0"?>\n<!-- x --><wsdl:definitions xmlns:wsdl="http://schemas.xmlsoap.org/wsdl/"/>',
      "e.xml": '<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema"/>',
      "f.json": PET,
      "g.json": { type: "string" },
      "h.txt": proto3("message A {}"),
    }));
    expect((await run("register a b.yaml c d.xml e.xml f.json g.json h.txt")).stderr).toBe("");
    const types = (await all(registry.searchArtifacts({ groupId })))
      .map(({ artifactId, type }) => `${artifactId} ${type}`)
      .sort();
    expect(types).toEqual([
      "a OPENAPI",
      "b ASYNCAPI",
      "c GRAPHQL",
      "d WSDL",
      "e XSD",
      "f AVRO",
      "g JSON",
      "h PROTOBUF",
    ]);
  });

  test("register orders references, and download puts them where schemaFile finds them", async () => {
    const { run, path, registry } = setUp(lineFiles);
    const command = "register --json line.avsc point.avsc bill.proto order.schema.json";
    const registered = await run(command);
    expect(registered.lines().map(({ artifactId }) => artifactId)).toEqual([
      "point",
      "line",
      "common/money.proto",
      "bill",
      "defs/city.json",
      "order",
    ]);
    expect((await run(command)).stdout).toBe(registered.stdout);
    expect((await run("register --if-exists FAIL point.avsc")).code).toBe(6);
    expect((await run("list --json")).lines()).toHaveLength(6);
    expect((await run("list line")).stdout).toMatch(/^1\tENABLED\tAVRO, content id \d+, global id \d+\n$/);

    expect((await run("download --out out line bill order")).code).toBe(0);
    expect(readdirSync(path("out"), { recursive: true }).sort()).toEqual([
      "bill.proto",
      "common",
      "common/money.proto",
      "defs",
      "defs/city.json",
      "geo.Point.avsc",
      "line.avsc",
      "order.json",
    ]);
    expect(readFileSync(path("out/bill.proto"))).toEqual(readFileSync(path("bill.proto")));
    expect(new ProtobufSerializer({ registry, schemaFile: path("out/bill.proto") })).toBeDefined();
    expect((await run("types --artifact line")).stdout).toBe((await run("types out/line.avsc")).stdout);
  });

  test("register takes a config, and a canonical match only for the same layout", async () => {
    const { run, path } = setUp(() => ({
      "conf/schemas.json":
        '// Ours\n{"schemas": [{"file": "../pet.avsc", "artifactId": "pets", "version": "1.0"}]}',
      "pet.avsc": PET,
      "spaced.avsc": JSON.stringify(PET, null, 2),
      "reordered.avsc": { ...PET, fields: PET.fields.toReversed() },
    }));
    const version = async (args: string) => (await run(`register --json ${args}`)).lines()[0].version;
    expect(await version(`--config ${path("conf/schemas.json")}`)).toBe("1.0");
    expect(await version("--canonical -a pets spaced.avsc")).toBe("1.0");
    expect(await version("--canonical -a pets reordered.avsc")).toBe("2");
  });

  test("download overwrites only when asked, tries every artifact, and stays in its folder", async () => {
    const { run, path, registry, groupId } = setUp(() => ({ "out/pets.avsc": "mine", secret: "kept" }));
    const content = JSON.stringify({ ...PET, doc: groupId });
    for (const artifactId of ["pets", "linked", "../../evil"])
      await registry.register({ groupId, artifactId }, { type: "AVRO", content });
    const references = [{ name: "../../up.proto", groupId, artifactId: "pets", version: "1" }];
    await registry.register(
      { groupId, artifactId: "p" },
      { type: "PROTOBUF", content: proto3(`// ${groupId}`), references },
    );
    symlinkSync(path("secret"), path("out/linked.avsc"));

    expect(await run("download -o out pets missing p")).toMatchObject({
      code: 6,
      stderr: expect.stringMatching(/--overwrite.*missing/s),
    });
    expect(readFileSync(path("out/pets.avsc"), "utf8")).toBe("mine");
    expect((await run("download -o out --overwrite")).code).toBe(0);
    expect([readFileSync(path("out/pets.avsc"), "utf8"), readFileSync(path("secret"), "utf8")]).toEqual([
      content,
      "kept",
    ]);
    expect([readdirSync(path()).sort(), readdirSync(path("out")).length]).toEqual([["out", "secret"], 5]);
  });

  test("test tries every file, lists each violation and changes nothing", async () => {
    const { run, path, registry, groupId } = setUp((tag) => ({
      ...lineFiles(tag),
      "pet.avsc": PET,
      "broken.avsc": "{\n\n]",
      "new.avsc": PET,
    }));
    await run("register line.avsc pet.avsc bill.proto");
    for (const artifactId of ["line", "pet"])
      await registry.setRule({ groupId, artifactId }, "COMPATIBILITY", "BACKWARD");
    const command = "test --json broken.avsc pet.avsc line.avsc new.avsc bill.proto";
    expect((await run(command.replace("broken.avsc ", ""))).code).toBe(0);
    writeFileSync(path("pet.avsc"), JSON.stringify(record("Pet", { tail: "int" })));
    writeFileSync(path("point.avsc"), JSON.stringify(record("geo.Point", { x: "int", y: "int" })));
    const before = (await run("download --bundle before.json")).stdout;
    const { code, lines } = await run(command);
    expect([code, lines().map(({ violations }) => violations[0]?.description)]).toEqual([
      1,
      [
        expect.stringContaining("broken.avsc:3"),
        expect.stringContaining("tail"),
        expect.stringContaining("Line.to.y"),
        undefined,
        undefined,
      ],
    ]);
    expect(await run("download --bundle before.json")).toMatchObject({ code: 0, stdout: before });
  });

  test("a service on a bundle starts with the registry down, and writes the same bytes", async () => {
    const { run, path, registry, groupId } = setUp((tag) => ({ ...lineFiles(tag), "pet.avsc": PET }));
    await run("register pet.avsc bill.proto");
    const old = await new AvroSerializer({ registry, artifact: { groupId, artifactId: "pet" } }).serialize(
      BO,
    );
    writeFileSync(path("pet.avsc"), JSON.stringify(record("Pet", { name: "string" })));
    await run("register pet.avsc");
    expect((await run("download --bundle b.json pet bill")).stdout).toBe("4 versions -> b.json\n");

    const writeAll = async (source: any) => {
      const at = (artifactId: string) => ({ registry: source, artifact: { groupId, artifactId } });
      const headers = {};
      return [
        await new AvroSerializer(at("pet")).serialize(BO),
        await new ProtobufSerializer({
          ...at("bill"),
          schemaFile: path("bill.proto"),
          autoRegister: true,
        }).serialize({ total: { cents: 5 } }),
        await new AvroSerializer({ ...at("pet"), schema: PET, idHandler: new HeaderIdHandler() }).serialize(
          BO,
          { headers },
        ),
        headers,
      ];
    };
    const expected = await writeAll(clientAt(base(), api));
    const proxy = await startProxy(base());
    onTestFinished(proxy.close);
    proxy.fault = cut;
    for (const options of [{}, { registry: clientAt(proxy.url, api) }]) {
      const source = new BundleSource(path("b.json"), options);
      expect(await writeAll(source)).toEqual(expected);
      const deserializer = new AutoDeserializer({ registry: source });
      expect([
        await deserializer.deserialize(old),
        await deserializer.deserialize(expected[1] as Buffer),
      ]).toEqual([BO, { total: { cents: 5 } }]);
    }
    expect(proxy.log).toEqual([]);

    proxy.fault = undefined;
    const later = await new AvroSerializer({
      registry,
      schema: record("Later", { legs: "int" }),
      autoRegister: true,
    }).serialize(BO, { topic: groupId });
    const inFront = new BundleSource(path("b.json"), { registry: clientAt(proxy.url, api) });
    expect(await new AutoDeserializer({ registry: inFront }).deserialize(later)).toEqual({ legs: 3 });
    await expect(
      new AutoDeserializer({ registry: new BundleSource(path("b.json")) }).deserialize(later),
    ).rejects.toMatchObject({ code: "SCHEMA_NOT_FOUND" });
  });

  test("inspect explains a record, or why it cannot be read", async () => {
    const { registry, groupId, env } = setUp();
    const write = (options: object, headers = {}) =>
      new AvroSerializer({ registry, schema: PET, autoRegister: true, ...options }).serialize(BO, {
        topic: groupId,
        headers,
      });
    const bytes = (await write({}))!;
    expect((await cli(`inspect ${toHex(bytes)}`, { env })).stdout).toMatch(
      /layout +magic byte and \d-byte id\nid +\w+ id \d+\ntype +AVRO\nname +Pet\nvalue +\{"name":"Bo","legs":3\}/,
    );
    const headers: any = {};
    const body = await write({ idHandler: new HeaderIdHandler() }, headers);
    const header = `apicurio.value.globalId=hex:${headers["apicurio.value.globalId"].toString("hex")}`;
    expect((await cli(`inspect --json -f - -H ${header}`, { env, input: body! })).lines()).toMatchObject([
      { layout: "id in a header, bare body", value: BO },
    ]);
    expect(await cli(`inspect --base64 ${bytes.subarray(0, -1).toString("base64")}`, { env })).toMatchObject({
      code: 1,
      stdout: expect.stringContaining("Pet.legs: the payload ends too early"),
    });
  });
}
