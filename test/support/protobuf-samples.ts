import { readFileSync } from "node:fs";
import fc from "fast-check";
import { Enum, MapField, parse, Root, Type } from "protobufjs";
import { longs, texts } from "./avro-arbitraries";
import { sharedPath } from "./shared";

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

export function samples(type: Type, depth = 0): fc.Arbitrary<Sample> {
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
          .tuple(
            scalars(field.keyType).filter(([key]) => !(key in Object.prototype)),
            one,
          )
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
export function messagesOf(file: string): Type[] {
  const root = new Root();
  const names = new Set([file]);
  let own: Type[] | undefined;
  for (const name of names) {
    for (const imported of parse(readFileSync(sharedPath("corpus/protobuf", name), "utf8"), root, {
      keepCase: true,
    }).imports ?? [])
      names.add(imported);
    own ??= typesIn(root);
  }
  root.resolveAll();
  return own!.filter((type) => hasValues(type));
}
