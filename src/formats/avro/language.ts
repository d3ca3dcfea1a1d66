import type { SchemaLanguage } from "../../core/format";
import { stripComments } from "../../core/json";
import { locate } from "./locate";
import { type AvroType, isNamed } from "./model";
import { namesIn, splitName } from "./names";
import { parseAvro } from "./parse";
import { fingerprintOf, identityOf, printInline } from "./print";

export const avroLanguage: Required<Omit<SchemaLanguage<AvroType>, "isBuiltIn" | "builtInText" | "tagsOf">> =
  {
    type: "AVRO",
    tidy: stripComments,
    imports: (content, file) => namesIn(content, file).missing,
    meets: ({ content }, name) => {
      const { defined } = namesIn(content);
      return defined.has(name) || defined.has(splitName(name, undefined).name);
    },
    locate,
    parse: parseAvro,
    nameOf: (type) => (isNamed(type) ? { name: type.name, namespace: type.namespace } : undefined),
    identity: identityOf,
    singleObject: (type) => ({ fingerprint: fingerprintOf(type), content: printInline(type) }),
  };
