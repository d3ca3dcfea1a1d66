import { Validator } from "@cfworker/json-schema";
import protobuf from "protobufjs";
import { checkCompatibility } from "registry-serdes/compatibility";
import { expect, test } from "vitest";
import { SEED } from "../support/avro-arbitraries";
import { lookAlikes } from "../support/avro-look-alikes";
import { schemaPairs } from "../support/avro-pairs";
import { codec } from "../support/codec";
import { DRAFTS, type Draft, jsonChanges } from "../support/json-changes";
import { protoChanges } from "../support/proto-changes";
import { useRegistry } from "../support/registry";

const RUNS = Number(process.env.FUZZ_RUNS ?? 500);
const registry = useRegistry();

/** Counts the verdicts. Both kinds must be common, or the test would show little. */
function tally(mostUndecided: number) {
  const counts = { safe: 0, broken: 0, undecided: 0 };
  return {
    add({ compatible, violations }: any) {
      counts[compatible ? "safe" : violations.length > 0 ? "broken" : "undecided"]++;
    },
    check() {
      const all = counts.safe + counts.broken + counts.undecided;
      console.log(counts);
      expect(Math.min(counts.safe, counts.broken) / all).toBeGreaterThan(0.2);
      expect(counts.undecided / all).toBeLessThanOrEqual(mostUndecided);
    },
  };
}

test("JSON Schema: where it is safe no value breaks, and each example does", { timeout: 600_000 }, () => {
  const { pair, value } = jsonChanges(SEED);
  const values = Array.from({ length: 1000 }, value);
  const drafts: any = { "draft-04": "4", "draft-06": "7", "draft-07": "7" };
  const counts = tally(0.02);
  for (let run = 0; run < RUNS; run++) {
    const draft = Object.keys(DRAFTS)[run % 5] as Draft;
    const { before, after } = pair(draft);
    const [old, now] = [before, after].map((schema) => {
      const validator = new Validator(structuredClone(schema), drafts[draft] ?? draft);
      return (each: unknown) => validator.validate(each).valid;
    });
    for (const [level, writes, reads] of [
      ["BACKWARD", old!, now!],
      ["FORWARD", now!, old!],
    ] as const) {
      const report = checkCompatibility({ type: "JSON", schema: after, against: before, level });
      const breaks = (each: unknown) => writes(each) && !reads(each);
      const about = JSON.stringify({ level, before, after, report });
      counts.add(report);
      if (report.compatible) expect(values.filter(breaks).slice(0, 1), about).toEqual([]);
      else
        expect(
          report.violations.filter(({ example }) => !breaks(example)),
          about,
        ).toEqual([]);
    }
  }
  counts.check();
});

/** Whether all that a message holds arrives in the reader's field of its name, or else of its number, by protobufjs. */
function arrives(writer: any, reader: any, value: any): boolean {
  const plain = (type: any, message: any) =>
    type.toObject(message, { longs: String, bytes: Array, arrays: true, objects: true });
  const bytes = writer.encode(writer.fromObject(value)).finish();
  const entry = (field: any) => ({
    name: "entry",
    fieldsArray: [
      { name: "key", id: 1, type: "string" },
      { ...field, name: "value", id: 2, map: false },
    ],
  });
  const itemsOf = (field: any, message: any): any[] => {
    const held = message[field.name];
    return field.map
      ? Object.entries(held).map(([key, value]) => ({ key, value }))
      : [held ?? []].flat(field.repeated || held === undefined ? 1 : 0);
  };
  const typeOf = (field: any) =>
    field.map ? entry(field) : field.resolvedType?.fieldsArray && field.resolvedType;
  function isSame(written: any, item: any, read: any, found: any): boolean {
    const [from, to] = [typeOf(written), typeOf(read)];
    if (from) return to ? holds(from, item, to, found) : read.type === "bytes";
    const [was, is] = [written.resolvedType, read.resolvedType];
    if (was && is && (is.values[was.valuesById[item]] ?? (is.valuesById[item] ? item : undefined)) !== item)
      return false;
    const bare = (field: any, each: any) =>
      /string|bytes/.test(field.type)
        ? `x${Buffer.from(each).toString("hex")}`
        : String(typeof each === "boolean" ? Number(each) : each);
    return !to && bare(written, item) === bare(read, found);
  }
  const holds = (from: any, message: any, to: any, result: any): boolean =>
    from.fieldsArray.every((written: any) => {
      const read =
        to.fieldsArray.find(({ name }: any) => name === written.name) ??
        to.fieldsArray.find(({ id }: any) => id === written.id);
      const items = itemsOf(written, message);
      if (!read || items.length === 0) return true;
      const found = itemsOf(read, result);
      // A zero may be read as absent.
      if (
        found.length === 0 &&
        items.length === 1 &&
        !written.repeated &&
        /^(0|false|)$/.test(String(items[0]))
      )
        return true;
      return (
        items.length === found.length &&
        items.every((item, index) => isSame(written, item, read, found[index]))
      );
    });
  try {
    return holds(writer, plain(writer, writer.decode(bytes)), reader, plain(reader, reader.decode(bytes)));
  } catch {
    return false;
  }
}

