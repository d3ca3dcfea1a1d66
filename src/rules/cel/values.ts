import { types } from "node:util";
import { Misfit } from "../../codec/misfit";
import { NumberText } from "../../core/json";
import type { Group, Layout, Leaf, Many, Member, NumberKinds } from "../../core/view";
import { DecimalValue, origins } from "../values/adopt";
import type { Entries } from "../values/copies";
import { isInteger } from "../values/open-fields";
import { durationText } from "./conversions";
import { Duration, realm, Uint } from "./library";
import { Variant } from "./variant-bytes";

/** A tree as CEL sees it. Records are maps, and unions are bare. `only` has the fields that an expression can reach. */
export function show(layout: Layout, value: unknown, only?: ReadonlySet<string>): unknown {
  switch (layout.kind) {
    case "leaf":
      return showLeaf(layout, value);
    case "record":
      return showRecord(layout, layout, value as Entries, only);
    case "union": {
      const [name] = value === null ? [] : Object.keys(value as Entries);
      return name === undefined
        ? null
        : show(layout.branches.get(name) as Layout, (value as Entries)[name], only);
    }
    case "any": {
      const group = layout.groupOf(value);
      return group
        ? showRecord(layout, group, value as Entries, only)
        : from(layout, value, showJson(value, undefined) as object);
    }
    case "open":
      return showJson(value, layout.numbers, only);
    default:
      return from(layout, value, showMany(layout, value));
  }
}

/** Gives a result of CEL's own types as a plain value. */
export function plainOf(value: object): unknown {
  if (value instanceof Uint) return value.value;
  if (value instanceof Duration) return durationText(value);
  const isPlain =
    Array.isArray(value) || types.isMap(value) || types.isUint8Array(value) || types.isDate(value);
  if (isPlain || value instanceof DecimalValue) return value;
  throw new Misfit(
    value instanceof Variant
      ? "a computed variant cannot be stored"
      : "the result is of a type that no field has",
  );
}

function from<Shown extends object>(layout: Layout, tree: unknown, shown: Shown): Shown {
  return origins.remember(shown, { layout, tree });
}

function showLeaf(leaf: Leaf, value: unknown): unknown {
  switch (leaf.typeName) {
    case "INT":
    case "LONG":
      return leaf.isUnsigned ? new Uint(BigInt(value as number)) : BigInt(value as number);
    case "ENUM":
      return leaf.numbers ? BigInt(leaf.numbers.get(value as string) ?? (value as number)) : value;
    case "TIMESTAMP":
      return from(leaf, value, new realm.Date(value as string));
    case "DURATION": {
      const [, sign, seconds, fraction = ""] = /^(-?)(\d+)(?:\.(\d+))?s$/.exec(value as string) ?? [];
      return new Duration(BigInt(`${sign}${seconds}`), Number(sign + fraction.padEnd(9, "0")) || 0);
    }
    default:
      // A decimal's bytes remember their scale.
      return leaf.scale === undefined || !types.isUint8Array(value) ? value : from(leaf, value, value);
  }
}

function showMany({ kind, items, keys }: Many, value: unknown): object {
  if (kind === "list") return realm.Array.from(value as unknown[], (item) => show(items, item));
  const map = new realm.Map();
  const typeName = keys?.typeName ?? "STRING";
  for (const [key, item] of Object.entries(value as Entries))
    map.set(
      typeName === "STRING" ? key : typeName === "BOOLEAN" ? key === "true" : BigInt(key),
      show(items, item),
    );
  return map;
}

/** A Protobuf message has entries only for the fields that are set, which is what `has` asks, and gives defaults for the others. */
function showRecord(
  layout: Layout,
  group: Group,
  record: Entries | undefined,
  only?: ReadonlySet<string>,
): object {
  const map = new realm.Map<string, unknown>();
  let hasDefaults = false;
  for (const member of group.members) {
    const { name, presence } = member;
    if (only && !only.has(name)) continue;
    if (presence === undefined || (record && isSet(member, record)))
      map.set(name, show(member.layout, record?.[name]));
    else hasDefaults = true;
  }
  if (hasDefaults) map.get = getterOf(group);
  return from(layout, record, map);
}

function isSet({ name, presence, layout }: Member, record: Entries): boolean {
  if (!Object.hasOwn(record, name) || record[name] === undefined) return false;
  const value = record[name];
  if (presence === "explicit") return true;
  if (typeof value === "object")
    return (layout.kind === "map" ? Object.keys(value as Entries) : (value as unknown[])).length > 0;
  return layout.kind === "leaf" && layout.numbers
    ? showLeaf(layout, value) !== 0n
    : Boolean(value) || Number.isNaN(value);
}

const getters = new WeakMap<Group, (name: string) => unknown>();

function getterOf(group: Group): (name: string) => unknown {
  let getter = getters.get(group);
  if (!getter) {
    const members = new Map(group.members.map((member) => [member.name, member]));
    getter = function (this: Map<string, unknown>, name) {
      if (this.has(name)) return realm.Map.prototype.get.call(this, name);
      const member = members.get(name);
      return member && defaultOf(member);
    };
    getters.set(group, getter);
  }
  return getter;
}

function defaultOf({ layout, defaultText }: Member): unknown {
  if (layout.kind === "record") return showRecord(layout, layout, undefined);
  if (layout.kind === "list" || layout.kind === "map") return showMany(layout, []);
  if (layout.kind !== "leaf" || layout.isWrapper) return null;
  switch (layout.typeName) {
    case "STRING":
      return defaultText ?? "";
    case "BYTES":
      return Buffer.from(defaultText ?? "");
    case "BOOLEAN":
      return defaultText === "true";
    case "FLOAT":
    case "DOUBLE":
      return Number((defaultText ?? "0").replace(/inf$/, "Infinity"));
    case "ENUM":
      return showLeaf(layout, defaultText ?? layout.numbers?.keys().next().value ?? 0);
    case "TIMESTAMP":
      return from(layout, undefined, new realm.Date(0));
    case "DURATION":
      return from(layout, undefined, new Duration(0n, 0));
    default: {
      const [, sign, digits = "0"] = /^(-?)(.+)$/.exec(defaultText ?? "0") ?? [];
      return showLeaf(layout, BigInt(digits.replace(/^0(?=\d)/, "0o")) * (sign ? -1n : 1n));
    }
  }
}

function showJson(value: unknown, numbers: NumberKinds | undefined, only?: ReadonlySet<string>): unknown {
  if (typeof value === "number" || typeof value === "bigint" || value instanceof NumberText)
    return isInteger(value, numbers) ? BigInt(value as number) : Number(value);
  if (typeof value !== "object" || value === null || types.isUint8Array(value)) return value;
  if (Array.isArray(value))
    return realm.Array.from(value, (item, index) => showJson(item, numbers?.item(index)));
  const map = new realm.Map<string, unknown>();
  for (const key of only ?? Object.keys(value))
    if (Object.hasOwn(value, key)) map.set(key, showJson((value as Entries)[key], numbers?.property(key)));
  return map;
}
