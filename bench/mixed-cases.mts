import { type Field, type Shape, sampleOf, schemaOf } from "./shapes.mts";
import { below, many, pick, WORKLOADS, type Workload } from "./workloads.mts";

export interface Case {
  name: string;
  format: Workload["format"];
  /** One for each topic. The records take them in turn. */
  schemas: string[];
  records: any[];
  headers?: "trace" | "id";
}

const FORMATS = { AVRO: "Avro", PROTOBUF: "Protobuf", JSON: "JSON Schema" } as const;
const WORDS =
  "account amount batch carrier channel code count created currency device discount email flag grade host issuer kind label level locale method note origin owner price quota rate reason region score source stage state status target tenant total unit vendor weight zone".split(
    " ",
  );
const SCALARS = ["string", "string", "string", "int", "int", "long", "double", "boolean"] as const;

/** Names that differ, with types at random. */
function columns(count: number, as?: Field["as"]): Shape {
  const shape: Shape = {};
  while (Object.keys(shape).length < count) {
    const ending = count > 20 ? pick(["", "Id", "Name", "Type"]) : pick(["", "", "Id"]);
    shape[pick(WORDS) + ending] = { type: pick([...SCALARS]), as };
  }
  return shape;
}

/** About as large as the order. */
const event = (): Shape => ({
  ...columns(5),
  ...columns(1, "optional"),
  place: { type: columns(3) },
  lines: { type: columns(3), as: "list" },
});

const SENTENCES = [
  [
    "The parcel came two days late, but nothing in it was broken.",
    "I'd order here again — the price was fair.",
  ],
  ["Die Größe stimmt, und der Stoff fühlt sich schön weich an.", "Für den Winter ist die Jacke zu dünn."],
  ["Посылка пришла быстро, упаковка была целой.", "Цвет немного темнее, чем на фотографии."],
  ["وصل الطرد في الموعد وكان التغليف ممتازا.", "المقاس أصغر قليلا مما توقعت."],
  ["सामान समय पर पहुँचा और पैकिंग अच्छी थी।", "रंग तस्वीर से थोड़ा अलग है।"],
  ["注文した翌日に届きました。梱包も丁寧でした。", "色は写真より少し暗めですが、気に入っています。"],
  ["包裹很快就到了，包装也很结实。", "尺寸比我想的小一点，不过质量很好。"],
  ["Arrived today 🎉 and it fits!", 'They said "soon" and meant it 👍\n'],
];
const review = () => {
  const sentences = pick(SENTENCES);
  return {
    product: `SKU-${below(100_000)}`,
    stars: 1 + below(5),
    title: pick(sentences),
    body: Array.from({ length: 1 + below(12) }, () => pick(sentences)).join(" "),
  };
};
const REVIEW: Shape = {
  product: { type: "string" },
  stars: { type: "int" },
  title: { type: "string" },
  body: { type: "string" },
};

const someKeys = (value: () => unknown) => () =>
  Object.fromEntries(Array.from({ length: 4 + below(8) }, () => [pick(WORDS), value()]));
const METRICS: Shape = {
  host: { type: "string" },
  at: { type: "long" },
  labels: { type: "string", as: "map", make: someKeys(() => `${pick(WORDS)}-${below(100)}`) },
  gauges: { type: "double", as: "map", make: someKeys(() => below(200_000) / 100) },
};

export function mixedCases(): Case[] {
  const kinds: [string, Shape[], (() => unknown)?][] = [
    ["20 types in turn", Array.from({ length: 20 }, event)],
    ["prose", [REVIEW], review],
    ["maps", [METRICS]],
    ["60 nullable columns", [columns(60, "optional")]],
  ];
  const cases = (Object.keys(FORMATS) as Case["format"][]).flatMap((format) => {
    const { schema, records } = WORKLOADS[`${FORMATS[format]} order`]!();
    const own = [
      ...kinds.map(([name, shapes, make], kind) => {
        let turn = 0;
        return {
          name,
          schemas: shapes.map((shape, index) => schemaOf(format, `Type${kind}_${index}`, shape)),
          records: many(make ?? (() => sampleOf(shapes[turn++ % shapes.length]!))),
        };
      }),
      { name: "trace headers", schemas: [schema], records, headers: "trace" as const },
      { name: "id headers", schemas: [schema], records, headers: "id" as const },
    ];
    if (format === "JSON") own.push({ name: "open", schemas: ['{"type":"object"}'], records });
    return own.map((each) => ({ ...each, format }));
  });
  return cases.map((each) => ({ ...each, name: `${FORMATS[each.format]}, ${each.name}` }));
}
