import { hasCode, messageOf } from "../../core/errors";
import type { SchemaGraph } from "../../core/format";
import { NumberText, parseJson, stringifyJson } from "../../core/json";
import { DEFAULT_LIMITS } from "../../core/limits";
import { isObject } from "../../core/options";
import { parseAvro } from "../../formats/avro/parse";
import { flawIn } from "../../formats/avro/validity";
import { JsonSchema } from "../../formats/json-schema/schema";
import { flawIn as jsonFlaw } from "../../formats/json-schema/validity";
import { asProtoText } from "../../formats/protobuf/descriptor";
import { parseProtobuf } from "../../formats/protobuf/parse";
import { invalidSchema } from "./refusals";
import { reprintProto } from "./reprint-proto";

const AS_SPELLED = { number: (text: string): NumberText => new NumberText(text) };
const TYPE_KEYS = ["type", "name", "namespace", "doc", "fields", "symbols", "items", "values", "size"];
const FIELD_KEYS = ["name", "type", "doc", "default", "order"];

/** Confluent's server parses a schema, and keeps it in its own words. */
export function reprint(type: string, graph: SchemaGraph, normalizes: boolean): string {
  try {
    if (type === "AVRO") return avroText(graph, normalizes);
    if (type === "JSON") return jsonText(graph, normalizes);
    if (type !== "PROTOBUF") throw new Error(`there is no type ${type}`);
    const file = parseProtobuf(graph);
    if (!file.syntax.startsWith("proto")) throw new Error("editions are not supported");
    return reprintProto(asProtoText(graph.content), normalizes ? file : undefined);
  } catch (error) {
    // The limits are this library's, and a reader is to meet them.
    if (hasCode(error, "LIMIT_EXCEEDED")) return graph.content;
    throw invalidSchema(messageOf(error));
  }
}

function avroText(graph: SchemaGraph, normalizes: boolean): string {
  const flaw = flawIn(parseAvro(graph, DEFAULT_LIMITS));
  if (flaw) throw new Error(flaw);
  function ordered(json: Record<string, unknown>, first: readonly string[]): object {
    const others = Object.keys(json).filter((key) => !first.includes(key));
    const keys = [...first.filter((key) => key in json), ...(normalizes ? others.sort() : others)];
    return Object.fromEntries(keys.map((key) => [key, member(key, json[key])]));
  }
  function member(key: string, value: unknown): unknown {
    if (key === "fields" && Array.isArray(value)) return value.map((field) => ordered(field, FIELD_KEYS));
    return ["type", "items", "values"].includes(key) ? type(value) : value;
  }
  function type(json: unknown): unknown {
    if (Array.isArray(json)) return json.map(type);
    if (!isObject(json) || json instanceof NumberText) return json;
    return Object.keys(json).length === 1 && "type" in json ? type(json.type) : ordered(json, TYPE_KEYS);
  }
  return stringifyJson(type(parseJson(graph.content, AS_SPELLED)));
}

function jsonText(graph: SchemaGraph, normalizes: boolean): string {
  const flaw = jsonFlaw(new JsonSchema(graph, DEFAULT_LIMITS));
  if (flaw) throw new Error(flaw);
  return stringifyJson(parseJson(graph.content, AS_SPELLED), normalizes);
}
