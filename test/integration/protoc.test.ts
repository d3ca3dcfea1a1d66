import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join, relative } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { SEED } from "../support/avro-arbitraries";
import { codec, proto3 } from "../support/codec";
import { folderWith } from "../support/files";
import { messagesOf, samples } from "../support/protobuf-samples";
import { useRegistry } from "../support/registry";
import { lacksShared, sharedFiles, sharedPath } from "../support/shared";

const registry = useRegistry();
const ROOT = sharedPath("corpus/protobuf");
const protoc = (args: string[], input?: Buffer | string) =>
  execFileSync("protoc", args, { input, stdio: "pipe" });

describe.skipIf(lacksShared)("protoc and the corpus", () => {
  const files = sharedFiles("corpus/protobuf", /\.proto$/).map((file) => relative(ROOT, file));

  test.each(files)("%s", { timeout: 300_000 }, async (file) => {
    const types = messagesOf(file);
    // protoc 3.21 predates the editions in this descriptor.proto, so it gets its own copy of that one file.
    const usable = Object.fromEntries(
      files
        .filter((name) => !name.endsWith("/descriptor.proto"))
        .map((name) => [name, readFileSync(join(ROOT, name))]),
    );
    const path = folderWith(usable);
    if (file in usable) protoc(["-I", path(), "--include_imports", "-o", path("set"), file]);
    const descriptor = file in usable && readFileSync(path("set"));

    expect(types.length).toBeGreaterThan(0);
    for (const type of types) {
      const messageName = type.fullName.slice(1);
      const options = { keepCase: true, long: "bigint" };
      const { bytes, read } = await codec(
        "protobuf",
        registry.client(),
        { schemaFile: join(ROOT, file), messageName, rejectUnknownFields: true },
        { ...options, messageName },
      );
      const fromDescriptor =
        descriptor && (await codec("protobuf", registry.client(), { schema: descriptor, messageName }));
      for (const [value, text] of fc.sample(samples(type), { seed: SEED, numRuns: 2 })) {
        const ours = bytes(value);
        expect(read(ours)).toMatchObject(value);
        if (!fromDescriptor) continue;
        const args = (verb: string) => ["-I", path(), `--${verb}=${messageName}`, file];
        const theirs = protoc(args("encode"), text);
        expect(protoc(args("decode"), ours).toString()).toBe(protoc(args("decode"), theirs).toString());
        expect(read(theirs)).toEqual(read(ours));
        expect(fromDescriptor.bytes(value).equals(ours)).toBe(true);
      }
    }
  });

  test.each(
    files.filter((file) => /^(confluent\/type|google\/(type|protobuf))\/(?!test_|descriptor)/.test(file)),
  )("the built-in %s is the published one", async (file) => {
    const text = readFileSync(join(ROOT, file), "utf8");
    const types = messagesOf(file);
    const schema = proto3(
      `import "${file}"; message All { ${types.map((type, index) => `${type.fullName} f${index} = ${index + 1};`).join(" ")} }`,
    );
    const value = Object.fromEntries(
      types.map((type, index) => [`f${index}`, fc.sample(samples(type), { seed: SEED, numRuns: 1 })[0]![0]]),
    );
    const builtIn = await codec("protobuf", registry.client(), { schema, rejectUnknownFields: true });
    const published = await codec("protobuf", registry.client(), {
      schema,
      references: [{ name: file, schema: text }],
    });
    expect(builtIn.write(value)).toBe(published.write(value));
  });
});
