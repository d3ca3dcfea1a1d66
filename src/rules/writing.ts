import { type Output, writeRecord } from "../codec/bytes/output";
import type { InnerContext } from "../core/context";
import { ruleLetters, SerdeError } from "../core/errors";
import type { Encoder } from "../core/format";
import { stringifyJson } from "../core/json";
import { Later, mapFailure } from "../core/later";
import { invalidConfig } from "../core/options";
import type { SchemaId } from "../core/schema-id";
import type { RegistryApi, StoredSchema } from "../core/schema-source";
import type { OpenEncoder, View } from "../core/view";
import { loadGraph } from "../resolver/stored-graph";
import { type Guarded, guardAll } from "./actions";
import { type ActiveRule, activeRules, isEncryption, withOwnRules } from "./active";
import { apicurioRules } from "./apicurio";
import { loadExecutors } from "./executors";
import { Origin } from "./origin";
import type { Runtime } from "./runtime";
import { BYTES_MEDIUM, checker, consume, mediumOf, runSteps, type Step, type Subjects } from "./stage";
import { fieldWalker } from "./values/fields";
import { Selection } from "./values/selection";
import { toJson } from "./values/to-json";

export interface WriteSubject {
  readonly id: SchemaId;
  readonly stored: StoredSchema;
  readonly api: RegistryApi | undefined;
  readonly topic: string | undefined;
  readonly isKey: boolean;
}

const REDACTED = "<REDACTED>";

/**
 * The value is first written as if there were no rules, and the rules work on what is read back from that draft. So
 * they see just what a reader will, and the caller's object is never touched.
 */
export async function ruledEncoder(
  plain: Encoder,
  { id, stored, api, topic, isKey }: WriteSubject,
  runtime: Runtime,
): Promise<Encoder> {
  await runtime.connect();
  // A schema that was named by its id may not say whose it is. It is then the artifact's that a reader will take.
  const origin = new Origin(id, stored, runtime);
  const isAnonymous = stored.artifactId === undefined && id.kind !== "fingerprint";
  const version =
    isAnonymous && api === "v3" && runtime.isAskedFor ? await origin.version({ topic, isKey }) : stored;
  const apart = api === "v3" ? await apicurioRules(version, "WRITE", runtime) : [];
  const rulesOf = (list: "domainRules" | "encodingRules", more: readonly ActiveRule[] = []): ActiveRule[] =>
    withOwnRules([...activeRules(stored, list, "WRITE", runtime), ...more], stored, list, "WRITE", runtime);
  const [domainRules, encodingRules] = [rulesOf("domainRules", apart), rulesOf("encodingRules")];
  if (domainRules.length + encodingRules.length === 0) return plain;

  await loadExecutors([...domainRules, ...encodingRules]);
  const parts = await plain.open?.(await loadGraph(runtime.source, stored, runtime.limits));
  if (!parts) throw invalidConfig("rules cannot be run on this format");
  const { view } = parts;
  const subjects: Subjects = {
    first: () => stored.artifactId ?? origin.first({ topic, isKey }),
    all: async () => [],
  };
  const domain = guardAll(domainRules, { medium: mediumOf(view), subjects, runtime });
  const encoding = guardAll(encodingRules, { medium: BYTES_MEDIUM, subjects, runtime });
  const context: InnerContext = { topic, isKey };
  for (const { prepare } of [...domain, ...encoding]) await prepare?.(context);
  if (domain.length + encoding.length === 0) return plain;

  const { draft, steps } = domainSteps(parts, domain);
  const { finish } = parts;
  if (finish) steps.push((body) => consume(body as Buffer, finish));
  // A body that is yet to be encrypted leaves the memory that records share.
  if (encoding.length > 0)
    steps.push((body) => consume(body as Buffer, copyOf), ...encoding.map(({ run }) => run));
  const redact = redactor(view, [...domainRules, ...encodingRules]);
  const changes = domain.some(({ rule }) => !rule.isCondition);
  const needsTree =
    domain.length > 0 || encoding.some(({ rule }) => [rule.onSuccess, rule.onFailure].includes("DLQ"));
  const frame = (body: unknown, prefix: Uint8Array): Buffer =>
    writeRecord(runtime.limits, prefix, writeRaw, body as Buffer);

  function unfinished(thrown: unknown, { tree, body }: Drafted, prefix: Uint8Array): unknown {
    const rest = thrown instanceof Later ? thrown.chain((result) => frame(result, prefix)) : thrown;
    return mapFailure(rest, (error) => {
      body.fill(0);
      const letter = error instanceof SerdeError && ruleLetters.get(error);
      if (letter) ruleLetters.set(error, { ...letter, body: () => redact(tree) });
      return error;
    });
  }

  return {
    ...plain,
    encode(value, prefix) {
      const body = draft(value);
      const drafted: Drafted = { tree: needsTree ? view.read(body) : undefined, body };
      if (changes) body.fill(0);
      try {
        return frame(runSteps(steps, drafted, context), prefix);
      } catch (error) {
        throw unfinished(error, drafted, prefix);
      }
    },
  };
}

interface Drafted {
  readonly tree: unknown;
  /** Wiped at once where a rule changes the tree. */
  readonly body: Buffer;
}

/** Steps from a `Drafted` to the body that the domain rules leave. */
function domainSteps(
  { view, draft, unchecked }: OpenEncoder,
  rules: readonly Guarded[],
): { draft: OpenEncoder["draft"]; steps: Step[] } {
  const steps = rules.map(({ run }) => run);
  if (rules.every(({ rule }) => rule.isCondition))
    return {
      draft,
      steps: [
        checker<Drafted>(
          steps,
          ({ tree }) => tree,
          ({ body }) => body,
        ),
      ],
    };
  // A schema's constraints are for the value that a reader gets: transformed, but not encrypted.
  const firstSealed = rules.findIndex(({ rule }) => isEncryption(rule));
  const inClear = firstSealed < 0 ? rules : rules.slice(0, firstSealed);
  const checksLater = unchecked && inClear.some(({ rule }) => !rule.isCondition);
  if (checksLater) {
    steps.splice(inClear.length, 0, (tree) => {
      consume(view.write(tree), unchecked.check);
      return tree;
    });
  }
  return {
    draft: checksLater ? unchecked.draft : draft,
    steps: [(drafted) => (drafted as Drafted).tree, ...steps, view.write],
  };
}

function writeRaw(output: Output, body: Buffer): void {
  output.raw(body);
}

function copyOf(body: Buffer): Buffer {
  return Buffer.from(body);
}

/** Gives a tree as JSON, without anything that a rule was to encrypt. */
function redactor(view: View, rules: readonly ActiveRule[]): (tree: unknown) => Buffer {
  const secret = rules.filter(isEncryption);
  return (tree) => {
    if (secret.some(({ type }) => type === "ENCRYPT_PAYLOAD")) return Buffer.from(JSON.stringify(REDACTED));
    const walks = secret.map((rule) =>
      fieldWalker(view.layout, new Selection(rule), (value) => (value === null ? null : REDACTED)),
    );
    const redacted = walks.reduce((value, walk) => (walk ? walk(value, undefined) : value), tree);
    return Buffer.from(stringifyJson(toJson(view.layout, redacted, { encoding: view.encoding })));
  };
}
