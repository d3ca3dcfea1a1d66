import type { SerdeContext } from "../core/context";
import { contractsOf } from "../core/contract-source";
import type { Frame } from "../core/id-handler";
import { DEFAULT_LIMITS as limits } from "../core/limits";
import type { WithRules } from "../core/rule-options";
import type { SchemaSource } from "../core/schema-source";
import { subjectOfTopic } from "../core/subjects";
import { autoReading } from "../formats/auto/format";
import { loadGraph } from "../resolver/stored-graph";
import { type ActiveRule, activeRules, isEncryption, withOwnRules } from "../rules/active";
import { keySpecOf, sealedIn, versionOf } from "../rules/encryption/key-spec";
import { Origin } from "../rules/origin";
import { Runtime } from "../rules/runtime";
import { fieldWalker } from "../rules/values/fields";
import { Selection } from "../rules/values/selection";

/** What one rule has encrypted in a record. */
export interface Encrypted {
  readonly rule: string;
  /** Undefined for the whole payload. */
  readonly fields: readonly string[] | undefined;
  readonly algorithm: string;
  readonly kek: string;
  readonly kmsType: string | undefined;
  readonly kmsKeyId: string | undefined;
  readonly subject: string | undefined;
  /** Of the data key. */
  readonly versions: readonly number[];
}

/** It needs no key. Undefined if nothing is encrypted, and for any fault, which reading the record then reports. */
export function encryptionIn(
  source: SchemaSource,
  rules: WithRules["rules"],
  bytes: Buffer,
  frame: Frame,
  context: SerdeContext,
): Promise<Encrypted[] | undefined> {
  return survey(new Runtime(source, { rules: rules || undefined }, limits), bytes, frame, context).catch(
    () => undefined,
  );
}

async function survey(
  runtime: Runtime,
  bytes: Buffer,
  frame: Frame,
  context: SerdeContext,
): Promise<Encrypted[] | undefined> {
  const { source } = runtime;
  const { id } = frame;
  const subject = context.topic && subjectOfTopic(context.topic, context.isKey);
  const stored = await (id.kind === "coordinates"
    ? source.getSchema(id.value)
    : source.getSchemaById(id, { subject }));
  const [ofPayload = [], ofFields = []] = (["encodingRules", "domainRules"] as const).map((list) =>
    withOwnRules(activeRules(stored, list, "WRITE", runtime), stored, list, "WRITE", runtime).filter(
      isEncryption,
    ),
  );
  if (ofPayload.length + ofFields.length === 0) return undefined;
  const { api } = await source.describe();
  const graph = await loadGraph(source, stored, limits);
  const askType = async (): Promise<string | undefined> => source.getSchemaType?.(id);
  const parts = await (
    await autoReading({}).decoder(graph, { id, api, limits, type: stored.type, askType })
  ).open?.();
  if (!parts) return undefined;
  const { view, offset } = parts.locate(bytes, frame, context, ofPayload.length > 0);
  const body = bytes.subarray(offset);
  const [holder = subject] = await new Origin(id, stored, runtime).all(context).catch(() => []);

  async function describe(
    active: ActiveRule,
    fields: string[] | undefined,
    sealed: readonly Buffer[],
  ): Promise<Encrypted> {
    const spec = keySpecOf(active.params);
    const keys = (await contractsOf(source).catch(() => undefined))?.keys;
    const { kmsType, kmsKeyId } =
      (await keys?.kek(spec.kekName, holder ?? "", true).catch(() => undefined)) ?? spec;
    const versions = [...new Set(sealed.flatMap((each) => versionOf(each, spec) ?? []))];
    return {
      rule: active.name,
      fields,
      algorithm: spec.algorithm,
      kek: spec.kekName,
      kmsType,
      kmsKeyId,
      subject: holder,
      versions,
    };
  }

  // The fields of an encrypted payload cannot be seen.
  if (ofPayload.length > 0) return Promise.all(ofPayload.map((rule) => describe(rule, undefined, [body])));
  const tree = view.read(parts.normalize?.(body, context) ?? body);
  const all = ofFields.map((active) => {
    const spec = keySpecOf(active.params);
    const found = new Map<string, Buffer>();
    const walk = fieldWalker(view.layout, new Selection(active), (value, { label }) => {
      const sealed = typeof value === "string" ? sealedIn(value) : value;
      if (Buffer.isBuffer(sealed) && versionOf(sealed, spec) !== undefined) found.set(label, sealed);
      return value;
    });
    walk?.(tree, undefined);
    return describe(active, [...found.keys()], [...found.values()]);
  });
  return Promise.all(all);
}

export function describeEncrypted({
  rule,
  fields,
  algorithm,
  kek,
  kmsType,
  kmsKeyId,
  subject,
  versions,
}: Encrypted): string {
  const what = fields ? fields.join(", ") || "no field" : "the payload";
  const key = versions.length > 0 ? `version ${versions.join(", ")} of ` : "";
  const service = kmsType ? ` (${kmsType} ${kmsKeyId})` : "";
  return `${what}, by the rule "${rule}": ${algorithm}, ${key}the data key of "${subject ?? "?"}" under the KEK "${kek}"${service}`;
}
