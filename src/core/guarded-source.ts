import { CONTRACTS, contractsOf } from "./contract-source";
import { messageOf, SerdeError } from "./errors";
import { is, type OptionRule } from "./options";
import type { SchemaSource } from "./schema-source";

export const sourceRule: OptionRule = is.instance(
  "a RegistryClient or another SchemaSource",
  ...["describe", "getSchemaById", "getSchema", "findCandidates", "register"],
);

/** A driver's or a user's own error says nothing about the record, so it counts as an outage. */
export function asOutage(error: unknown): SerdeError {
  if (error instanceof SerdeError) return error;
  return new SerdeError("REGISTRY_UNAVAILABLE", `the schema source failed: ${messageOf(error)}`, {
    cause: error,
  });
}

export async function guarded<T>(call: () => T | Promise<T>): Promise<T> {
  try {
    return await call();
  } catch (error) {
    throw asOutage(error);
  }
}

/** The same source, from which only a `SerdeError` comes out. */
export function guardSource(source: SchemaSource): Required<SchemaSource> {
  return {
    ...{ [CONTRACTS]: () => contractsOf(source) },
    describe: () => guarded(() => source.describe()),
    serves: (kind) => source.serves?.(kind) ?? true,
    getSchemaById: (...args) => guarded(() => source.getSchemaById(...args)),
    getSchema: (coordinates, options) => guarded(() => source.getSchema(coordinates, options)),
    register: (artifact, schema, options) => guarded(() => source.register(artifact, schema, options)),
    getSchemaType: (id) => guarded(() => source.getSchemaType?.(id)),
    getAssociation: (topic, isKey) => guarded(() => source.getAssociation?.(topic, isKey)),
    async *findCandidates(...args) {
      try {
        yield* source.findCandidates(...args);
      } catch (error) {
        throw asOutage(error);
      }
    },
  };
}
