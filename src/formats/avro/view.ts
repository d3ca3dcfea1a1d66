import { Input } from "../../codec/bytes/input";
import { NO_BYTES, writeRecord } from "../../codec/bytes/output";
import { lazy } from "../../core/lazy";
import type { Limits } from "../../core/limits";
import { type Layout, type Member, type TypeName, tagsIn, type View } from "../../core/view";
import { type AvroType, branchName, isNamed } from "./model";
import { compileReader } from "./reader";
import type { ResolutionOptions } from "./resolution";
import { readWhole } from "./wire";
import { compileWriter } from "./writer";

const RAW = { logicalTypes: false, long: "bigint", unions: "wrapped" } as const;

export class AvroView implements View {
  readonly encoding = "avro";
  readonly name: string | undefined;
  readonly layout: Layout;
  readonly read: View["read"];
  readonly write: View["write"];
  readonly toValue: View["toValue"];
  readonly fromValue: View["fromValue"];

  constructor(
    private readonly type: AvroType,
    private readonly options: ResolutionOptions,
    private readonly limits: Required<Limits>,
  ) {
    this.name = isNamed(type) ? type.fullName : undefined;
    this.layout = layoutOf(type, new Map());
    this.read = this.#reader(type, RAW);
    this.write = this.#writer(RAW);
    this.toValue = this.#reader(type, options);
    this.fromValue = this.#writer(options);
  }

  readerOf(writer: View): View["read"] {
    const { ignoreRecordNames } = this.options;
    return this.#reader((writer as AvroView).type, { ...RAW, ignoreRecordNames });
  }

  #reader(writer: AvroType, options: ResolutionOptions): View["read"] {
    const compiled = lazy(() => compileReader(writer, this.type, options, this.limits));
    return (body) => readWhole(compiled(), new Input(body, 0, this.limits));
  }

  #writer(options: ResolutionOptions): View["write"] {
    const compiled = lazy(() => compileWriter(this.type, options, this.limits));
    return (value) => writeRecord(this.limits, NO_BYTES, compiled(), value);
  }
}

function layoutOf(type: AvroType, known: Map<AvroType, Layout>): Layout {
  if (type.kind === "union")
    return {
      kind: "union",
      branches: new Map(type.branches.map((each) => [branchName(each), layoutOf(each, known)])),
    };
  if (type.kind === "array" || type.kind === "map")
    return { kind: type.kind === "map" ? "map" : "list", items: layoutOf(type.items, known) };
  if (type.kind !== "record") {
    const { logicalType, scale = 0 } = type.attributes;
    return {
      kind: "leaf",
      typeName: type.kind.toUpperCase() as TypeName,
      scale: logicalType === "decimal" ? Number(scale) : undefined,
      size: type.kind === "fixed" ? type.size : undefined,
      symbols: type.kind === "enum" ? type.symbols : undefined,
    };
  }
  const earlier = known.get(type);
  if (earlier) return earlier;
  const members: Member[] = [];
  const group: Layout = { kind: "record", name: type.fullName, members };
  known.set(type, group);
  for (const { name, attributes, type: held } of type.fields) {
    const fullName = `${type.fullName}.${name}`;
    members.push({ name, jsonName: name, fullName, tags: tagsIn(attributes), layout: layoutOf(held, known) });
  }
  return group;
}
