import { fullName, type RecordName } from "../core/format";
import { invalidConfig } from "../core/options";
import type { Coordinates } from "../core/schema-id";
import type { RegistryApi, SchemaSource } from "../core/schema-source";
import { subjectOfTopic } from "../core/subjects";

export interface StrategyContext {
  readonly topic: string | undefined;
  readonly isKey: boolean;
  /** Undefined where the serializer has no schema of its own, or the schema has no name. */
  readonly record: RecordName | undefined;
  /** The Confluent API has no groups. */
  readonly api: RegistryApi | undefined;
}

/** Chooses the artifact, or subject, of a serializer's schema. It is asked once per topic, not per record. */
export interface ArtifactResolverStrategy {
  resolve(context: StrategyContext): Coordinates;
}

export interface ReferenceContext extends StrategyContext {
  /** What the importing schema calls it. `record` is the referenced schema's own. */
  readonly name: string;
}

/** Chooses the artifact of a reference. A record strategy is one too, and a function may give just the artifact's id. */
export type ReferenceStrategy =
  { resolve(context: ReferenceContext): Coordinates } | ((context: ReferenceContext) => Coordinates | string);

/** `orders-value` and `orders-key`. Confluent calls it TopicNameStrategy. */
export class TopicIdStrategy implements ArtifactResolverStrategy {
  resolve(context: StrategyContext): Coordinates {
    return { artifactId: subjectOfTopic(topicOf(context), context.isKey) };
  }
}

/** The subject that the registry associates with the topic, or else the topic's own. It is Confluent's default from 8.3 on. */
export class AssociatedIdStrategy extends TopicIdStrategy {}

/** Only the source can tell an association, so it is asked before the strategy. */
export async function associatedArtifact(
  strategy: ArtifactResolverStrategy,
  source: SchemaSource,
  { topic, isKey }: Pick<StrategyContext, "topic" | "isKey">,
): Promise<Coordinates | undefined> {
  return strategy instanceof AssociatedIdStrategy && topic
    ? source.getAssociation?.(topic, isKey)
    : undefined;
}

/** `orders`. */
export class SimpleTopicIdStrategy implements ArtifactResolverStrategy {
  resolve(context: StrategyContext): Coordinates {
    return { artifactId: topicOf(context) };
  }
}

/** `User` in the group `com.acme`; on the Confluent API, `com.acme.User`. */
export class RecordIdStrategy implements ArtifactResolverStrategy {
  resolve(context: StrategyContext): Coordinates {
    return byRecord("", context);
  }
}

/** `orders-User` in the group `com.acme`; on the Confluent API, `orders-com.acme.User`. */
export class TopicRecordIdStrategy implements ArtifactResolverStrategy {
  resolve(context: StrategyContext): Coordinates {
    return byRecord(`${topicOf(context)}-`, context);
  }
}

/** `com.acme.User`. Confluent calls it RecordNameStrategy. */
export class QualifiedRecordIdStrategy implements ArtifactResolverStrategy {
  resolve(context: StrategyContext): Coordinates {
    return { artifactId: fullName(recordOf(context)) };
  }
}

function byRecord(prefix: string, context: StrategyContext): Coordinates {
  const record = recordOf(context);
  if (context.api === "confluent") return { artifactId: prefix + fullName(record) };
  return { groupId: record.namespace, artifactId: prefix + record.name };
}

function topicOf({ topic }: StrategyContext): string {
  if (topic !== undefined) return topic;
  throw invalidConfig("the strategy needs a topic: pass one in the context, or set artifact.artifactId");
}

function recordOf({ record }: StrategyContext): RecordName {
  if (record) return record;
  throw invalidConfig(
    "a record strategy needs a schema with a name: a named Avro type, a Protobuf message or a JSON Schema title",
  );
}
