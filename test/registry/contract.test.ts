import { beforeAll, expect, test } from "vitest";
import { clientContract } from "../support/client-contract";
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
  const api = (title: string) => ({ type: "OPENAPI", content: JSON.stringify({ openapi: "3.0.0", title }) });
  const refusal = { code: "REQUEST_REJECTED", message: expect.stringContaining("cannot judge") };
  await direct.setRule({}, "COMPATIBILITY", "BACKWARD");
  await direct.register({ artifactId: "p" }, api("A"));
  expect(await failure(direct.register({ artifactId: "p" }, api("B")))).toMatchObject(refusal);
  expect(await failure(direct.setRule({ artifactId: "p" }, "COMPATIBILITY", "FULL"))).toMatchObject(refusal);
  expect(await failure(direct.setRule({}, "INTEGRITY", "FULL"))).toMatchObject(refusal);
  await direct.setRule({ artifactId: "p" }, "COMPATIBILITY", "NONE");
  expect((await direct.register({ artifactId: "p" }, api("B"))).version).toBe("2");
});
