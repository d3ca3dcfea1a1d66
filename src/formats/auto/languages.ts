import { extname } from "node:path";
import type { SchemaLanguage } from "../../core/format";
import { avroLanguage } from "../avro/language";
import { jsonSchemaLanguage } from "../json-schema/language";
import { protobufLanguage } from "../protobuf/language";

const LANGUAGES: readonly SchemaLanguage<unknown>[] = [avroLanguage, jsonSchemaLanguage, protobufLanguage];

/** A type's usual file ending comes first. */
export const ENDINGS: Readonly<Record<string, readonly string[]>> = {
  AVRO: [".avsc", ".avdl"],
  PROTOBUF: [".proto"],
  GRAPHQL: [".graphql", ".graphqls", ".gql"],
  WSDL: [".wsdl"],
  XSD: [".xsd"],
};

/** Undefined for an artifact type that describes no record. */
export function languageOf(type: string | undefined): SchemaLanguage<unknown> | undefined {
  return LANGUAGES.find((language) => language.type === type);
}

export function typeByEnding(file = ""): string | undefined {
  return Object.keys(ENDINGS).find((type) => ENDINGS[type]?.includes(extname(file).toLowerCase()));
}
