import { SerdeError } from "../../core/errors";
import { DEFAULT_LIMITS } from "../../core/limits";
import { jsonSchemaLanguage } from "../../formats/json-schema/language";
import { JsonSchema } from "../../formats/json-schema/schema";
import { flawIn } from "../../formats/json-schema/validity";
import type { Judge } from "../finding";
import { APICURIO } from "./apicurio";
import { confluentTable, NEVER_COMPARED } from "./confluent";
import { Forms } from "./forms";
import { breaksOf } from "./records";
import { Comparison } from "./server";

export const jsonSchemaJudge: Judge<JsonSchema> = {
  parse(graph) {
    const schema = new JsonSchema(graph, DEFAULT_LIMITS);
    const flaw = flawIn(schema);
    if (flaw) throw new SerdeError("INVALID_SCHEMA", flaw);
    return schema;
  },
  findings(writer, reader, { as, isLenient }) {
    const root = jsonSchemaLanguage.nameOf(reader)?.name ?? "value";
    if (!as) return breaksOf(writer, reader, root);
    const modern = [writer, reader]
      .map((schema) => schema.root.document)
      .find(({ hasLoneRefs }) => !hasLoneRefs);
    if (as === "apicurio" && modern)
      throw new SerdeError(
        "UNSUPPORTED",
        `Apicurio compares JSON Schemas up to draft 7, and fails on draft ${modern.draft}`,
      );
    const [table, ignored] = as === "apicurio" ? [APICURIO, []] : [confluentTable(isLenient), NEVER_COMPARED];
    const formOf = (schema: JsonSchema): ReturnType<Forms["of"]> =>
      new Forms(schema, ignored).of(schema.root);
    return new Comparison(table).findings(formOf(writer), formOf(reader), root);
  },
};
