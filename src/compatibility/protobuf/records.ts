import { lazy } from "../../core/lazy";
import {
  type EnumType,
  type Field,
  isMessage,
  type MessageType,
  messagesIn,
  type ProtoFile,
  typeName,
} from "../../formats/protobuf/model";
import type { Finding, Proof } from "../finding";
import {
  type Changes,
  describeField,
  heldBy,
  isEnum,
  isReserved,
  type Pair,
  pathOf,
  type Table,
} from "./diff";
import { itemsFor, type Probe, Trial } from "./examples";
import { holdsAll } from "./scalars";

const NEW_FIELD = "Keep the field as it is, and add another with a new number";

/** What happens to the writer's records. A field that only one side knows is passed over, which loses nothing. */
export function recordsTable(writer: ProtoFile, reader: ProtoFile, isReaderNewer: boolean): Table<Finding> {
  const trial = lazy(() => new Trial(writer, reader));
  const parts = lazy(() => heldByOthers(writer));

  /** Each list of probes is one record to try. */
  function suspect(
    pair: Pair,
    field: Field,
    problem: string,
    advice: string,
    tries: () => Probe[][],
  ): Finding {
    const prove = (): Proof | undefined => {
      for (const probes of tries()) {
        const proof = trial().with(pair, probes);
        if (proof) return proof;
      }
      return undefined;
    };
    return { weight: "suspect", path: pathOf(pair, field), problem, advice, prove };
  }
  const each = (written: Field, read: Field) => (): Probe[][] =>
    itemsFor(written).map((item) => [{ written, read, items: [item] }]);
  const warning = (path: string, problem: string, advice?: string): Finding | false =>
    isReaderNewer && { weight: "warning", path, problem, advice };
  const required = (pair: Pair, read: Field): Finding =>
    suspect(
      pair,
      read,
      "the reader requires the field, and the writer may leave it out",
      "Make the field optional",
      () => [[]],
    );

  function retyped({ pair, written, read }: Changes["field"]): Finding | false {
    const problem = `written as ${describeOwn(pair, written)}, and read as ${describeOwn(pair, read)}`;
    if (!holdsAll(written, read)) return suspect(pair, written, problem, NEW_FIELD, each(written, read));
    const [isMany, takesMany] = [written, read].map(({ label }) => label === "repeated" || label === "map");
    if (isMany && (!takesMany || (read.label === "map" && written.label !== "map")))
      return suspect(pair, written, problem, NEW_FIELD, () => [[{ written, read, items: twoOf(written) }]]);
    const [held, wanted] = [heldBy(written), heldBy(read)];
    const isOther = isMessage(held) && isMessage(wanted) && !held.isMapEntry && held.name !== wanted.name;
    return isOther && warning(pathOf(pair, written), `${problem}, which is judged by its numbers alone`);
  }

  function value(
    { writer: type, reader: other, via }: Pair<EnumType>,
    name: string,
    number: number,
    names: Map<number, string>,
  ): Finding | false {
    const [now, there] = [other.values.get(name), names.get(number)];
    if (!via || now === number) return false;
    const { pair, written, read } = via;
    if (now === undefined && there !== undefined)
      return warning(
        pathOf(pair, written),
        `${name} is now called ${there}, which changes the values that programs see`,
      );
    const problem =
      now === undefined
        ? `the reader's ${other.name} lacks ${name}`
        : `${type.name}.${name} is written as ${number}, and is ${now} to the reader`;
    const advice =
      "Keep each value under its number. A new one must reach all readers before any writer uses it";
    return suspect(pair, written, problem, advice, () => [
      [{ written, read, items: [name], isRight: (item) => item === name }],
    ]);
  }

  return {
    package: ({ from, to }) => [
      warning(
        "package",
        `"${from}" is now "${to}", which changes the type names in an Any and in generated code`,
      ),
    ],
    message({ message }) {
      const [path, problem] = [message.name, "the reader lacks the message"];
      if (message.isGroupBody) return [];
      if (parts().has(message))
        return [warning(path, `${problem}, which matters if it was also written as a record of its own`)];
      const advice = "Keep the message while records of it exist. A new one must reach all readers first";
      return [{ weight: "suspect", path, problem, advice, prove: () => trial().alone(message) }];
    },
    namesake: ({ pair, written, read }) => [
      written.number !== read.number &&
        suspect(
          pair,
          written,
          `written as number ${written.number}, and read as number ${read.number}`,
          "Give the field its number back",
          each(written, read),
        ),
    ],
    field(change) {
      const { pair, written, read, isRenumbered } = change;
      if (isRenumbered) return [];
      const path = pathOf(pair, written);
      const [was, is] = [defaultOf(written), defaultOf(read)];
      return [
        retyped(change),
        read.label === "required" && written.label !== "required" && required(pair, read),
        was !== undefined &&
          is !== undefined &&
          was !== is &&
          !pair.writer.isMapEntry && {
            weight: "suspect",
            path,
            problem:
              "the defaults differ. This library reads an absent field as absent, but generated code gives its own default",
            advice: "Keep the default",
          },
        written.name !== read.name &&
          warning(
            path,
            `the field is now called ${read.name}, which changes the values that programs, JSON and rules see`,
          ),
      ];
    },
    removed: ({ pair, written, isRenumbered }) => [
      !isRenumbered &&
        !isReserved(pair.reader, written.number) &&
        warning(
          pathOf(pair, written),
          "the field is gone, and its number could be used again",
          `Add: reserved ${written.number};`,
        ),
    ],
    added: ({ pair, read }) => [
      read.label === "required" && required(pair, read),
      isReaderNewer &&
        isReserved(pair.writer, read.number) && {
          weight: "suspect",
          path: pathOf(pair, read),
          problem: `the number ${read.number} was reserved, so still older records may hold something else under it`,
          advice: "Use a number that was never used",
        },
    ],
    oneof({ pair, name, members: [first, ...others] }) {
      const second = others.find(({ oneof }) => oneof === undefined || oneof !== first?.oneof);
      if (!first || !second) return [];
      const probe = (written: Field): Probe => ({
        written,
        read: pair.reader.fields.find(({ number }) => number === written.number) as Field,
        items: itemsFor(written).slice(0, 1),
      });
      const problem = `the writer may set it together with ${second.name}, and the reader has both in the oneof ${name}`;
      return [
        suspect(
          pair,
          first,
          problem,
          "Move at most one old field into a oneof, and only into a new one",
          () => [[probe(first), probe(second)]],
        ),
      ];
    },
    values({ pair }) {
      const names = new Map([...pair.reader.values].reverse().map(([name, number]) => [number, name]));
      return [...pair.writer.values].map(([name, number]) => value(pair, name, number, names));
    },
  };
}

