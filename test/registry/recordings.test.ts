import { beforeAll, describe, expect, test } from "vitest";
import { useRegistry } from "../support/registry";
import { lacksShared, recording } from "../support/shared";

/** Steps that the embedded registry leaves out on purpose, each with its reason. */
const LEFT_OUT: Record<string, string> = {};

let ids: Record<"globalId" | "contentId", Map<number, number>>;

/** Times and wording may differ, but must be there; each recorded id must keep to one id of ours. */
function compare(recorded: any, actual: any, key: string): void {
  if (key === "globalId" || key === "contentId") {
    if (!ids[key].has(recorded)) {
      expect([...ids[key].values()]).not.toContain(actual);
      ids[key].set(recorded, actual);
    }
    expect(actual).toBe(ids[key].get(recorded));
  } else if (/On$/.test(key)) expect(actual).toMatch(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$/);
  else if (/[dD]ate$/.test(key)) expect(actual).toMatch(/^\d{4}-\d\d-\d\d$/);
  else if (["title", "detail", "message"].includes(key)) expect(actual).toEqual(expect.any(String));
  else if (key === "causes")
    expect(actual).toEqual(
      recorded.map(({ description, context }: any) => ({
        description: expect.stringContaining(description),
        context,
      })),
    );
  else if (typeof recorded !== "object" || recorded === null) expect(actual, key).toBe(recorded);
  else {
    expect(Object.keys(actual).sort(), key).toEqual(Object.keys(recorded).sort());
    for (const name of Object.keys(recorded)) compare(recorded[name], actual[name], name);
  }
}

describe.skipIf(lacksShared).each(["3.1.7", "3.3.1-contracts"])(
  "the embedded registry answers as Apicurio %s did",
  (name) => {
    const registry = useRegistry();
    beforeAll(() => {
      ids = { globalId: new Map(), contentId: new Map() };
    });
    test.for(recording(`apicurio-${name}`).map((step, index) => ({ ...step, index })))(
      "$index $step",
      async ({ step, request, response }, { skip }) => {
        if (step in LEFT_OUT) skip(LEFT_OUT[step]);
        const path = request.path.replace(
          /(globalId|contentId)(s\/|=)(\d+)/,
          (_: string, kind: keyof typeof ids, glue: string, id: string) =>
            kind + glue + (ids[kind].get(Number(id)) ?? id),
        );
        const answer = await fetch(registry.url + path, request);
        const body = await answer.text();
        expect(answer.status).toBe(response.status);
        const headers = [...answer.headers].filter(
          ([name]) => name === "content-type" || name.startsWith("x-registry"),
        );
        // Its Confluent API says more than Apicurio's: each answer has the version, the type and the GUID.
        if (path.includes("/ccompat/")) {
          const { id: _, ...recorded } = JSON.parse(response.body);
          expect(JSON.parse(body)).toMatchObject(recorded);
          return expect(body).not.toMatch(/ruleSet|metadata/);
        }
        if (step === "a rule with a wrong mode") return;
        // The two releases differ in what they call content by its id.
        if (name === "3.1.7" || !path.includes("/ids/"))
          expect(Object.fromEntries(headers)).toEqual(response.headers);

        const isContent = answer.ok && (!response.body || /\/content$|\/ids\/\w+\/\w+(\?|$)/.test(path));
        if (isContent) expect(body).toBe(response.body ?? "");
        else if (path.endsWith("/system/info"))
          compare(
            { ...JSON.parse(response.body), name: 0, description: 0, version: "3.1.7" },
            { ...JSON.parse(body), name: 0, description: 0 },
            "",
          );
        else compare(JSON.parse(response.body), JSON.parse(body), "");
      },
    );
  },
);
