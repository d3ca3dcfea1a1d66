import type { Holder } from "../core/contract-source";
import { hasCode } from "../core/errors";
import { invalidConfig } from "../core/options";
import type { ReaderVersion } from "../core/rule-options";
import { describeCoordinates } from "../core/schema-id";
import type { RegistryApi, StoredSchema } from "../core/schema-source";
import { latestWith } from "../resolver/versions";
import { type ActiveRule, activeRules, withOwnRules } from "./active";
import { ruleSetsOf } from "./apicurio";
import type { Runtime } from "./runtime";

export interface Migration {
  readonly reader: StoredSchema;
  /** In the order in which they run. */
  readonly rules: readonly ActiveRule[];
}

/** The way from a writer's version to the reader's; undefined if they are the same. */
export async function migrationFrom(
  writer: Holder,
  wanted: ReaderVersion,
  api: RegistryApi | undefined,
  runtime: Runtime,
): Promise<Migration | undefined> {
  const reader = await required("the option readerVersion", readerOf(writer, wanted, runtime));
  if (reader.version === writer.version) return undefined;
  if (runtime.isOff) return { reader, rules: [] };
  const apart = api === "v3" ? await apicurioSteps(writer, String(reader.version), runtime) : undefined;
  const mode = apart?.mode ?? (Number(reader.version) < Number(writer.version) ? "DOWNGRADE" : "UPGRADE");
  const steps =
    api === "confluent" ? await confluentSteps(writer, reader, mode, runtime) : (apart?.rules ?? []);
  return { reader, rules: withOwnRules(steps, reader, "migrationRules", mode, runtime) };
}

function readerOf(
  { groupId, artifactId }: Holder,
  wanted: ReaderVersion,
  { source }: Runtime,
): Promise<StoredSchema> {
  if (typeof wanted === "object") return latestWith(source, { groupId, artifactId }, wanted.metadata, true);
  const version = wanted === "latest" ? undefined : String(wanted);
  return source.getSchema({ groupId, artifactId, version }, { fresh: true, deleted: version !== undefined });
}

/** The higher version of each step owns its rules, in both directions. */
async function confluentSteps(
  writer: Holder,
  reader: StoredSchema,
  mode: "UPGRADE" | "DOWNGRADE",
  runtime: Runtime,
): Promise<ActiveRule[]> {
  const [from, to] = [Number(writer.version), Number(reader.version)];
  const rules: ActiveRule[] = [];
  for (let step = 0; step < Math.abs(to - from); step++) {
    const version = String(mode === "UPGRADE" ? from + step + 1 : from - step);
    const request =
      version === reader.version
        ? reader
        : runtime.source.getSchema({ ...writer, version }, { deleted: true });
    const owner = await required(`the way from version ${from} to ${to}`, Promise.resolve(request));
    rules.push(...activeRules(owner, "migrationRules", mode, runtime));
  }
  return rules;
}

/** Each step has the rules of the version that it arrives at. */
async function apicurioSteps(
  writer: Holder,
  target: string,
  runtime: Runtime,
): Promise<{ mode: "UPGRADE" | "DOWNGRADE"; rules: ActiveRule[] } | undefined> {
  const ruleSets = await ruleSetsOf(runtime);
  if (!ruleSets) return undefined;
  const path = pathBetween(await ruleSets.versionsOf(writer), writer.version, target);
  if (!path) throw invalidConfig(`no way leads from ${describeCoordinates(writer)} to version ${target}`);
  const rules: ActiveRule[] = [];
  for (const version of path.versions) {
    const ruleSet = await ruleSets.at({ ...writer, version });
    rules.push(...activeRules({ ruleSet }, "migrationRules", path.mode, runtime, "apicurio"));
  }
  return { mode: path.mode, rules };
}

/** The versions after `from`, up to `to`. `all` has the oldest first. */
export function pathBetween(
  all: readonly string[],
  from: string,
  to: string,
): { mode: "UPGRADE" | "DOWNGRADE"; versions: string[] } | undefined {
  const [start, end] = [all.indexOf(from), all.indexOf(to)];
  if (start < 0 || end < 0) return undefined;
  return start <= end
    ? { mode: "UPGRADE", versions: all.slice(start + 1, end + 1) }
    : { mode: "DOWNGRADE", versions: all.slice(end, start).reverse() };
}

/** The record's own schema is known, so it must not be blamed for another that is missing. */
async function required<T>(what: string, request: Promise<T>): Promise<T> {
  try {
    return await request;
  } catch (error) {
    if (!hasCode(error, "SCHEMA_NOT_FOUND")) throw error;
    throw invalidConfig(`${what} needs a version that is missing: ${error.message}`);
  }
}
