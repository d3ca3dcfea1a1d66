import { lazy } from "../../core/lazy";
import { DEFAULT_LIMITS } from "../../core/limits";
import { type AvroType, isNamed } from "../../formats/avro/model";
import { parseAvro } from "../../formats/avro/parse";
import { attempt, type Finding, type Judge, MOST_ENTRIES } from "../finding";
import { asRead, asSpecified, type Change, type ChangeKind, changesBetween } from "./diff";
import { trialOf } from "./examples";

const NEW_FIELD = "Keep the field as it is, and add one with a default for the new type";

const ADVICE: Readonly<Record<ChangeKind, string>> = {
  type: `${NEW_FIELD}; or give the reader a union of both types`,
  name: "Give the reader's type the writer's name as an alias",
  size: NEW_FIELD,
  branch: "Keep the branch in the reader's union. A new one must reach all readers before any writer uses it",
  symbol: "Keep the symbols, or give the reader's enum a default first",
  field: "Give the field a default in the reader's schema, or the writer's name as an alias",
  meaning: NEW_FIELD,
  rounding: `${NEW_FIELD}, unless all values are small`,
  text: `${NEW_FIELD}, unless all values are UTF-8`,
};

const CONFLUENT: Readonly<Partial<Record<ChangeKind, string>>> = {
  type: "TYPE_MISMATCH",
  name: "NAME_MISMATCH",
  size: "FIXED_SIZE_MISMATCH",
  branch: "MISSING_UNION_BRANCH",
  symbol: "MISSING_ENUM_SYMBOLS",
  field: "READER_FIELD_MISSING_DEFAULT_VALUE",
};

/** All three judges give the specification's verdict. What that allows and a reader still gets wrong is a warning. */
export const avroJudge: Judge<AvroType> = {
  parse: (graph) => parseAvro(graph, DEFAULT_LIMITS),
  *findings(writer, reader, { as }) {
    const changes = changesBetween(writer, reader, asSpecified());
    const paths = new Set(changes.map(({ path }) => path));
    const others = as
      ? []
      : changesBetween(writer, reader, asRead(writer, reader)).filter(({ path }) => !paths.has(path));
    const trial = lazy(() =>
      trialOf(
        writer,
        reader,
        [changes, others].flatMap((list) => list.slice(0, 2 * MOST_ENTRIES)),
      ),
    );
    const finding = (change: Change, weight: Finding["weight"]): Finding => ({
      weight,
      path: (isNamed(reader) ? reader.name : "value") + change.path,
      context: change.pointer || "/",
      problem: change.problem,
      advice: ADVICE[change.kind],
      code: as === "confluent" ? CONFLUENT[change.kind] : undefined,
      prove: as ? undefined : () => attempt(() => trial()(change)),
    });
    for (const change of changes) yield finding(change, "violation");
    for (const change of others) yield finding(change, "warning");
  },
};
