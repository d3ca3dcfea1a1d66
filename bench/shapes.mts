// Describes a record once, and gives its schema in each format and its values.
import { below, type Workload } from "./workloads.mts";

type Scalar = "string" | "int" | "long" | "double" | "boolean";
export interface Field {
  type: Scalar | Shape;
  as?: "optional" | "list" | "map";
  /** Makes the field's value, where the usual one will not do. */
  make?: () => unknown;
}
export type Shape = Record<string, Field>;

const PROTOBUF = { string: "string", int: "int32", long: "int64", double: "double", boolean: "bool" };
const JSON_TYPES = {
  string: "string",
  int: "integer",
  long: "integer",
  double: "number",
  boolean: "boolean",
};
const MAKERS = {
  string: () => `${["acct", "Harbour Road ", "eu-west-", "Zürich ", ""][below(5)]}${below(1e7).toString(36)}`,
  int: () => below(100_000),
  long: () => 1_700_000_000_000 + below(2e9),
  double: () => below(200_000) / 100,
  boolean: () => below(2) === 0,
};

function avro(name: string, shape: Shape): object {
  const fields = Object.entries(shape).map(([field, { type, as }]) => {
    const one = typeof type === "string" ? type : avro(`${name}_${field}`, type);
    if (as === "optional") return { name: field, type: ["null", one], default: null };
    const many = as === "list" ? { type: "array", items: one } : { type: "map", values: one };
    return { name: field, type: as ? many : one };
  });
  return { type: "record", name, namespace: "bench", fields };
}

function protobuf(name: string, shape: Shape): string {
  const lines = Object.entries(shape).map(([field, { type, as }], index) => {
    const one = typeof type === "string" ? PROTOBUF[type] : `Of${field}`;
    const held = { optional: `optional ${one}`, list: `repeated ${one}`, map: `map<string, ${one}>` };
    return `${typeof type === "string" ? "" : protobuf(one, type)} ${as ? held[as] : one} ${field} = ${index + 1};`;
  });
  return `message ${name} { ${lines.join("\n")} }`;
}

function jsonSchema(shape: Shape): object {
  const properties = Object.entries(shape).map(([field, { type, as }]) => {
    const one: any = typeof type === "string" ? { type: JSON_TYPES[type] } : jsonSchema(type);
    const held = {
      optional: { ...one, type: [one.type, "null"] },
      list: { type: "array", items: one },
      map: { type: "object", additionalProperties: one },
    };
    return [field, as ? held[as] : one];
  });
  const required = Object.keys(shape).filter((field) => shape[field]!.as !== "optional");
  return { type: "object", required, properties: Object.fromEntries(properties) };
}

export function schemaOf(format: Workload["format"], name: string, shape: Shape): string {
  if (format === "PROTOBUF") return `syntax = "proto3"; package bench; ${protobuf(name, shape)}`;
  return JSON.stringify(format === "AVRO" ? avro(name, shape) : { title: name, ...jsonSchema(shape) });
}

/** One optional value in four is null. */
export function sampleOf(shape: Shape): object {
  const entries = Object.entries(shape).map(([field, { type, as, make }]) => {
    const one = typeof type === "string" ? MAKERS[type] : () => sampleOf(type);
    if (make) return [field, make()];
    if (as === "list") return [field, Array.from({ length: 1 + below(5) }, () => one())];
    return [field, as === "optional" && below(4) === 0 ? null : one()];
  });
  return Object.fromEntries(entries);
}
