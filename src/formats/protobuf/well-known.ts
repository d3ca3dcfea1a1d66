import descriptorJson from "protobufjs/google/protobuf/descriptor.json";

// The files that Java's readers have built in, so that schemas in a registry import them with no reference.
// Each field is written `type name`, and numbered in order unless it says otherwise.

const message = (name: string, fields: string, inner = ""): string =>
  `message ${name} { ${inner} ${numbered(fields, 1)} }`;
const enumeration = (name: string, values: string): string => `enum ${name} { ${numbered(values, 0)} }`;
const numbered = (list: string, first: number): string =>
  list
    .split(";")
    .map((item, index) =>
      item === "" ? "" : item.includes("=") ? `${item};` : `${item} = ${first + index};`,
    )
    .join("");
const uses = (...files: string[]): string =>
  files.map((file) => `import "google/protobuf/${file}.proto";`).join("");

const WRAPPED = {
  Double: "double",
  Float: "float",
  Int64: "int64",
  UInt64: "uint64",
  Int32: "int32",
  UInt32: "uint32",
  Bool: "bool",
  String: "string",
  Bytes: "bytes",
};
const KINDS =
  "UNKNOWN DOUBLE FLOAT INT64 UINT64 INT32 FIXED64 FIXED32 BOOL STRING GROUP MESSAGE BYTES UINT32 ENUM SFIXED32 SFIXED64 SINT32 SINT64";
const TIMESTAMP = "google.protobuf.Timestamp";

const FILES: Readonly<Record<string, string>> = {
  "google/protobuf/any": message("Any", "string type_url; bytes value"),
  "google/protobuf/duration": message("Duration", "int64 seconds; int32 nanos"),
  "google/protobuf/timestamp": message("Timestamp", "int64 seconds; int32 nanos"),
  "google/protobuf/empty": message("Empty", ""),
  "google/protobuf/field_mask": message("FieldMask", "repeated string paths"),
  "google/protobuf/source_context": message("SourceContext", "string file_name"),
  "google/protobuf/wrappers": Object.entries(WRAPPED)
    .map(([name, type]) => message(`${name}Value`, `${type} value`))
    .join(""),
  "google/protobuf/struct": [
    message("Struct", "map<string, Value> fields"),
    `message Value { oneof kind { ${numbered("NullValue null_value; double number_value; string string_value; bool bool_value; Struct struct_value; ListValue list_value", 1)} } }`,
    message("ListValue", "repeated Value values"),
    enumeration("NullValue", "NULL_VALUE"),
  ].join(""),
  "google/protobuf/type": [
    uses("any", "source_context"),
    message(
      "Type",
      "string name; repeated Field fields; repeated string oneofs; repeated Option options; SourceContext source_context; Syntax syntax; string edition",
    ),
    message(
      "Field",
      "Kind kind; Cardinality cardinality; int32 number; string name;; string type_url; int32 oneof_index; bool packed; repeated Option options; string json_name; string default_value",
      enumeration("Kind", KINDS.replace(/(\w+) ?/g, "TYPE_$1;")) +
        enumeration(
          "Cardinality",
          "UNKNOWN OPTIONAL REQUIRED REPEATED".replace(/(\w+) ?/g, "CARDINALITY_$1;"),
        ),
    ),
    message(
      "Enum",
      "string name; repeated EnumValue enumvalue; repeated Option options; SourceContext source_context; Syntax syntax; string edition",
    ),
    message("EnumValue", "string name; int32 number; repeated Option options"),
    message("Option", "string name; Any value"),
    enumeration("Syntax", "SYNTAX_PROTO2; SYNTAX_PROTO3; SYNTAX_EDITIONS"),
  ].join(""),
  "google/protobuf/api": [
    uses("source_context", "type"),
    message(
      "Api",
      "string name; repeated Method methods; repeated Option options; string version; SourceContext source_context; repeated Mixin mixins; Syntax syntax",
    ),
    message(
      "Method",
      "string name; string request_type_url; bool request_streaming; string response_type_url; bool response_streaming; repeated Option options; Syntax syntax",
    ),
    message("Mixin", "string name; string root"),
  ].join(""),
  "google/type/calendar_period": enumeration(
    "CalendarPeriod",
    "CALENDAR_PERIOD_UNSPECIFIED; DAY; WEEK; FORTNIGHT; MONTH; QUARTER; HALF; YEAR",
  ),
  "google/type/color":
    uses("wrappers") +
    message("Color", "float red; float green; float blue; google.protobuf.FloatValue alpha"),
  "google/type/date": message("Date", "int32 year; int32 month; int32 day"),
  "google/type/datetime": [
    uses("duration"),
    message(
      "DateTime",
      "int32 year; int32 month; int32 day; int32 hours; int32 minutes; int32 seconds; int32 nanos",
      "oneof time_offset { google.protobuf.Duration utc_offset = 8; TimeZone time_zone = 9; }",
    ),
    message("TimeZone", "string id; string version"),
  ].join(""),
  "google/type/dayofweek": enumeration(
    "DayOfWeek",
    "DAY_OF_WEEK_UNSPECIFIED; MONDAY; TUESDAY; WEDNESDAY; THURSDAY; FRIDAY; SATURDAY; SUNDAY",
  ),
  "google/type/decimal": message("Decimal", "string value"),
  "google/type/expr": message("Expr", "string expression; string title; string description; string location"),
  "google/type/fraction": message("Fraction", "int64 numerator; int64 denominator"),
  "google/type/interval":
    uses("timestamp") + message("Interval", `${TIMESTAMP} start_time; ${TIMESTAMP} end_time`),
  "google/type/latlng": message("LatLng", "double latitude; double longitude"),
  "google/type/localized_text": message("LocalizedText", "string text; string language_code"),
  "google/type/money": message("Money", "string currency_code; int64 units; int32 nanos"),
  "google/type/month": enumeration(
    "Month",
    "MONTH_UNSPECIFIED; JANUARY; FEBRUARY; MARCH; APRIL; MAY; JUNE; JULY; AUGUST; SEPTEMBER; OCTOBER; NOVEMBER; DECEMBER",
  ),
  "google/type/phone_number": message(
    "PhoneNumber",
    "string extension = 3",
    `${message("ShortCode", "string region_code; string number")} oneof kind { string e164_number = 1; ShortCode short_code = 2; }`,
  ),
  "google/type/postal_address": message(
    "PostalAddress",
    "int32 revision; string region_code; string language_code; string postal_code; string sorting_code; string administrative_area; " +
      "string locality; string sublocality; repeated string address_lines; repeated string recipients; string organization",
  ),
  "google/type/quaternion": message("Quaternion", "double x; double y; double z; double w"),
  "google/type/timeofday": message("TimeOfDay", "int32 hours; int32 minutes; int32 seconds; int32 nanos"),
  "confluent/type/decimal": message("Decimal", "bytes value; uint32 precision; int32 scale"),
  "confluent/type/variant": message("Variant", "bytes metadata; bytes value"),
  // Schemas import it for custom options, which the parser knows by name.
  "confluent/meta": message("Meta", "string doc; map<string, string> params; repeated string tags"),
};

