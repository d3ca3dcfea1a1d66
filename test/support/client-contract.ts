import { RegistryClient } from "registry-serdes";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { record } from "./codec";
import { APIS, type Api, all, clientAt, failure, unique } from "./registry";

const avro = (schema: object, rest = {}) => ({ type: "AVRO", content: JSON.stringify(schema), ...rest });
/** Each test has schemas of its own, since a registry shares equal content among artifacts. */
const versionsOf = () => {
  const name = unique("R").replaceAll("-", "_");
  return {
    name,
    first: avro(record(name, { id: "string" })),
    second: avro(record(name, { id: "string", n: "int" }, { n: 0 })),
    broken: avro(record(name, { id: "string", total: "int" })),
  };
};

/** What every registry must do for `RegistryClient`. `server` says what the one at `url()` is. */
export function clientContract(url: () => string, server: "embedded" | "apicurio-2") {
  const isOld = server === "apicurio-2";
  const apis: Api[] = isOld ? ["v2", "confluent"] : APIS;

  test("a bare URL leads to the newest API", async () => {
    expect(await new RegistryClient({ url: url() }).getSystemInfo()).toMatchObject({
      api: apis[0],
      version: expect.stringMatching(isOld ? /^2\./ : /^3\./),
    });
  });

  describe.each(apis)("on the %s API", (api) => {
    const isConfluent = api === "confluent";
    const client = (options = {}) => clientAt(url(), api, options);
    const code = async (call: Promise<unknown>) => (await failure(call)).code;
    const artifact = () => ({
      artifactId: unique("a/b c+d#?"),
      ...(!isConfluent && { groupId: unique("g:h") }),
    });

    test("registers, finds again and reads by every route", async () => {
      const [registry, at, { first, second }] = [client(), artifact(), versionsOf()];
      const one = await registry.register(at, first);
      const two = await registry.register(at, second);
      expect(one).toMatchObject({
        ...at,
        version: "1",
        type: "AVRO",
        content: first.content,
        references: [],
      });
      expect(await registry.register(at, first)).toEqual(one);
      const cold = client();
      expect(await cold.getSchema(at)).toEqual(two);
      expect(await cold.getSchema({ ...at, version: "1" })).toEqual(one);
      expect(await cold.getSchemaById({ kind: "contentId", value: two.contentId! })).toMatchObject({
        content: second.content,
      });
      if (!isConfluent)
        expect(await cold.getSchemaById({ kind: "globalId", value: one.globalId! })).toMatchObject({
          content: first.content,
        });
      expect((await all(cold.listVersions(at))).map(({ version }) => version)).toEqual(["1", "2"]);
      expect((await all(cold.findCandidates(at, first))).map(({ version }) => version)).toEqual(["1", "2"]);
    });

    test("says what is missing", async () => {
      const [registry, at, { first }] = [client(), artifact(), versionsOf()];
      expect(
        await failure(registry.getSchemaById({ kind: "contentId", value: 2_000_000_000 })),
      ).toMatchObject({ code: "SCHEMA_NOT_FOUND", status: 404, retriable: false });
      expect(await code(registry.getSchemaById({ kind: "guid", value: crypto.randomUUID() }))).toBe(
        "SCHEMA_NOT_FOUND",
      );
      expect(await code(registry.getSchema(at))).toBe("SCHEMA_NOT_FOUND");
      expect(await all(registry.findCandidates(at, first))).toEqual([]);
      await registry.register(at, first);
      for (const version of ["9", "no such", ".."])
        expect(await code(registry.getSchema({ ...at, version }))).toBe("SCHEMA_NOT_FOUND");
      expect(await code(registry.register(at, first, { ifExists: "FAIL" }))).toBe("ALREADY_EXISTS");
    });

    test("keeps references, in the default group too", async () => {
      const [registry, at, { name, first }] = [client(), artifact(), versionsOf()];
      const target = { artifactId: unique("leaf"), version: "1" };
      await registry.register({ artifactId: target.artifactId }, first);
      const { contentId } = await registry.register(
        at,
        avro(record("Outer", { inner: name }), { references: [{ name, groupId: "default", ...target }] }),
      );
      expect((await client().getSchemaById({ kind: "contentId", value: contentId! })).references).toEqual([
        { name, ...target },
      ]);
      if (isOld && !isConfluent) expect(await code(registry.getReferrers(target))).toBe("UNSUPPORTED");
      else if (!isOld) expect(await registry.getReferrers(target)).toEqual([{ name, ...at, version: "1" }]);
    });

    test("applies a compatibility rule, and tests against it without a change", async () => {
      const [registry, at, { first, second, broken }] = [client(), artifact(), versionsOf()];
      expect(await registry.testCompatibility(at, first)).toEqual({ compatible: true, violations: [] });
      await registry.register(at, first);
      await registry.setRule(at, "COMPATIBILITY", "FULL");
      await registry.setRule(at, "COMPATIBILITY", "BACKWARD");
      expect(await registry.getRules(at)).toEqual({ COMPATIBILITY: "BACKWARD" });
      expect(await registry.testCompatibility(at, second)).toEqual({ compatible: true, violations: [] });
      expect(await registry.testCompatibility(at, broken)).toEqual({
        compatible: false,
        violations: [expect.objectContaining({ description: expect.any(String) })],
      });
      expect(await failure(registry.register(at, broken))).toMatchObject({
        code: "RULE_VIOLATION",
        status: 409,
        violations: [{ description: expect.stringContaining("total") }],
      });
      expect(await all(registry.listVersions(at))).toHaveLength(1);
      if (isOld && isConfluent)
        expect(await code(registry.deleteRule(at, "COMPATIBILITY"))).toBe("UNSUPPORTED");
      else {
        await registry.deleteRule(at, "COMPATIBILITY");
        expect(await registry.getRules(at)).toEqual({});
      }
    });

    test("deletes", async () => {
      const [registry, at, { first, second }] = [client(), artifact(), versionsOf()];
      await registry.register(at, first);
      await registry.register(at, second);
      if (isOld && !isConfluent)
        expect(await code(registry.deleteVersion({ ...at, version: "2" }))).toBe("UNSUPPORTED");
      else {
        await registry.deleteVersion({ ...at, version: "2" });
        expect((await registry.getSchema(at)).version).toBe("1");
      }
      await registry.deleteArtifact(at);
      expect(await code(registry.getSchema(at))).toBe("SCHEMA_NOT_FOUND");
    });

    test("searches across pages", async () => {
      const [registry, stem, { first }] = [client(), unique("paged"), versionsOf()];
      const ids = Array.from({ length: 105 }, (_, index) => `x-${stem}-${index}`);
      for (const artifactId of ids) await registry.register({ artifactId }, first);
      expect(
        (await all(registry.searchArtifacts({ name: `${stem}-` })))
          .map(({ artifactId }) => artifactId)
          .sort(),
      ).toEqual(ids.sort());
    });

    if (isConfluent) {
      test("names what the API lacks", async () => {
        const [registry, at, { first }] = [client(), { artifactId: "a", version: "1" }, versionsOf()];
        for (const call of [
          () => all(registry.listGroups()),
          () => registry.register({ groupId: "g", artifactId: "a" }, first),
          () => registry.register(at, first),
          () => registry.setVersionState(at, "DEPRECATED"),
          () => registry.updateArtifact(at, { name: "n" }),
          () => registry.setRule({}, "VALIDITY", "FULL"),
          () => registry.exportAll(),
        ]) {
          expect(await failure(call)).toMatchObject({
            code: "UNSUPPORTED",
            message: expect.stringContaining("the Confluent API has no"),
          });
        }
      });
      return;
    }

    test("takes custom version names, and adds a version on demand", async () => {
      const [registry, at, { first, second }] = [client(), artifact(), versionsOf()];
      const one = await registry.register({ ...at, version: "1.0.0-rc.1" }, first);
      const again = await registry.register(at, first, { ifExists: "CREATE_VERSION" });
      expect([one.version, again.contentId, again.globalId === one.globalId]).toEqual([
        "1.0.0-rc.1",
        one.contentId,
        false,
      ]);
      if (!isOld)
        expect(await code(registry.register({ ...at, version: "1.0.0-rc.1" }, second))).toBe(
          "ALREADY_EXISTS",
        );
    });

    test.each([
      ["OPENAPI", '{"openapi":"3.0.2","info":{"title":"Café","version":"1"},"paths":{}}'],
      ["GRAPHQL", "type Query { pet: String }"],
      ["XSD", '<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema"/>'],
    ])("holds %s", async (type, content) => {
      const at = artifact();
      await client().register(at, { type, content });
      expect(await client().getSchema(at)).toMatchObject({ type, content });
      await client().deleteArtifact(at);
    });

    test("edits metadata in part, and finds by it", async () => {
      const [registry, at, { first }] = [client(), artifact(), versionsOf()];
      const labels = { team: unique("checkout"), live: "" };
      await registry.register(at, first);
      await registry.updateArtifact(at, { name: "Bestellung ü", labels });
      await registry.updateArtifact(at, { description: "Placed orders" });
      expect(await registry.getArtifact(at)).toMatchObject({
        ...at,
        type: "AVRO",
        name: "Bestellung ü",
        description: "Placed orders",
        labels,
        createdOn: expect.any(Date),
      });
      for (const query of [{ labels }, { groupId: at.groupId, description: "laced" }])
        expect(await all(registry.searchArtifacts(query))).toMatchObject([at]);
      await registry.updateVersion({ ...at, version: "1" }, { labels: { stage: "live" } });
      expect((await registry.getVersion({ ...at, version: "1" })).labels).toEqual({ stage: "live" });
    });

    test("warns once of a deprecated version, and passes over a disabled one", async () => {
      const logger = { warn: vi.fn() };
      const [registry, at, { first, second }] = [client({ logger }), artifact(), versionsOf()];
      const { globalId } = await registry.register(at, first);
      await registry.register(at, second);
      await registry.setVersionState({ ...at, version: "1" }, "DEPRECATED");
      await registry.setVersionState({ ...at, version: "2" }, "DISABLED");
      await registry.getSchemaById({ kind: "globalId", value: globalId! });
      expect(await registry.getSchema(at)).toMatchObject({ version: "1", state: "DEPRECATED" });
      expect(logger.warn.mock.calls).toEqual([[`Version 1 of artifact "${at.artifactId}" is deprecated.`]]);
      if (!isOld) expect((await failure(registry.register(at, second))).message).toContain("disabled");
    });

    test("sets a global rule", async () => {
      const registry = client();
      await registry.setRule({}, "VALIDITY", "FULL");
      onTestFinished(() => registry.deleteRule({}, "VALIDITY"));
      expect(await registry.getRules({})).toMatchObject({ VALIDITY: "FULL" });
      expect(await code(registry.register(artifact(), avro({ type: "nope" })))).toBe("RULE_VIOLATION");
      expect(await code(registry.setRule({}, "COMPATIBILITY", "BACKWARDS"))).toBe("INVALID_CONFIG");
      expect(await code(registry.setRule({ artifact: "a" } as any, "VALIDITY", "NONE"))).toBe(
        "INVALID_CONFIG",
      );
    });

    test("manages groups", async () => {
      const [registry, groupId, { first }] = [client(), unique("team"), versionsOf()];
      const creation = registry.createGroup(groupId, { description: "Invoices" });
      if (isOld) expect(await code(creation)).toBe("UNSUPPORTED");
      else expect(await creation).toMatchObject({ groupId, description: "Invoices" });
      await registry.register({ groupId, artifactId: "a" }, first);
      expect((await all(registry.listGroups())).map((group) => group.groupId)).toContain(groupId);
      if (api === "v2") expect(await code(registry.getRules({ groupId }))).toBe("UNSUPPORTED");
      else {
        await registry.setRule({ groupId }, "VALIDITY", "FULL");
        expect(
          (await registry.testCompatibility({ groupId, artifactId: "new" }, avro({ type: "nope" })))
            .compatible,
        ).toBe(false);
      }
      if (isOld) return;
      await registry.deleteGroup(groupId);
      expect(await code(registry.getGroup(groupId))).toBe("NOT_FOUND");
    });
  });
}
