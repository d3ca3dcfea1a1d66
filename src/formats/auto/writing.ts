import { detectType } from "../../codec/detect-type";
import { SerdeError } from "../../core/errors";
import type { WriteFormat } from "../../core/format";
import { avroWriting } from "../avro/format";
import type { Framing } from "../protobuf/framing";
import type { AutoValueOptions } from "./format";

export interface AutoWriterOptions extends AutoValueOptions {
  readonly rejectUnknownFields?: boolean;
  readonly messageName?: string;
  readonly framing?: Framing;
}

interface Typed {
  readonly format: WriteFormat<unknown>;
  readonly schema: unknown;
}

/** Writes whichever format a registered schema has. It is never given a text of the user's, so it links none. */
export function autoWriting(options: AutoWriterOptions): WriteFormat<Typed> {
  const avro = avroWriting(options);
  async function formatOf(type: string | undefined): Promise<WriteFormat<unknown>> {
    if (type === "AVRO") return avro;
    if (type === "JSON") return (await import("../json-schema/format")).jsonSchemaWriting(options);
    if (type === "PROTOBUF") return (await import("../protobuf/format")).protobufWriting(options);
    throw new SerdeError(
      "INVALID_SCHEMA",
      `the schema is ${type ? `of type ${type}` : "of no known type"}, with which no record is written`,
    );
  }
  return {
    type: "AVRO",
    imports: avro.imports,
    locate: avro.locate,
    parse: (graph, limits) => ({ format: avro, schema: avro.parse(graph, limits) }),
    async parseAny(graph, type, limits) {
      const format = await formatOf(type ?? detectType(graph.content));
      return { format, schema: format.parse(graph, limits) };
    },
    nameOf: ({ format, schema }) => format.nameOf(schema),
    identity: ({ format, schema }) => format.identity(schema),
    singleObject: ({ format, schema }) => format.singleObject?.(schema),
    encoder: ({ format, schema }, target) => format.encoder(schema, target),
  };
}
