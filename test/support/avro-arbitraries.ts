import { basename, dirname, join } from "node:path";
import { Type, types } from "avsc";
import fc from "fast-check";

export const SEED = Number(process.env.FUZZ_SEED ?? 20_261_220);

/** avsc's own long corrupts some safe integers, so the oracle gets an exact one. */
const exactLong = types.LongType.__with({
  fromBuffer: (bytes: Buffer) => bytes.readBigInt64LE(),
  toBuffer: (value: bigint) => Buffer.from(BigInt64Array.of(value).buffer),
  fromJSON: BigInt,
  toJSON: Number,
  isValid: (value: unknown) => typeof value === "bigint",
  compare: (a: bigint, b: bigint) => Number(a > b) - Number(a < b),
});

/** avsc's type for the last schema, the others being its references. Its values are ours under `ORACLE_OPTIONS`. */
export function oracle(...schemas: any[]): any {
  const registry: any = {};
  const typeHook = (schema: any) => (schema === "long" || schema?.type === "long" ? exactLong : undefined);
  return schemas
    .map((schema) => Type.forSchema(schema, { wrapUnions: true, registry, typeHook } as any))
    .at(-1);
}

export const ORACLE_OPTIONS = { long: "bigint", unions: "wrapped", logicalTypes: false } as const;

const bytes = (size?: number) =>
  fc.uint8Array({ minLength: size, maxLength: size }).map((array) => Buffer.from(array));
export const texts = fc.oneof(fc.string({ maxLength: 70, size: "max" }), fc.string({ unit: "binary" }));
export const longs = fc.oneof(
  fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
  fc
    .tuple(fc.bigInt(0n, 62n), fc.bigInt(-2n, 2n), fc.constantFrom(1n, -1n))
    .map(([bit, step, sign]) => sign * (1n << bit) + step),
);

/** Values of one of avsc's types. Past a depth it prefers what ends a recursion. */
export function valuesOf(type: any, depth = 0): fc.Arbitrary<any> {
  const inner = (next: any) => fc.constant(null).chain(() => valuesOf(next, depth + 1));
  const maxLength = depth > 4 ? 0 : 3;
  if (type instanceof types.LongType) return longs;
  switch (type.typeName) {
    case "null":
      return fc.constant(null);
    case "boolean":
      return fc.boolean();
    case "int":
      return fc.integer();
    case "float":
      return fc.float({ noNaN: true });
    case "double":
      return fc.double({ noNaN: true });
    case "string":
      return texts;
    case "bytes":
    case "fixed":
      return bytes(type.size);
    case "enum":
      return fc.constantFrom(...type.symbols);
    case "array":
      return fc.array(inner(type.itemsType), { maxLength });
    case "map":
      return fc
        .array(
          fc.tuple(
            texts.map((key) => `k${key}`),
            inner(type.valuesType),
          ),
          { maxLength },
        )
        .map(Object.fromEntries);
    case "record":
    case "error":
      return fc.record(Object.fromEntries(type.fields.map((field: any) => [field.name, inner(field.type)])), {
        noNullPrototype: true,
      });
    default: {
      const leaves = type.types.filter((branch: any) => branch.typeName !== "record");
      return fc
        .constantFrom<any>(...(depth > 6 && leaves.length > 0 ? leaves : type.types))
        .chain((branch) =>
          branch.typeName === "null"
            ? fc.constant(null)
            : inner(branch).map((value) => ({ [branch.branchName ?? "long"]: value })),
        );
    }
  }
}

const PRIMITIVES = ["null", "boolean", "int", "long", "float", "double", "bytes", "string"];

/** Random valid schemas. */
export const schemas: fc.Arbitrary<any> = fc
  .letrec<any>((tie) => ({
    single: fc.oneof(
      { maxDepth: 4, depthIdentifier: "avro" },
      fc.constantFrom(...PRIMITIVES),
      fc.nat(5).map((size) => ({ type: "fixed", size: size + 1 })),
      fc.nat(70).map((count) => ({
        type: "enum",
        symbols: Array.from({ length: count + 1 }, (_, index) => `S${index}`),
      })),
      tie("any").map((items) => ({ type: "array", items })),
      tie("any").map((values) => ({ type: "map", values })),
      {
        weight: 3,
        arbitrary: fc.array(tie("any"), { maxLength: 5 }).map((members) => ({
          type: "record",
          fields: members.map((type, index) => ({ name: `f${index}`, type })),
        })),
      },
    ),
    any: fc.oneof(
      { weight: 3, arbitrary: tie("single") },
      fc.uniqueArray(tie("single"), {
        minLength: 1,
        maxLength: 4,
        selector: (branch: any) => (branch.fields ? branch : (branch.type ?? branch)),
      }),
    ),
  }))
  .any.map((schema: any) => {
    let count = 0;
    const name = (_: string, node: any) =>
      /^(record|enum|fixed)$/.test(node?.type) && !node.name ? { ...node, name: `N${count++}` } : node;
    return JSON.parse(JSON.stringify(schema, name));
  });

const NEEDS: Record<string, string> = {
  "ApplicationEvent.avsc": "DocumentInfo.avsc",
  "DagActionStoreChangeEvent.avsc": "GenericStoreChangeEvent.avsc",
  "GobblinMetadataChangeEvent.avsc": "DatasetIdentifier.avsc",
  "dreem_sleep_endpoints.avsc": "dreem_metric.avsc",
};

/** The files that avsc must be given before one of the corpus. */
export const referencesOf = (file: string) =>
  [NEEDS[basename(file)] ?? []].flat().map((name) => join(dirname(file), name));