/** The messages that are parts of others, and so are not taken to be records. The first one always is. */
function heldByOthers(file: ProtoFile): Set<unknown> {
  const held = ({ message }: { message: MessageType }): unknown[] =>
    message.fields.map(({ type }) => type).filter((type) => type !== message && type !== file.messages[0]);
  return new Set(messagesIn(file).flatMap(held));
}

function describeOwn({ writer, reader }: Pair, field: Field): string {
  return writer.isMapEntry || reader.isMapEntry ? typeName(field.type) : describeField(field);
}

function twoOf(field: Field): unknown[] {
  const items = itemsFor(field);
  const [first, second = first] = items;
  if (field.label !== "map") return [first, second];
  const keys = itemsFor((heldBy(field) as MessageType).fields[0] as Field);
  return keys.slice(0, 2).map((key) => ({ ...(first as object), key }));
}

/** What generated code gives for the field when it is absent, with "" for any zero. Undefined where nothing stands in. */
function defaultOf({ label, type, defaultText, oneof }: Field): string | undefined {
  if ((label !== "optional" && label !== "implicit") || oneof || isMessage(type)) return undefined;
  if (type === "string" || type === "bytes") return defaultText ?? "";
  const text = isEnum(type)
    ? String(type.values.get(defaultText ?? "") ?? type.values.values().next().value)
    : (defaultText ?? "0");
  const number = text === "true" ? 1 : text === "false" ? 0 : Number(text);
  return number === 0 ? "" : Math.abs(number) <= Number.MAX_SAFE_INTEGER ? String(number) : text;
}