export const DESCRIPTOR_FILE = "google/protobuf/descriptor.proto";

/** Editions' features for one language. They are only ever options, and have no bearing on the bytes. */
const FEATURES_FILE = /^google\/protobuf\/(?:compiler\/\w+\/)?\w+_features\.proto$/;

/** A type in protobufjs's JSON. */
interface JsonType {
  readonly nested?: Record<string, JsonType>;
  readonly values?: Record<string, number>;
  readonly extensions?: [from: number, to: number][];
  readonly fields?: Record<
    string,
    { id: number; type: string; rule?: string; protoName?: string; options?: { packed?: boolean } }
  >;
}

function printTypes(types: Record<string, JsonType> = {}): string {
  const printed = Object.entries(types).map(([name, { nested, values, extensions = [], fields = {} }]) => {
    if (values)
      return enumeration(
        name,
        Object.entries(values)
          .map((entry) => entry.join(" = "))
          .join(";"),
      );
    const list = Object.entries(fields).map(
      ([key, { id, type, rule = "optional", protoName = key, options }]) =>
        `${rule} ${type} ${protoName} = ${id}${options?.packed ? " [packed = true]" : ""}`,
    );
    const ranges = extensions.map(([from, to]) => `extensions ${from} to ${to};`);
    return message(name, list.join(";"), printTypes(nested) + ranges.join(""));
  });
  return printed.join("");
}

export function wellKnownText(file: string): string | undefined {
  if (file === DESCRIPTOR_FILE)
    return `package google.protobuf; ${printTypes(descriptorJson.nested.google.nested.protobuf.nested as never)}`;
  if (FEATURES_FILE.test(file)) return "package pb;";
  const stem = file.replace(/\.proto$/, "");
  if (stem === file || !Object.hasOwn(FILES, stem)) return undefined;
  return `syntax = "proto3"; package ${stem.split("/").slice(0, -1).join(".")}; ${FILES[stem]}`;
}

export function isWellKnown(file: string): boolean {
  return file === DESCRIPTOR_FILE || wellKnownText(file) !== undefined;
}
