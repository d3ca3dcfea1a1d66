import { lazy } from "../../core/lazy";
import type { RuleField } from "../../core/rule-options";
import { Certainty, type Choice, type Group, type Layout, type Member, type TypeName } from "../../core/view";
import { type Entries, mapEntries, mapItems, withEntry } from "./copies";
import { openWalker } from "./open-fields";
import type { Selection } from "./selection";

/** A place that a field rule visits. The items of a list and the values of a map are visited as their field. */
export interface Field extends RuleField {
  readonly typeName: TypeName;
  /** Its name in errors, with no record data. */
  readonly label: string;
  readonly layout: Layout;
  /** The record that it is in. */
  readonly holder: Layout;
  readonly union?: Choice;
  /** Whether it is one that Protobuf may leave unset. */
  readonly isOptional?: boolean;
  readonly certainty: Certainty;
}

/** What is known of a field before its value is. */
export type Tagged = Omit<Field, "typeName" | "layout">;

/** What a visit gives for a whole union, where it may have changed the branch. */
export class Rebranched {
  constructor(readonly value: unknown) {}
}

export type Visit<State> = (value: unknown, field: Field, holder: unknown, state: State) => unknown;
export type Walk<State> = (value: unknown, holder: unknown, state: State) => unknown;

const NOT_SCALARS: ReadonlySet<TypeName> = new Set(["ENUM", "FIXED", "TIMESTAMP", "DURATION", "ANY"]);

/** Whether field rules other than encryption visit it. */
export function isScalar({ typeName }: Field): boolean {
  return !NOT_SCALARS.has(typeName);
}

/**
 * Plans the way to a rule's fields, and gives undefined if the schema has none. The walk copies what it changes, so
 * one that fails or must wait leaves the tree as it was.
 */
export function fieldWalker<State>(
  layout: Layout,
  selection: Selection,
  visit: Visit<State>,
): ((tree: unknown, state: State) => unknown) | undefined {
  const walk = new Planner(layout, selection, visit).plan(layout, undefined, Certainty.sure);
  return walk && ((tree, state) => walk(tree, undefined, state));
}

class Planner<State> {
  /** The records at or below which some field is selected. */
  readonly #reaching: ReadonlySet<Group>;
  readonly #walks = new Map<Group, Map<string, Walk<State>>>();

  constructor(
    root: Layout,
    private readonly selection: Selection,
    private readonly visit: Visit<State>,
  ) {
    const outers = new Map<Group, Group[]>(groupsIn(root).map((group) => [group, []]));
    const reaching = new Set<Group>();
    for (const group of outers.keys()) {
      for (const member of group.members) {
        if (selection.takes(this.#tagsOf(member))) reaching.add(group);
        for (const inner of groupsIn(member.layout)) {
          if (!outers.has(inner)) outers.set(inner, []);
          outers.get(inner)?.push(group);
        }
      }
    }
    for (const group of reaching) for (const outer of outers.get(group) ?? []) reaching.add(outer);
    this.#reaching = reaching;
  }

  /** `field` is set where the value is in a selected field. No field below is surer than `floor`. */
  plan(layout: Layout, field: Tagged | undefined, floor: Certainty): Walk<State> | undefined {
    if (layout.kind === "open") return openWalker(layout, field, this.selection, this.visit);
    if (!field && !groupsIn(layout).some((group) => this.#reaching.has(group))) return undefined;
    switch (layout.kind) {
      case "leaf":
        return this.#leaf(layout, layout.typeName, layout.isWrapper && field ? leniently(field) : field);
      case "record":
        return this.#record(layout, field, floor);
      case "union":
        return this.#union(layout, field, floor);
      case "any": {
        const opaque = this.#leaf(layout, "ANY", field);
        return (value, holder, state) => {
          const group = layout.groupOf(value);
          const walk = group ? this.#record(group, field, Certainty.lenient) : opaque;
          return walk ? walk(value, holder, state) : value;
        };
      }
      default: {
        const inner = field && { ...field, union: undefined, isOptional: false };
        const walk = this.plan(layout.items, inner, floor) as Walk<State>;
        if (layout.kind === "list")
          return (list, holder, state) => mapItems(list as unknown[], (item) => walk(item, holder, state));
        return (map, holder, state) => mapEntries(map as Entries, (item) => walk(item, holder, state));
      }
    }
  }

  #leaf(layout: Layout, typeName: TypeName, tagged: Tagged | undefined): Walk<State> | undefined {
    const { visit } = this;
    const field = tagged && { ...tagged, layout, typeName };
    return field && ((value, holder, state) => visit(value, field, holder, state));
  }

  #union(union: Choice, field: Tagged | undefined, floor: Certainty): Walk<State> {
    const walks = new Map(
      [...union.branches].map(([name, branch]) => [
        name,
        this.plan(branch, field && { ...field, union }, floor),
      ]),
    );
    return (wrapper, holder, state) => {
      const name = wrapper === null ? "null" : (Object.keys(wrapper as Entries)[0] as string);
      const walk = walks.get(name);
      if (!walk) return wrapper;
      const result = walk(wrapper && (wrapper as Entries)[name], holder, state);
      if (result instanceof Rebranched) return result.value;
      return wrapper && withEntry(wrapper as Entries, wrapper as Entries, name, result);
    };
  }

  /** A tag on a field that holds a record covers all that is in it. */
  #record(group: Group, outer: Tagged | undefined, floor: Certainty): Walk<State> {
    const inherited = this.selection.takesAll ? undefined : outer?.tags;
    const key = JSON.stringify([inherited, floor]);
    const walks = this.#walks.get(group) ?? new Map<string, Walk<State>>();
    const known = walks.get(key);
    if (known) return known;
    // Planned at the first record, since a record may hold itself.
    const members = lazy(() =>
      group.members.flatMap((member) => {
        const walk = this.plan(member.layout, this.#fieldOf(member, group, inherited, floor), floor);
        return walk ? [{ name: member.name, walk }] : [];
      }),
    );
    const walk: Walk<State> = (value, _, state) => {
      const record = value as Entries;
      let result = record;
      for (const { name, walk } of members())
        if (Object.hasOwn(record, name))
          result = withEntry(record, result, name, walk(record[name], record, state));
      return result;
    };
    this.#walks.set(group, walks.set(key, walk));
    return walk;
  }

  #fieldOf(
    member: Member,
    holder: Group,
    inherited: readonly string[] | undefined,
    floor: Certainty,
  ): Tagged | undefined {
    const { name, fullName, presence } = member;
    const tags = this.#tagsOf(member);
    const field = {
      name,
      fullName,
      label: fullName,
      tags,
      holder,
      certainty: floor,
      isOptional: presence === "explicit",
    };
    if (this.selection.takes(tags)) return field;
    return inherited && leniently({ ...field, tags: [...new Set([...tags, ...inherited])].sort() });
  }

  #tagsOf({ tags, fullName }: Member): string[] {
    return [...new Set([...tags, ...this.selection.tagsAt(fullName)])];
  }
}

function leniently(field: Tagged): Tagged {
  return { ...field, certainty: Certainty.lenient };
}

/** The records that a value of this layout is, or holds with no record in between. */
function groupsIn(layout: Layout): readonly Group[] {
  if (layout.kind === "record") return [layout];
  if (layout.kind === "any") return layout.groups();
  if (layout.kind === "union") return [...layout.branches.values()].flatMap(groupsIn);
  return layout.kind === "list" || layout.kind === "map" ? groupsIn(layout.items) : [];
}
