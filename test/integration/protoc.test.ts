import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join, relative } from "node:path";
import fc from "fast-check";
import { Enum, MapField, parse, Root, Type } from "protobufjs";
import { describe, expect, test } from "vitest";
import { longs, SEED, texts } from "../support/avro-arbitraries";
import { codec, proto3 } from "../support/codec";
import { folderWith } from "../support/files";
import { useRegistry } from "../support/registry";
import { lacksShared, sharedFiles, sharedPath } from "../support/shared";

const registry = useRegistry();
const ROOT = sharedPath("corpus/protobuf");
const protoc = (args: string[], input?: Buffer | string) =>
  execFileSync("protoc", args, { input, stdio: "pipe" });

/** A value in our shape, and the same value in Protobuf's text format, made with none of our code. */
type Sample = [value: any, text: string];
const escaped = (bytes: Uint8Array) =>
  `"${[...bytes].map((byte) => `\\${byte.toString(8).padStart(3, "0")}`).join("")}"`;

function scalars(type: string): fc.Arbitrary<Sample> {
  const plain = (values: fc.Arbitrary<any>) => values.map((value): Sample => [value, String(value)]);
  if (type === "string") return texts.map((text) => [text, escaped(Buffer.from(text))]);
  if (type === "bytes") return fc.uint8Array().map((bytes) => [Buffer.from(bytes), escaped(bytes)]);
  if (type === "bool") return plain(fc.boolean());
  if (type === "float" || type === "double")
    return plain(fc[type]({ noNaN: true }).filter((number) => !Object.is(number, -0)));
  const isUnsigned = /^(uint|fixed)/.test(type);
  return plain(
    type.endsWith("64")
      ? longs.map((n) => (isUnsigned ? BigInt.asUintN(64, n) : n))
      : fc.integer().map((n) => (isUnsigned ? n >>> 0 : n)),
  );
}

function samples(type: Type, depth = 0): fc.Arbitrary<Sample> {
  const chosen = fc.tuple(...type.oneofsArray.map((oneof) => fc.constantFrom(...oneof.fieldsArray)));
  return chosen.chain((members) => {
    const fields = type.fieldsArray.filter(
      (field: any) =>
        field.required ||
        (!field.declaringField &&
          (!field.partOf || members.includes(field)) &&
          (!(field.resolvedType instanceof Type) || (depth < 2 && hasValues(field.resolvedType)))),
    );
    const parts = fields.map((field: any): fc.Arbitrary<Sample> => {
      const held = field.resolvedType;
      const name = held?.group ? field.name.toLowerCase() : field.name;
      const label = held?.group ? held.name : name;
      let one = scalars(field.type);
      if (held instanceof Enum)
        one = fc.constantFrom(...Object.values(held.valuesById)).map((symbol) => [symbol, symbol]);
      if (held instanceof Type) one = samples(held, depth + 1).map(([value, text]) => [value, `{ ${text} }`]);
      if (field instanceof MapField) {
        return fc
          .tuple(scalars(field.keyType), one)
          .map(([key, item]) => [
            { [name]: { [key[0]]: item[0] } },
            `${label} { key: ${key[1]} value: ${item[1]} }`,
          ]);
      }
      if (!field.repeated) return one.map(([value, text]) => [{ [name]: value }, `${label}: ${text}`]);
      return fc
        .array(one, { maxLength: 2 })
        .map((items) => [
          { [name]: items.map(([value]) => value) },
          items.map(([, text]) => `${label}: ${text}`).join(" "),
        ]);
    });
    return fc
      .tuple(...parts)
      .map(
        (all): Sample => [
          Object.assign({}, ...all.map(([value]) => value)),
          all.map(([, text]) => text).join(" "),
        ],
      );
  });
}

const typesIn = (namespace: any): Type[] =>
  (namespace.nestedArray ?? []).flatMap((inner: any) => [
    ...(inner instanceof Type ? [inner] : []),
    ...typesIn(inner),
  ]);

/** A message that requires itself has no value. */
const hasValues = (type: Type, outer: Type[] = []): boolean =>
  !outer.includes(type) &&
  type.fieldsArray.every(
    ({ required, resolvedType }) =>
      !required || !(resolvedType instanceof Type) || hasValues(resolvedType, [...outer, type]),
  );

/** The messages of one file of the corpus, as protobufjs alone sees them. */
function messagesOf(file: string): Type[] {
  const root = new Root();
  const names = new Set([file]);
  let own: Type[] | undefined;
  for (const name of names) {
    for (const imported of parse(readFileSync(join(ROOT, name), "utf8"), root, { keepCase: true }).imports ??
      [])
      names.add(imported);
    own ??= typesIn(root);
  }
  root.resolveAll();
  return own!.filter((type) => hasValues(type));
}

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
