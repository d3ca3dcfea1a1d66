import type { InnerContext } from "../core/context";
import type { Holder } from "../core/contract-source";
import { unless } from "../core/errors";
import { fullName, type RecordName } from "../core/format";
import { invalidConfig } from "../core/options";
import { coordinatesKey, describeCoordinates, describeId, type SchemaId } from "../core/schema-id";
import type { StoredSchema } from "../core/schema-source";
import { inContext, subjectOfTopic, withoutContext } from "../core/subjects";
import { newestThat } from "../resolver/versions";
import type { Runtime } from "./runtime";
import type { Subjects } from "./stage";

/** A record carries an id, but keys, migrations and Apicurio's rules go by artifact. This finds the one that wrote it. */
export class Origin implements Subjects {
  /** The type that records have had so far, which the record strategies name their artifacts after. */
  record: RecordName | undefined;

  constructor(
    private readonly id: SchemaId,
    private readonly stored: StoredSchema,
    private readonly runtime: Runtime,
  ) {}

  first({ topic, isKey }: InnerContext): string | undefined {
    const named =
      this.runtime.options.artifact?.artifactId ??
      (this.id.kind === "coordinates" ? this.stored.artifactId : undefined);
    if (named !== undefined || topic === undefined) return named ?? this.stored.artifactId;
    return inContext(this.stored.context, subjectOfTopic(topic, isKey));
  }

  async all(context: InnerContext): Promise<string[]> {
    return (await this.#ranked(context)).map(({ holder }) => holder.artifactId);
  }

  async version(context: InnerContext): Promise<Holder> {
    const [best, next] = await this.#ranked(context);
    if (best && (!next || next.rank > best.rank)) return best.holder;
    const found = best ? undefined : await this.#searched(context);
    if (found) return found;
    const problem =
      best && next
        ? `it is in ${describeCoordinates(best.holder)} and in ${describeCoordinates(next.holder)}`
        : "none is known";
    throw invalidConfig(
      `the artifact of the ${describeId(this.id)} is needed, but ${problem}; name it in rules.artifact`,
    );
  }

  /** The newest version of each artifact that has the schema, likeliest first. */
  async #ranked(context: InnerContext): Promise<{ holder: Holder; rank: number }[]> {
    const { id, stored, runtime } = this;
    const { groupId, artifactId, version } = stored;
    const own = artifactId !== undefined && version !== undefined ? [{ groupId, artifactId, version }] : [];
    const subject = this.first(context);
    const isOwn = id.kind === "coordinates" || (own.length > 0 && artifactId === subject);
    const told = isOwn ? [] : ((await (await runtime.registry())?.holdersOf(id, subject)) ?? []);
    const sorted = [...told, ...own].sort((a, b) => Number(a.version) - Number(b.version) || 0);
    const holders = [
      ...new Map(
        sorted.map((holder) => [coordinatesKey({ ...holder, version: undefined }), holder]),
      ).values(),
    ];
    const { artifact } = runtime.options;
    if (artifact) {
      const isNamed = (holder: Holder): boolean =>
        coordinatesKey({ ...holder, version: undefined }) === coordinatesKey(artifact);
      return holders.filter(isNamed).map((holder) => ({ holder, rank: 0 }));
    }
    const names = await this.#likelyNames(context, holders);
    const rankOf = ({ artifactId: name }: Holder): number => {
      const index = names.indexOf(withoutContext(name));
      // A mirror or a retry topic has the original's name within its own.
      const isWithin = context.topic?.includes(
        withoutContext(name).replace(context.isKey ? /-key$/ : /-value$/, ""),
      );
      return name === subject ? -1 : index >= 0 ? index : names.length + (isWithin ? 0 : 1);
    };
    return holders.map((holder) => ({ holder, rank: rankOf(holder) })).sort((a, b) => a.rank - b.rank);
  }

  /** What the stock strategies would call the artifact. */
  async #likelyNames({ topic, isKey = false }: InnerContext, holders: readonly Holder[]): Promise<string[]> {
    const records = this.record ? [fullName(this.record), this.record.name] : [];
    if (topic === undefined) return records;
    const associated =
      holders.length > 1 ? await this.runtime.source.getAssociation?.(topic, isKey) : undefined;
    const ofTopic = [associated?.artifactId ?? [], subjectOfTopic(topic, isKey), topic].flat();
    return [...ofTopic, ...records.map((name) => `${topic}-${name}`), ...records];
  }

  /** For a source that does not tell who holds an id. */
  async #searched(context: InnerContext): Promise<Holder | undefined> {
    const { source, options } = this.runtime;
    const artifactId = this.first(context);
    if (artifactId === undefined) return undefined;
    const artifact = { groupId: options.artifact?.groupId, artifactId };
    const { kind, value } = this.id;
    const latest = await unless(["SCHEMA_NOT_FOUND"], source.getSchema(artifact, { fresh: true }));
    const found =
      latest &&
      (await newestThat(source, artifact, latest, (each) => Reflect.get(each, kind) === value, true));
    return found?.version === undefined ? undefined : { ...artifact, version: found.version };
  }
}
