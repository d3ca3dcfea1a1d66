import { lookAlikes } from "./avro-look-alikes";

const SCALARS =
  "int32 int64 uint32 uint64 sint32 sint64 fixed32 sfixed32 fixed64 sfixed64 bool string bytes float double".split(
    " ",
  );
const MESSAGES = ["M", "N", "O"];

/** Seeded random Protobuf files, each with a mutation of it. */
export function protoChanges(seed: number) {
  const { below, pick } = lookAlikes(seed);
  const oneIn = (count: number) => below(count) === 0;
  const anyType = () => (oneIn(3) ? pick([...MESSAGES, "E", "E"]) : pick(SCALARS));
  const labelFor = (syntax: string, type: string) =>
    pick([
      "",
      "",
      "optional",
      "repeated",
      "map",
      "oneof p",
      "oneof p",
      "oneof q",
      syntax === "proto2" && !MESSAGES.includes(type) ? "required" : "",
    ]);
  const field = (syntax: string, number: number) => {
    const type = anyType();
    return { name: `f${number}`, number, type, label: labelFor(syntax, type) };
  };

  function print({ syntax, name, messages, values, rpc }: any) {
    const line = ({ name, number, type, label }: any) => {
      const own = /^oneof/.test(label) ? "" : label || (syntax === "proto2" ? "optional" : "");
      return `${label === "map" ? `map<string, ${type}>` : `${own} ${type}`} ${name} = ${number};`;
    };
    const message = ({ name, fields, reserved }: any) => {
      const groups = ["oneof p", "oneof q"].map((label) => [
        label,
        fields.filter((each: any) => each.label === label),
      ]);
      const oneofs = groups
        .filter(([, members]) => members.length > 0)
        .map(([label, members]) => `${label} { ${members.map(line).join(" ")} }`);
      const plain = fields.filter(({ label }: any) => !/^oneof/.test(label)).map(line);
      return `message ${name} { ${[...plain, ...oneofs, ...reserved.map((each: unknown) => `reserved ${JSON.stringify(each)};`)].join(" ")} }`;
    };
    const enumeration = `enum E { ${values.map(([name, number]: any) => `${name} = ${number};`).join(" ")} }`;
    return `syntax = "${syntax}"; package ${name}; ${messages.map(message).join(" ")} ${enumeration} ${rpc && `service S { rpc ${rpc} returns (M); }`}`;
  }

  function mutate(file: any, serial: number) {
    const { fields, reserved } = pick(file.messages);
    const [target, other] = [pick(fields), pick(fields)];
    const ways = [
      () => fields.push(field(file.syntax, 10 + serial)),
      () => fields.length > 1 && reserved.push(...[fields.at(-1).number, fields.pop().name].slice(below(3))),
      () => Object.assign(target, { name: `g${serial}` }),
      () => Object.assign(target, { number: 20 + serial }),
      () => ([target.number, other.number] = [other.number, target.number]),
      () => Object.assign(target, { type: target.label === "required" ? pick(SCALARS) : anyType() }),
      () => Object.assign(target, { type: pick(SCALARS.slice(0, 4)) }),
      () => Object.assign(target, { label: labelFor(file.syntax, target.type) }),
      () => Object.assign(target, { label: labelFor(file.syntax, target.type) }),
      () =>
        oneIn(2)
          ? file.values.push([`W${serial}`, pick([10, -10]) * (1 + serial)])
          : file.values.length > 1 && file.values.pop(),
      () =>
        file.values.length > 1 &&
        Object.assign(file.values[1], oneIn(2) ? [`X${serial}`] : [file.values[1][0], 50 + serial]),
      () => Object.assign(file, oneIn(3) ? { name: "q" } : { rpc: pick(["", "Get(stream M)", "Put(M)"]) }),
    ];
    pick(ways)();
  }

  return () => {
    const syntax = pick(["proto2", "proto3", "proto3"]);
    const messages = MESSAGES.map((name) => ({
      name,
      fields: Array.from({ length: 1 + below(4) }, (_, index) => field(syntax, index + 1)),
      reserved: [],
    }));
    const before = {
      syntax,
      name: "p",
      messages,
      values: [
        ["Z", 0],
        ["A", 1],
        ["B", 2],
      ],
      rpc: "Get(M)",
    };
    const after = structuredClone(before);
    for (let serial = below(2); serial < 2; serial++) mutate(after, serial);
    return { before: print(before), after: print(after) };
  };
}
