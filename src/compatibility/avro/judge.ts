import { Input } from "../../codec/bytes/input";
import { NO_BYTES, writeRecord } from "../../codec/bytes/output";
import { lazy } from "../../core/lazy";
import { DEFAULT_LIMITS } from "../../core/limits";
import { type AvroType, isNamed } from "../../formats/avro/model";
import type { AvroValueOptions } from "../../formats/avro/options";
import { parseAvro } from "../../formats/avro/parse";
import { compileReader } from "../../formats/avro/reader";
import { readWhole } from "../../formats/avro/wire";
import { compileWriter } from "../../formats/avro/writer";
import { attempt, EXAMPLE_LIMITS, type Finding, type Judge, type Proof, readOut, shown } from "../finding";
import { asRead, asSpecified, type Change, type ChangeKind, changesBetween } from "./diff";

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
    const trial = lazy(() => trialOf(writer, reader));
    const finding = (change: Change, weight: Finding["weight"]): Finding => ({
      weight,
      path: (isNamed(reader) ? reader.name : "value") + change.path,
      context: change.pointer || "/",
      problem: change.problem,
      advice: ADVICE[change.kind],
      code: as === "confluent" ? CONFLUENT[change.kind] : undefined,
      prove: as ? undefined : () => attempt(() => trial()(change)),
    });
    const changes = changesBetween(writer, reader, asSpecified());
    for (const change of changes) yield finding(change, "violation");
    if (as) return;
    const paths = new Set(changes.map(({ path }) => path));
    for (const change of changesBetween(writer, reader, asRead(writer, reader)))
      if (!paths.has(change.path)) yield finding(change, "warning");
  },
};

function trialOf(writer: AvroType, reader: AvroType): (change: Change) => Proof | undefined {
  const writing = (options: AvroValueOptions): ((value: unknown) => Buffer) => {
    const write = compileWriter(writer, options, EXAMPLE_LIMITS);
    return (value) => writeRecord(EXAMPLE_LIMITS, NO_BYTES, write, value);
  };
  const reading = (type: AvroType, options: AvroValueOptions): ((bytes: Buffer) => unknown) => {
    const read = lazy(() => compileReader(writer, type, options, EXAMPLE_LIMITS));
    return (bytes) => readWhole(read(), new Input(bytes, 0, EXAMPLE_LIMITS));
  };
  const [writeRaw, write] = [writing({ unions: "wrapped", logicalTypes: false }), writing({})];
  const [readBare, readWrapped, readOther] = [
    reading(writer, {}),
    reading(writer, { unions: "wrapped" }),
    reading(reader, {}),
  ];
  return ({ kind, value }) => {
    const bytes = writeRaw(value());
    // A copy has forgotten its branches, as the printed example will have.
    const bare = readBare(bytes);
    const example = attempt(() => write(structuredClone(bare)))?.equals(bytes) ? bare : readWrapped(bytes);
    const read = readOut(() => readOther(bytes));
    if (!read || !("value" in read)) return read && { ...read, example };
    return kind === "rounding"
      ? { effect: "misread", example, outcome: `read as ${shown(read.value)}` }
      : undefined;
  };
}
