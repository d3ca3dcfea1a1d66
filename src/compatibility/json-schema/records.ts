import { NO_BYTES, writeRecord } from "../../codec/bytes/output";
import { hasCode } from "../../core/errors";
import { stringifyJson } from "../../core/json";
import { lazy } from "../../core/lazy";
import { JsonCodec } from "../../formats/json-schema/codec";
import { keywordsOf, type Site } from "../../formats/json-schema/document";
import type { JsonSchema } from "../../formats/json-schema/schema";
import { attempt, EXAMPLE_LIMITS, type Finding, type Proof, readOut } from "../finding";
import { changesOf } from "./diff";
import type { Formula } from "./search/formula";
import { Search } from "./search/search";
import { sideBySide } from "./search/side-by-side";
import type { Part, Translation } from "./search/translate";
import { adviceFor, describeChange, describeDemand } from "./wording";

/** Where one of the reader's subschemas applies in a record. */
interface Place {
  readonly site: Site;
  readonly path: string;
  /** The records that break the reader, given the values that break the subschema. */
  failure(inner: Formula): Formula;
}

/** A record breaks if the writer's schema takes it and the reader's does not. The search says where that can happen. */
export function* breaksOf(writer: JsonSchema, reader: JsonSchema, root: string): Generator<Finding> {
  const [written, read] = sideBySide(writer, reader);
  const { make } = read;
  const search = new Search(make, hintsIn(writer));
  const ask = (failure: Formula): ReturnType<Search["ask"]> =>
    search.ask(make.all([written.of(writer.root), failure]));
  const breaking = ({ site, failure }: Place): Formula => failure(make.not(read.of(site)));
  const start: Place = { site: reader.root, path: root, failure: (inner) => inner };
  if (ask(breaking(start)) === "none") return;

  const changes = lazy(() => changesOf(writer, reader));
  const trial = trialOf(writer, reader);
  function finding(
    { site, path }: Place,
    { keyword, name, step = "" }: Omit<Part, "failure">,
    found: ReturnType<typeof ask>,
  ): Finding {
    const value = typeof found === "object" ? found.value : undefined;
    const change = changes().near(site, keyword, name, path);
    const demand = change ? describeChange(change) : describeDemand(site, keyword, name);
    const prove = (checkFormats?: boolean): Proof | undefined =>
      value === undefined ? undefined : trial(value, checkFormats);
    const about = {
      path: change?.path ?? path + step,
      context: site.pointer || "/",
      advice: adviceFor(keyword, change),
    };
    if (keyword === "format" && !site.document.hasLoneRefs)
      return {
        ...about,
        weight: "warning",
        problem: `${demand}, which matters where formats are checked`,
        prove: () => prove(true),
      };
    const proof = prove();
    const problem = proof ? demand : `${demand}, and that can be neither proved safe nor shown to break`;
    return { ...about, weight: "suspect", problem, prove: () => proof };
  }

  // Each subschema is opened once, at its shortest path. Another use of it is named only if nothing else is.
  const [queue, passed, opened] = [[start], [] as Place[], new Set([start.site])];
  let hasFound = false;
  for (const place of queue) {
    for (const part of partsOf(read, place.site)) {
      const { site, step = "" } = part;
      const failure = (inner: Formula): Formula => place.failure(part.failure(inner));
      const next = site && site.schema !== false ? { site, path: place.path + step, failure } : undefined;
      const found = ask(next ? breaking(next) : failure(make.always));
      if (found === "none") continue;
      if (next) {
        (opened.has(next.site) ? passed : queue).push(next);
        opened.add(next.site);
        continue;
      }
      const result = finding(place, part, found);
      hasFound ||= result.weight !== "warning";
      yield result;
    }
  }
  if (!hasFound) for (const place of passed) yield finding(place, { keyword: "$ref" }, ask(breaking(place)));
}

function partsOf(translation: Translation, site: Site): Part[] {
  if (site.schema === false) return [{ keyword: "false", failure: (inner) => inner }];
  return translation
    .clauses(site)
    .flatMap(
      ({ keyword, formula, parts }) =>
        parts?.() ?? [{ keyword, failure: () => translation.make.not(formula) }],
    );
}

function trialOf(
  writer: JsonSchema,
  reader: JsonSchema,
): (value: unknown, checkFormats?: boolean) => Proof | undefined {
  const codecOf = (schema: JsonSchema, checkFormats?: boolean): (() => JsonCodec) =>
    lazy(() => new JsonCodec(schema, { checkFormats }, EXAMPLE_LIMITS, "read"));
  const [own, usual, strict] = [codecOf(writer, true), codecOf(reader), codecOf(reader, true)];
  return (value, checkFormats) => {
    try {
      return attempt(() => {
        const example = own().read(Buffer.from(stringifyJson(value)), 0);
        const bytes = writeRecord(
          EXAMPLE_LIMITS,
          NO_BYTES,
          (output, each) => own().write(output, each),
          example,
        );
        const codec = checkFormats ? strict() : usual();
        const read = readOut(() => codec.read(bytes, 0));
        return read && !("value" in read) ? { ...read, example } : undefined;
      });
    } catch (error) {
      if (hasCode(error, "INVALID_SCHEMA")) return undefined;
      throw error;
    }
  };
}

/** Where a pattern is too hard to sample, the schema may itself say what fits it. */
function hintsIn({ documents }: JsonSchema): string[] {
  const all = documents
    .flatMap(({ sites }) => [...sites.values()].map(keywordsOf))
    .filter(({ pattern }) => pattern);
  const texts = all.flatMap(({ default: usual, examples }) => [usual, examples].flat());
  return [...new Set(texts.filter((text) => typeof text === "string"))].slice(0, 200);
}
