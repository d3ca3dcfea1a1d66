import { FileDescriptorProto } from "protobufjs/ext/descriptor";
import { describe, expect, test } from "vitest";
import { useRegistry } from "../support/registry";
import { lacksShared, recording } from "../support/shared";

/** Steps that the embedded registry leaves out on purpose, each with its reason. */
const LEFT_OUT: [RegExp, string][] = [[/^Apicurio's v3 probe$/, "it serves Apicurio's APIs too"]];

const registry = useRegistry();
const guids = new Map<string, string>();

/** The two name a descriptor's types differently, so its outline is compared. */
function outline(base64: string) {
  const { dependency, messageType, enumType } = FileDescriptorProto.decode(
    Buffer.from(base64, "base64"),
  ) as any;
  const fields = messageType.flatMap(({ field }: any) =>
    field.map(({ name, number }: any) => [name, number]),
  );
  return JSON.parse(JSON.stringify({ dependency, fields, enumType }));
}

/** Times and wording may differ, but must be there. Ids must be the same, and each GUID must keep to one of ours. */
function compare(recorded: any, actual: any, key: string): void {
  if (key === "guid") {
    if (!guids.has(recorded)) {
      expect([...guids.values()]).not.toContain(actual);
      guids.set(recorded, actual);
    }
    expect(actual).toBe(guids.get(recorded));
  } else if (/^(ts|createTs|updateTs|message|commitId)$/.test(key))
    expect(typeof actual).toBe(typeof recorded);
  else if (key === "messages") {
    const findings = recorded.filter((text: string) => !/^\{(oldSchema|validateFields)/.test(text));
    expect(actual).toHaveLength(findings.length);
  } else if (key === "schema" && recorded.startsWith("Cg"))
    expect(outline(actual)).toEqual(outline(recorded));
  else if (typeof recorded !== "object" || recorded === null) expect(actual, key).toBe(recorded);
  else {
    expect(Object.keys(actual).sort(), key).toEqual(Object.keys(recorded).sort());
    for (const name of Object.keys(recorded)) compare(recorded[name], actual[name], name);
  }
}

describe.skipIf(lacksShared)("the embedded registry answers as Confluent Schema Registry 8.3.1 did", () => {
  test.for(recording("confluent-8.3.1").map((step, index) => ({ ...step, index })))(
    "$index $step",
    async ({ step, request, response }, { skip }) => {
      const reason = LEFT_OUT.find(([pattern]) => pattern.test(step))?.[1];
      if (reason) skip(reason);
      const path = request.path.replace(/(?<=guids\/)[\w-]+/, (guid: string) => guids.get(guid) ?? guid);
      const answer = await fetch(registry.url + path, request);
      const body = await answer.text();
      expect([answer.status, answer.headers.get("content-type")], body).toEqual([
        response.status,
        response.headers["content-type"] ?? null,
      ]);
      if (answer.status === 204) return;
      const [recorded, actual] = [JSON.parse(response.body), JSON.parse(body)];
      // Of two subjects that have an id, the server shows whichever its hash table gives first.
      if (step === "references resolved")
        actual.subject = actual.subject.replace("users-latest", recorded.subject);
      compare(recorded, actual, "");
    },
  );
});
