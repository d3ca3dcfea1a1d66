import { parseDocument } from "../core/json";
import { isObject } from "../core/options";

/** The artifact type that a text most likely has. */
export function detectType(content: string): string | undefined {
  return possibleTypes(content)[0];
}

/** The artifact types that a text may have, likeliest first. `{"type": "string"}` is both Avro and JSON Schema. */
export function possibleTypes(content: string): string[] {
  let json: unknown;
  try {
    json = parseDocument(content, "schema", "INVALID_SCHEMA");
  } catch {
    return textType(content);
  }
  if (typeof json === "boolean") return ["JSON"];
  if (!isObject(json)) return ["AVRO"];
  if ("openapi" in json || "swagger" in json) return ["OPENAPI"];
  if ("asyncapi" in json) return ["ASYNCAPI"];
  if ("$schema" in json) return ["JSON"];
  if (typeof json.optional === "boolean" || json.type === "struct") return ["KCONNECT"];
  return jsonOrAvro(json);
}

function jsonOrAvro(json: unknown): string[] {
  if (typeof json === "string") return ["AVRO"];
  if (Array.isArray(json)) return json.every(isObject) ? ["AVRO", "JSON"] : ["AVRO"];
  if (!isObject(json) || typeof json.type !== "string" || /^(object|integer|number)$/.test(json.type))
    return ["JSON"];
  if (json.type === "array") return jsonOrAvro(json.items);
  return /^(string|boolean|null)$/.test(json.type) && !("logicalType" in json) ? ["AVRO", "JSON"] : ["AVRO"];
}

function textType(content: string): string[] {
  // The start tells, and some of the patterns below are slow on a long text.
  const text = content
    .slice(0, 32_768)
    .replace(/<!--[\s\S]*?-->|<\?[\s\S]*?\?>/g, "")
    .trim();
  const element = /^<(?:[\w.-]+:)?([\w.-]+)/.exec(text)?.[1];
  if (element)
    return [
      element === "schema" ? "XSD" : element === "definitions" || element === "description" ? "WSDL" : "XML",
    ];
  if (/^["']?(openapi|swagger)["']?\s*:/m.test(text)) return ["OPENAPI"];
  if (/^["']?asyncapi["']?\s*:/m.test(text)) return ["ASYNCAPI"];
  if (/^[{[]/.test(text)) return [];
  if (/^[ \t]*(@namespace\(|(protocol|record)\s+[\w.`]+\s*\{|namespace\s+[\w.]+\s*;)/m.test(text))
    return ["AVRO"];
  if (
    /(^|[;}])[ \t]*((syntax|edition)\s*=|message\s+\w+\s*\{|package\s+[\w.]+\s*;|import\s+(public\s+)?["'])/m.test(
      text,
    )
  )
    return ["PROTOBUF"];
  if (/^[ \t]*(extend\s+)?(schema\s*[{@]|(type|input|interface|union|scalar|directive)\s+@?\w+)/m.test(text))
    return ["GRAPHQL"];
  // A file of enums alone, or a descriptor.
  return /enum\s+\w+\s*\{[^}]*=|^[A-Za-z0-9+/]{8,}={0,2}$|[^\P{Cc}\s]/u.test(text) ? ["PROTOBUF"] : [];
}
