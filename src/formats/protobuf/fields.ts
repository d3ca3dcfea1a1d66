import { tagsOf } from "./field-meta";
import { type Field, type FieldType, isMessage, type Scalar, WireType, wireTypeOf } from "./model";
import type { FieldSyntax, Options } from "./syntax";

/** The features of editions that bear on records. proto2 and proto3 are two settings of them. */
export interface Features {
  readonly field_presence: string;
  readonly repeated_field_encoding: string;
  readonly message_encoding: string;
  readonly utf8_validation: string;
}

export function defaultFeatures(syntax: string): Features {
  return {
    field_presence: syntax === "proto3" ? "IMPLICIT" : "EXPLICIT",
    repeated_field_encoding: syntax === "proto2" ? "EXPANDED" : "PACKED",
    message_encoding: "LENGTH_PREFIXED",
    utf8_validation: syntax === "proto2" ? "NONE" : "VERIFY",
  };
}

/** An aggregate may give a feature's value by its number. */
const BY_NUMBER: Readonly<Record<keyof Features, readonly string[]>> = {
  field_presence: ["", "EXPLICIT", "IMPLICIT", "LEGACY_REQUIRED"],
  repeated_field_encoding: ["", "PACKED", "EXPANDED"],
  message_encoding: ["", "LENGTH_PREFIXED", "DELIMITED"],
  utf8_validation: ["", "", "VERIFY", "NONE"],
};

export function inherit(outer: Features, options: Options | undefined): Features {
  if (!options?.size) return outer;
  const features = { ...outer };
  for (const name of Object.keys(outer) as (keyof Features)[]) {
    const value = options.get(`features.${name}`);
    if (value) features[name] = BY_NUMBER[name][Number(value)] ?? value;
  }
  return features;
}

/** A field of the model, in which editions and syntaxes no longer differ. `name` is in brackets for an extension. */
export function toField(
  source: FieldSyntax,
  name: string,
  { type, keyType }: { readonly type: FieldType; readonly keyType: Scalar | undefined },
  outer: Features,
): Field {
  const features = inherit(inherit(outer, source.oneof?.options), source.options);
  const label = keyType ? "map" : labelOf(source, type, features);
  const packed = source.options.get("packed");
  const jsonName = source.options.get("json_name") ?? name.replace(/_+(.?)/g, capitalize);
  return {
    name,
    camelName: source.extendee ? name : name.slice(0, 1) + name.slice(1).replace(/_([a-z])/g, capitalize),
    jsonName: source.extendee || source.isGroup || jsonName === "__proto__" ? name : jsonName,
    number: source.number,
    type,
    label,
    keyType,
    oneof: source.options.get("proto3_optional") === "true" ? undefined : source.oneof?.name,
    isPacked:
      label === "repeated" &&
      wireTypeOf(type) !== WireType.delimited &&
      (packed ? packed.toLowerCase() === "true" : features.repeated_field_encoding === "PACKED"),
    isGroup: source.isGroup || (!keyType && isMessage(type) && features.message_encoding === "DELIMITED"),
    checksUtf8: features.utf8_validation !== "NONE",
    tags: tagsOf(source.options),
    defaultText: source.options.get("default"),
    source,
    doc: source.doc,
  };
}

function capitalize(_: string, letter: string): string {
  return letter.toUpperCase();
}

function labelOf(
  source: FieldSyntax,
  type: FieldType,
  { field_presence: presence }: Features,
): Field["label"] {
  if (source.label === "repeated") return "repeated";
  if (source.oneof || source.extendee) return "optional";
  if (source.label) return source.label;
  if (presence === "LEGACY_REQUIRED") return "required";
  return presence === "IMPLICIT" && !isMessage(type) ? "implicit" : "optional";
}

/** A spelling that two fields would share is given to neither, unless it is the schema's own for one of them. */
export function withDistinctNames(fields: readonly Field[]): Field[] {
  const owners = new Map<string, number>();
  for (const { name, camelName, jsonName } of fields) {
    for (const spelling of new Set([name, camelName, jsonName]))
      owners.set(spelling, (owners.get(spelling) ?? 0) + 1);
  }
  const own = (spelling: string, { name }: Field): string => (owners.get(spelling) === 1 ? spelling : name);
  return fields.map((field) => ({
    ...field,
    camelName: own(field.camelName, field),
    jsonName: own(field.jsonName, field),
  }));
}
