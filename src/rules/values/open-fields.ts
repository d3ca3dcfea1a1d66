import { NumberText } from "../../core/json";
import { Certainty, type JsonPlace, type NumberKinds, type Open, type TypeName } from "../../core/view";
import { type Entries, mapEntries, mapItems } from "./copies";
import type { Tagged, Visit, Walk } from "./fields";
import type { Selection } from "./selection";

/** Where a JSON value is. */
interface Position {
  readonly place: JsonPlace | undefined;
  readonly numbers: NumberKinds | undefined;
  /** Undefined at the root, and in the items of a list that is the root. */
  readonly name: string | undefined;
  readonly isProperty: boolean;
  /** With the indexes of lists, as Java spells it, and without, as Confluent's other clients do. */
  readonly path: string;
  readonly flatPath: string;
  readonly label: string;
  readonly holder: Open;
  readonly tagging: Tagging | undefined;
}

type Tagging = Pick<Tagged, "tags" | "certainty">;

const { sure, lenient, doubtful } = Certainty;

/** Walks JSON, whose fields and paths are known only with the value. `outer` is the selected field that holds it. */
export function openWalker<State>(
  layout: Open,
  outer: Tagged | undefined,
  selection: Selection,
  visit: Visit<State>,
): Walk<State> | undefined {
  const mayHave = (place: JsonPlace | undefined): boolean =>
    selection.takesAll ||
    (selection.hasPaths && layout.place !== undefined) ||
    place?.reaches(selection.tags) === true;
  if (!outer && !mayHave(layout.place)) return undefined;

  function taggingAt(at: Position, inline: ReadonlyMap<string, Certainty> | undefined): Tagging | undefined {
    const declared = layout.place ? at.place?.certainty : sure;
    const isRead = at.isProperty && layout.place !== undefined;
    const byPath = isRead ? selection.tagsAt(at.path) : [];
    const byFlatPath = isRead && at.flatPath !== at.path ? selection.tagsAt(at.flatPath) : [];
    const tags = (): string[] => [
      ...new Set([...(inline?.keys() ?? []), ...byPath, ...byFlatPath, ...(at.tagging?.tags ?? [])]),
    ];
    if (selection.takesAll)
      return declared === sure && at.name !== undefined ? { tags: tags(), certainty: sure } : undefined;
    let certainty: number = at.tagging?.certainty ?? Number.POSITIVE_INFINITY;
    for (const [tag, own] of inline ?? [])
      if (selection.tags.has(tag) && (own !== doubtful || selection.takesDoubtful))
        certainty = Math.min(certainty, own);
    if (selection.takes(byPath))
      certainty = Math.min(certainty, declared === sure && !at.path.includes("[") ? sure : lenient);
    if (selection.takes(byFlatPath)) certainty = Math.min(certainty, lenient);
    return Number.isFinite(certainty) ? { tags: tags(), certainty: certainty as Certainty } : undefined;
  }

  function walk(value: unknown, at: Position, holder: unknown, state: State): unknown {
    if (!at.tagging && !mayHave(at.place)) return value;
    const settled = at.place?.settle(value);
    const tagging = taggingAt(at, settled?.tags);
    const { numbers, name = "", path, flatPath, label } = at;
    if (Array.isArray(value)) {
      return mapItems(value, (item, index) => {
        const place = settled?.item(index);
        const inner = {
          ...at,
          place,
          numbers: numbers?.item(index),
          isProperty: false,
          path: `${path}[${index}]`,
          tagging,
        };
        return walk(item, inner, holder, state);
      });
    }
    if (typeof value === "object" && value !== null && !(value instanceof NumberText)) {
      const inherited = tagging && {
        ...tagging,
        certainty: tagging.certainty === sure ? lenient : tagging.certainty,
      };
      return mapEntries(value as Entries, (item, key) => {
        const place = settled?.property(key);
        if (!inherited && !mayHave(place)) return item;
        const inner: Position = {
          place,
          numbers: numbers?.property(key),
          name: key,
          isProperty: true,
          path: `${path}.${key}`,
          flatPath: `${flatPath}.${key}`,
          label: `${label}.${place?.certainty === sure ? key : "*"}`,
          holder: { kind: "open", numbers },
          tagging: inherited,
        };
        return walk(item, inner, value, state);
      });
    }
    if (!tagging) return value;
    const { tags, certainty } = tagging;
    const typeName = typeNameOf(value, numbers);
    const own: Open = { kind: "open", place: at.place, numbers };
    const around = outer && at.holder === layout ? outer.holder : at.holder;
    return visit(
      value,
      { name, fullName: path, label, tags, certainty, typeName, layout: own, holder: around },
      holder,
      state,
    );
  }

  const root: Position = {
    place: layout.place,
    numbers: layout.numbers,
    name: outer?.name,
    isProperty: false,
    path: outer?.fullName ?? "$",
    flatPath: outer?.fullName ?? "$",
    label: outer?.label ?? "$",
    holder: layout,
    tagging: outer && { tags: outer.tags, certainty: lenient },
  };
  return (value, holder, state) => walk(value, root, holder, state);
}

function typeNameOf(value: unknown, numbers: NumberKinds | undefined): TypeName {
  if (value === null) return "NULL";
  if (typeof value === "string") return "STRING";
  if (typeof value === "boolean") return "BOOLEAN";
  return isInteger(value, numbers) ? "INT" : "DOUBLE";
}

/** A whole number is a double where the schema says `number`, since JavaScript cannot tell 2.0 from 2. */
export function isInteger(value: unknown, numbers: NumberKinds | undefined): boolean {
  return !numbers?.isDouble && (typeof value === "bigint" || Number.isSafeInteger(value));
}
