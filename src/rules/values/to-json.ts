import { types } from "node:util";
import { narrow } from "../../codec/long";
import { asBuffer } from "../../core/context";
import { NumberText, setEntry } from "../../core/json";
import { ANY_JSON, type Layout, type View } from "../../core/view";
import type { Entries } from "./copies";

export interface JsonStyle {
  readonly encoding: View["encoding"];
  /** Avro's unions without their wrappers, as Apicurio's rules see them. */
  readonly isBare?: boolean;
  /** Numbers that a double cannot hold as doubles, for an expression. Integers stay bigints. */
  readonly rounds?: boolean;
}

export function bytesEncoding(encoding: View["encoding"]): "latin1" | "base64" {
  return encoding === "avro" ? "latin1" : "base64";
}

/** A tree in its format's JSON encoding: Avro's, or Protobuf's with defaults. */
export function toJson(layout: Layout, value: unknown, style: JsonStyle): unknown {
  if (typeof value !== "object" || value === null) {
    if (typeof value === "bigint") return style.encoding === "protobuf" ? String(value) : narrow(value);
    return typeof value === "number" && !Number.isFinite(value) ? String(value) : value;
  }
  if (types.isUint8Array(value)) return asBuffer(value).toString(bytesEncoding(style.encoding));
  if (value instanceof NumberText) return style.rounds ? Number(value) : value;
  const items = layout.kind === "list" || layout.kind === "map" ? layout.items : ANY_JSON;
  if (Array.isArray(value)) return value.map((item) => toJson(items, item, style));
  const entries = value as Entries;
  const json: Entries = {};
  const group = layout.kind === "any" ? layout.groupOf(value) : layout.kind === "record" && layout;
  if (group) {
    if (layout.kind === "any") json["@type"] = entries["@type"];
    for (const { name, jsonName, layout: held } of group.members)
      if (Object.hasOwn(entries, name)) setEntry(json, jsonName, toJson(held, entries[name], style));
    return json;
  }
  for (const [key, item] of Object.entries(entries)) {
    const branch = layout.kind === "union" ? layout.branches.get(key) : undefined;
    if (branch && style.isBare) return toJson(branch, item, style);
    setEntry(json, key, toJson(branch ?? items, item, style));
  }
  return json;
}
