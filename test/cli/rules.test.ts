import { describe, expect, test } from "vitest";
import { toHex } from "../support/bytes";
import { cli } from "../support/cli";
import { folderWith } from "../support/files";
import { clientAt, unique } from "../support/registry";
import {
  ALL_FORMATS,
  ANN,
  condition,
  encrypt,
  encryptPayload,
  PERSON,
  SECRET,
  useContracts,
} from "../support/rules";

const contracts = useContracts();
const ruleSet = { domainRules: [condition("message.age >= 18")] };
const metadata = { tags: { "hr.Person.name": ["PII"] }, properties: { owner: "hr" } };

function command(files: Record<string, any> = {}, env: Record<string, string> = {}) {
  const cwd = folderWith({ "person.avsc": PERSON, ...files })();
  return (args: string, api = "confluent") =>
    cli(`${args} --api ${api} --url ${contracts.url}`, { cwd, env: { LOCAL_SECRET: "", ...env } });
}

describe("register", () => {
  test("takes metadata and a rule set from flags and from a config file", async () => {
    const [first, second] = [unique("subject"), unique("subject")];
    const run = command({
      "rules.json": ruleSet,
      "metadata.json": metadata,
      "ci/schemas.json": {
        schemas: [{ file: "../person.avsc", artifactId: second, ruleSet: "../rules.json", metadata }],
      },
    });
    expect(
      await run(`register -a ${first} --rule-set rules.json --metadata metadata.json person.avsc`),
    ).toMatchObject({ code: 0 });
    expect(await run("register --config ci/schemas.json")).toMatchObject({ code: 0 });
    for (const artifactId of [first, second])
      expect(await contracts.client().getSchema({ artifactId })).toMatchObject({
        version: "1",
        metadata,
        ruleSet,
      });
  });

  test("gives Apicurio 3 the rule set through its contract routes, and says that Apicurio 2 keeps none", async () => {
    const [run, artifactId] = [command({ "rules.json": ruleSet }), unique("artifact")];
    expect(await run(`register -a ${artifactId} --rule-set rules.json person.avsc`, "v3")).toMatchObject({
      code: 0,
    });
    expect(await clientAt(contracts.url, "v3").getRuleSet({ artifactId })).toMatchObject(ruleSet);
    expect(
      await run(`register -a ${unique("artifact")} --rule-set rules.json person.avsc`, "v2"),
    ).toMatchObject({
      code: 6,
      stderr: expect.stringMatching(/rule/),
    });
  });

  test("refuses a misspelt rule set", async () => {
    expect(
      await command({ "rules.json": { domainRule: [] } })("register --rule-set rules.json person.avsc"),
    ).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('did you mean "domainRules"'),
    });
  });
});

describe("inspect", () => {
  test.each(ALL_FORMATS)(
    "says what is encrypted in %s, and with which key, without holding it",
    async (format) => {
      const { write, context, subject } = contracts.with([encrypt()], { format });
      const args = `inspect --topic ${context.topic} ${toHex(await write(ANN))}`;
      const locked = await command()(args);
      expect(locked.stdout).toContain(
        `ssn, by the rule "encrypt": AES256_GCM, version 1 of the data key of "${subject}" under the KEK "people" (local-kms k)`,
      );
      expect([locked.code, locked.stdout.includes(ANN.ssn)]).toEqual([2, false]);
      expect((await command({}, { LOCAL_SECRET: SECRET })(`${args} --json`)).lines()).toMatchObject([
        { value: ANN, encrypted: [{ rule: "encrypt", kek: "people", subject, versions: [1] }] },
      ]);
    },
  );

  test("says that a payload is encrypted, and takes the key from a module", async () => {
    const { write, context } = contracts.with([], { encodingRules: [encryptPayload()] });
    const entry = JSON.stringify(require.resolve("../../dist/rules/index.js"));
    const run = command({
      "keys.mjs": `import { localKms } from ${entry}; export default { kms: [localKms("${SECRET}")] };`,
    });
    const { stdout } = await run(
      `inspect --rules-module keys.mjs --topic ${context.topic} ${toHex(await write(ANN))}`,
    );
    expect(stdout).toMatch(/the payload, by the rule "seal".*123-45-6789/s);
  });
});
