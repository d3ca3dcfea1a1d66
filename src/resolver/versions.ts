import { hasProperties } from "../core/data-contract";
import { SerdeError, unless } from "../core/errors";
import { type Coordinates, describeCoordinates } from "../core/schema-id";
import type { SchemaSource, StoredSchema } from "../core/schema-source";

/** The latest version whose metadata has these properties. A source that cannot search for it is walked. */
export async function latestWith(
  source: SchemaSource,
  artifact: Coordinates,
  metadata: Readonly<Record<string, string>>,
  deleted: boolean,
): Promise<StoredSchema> {
  const answer = await unless(
    ["SCHEMA_NOT_FOUND"],
    source.getSchema(artifact, { fresh: true, deleted, metadata }),
  );
  const found =
    answer && (await newestThat(source, artifact, answer, (each) => hasProperties(each, metadata), deleted));
  if (found) return found;
  const message = `no version of ${describeCoordinates(artifact)} has the metadata ${JSON.stringify(metadata)}`;
  throw new SerdeError("SCHEMA_NOT_FOUND", message);
}

/** Goes down the numbered versions, from `start` on. */
export async function newestThat(
  source: SchemaSource,
  artifact: Coordinates,
  start: StoredSchema,
  test: (version: StoredSchema) => boolean,
  deleted: boolean,
): Promise<StoredSchema | undefined> {
  if (test(start)) return start;
  for (let number = Number(start.version) - 1; number > 0; number--) {
    const request = source.getSchema({ ...artifact, version: String(number) }, { deleted });
    const version = await unless(["SCHEMA_NOT_FOUND"], request);
    if (version && test(version)) return version;
  }
  return undefined;
}
