import { conversionOf } from "../formats/avro/logical";
import {
  type AvroType,
  branchName,
  type Field,
  hasDefault,
  isNamed,
  type UnionType,
} from "../formats/avro/model";
import { identityOf } from "../formats/avro/print";
import {
  arrayOf,
  bytesType,
  type Direction,
  literal,
  longType,
  mapOf,
  objectType,
  propertyName,
  type TypeModule,
  type TypeOptions,
  unionOf,
} from "./module";

/** `name` is for a schema that has none of its own. */
export function addAvro(module: TypeModule, root: AvroType, name: string, options: TypeOptions): void {
  const keys = new Map<AvroType, string>();

  function typeOf(type: AvroType, direction: Direction): string {
    if (!isNamed(type)) return definitionOf(type, direction);
    // Several files may hold one type, and two versions of a schema different types of one name.
    const key = keys.get(type) ?? identityOf(type);
    keys.set(type, key);
    return module.declare(
      key,
      [type.name, type.fullName],
      type.attributes.doc,
      (each) => definitionOf(type, each),
      direction,
    );
  }

  function definitionOf(type: AvroType, direction: Direction): string {
    const conversion = conversionOf(type, options.logicalTypes);
    if (!conversion || (direction === "read" && !conversion.decode)) return plain(type, direction);
    const { name: logical } = conversion;
    if (/decimal$/i.test(logical)) return direction === "read" ? "string" : "string | number | bigint";
    const isInstant = /(^timestamp-millis|\.Timestamp)$/.test(logical);
    if (direction === "read") return isInstant ? "Date" : "string";
    const takesDate = !logical.endsWith("Time");
    return unionOf([
      ...(takesDate ? ["Date"] : []),
      ...(isInstant ? [] : ["string"]),
      ...plain(type, direction).split(" | "),
    ]);
  }

  function plain(type: AvroType, direction: Direction): string {
    switch (type.kind) {
      case "null":
      case "boolean":
      case "string":
        return type.kind;
      case "int":
      case "float":
      case "double":
        return "number";
      case "long":
        return longType(options, direction);
      case "bytes":
      case "fixed":
        return bytesType(direction);
      case "enum":
        return unionOf(type.symbols.map(literal));
      case "array":
        return arrayOf(typeOf(type.items, direction), direction);
      case "map":
        return mapOf("string", typeOf(type.items, direction), direction);
      case "record":
        return objectType(
          type.fields.map((field) => ({
            name: field.name,
            type: typeOf(field.type, direction),
            isOptional: direction === "write" && mayBeLeftOut(field),
            doc: field.attributes.doc,
          })),
        );
      case "union":
        return unionType(type, direction);
    }
  }

  function unionType({ branches }: UnionType, direction: Direction): string {
    const bare = branches.map((branch) => typeOf(branch, direction));
    const wrapped = branches.map((branch, index) =>
      branch.kind === "null" ? "null" : `{ ${propertyName(branchName(branch))}: ${bare[index]} }`,
    );
    return unionOf(
      direction === "write" ? [...bare, ...wrapped] : options.unions === "wrapped" ? wrapped : bare,
    );
  }

  if (isNamed(root)) typeOf(root, "read");
  else
    module.declare(root, [name], root.attributes.doc, (direction) => definitionOf(root, direction), "read");
}

function mayBeLeftOut(field: Field): boolean {
  const { type } = field;
  return (
    hasDefault(field) || (type.kind === "union" ? type.branches : [type]).some(({ kind }) => kind === "null")
  );
}
