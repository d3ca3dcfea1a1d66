import type { LinkOptions, SchemaLanguage } from "../../core/format";
import { stripComments } from "../../core/json";
import { isIdl, NamedTypes } from "./idl/compile";
import { locate } from "./locate";
import { type AvroType, isNamed } from "./model";
import { namesIn, splitName } from "./names";
import { parseAvro } from "./parse";
import { fingerprintOf, identityOf, printInline } from "./print";

type Inlined = { singleObject(type: AvroType): { readonly fingerprint: bigint; readonly content: string } };

export const avroLanguage: Inlined &
  Required<
    Omit<SchemaLanguage<AvroType>, "bundle" | "singleObject" | "isBuiltIn" | "builtInText" | "tagsOf">
  > = {
  type: "AVRO",
  tidy,
  imports: (content, file) => namesIn(content, file).missing,
  meets: ({ content }, name) => {
    const { defined } = namesIn(isIdl(content) ? tidy(content, undefined) : content);
    return defined.has(name) || defined.has(splitName(name, undefined).name);
  },
  locate,
  parse: parseAvro,
  nameOf: (type) => (isNamed(type) ? { name: type.name, namespace: type.namespace } : undefined),
  identity: identityOf,
  singleObject: (type) => ({ fingerprint: fingerprintOf(type), content: printInline(type) }),
};

/** A registry takes no IDL, so that becomes JSON here. */
function tidy(
  content: string,
  file: string | undefined,
  { includePaths, recordName }: LinkOptions = {},
): string {
  if (recordName === undefined && !isIdl(content, file)) return stripComments(content, file);
  return new NamedTypes(content, file, includePaths).print(recordName);
}
