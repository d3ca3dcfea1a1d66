import type { ProtoFile } from "../../formats/protobuf/model";
import { parseProtobuf } from "../../formats/protobuf/parse";
import type { Judge } from "../finding";
import { apicurioTable } from "./apicurio";
import { CONFLUENT } from "./confluent";
import { objections } from "./diff";
import { recordsTable } from "./records";

export const protobufJudge: Judge<ProtoFile> = {
  parse: parseProtobuf,
  findings(writer, reader, { as, isReaderNewer }) {
    if (as === "confluent") return objections(writer, reader, CONFLUENT);
    return objections(
      writer,
      reader,
      as ? apicurioTable(writer) : recordsTable(writer, reader, isReaderNewer),
    );
  },
};
