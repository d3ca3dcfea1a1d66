import { beforeAll, expect, test } from "vitest";
import { clientContract } from "../support/client-contract";
import { proto3 } from "../support/codec";
import { failure, freshRegistry, useRegistry } from "../support/registry";

const registry = useRegistry();

beforeAll(async () => {
  for (const kind of ["group", "artifact", "artifact-version"]) {
    await fetch(
      `${registry.url}/apis/registry/v3/admin/config/properties/apicurio.rest.deletion.${kind}.enabled`,
      { method: "PUT", body: '{"value":"true"}' },
    );
  }
});

clientContract(() => registry.url, "embedded");

test("the embedded registry refuses a rule that it cannot judge, rather than let everything pass", async () => {
  const { direct } = await freshRegistry();
  const proto = (name: string) => ({ type: "OPENAPI", content: proto3(`message ${name} {}`) });
  const refusal = { code: "REQUEST_REJECTED", message: expect.stringContaining("cannot judge") };
  await direct.setRule({}, "COMPATIBILITY", "BACKWARD");
  await direct.register({ artifactId: "p" }, proto("A"));
  expect(await failure(direct.register({ artifactId: "p" }, proto("B")))).toMatchObject(refusal);
  expect(await failure(direct.setRule({ artifactId: "p" }, "COMPATIBILITY", "FULL"))).toMatchObject(refusal);
  expect(await failure(direct.setRule({}, "INTEGRITY", "FULL"))).toMatchObject(refusal);
  await direct.setRule({ artifactId: "p" }, "COMPATIBILITY", "NONE");
  expect((await direct.register({ artifactId: "p" }, proto("B"))).version).toBe("2");
});
