import { branchName, lookAlikes } from "./avro-look-alikes";

const PROMOTED: Record<string, string[]> = {
  int: ["long", "float", "double"],
  long: ["float", "double", "int"],
  float: ["double"],
  string: ["bytes"],
  bytes: ["string"],
};

/** Seeded random pairs of a writer's schema and a reader's that has evolved from it, mostly in ways that resolve. */
export function schemaPairs(seed: number) {
  const { below, pick, some, value } = lookAlikes(seed);
  const oneIn = (count: number) => below(count) === 0;
  const distinct = (items: any[], key = branchName) => [
    ...new Map(items.map((item) => [key(item), item])).values(),
  ];
  const shuffled = (items: any[]) =>
    items
      .map((item) => ({ item, key: below(100) }))
      .sort((a, b) => a.key - b.key)
      .map(({ item }) => item);
  let count = 0;
  // Few simple names, so that namesakes meet in unions.
  const name = () => `n${count++}.${pick(["Paid", "Sent", "Lost"])}`;

  function single(depth: number): any {
    if (depth > 0 && oneIn(2)) return record(depth);
    if (depth > 0 && oneIn(4))
      return oneIn(2) ? { type: "array", items: any(depth - 1) } : { type: "map", values: any(depth - 1) };
    if (oneIn(6)) return { type: "enum", name: name(), symbols: ["A", "B", "C"] };
    if (oneIn(8)) return { type: "fixed", name: name(), size: 1 };
    if (oneIn(8)) return { type: "string", logicalType: "char" };
    return pick(["null", "boolean", "int", "long", "float", "double", "string", "bytes"]);
  }
  const record = (depth: number) => ({
    type: "record",
    name: name(),
    fields: distinct(some(3, () => ({ name: pick(["a", "b", "c"]), type: any(depth - 1) }))),
  });
  const any = (depth: number): any =>
    oneIn(2) ? single(depth) : distinct([single(depth), ...some(3, () => single(depth))]);

  function evolve(type: any): any {
    if (Array.isArray(type)) {
      if (oneIn(12)) return evolveSingle(pick(type));
      const branches = [...type.filter(() => !oneIn(10)).map(evolveSingle), ...(oneIn(3) ? [single(1)] : [])];
      return branches.length === 0 ? ["null"] : distinct(oneIn(2) ? shuffled(branches) : branches);
    }
    return oneIn(5) ? distinct(shuffled([evolveSingle(type), single(1)])) : evolveSingle(type);
  }

  function evolveSingle(type: any): any {
    if (typeof type === "string") return oneIn(3) ? pick(PROMOTED[type] ?? [type]) : type;
    if (type.logicalType) return { ...type, logicalType: "varchar" };
    if (type.items) return { ...type, items: evolve(type.items) };
    if (type.values) return { ...type, values: evolve(type.values) };
    const renamed = oneIn(3) ? { name: name(), aliases: [type.name] } : {};
    if (type.type === "fixed") return { ...type, ...renamed };
    if (type.type === "enum")
      return {
        ...type,
        ...renamed,
        symbols: shuffled(["A", "B", pick(["C", "D"])]),
        ...(oneIn(2) && { default: "B" }),
      };
    // Java applies no field alias in a record that was renamed without an alias of its own; we do.
    if (oneIn(4))
      return { ...type, name: oneIn(3) ? name() : `m${type.name}`, fields: evolveFields(type.fields, false) };
    return { ...type, ...renamed, fields: evolveFields(type.fields, true) };
  }

  function evolveFields(fields: any[], hasAliases: boolean) {
    const kept = fields
      .filter(() => !oneIn(6))
      .map((field) => ({
        name: field.name,
        type: evolve(field.type),
        ...(hasAliases && oneIn(3) && { name: pick(["a", "b", "z"]), aliases: [field.name] }),
      }));
    const added = { name: pick(["a", "y"]), type: ["long", "null"], ...(!oneIn(5) && { default: 7 }) };
    return shuffled(distinct([...(oneIn(2) ? [added] : []), ...kept], (field) => field.name));
  }

  return () => {
    const writer = { ...record(0), fields: [{ name: "u", type: any(3) }] };
    const reader = { ...writer, fields: [{ name: "u", type: evolve(writer.fields[0]!.type) }] };
    return { writer, reader, values: Array.from({ length: 8 }, () => value(writer)) };
  };
}
