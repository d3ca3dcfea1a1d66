import { AutoSerializer } from "../auto";
import { AvroSerializer } from "../avro";
import { ifAny } from "../core/compact";
import { SerdeError } from "../core/errors";
import type { SchemaSource } from "../core/schema-source";
import { ConfluentGuidIdHandler } from "../ids/guid-handler";
import { HeaderIdHandler } from "../ids/header-handler";
import { EightByteIdHandler, FourByteIdHandler } from "../ids/prefix-handlers";
import { JsonSchemaSerializer } from "../json-schema";
import { clientIn, settingsIn } from "../properties/from-properties";
import type { FormatName, Settings } from "../properties/settings";
import { ProtobufSerializer } from "../protobuf";
import { readSchemaFile } from "../resolver/local-graph";
import { associatedArtifact, TopicIdStrategy } from "../resolver/strategies";
import type { Serializer } from "../serde/contracts";
import { usageError, type Values, wholeNumber } from "./command";
import { javaSettings } from "./connection";
import { includePathsIn, RECORD_NAME_FLAG } from "./includes";
import type { KAFKA_FLAGS } from "./kafka";
import { REFERENCE_FLAGS, REFERENCE_STRATEGIES } from "./publish";
import { propertiesIn, rulesFrom } from "./rules";
import { typeOfFile } from "./schema-files";
import { valueOptions } from "./value-flags";

const LAYOUTS = {
  "4-byte": FourByteIdHandler,
  "8-byte": EightByteIdHandler,
  headers: HeaderIdHandler,
  guid: ConfluentGuidIdHandler,
};
const FORMATS: Readonly<Record<string, FormatName>> = {
  AVRO: "avro",
  JSON: "json-schema",
  PROTOBUF: "protobuf",
};

export const ID_FLAGS = {
  "use-id": { choices: ["globalId", "contentId"], help: "the kind of id" },
  serdes: {
    choices: ["apicurio-2", "apicurio-3", "confluent"],
    help: "the Java library that --properties is for",
  },
} as const;

export const WRITER_FLAGS = {
  schema: { value: "FILE", help: "the values' schema; default: the registry's latest" },
  "key-schema": { value: "FILE", help: "the keys' schema" },
  "auto-register": { help: "register the schema files" },
  group: { short: "g", value: "ID", help: "default: the default group" },
  artifact: { short: "a", value: "ID", help: "the values' artifact; default: TOPIC-value" },
  version: { value: "NAME", help: "the values' version" },
  "schema-id": {
    value: "ID",
    help: "write values with the schema of this id, of the kind that the layout carries",
  },
  ...RECORD_NAME_FLAG,
  ...REFERENCE_FLAGS,
  "with-metadata": {
    value: "NAME=VALUE",
    multiple: true,
    help: "write values with the latest version that has it",
  },
  "message-name": { value: "NAME", help: "the values' Protobuf message; default: the first" },
  "id-layout": { choices: ["4-byte", "8-byte", "headers", "guid"], help: "default: as the library's" },
  ...ID_FLAGS,
} as const;

/** The serializer settings in `--properties`, so that a command reads and writes as that Java service does. */
export function settingsFrom(
  flags: Values<typeof ID_FLAGS & typeof KAFKA_FLAGS>,
  isKey: boolean,
  format?: FormatName,
): Partial<Settings> {
  if (flags.properties === undefined || !clientIn(javaSettings(flags))) return {};
  return settingsIn(javaSettings(flags), { serdes: flags.serdes, isKey, format });
}

export async function serializerFrom(
  registry: SchemaSource,
  flags: Values<typeof WRITER_FLAGS & typeof KAFKA_FLAGS>,
  context: { topic: string; isKey: boolean },
): Promise<Serializer<unknown>> {
  const { isKey } = context;
  const schemaFile = isKey ? flags["key-schema"] : flags.schema;
  const { strategy = new TopicIdStrategy(), artifact: named } = settingsFrom(flags, isKey).serializer ?? {};
  const artifact = {
    ...named,
    ...ifAny({ groupId: flags.group }),
    ...(!isKey && ifAny({ artifactId: flags.artifact, version: flags.version })),
  };
  const schemaId = isKey ? undefined : wholeNumber("schema-id", flags["schema-id"]);
  if (schemaId !== undefined && schemaFile !== undefined)
    throw usageError("give --schema or --schema-id, not both");
  const latestType = async (): Promise<string | undefined> => {
    const chosen =
      (await associatedArtifact(strategy, registry, context)) ??
      strategy.resolve({ ...context, record: undefined, api: (await registry.describe()).api });
    return (await registry.getSchema({ ...chosen, ...artifact })).type;
  };
  const type = schemaFile
    ? typeOfFile(readSchemaFile(schemaFile))
    : schemaId === undefined
      ? await latestType()
      : undefined;
  const format = Object.hasOwn(FORMATS, type ?? "") ? FORMATS[type ?? ""] : undefined;
  if (!format && schemaId === undefined)
    throw new SerdeError("UNSUPPORTED", `records cannot be written with a schema of type ${type}`);

  const layout = flags["id-layout"];
  const java = settingsFrom(flags, isKey, format ?? "protobuf").serializer;
  const metadata = isKey ? undefined : propertiesIn(flags["with-metadata"]);
  const options = {
    ...java,
    ...(metadata && { latestWithMetadata: metadata, findLatest: false }),
    ...(layout && { idHandler: new LAYOUTS[layout](), useId: undefined }),
    ...ifAny({ useId: flags["use-id"] }),
    // Only the flag registers, whatever the Java service does.
    ...(schemaFile && flags["auto-register"]
      ? { autoRegister: true, findLatest: false, latestWithMetadata: metadata }
      : { autoRegister: false, ifExists: undefined }),
    ...(schemaId !== undefined && { schemaId, findLatest: false, latestWithMetadata: undefined }),
    registry,
    includePaths: includePathsIn(flags),
    referenceStrategy: REFERENCE_STRATEGIES[flags["reference-strategy"] ?? "import"],
    rules: await rulesFrom(flags, java?.rules),
    schemaFile,
    artifact,
  };
  const { long, unions, logicalTypes, keepCase, wellKnownTypes, ...json } = valueOptions(flags);
  // Avro and Protobuf would leave a misspelt field out, where JSON keeps it.
  const strict = { ...options, rejectUnknownFields: true };
  const [messageName, recordName] = isKey ? [] : [flags["message-name"], flags["record-name"]];
  const serializer = {
    "json-schema": () => new JsonSchemaSerializer({ ...options, ...json, long }),
    avro: () => new AvroSerializer({ ...strict, long, unions, logicalTypes, recordName }),
    protobuf: () => new ProtobufSerializer({ ...strict, long, keepCase, wellKnownTypes, messageName }),
    any: () => new AutoSerializer({ ...strict, ...valueOptions(flags), messageName }),
  }[format ?? "any"]();
  await serializer.prepare(context);
  return serializer;
}
