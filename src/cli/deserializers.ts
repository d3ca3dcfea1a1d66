import { AutoDeserializer } from "../auto";
import { hasCode } from "../core/errors";
import type { SchemaSource } from "../core/schema-source";
import type { Deserialized, Deserializer } from "../serde/contracts";
import { jsonSerde } from "../serde/plain";
import type { Values } from "./command";
import { includePathsIn } from "./includes";
import type { KAFKA_FLAGS } from "./kafka";
import { type READER_FLAGS, readerVersionIn, rulesFrom } from "./rules";
import { type ID_FLAGS, settingsFrom } from "./serializers";
import { valueOptions } from "./value-flags";

const NOT_THE_RECORD = ["REGISTRY_UNAVAILABLE", "UNAUTHORIZED", "INVALID_CONFIG"] as const;

/**
 * Reads any format, and plain JSON. A service waits out an outage, but someone at a terminal wants to be told, so
 * `onOutage` is.
 */
export async function deserializerFrom(
  registry: SchemaSource,
  flags: Values<typeof ID_FLAGS & typeof KAFKA_FLAGS & typeof READER_FLAGS>,
  isKey: boolean,
  onOutage: (error: unknown) => void,
): Promise<Deserializer<unknown>> {
  const { idHandler, fallback, useId, rules, readerVersion } = settingsFrom(flags, isKey).deserializer ?? {};
  const auto = new AutoDeserializer({
    registry,
    idHandler,
    fallback,
    includePaths: includePathsIn(flags),
    useId: flags["use-id"] ?? useId,
    rules: await rulesFrom(flags, rules),
    readerVersion: (isKey ? undefined : readerVersionIn(flags["reader-version"])) ?? readerVersion,
    ...valueOptions(flags),
  });
  const json = jsonSerde();
  const deserializeWithSchema: typeof auto.deserializeWithSchema = (bytes, context) =>
    auto.deserializeWithSchema(bytes, context).catch(async (error): Promise<Deserialized<unknown>> => {
      if (NOT_THE_RECORD.some((code) => hasCode(error, code))) onOutage(error);
      // A number or a word may as well be text or bytes, which only a flag can say.
      const value = hasCode(error, "BAD_FRAME") ? await json.deserialize(bytes).catch(() => null) : null;
      if (typeof value !== "object" || value === null) throw error;
      return { value, schema: undefined };
    });
  return {
    deserializeWithSchema,
    deserialize: async (...record) => (await deserializeWithSchema(...record)).value,
  };
}