test("Protobuf: where it is safe no message breaks, and each example does", { timeout: 600_000 }, () => {
  const next = protoChanges(SEED);
  const { below, pick } = lookAlikes(SEED);
  function itemOf(field: any, depth: number): unknown {
    const { type, resolvedType } = field;
    if (resolvedType)
      return resolvedType.values
        ? pick(Object.values(resolvedType.values))
        : messageOf(resolvedType, depth + 1);
    if (!/\d/.test(type))
      return pick(({ bool: [true], string: ["a", "é"], bytes: [[0xff], [8, 1]] } as any)[type] ?? [1.5]);
    const [bits, isSigned] = [BigInt(type.slice(-2)), !/^(u|f)/.test(type)];
    const edges = isSigned ? [-1n, -(2n ** (bits - 1n)), 2n ** (bits - 1n) - 1n] : [2n ** bits - 1n];
    return String(pick([1n, 7n, ...edges]));
  }
  function messageOf(type: any, depth: number) {
    const chosen = type.oneofsArray.map(({ fieldsArray }: any) => pick(fieldsArray));
    const fields = type.fieldsArray.filter(
      (field: any) =>
        field.required || (depth < 3 && below(4) > 0 && (!field.partOf || chosen.includes(field))),
    );
    const held = (field: any) => {
      const [first, second] = [itemOf(field, depth), itemOf(field, depth + 1)];
      return field.map ? { j: first, k: second } : field.repeated ? [first, second] : first;
    };
    return Object.fromEntries(fields.map((field: any) => [field.name, held(field)]));
  }
  const counts = tally(0.02);
  for (let run = 0; run < RUNS; run++) {
    const { before, after } = next();
    const [old, now] = [before, after].map((text) => protobuf.parse(text).root.resolveAll() as any);
    for (const [level, writer, reader] of [
      ["BACKWARD", old, now],
      ["FORWARD", now, old],
    ] as const) {
      const report = checkCompatibility({ schema: after, against: before, level });
      const survives = (name: string, value: unknown) =>
        arrives(writer.lookupType(name), reader.lookupType(name), value);
      const about = `${level}\n${before}\n${after}\n`;
      counts.add(report);
      for (const { messageName = "", example, description } of report.violations)
        expect(
          survives(
            messageName.slice(2),
            JSON.parse(
              JSON.stringify(example, (_, each) =>
                typeof each === "bigint" ? `${each}` : each?.type === "Buffer" ? each.data : each,
              ),
            ),
          ),
          about + description,
        ).toBe(false);
      for (const name of report.compatible ? Array(10).fill(["M", "N", "O"]).flat() : []) {
        const value = messageOf(writer.lookupType(name), 0);
        expect(survives(name, value), `${about}${name} ${JSON.stringify(value)}`).toBe(true);
      }
    }
  }
  counts.check();
});

test("Avro: where it is safe with no warning no record is refused, and each example is", {
  timeout: 600_000,
}, async () => {
  const next = schemaPairs(SEED);
  const counts = tally(0);
  for (let run = 0; run < RUNS / 2; run++) {
    const { writer, reader, values } = next();
    const report = checkCompatibility({ schema: reader, against: [writer] });
    const [{ bytes, read }, wrapped] = await Promise.all(
      ["bare", "wrapped"].map((unions) =>
        codec("avro", registry.client(), { schema: writer, unions }, { readerSchema: reader }),
      ),
    );
    const isRefused = (value: unknown, write = bytes) => {
      const body = write(value);
      try {
        return read(body) === undefined;
      } catch {
        return true;
      }
    };
    const about = JSON.stringify({ writer, reader });
    const proofs = [...report.violations, ...report.warnings].filter(({ effect }) => effect === "refused");
    counts.add(report);
    expect(
      proofs.filter(({ example }) => !isRefused(example) && !isRefused(example, wrapped.bytes)),
      about,
    ).toEqual([]);
    if (proofs.length === 0)
      expect(
        values.filter((value) => isRefused(value)),
        about,
      ).toEqual([]);
  }
  counts.check();
});
