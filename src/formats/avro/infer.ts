// The types of an `as const` schema. They follow the rules of `typegen/avro.ts`, and a test holds the two equal.

/** The options that decide the shape of values, and the schemas that define the names which this one only uses. */
export interface InferOptions {
  readonly long?: "auto" | "bigint" | "string" | "number";
  readonly unions?: "bare" | "wrapped";
  readonly logicalTypes?: false;
  readonly references?: readonly unknown[];
}

/** What a deserializer gives for a schema that is written `as const`. */
export type Infer<Schema, Options extends InferOptions = Record<never, never>> = Root<
  Schema,
  Options,
  "read"
>;

/** What a serializer takes for it. */
export type InferInput<Schema, Options extends InferOptions = Record<never, never>> = Root<
  Schema,
  Options,
  "write"
>;

interface Setting {
  readonly side: "read" | "write";
  readonly options: InferOptions;
  /** A union of `[full name, definition, its namespace]`. */
  readonly names: unknown;
}

type Root<Schema, Options extends InferOptions, Side extends Setting["side"]> = ValueOf<
  Schema,
  "",
  {
    side: Side;
    options: Options;
    names: Names<Schema | (Options extends { references: infer Others } ? Others : never), "">;
  }
>;

type NamedKind = "record" | "error" | "enum" | "fixed";
type Named = { readonly type: NamedKind; readonly name: string };

type Qualified<Name, Space> = Name extends `${string}.${string}`
  ? Name
  : Space extends ""
    ? Name
    : `${Space & string}.${Name & string}`;
type Before<Name, Done extends string = ""> = Name extends `${infer Head}.${infer Rest}`
  ? Before<Rest, Done extends "" ? Head : `${Done}.${Head}`>
  : Done;
type SpaceOf<Type extends Named, Outer> = Type["name"] extends `${string}.${string}`
  ? Before<Type["name"]>
  : Type extends { namespace: infer Own extends string }
    ? Own
    : Outer;
type FullName<Type extends Named, Outer> = Qualified<Type["name"], SpaceOf<Type, Outer>>;

type Names<Type, Space> = Type extends readonly (infer Branch)[]
  ? Names<Branch, Space>
  : Type extends Named
    ?
        | [FullName<Type, Space>, Type, SpaceOf<Type, Space>]
        | (Type extends { fields: readonly { type: infer Inner }[] }
            ? Names<Inner, SpaceOf<Type, Space>>
            : never)
    : Type extends { type: "array"; items: infer Item } | { type: "map"; values: infer Item }
      ? Names<Item, Space>
      : Type extends { type: infer Inner extends object }
        ? Names<Inner, Space>
        : never;

/** Like Java, a simple name also reaches a type with no namespace. */
type Found<Name, Space, With extends Setting> = [
  Extract<With["names"], [Qualified<Name, Space>, ...unknown[]]>,
] extends [never]
  ? Extract<With["names"], [Name, ...unknown[]]>
  : Extract<With["names"], [Qualified<Name, Space>, ...unknown[]]>;

type BySide<With extends Setting, Read, Write> = With["side"] extends "read" ? Read : Write;

interface Primitives<With extends Setting> {
  null: null;
  boolean: boolean;
  string: string;
  int: number;
  float: number;
  double: number;
  long: BySide<
    With,
    With["options"] extends { long: infer Mode extends keyof Longs } ? Longs[Mode] : number | bigint,
    number | bigint | string
  >;
  bytes: BySide<With, Buffer, Uint8Array>;
}

interface Longs {
  auto: number | bigint;
  bigint: bigint;
  string: string;
  number: number;
}

type ValueOf<Type, Space, With extends Setting> = Type extends keyof Primitives<With>
  ? Primitives<With>[Type]
  : Type extends string
    ? Defined<Found<Type, Space, With>, With>
    : Type extends readonly (infer Branch)[]
      ? BranchValue<Branch, Space, With>
      : With["options"] extends { logicalTypes: false }
        ? Plain<Type, Space, With>
        : Logical<Type, Space, With>;

/** A name that nothing defines, or a schema that is not `as const`, gives `unknown`. */
type Defined<Entry, With extends Setting> = [Entry] extends [never]
  ? unknown
  : Entry extends [unknown, infer Type, infer Space]
    ? ValueOf<Type, Space, With>
    : never;

type Logical<Type, Space, With extends Setting> = Type extends { type: "int"; logicalType: "date" }
  ? BySide<With, string, Date | string | number>
  : Type extends {
        type: "long";
        logicalType: infer Name extends `${"" | "local-"}timestamp-${"millis" | "micros" | "nanos"}`;
      }
    ? BySide<
        With,
        Name extends "timestamp-millis" ? Date : Primitives<With>["long"],
        Date | string | number | bigint
      >
    : Type extends { type: "bytes" | "fixed"; logicalType: "decimal"; precision: number | `${number}` }
      ? BySide<With, string, string | number | bigint>
      : Plain<Type, Space, With>;

type Plain<Type, Space, With extends Setting> = Type extends Named
  ? Type extends { fields: readonly (infer Field)[] }
    ? Fields<Field, SpaceOf<Type, Space>, With>
    : Type extends { symbols: readonly (infer Name)[] }
      ? Name
      : Primitives<With>["bytes"]
  : Type extends { type: "array"; items: infer Item }
    ? With["side"] extends "read"
      ? ValueOf<Item, Space, With>[]
      : readonly ValueOf<Item, Space, With>[]
    : Type extends { type: "map"; values: infer Item }
      ?
          | { [key: string]: ValueOf<Item, Space, With> }
          | (With["side"] extends "read" ? never : ReadonlyMap<string, ValueOf<Item, Space, With>>)
      : Type extends { type: infer Inner }
        ? ValueOf<Inner, Space, With>
        : unknown;

type IsNull<Type> = Type extends "null" | { type: "null" } ? true : never;
type NameOf<Field> = Field extends { name: infer Name extends string } ? Name : never;
type Optional<Field> = Field extends { default: unknown }
  ? NameOf<Field>
  : Field extends { type: infer Type }
    ? true extends IsNull<Type extends readonly (infer Branch)[] ? Branch : Type>
      ? NameOf<Field>
      : never
    : never;
type Keys<Field, Left extends string> = Record<Exclude<NameOf<Field>, Left>, 0> & Partial<Record<Left, 0>>;

type Fields<Field, Space, With extends Setting> = [Field] extends [never]
  ? { [key: string]: never }
  : Members<
      Keys<Field, BySide<With, never, Optional<Field>>>,
      { [Each in Field as NameOf<Each>]: Each },
      Space,
      With
    >;

type Members<Shape, ByName, Space, With extends Setting> = {
  [Name in keyof Shape]: ByName[Name & keyof ByName] extends { type: infer Type }
    ? ValueOf<Type, Space, With>
    : never;
};

type BranchName<Type, Space, With extends Setting> = Type extends Named
  ? FullName<Type, Space>
  : Type extends { type: infer Inner }
    ? BranchName<Inner, Space, With>
    : Type extends keyof Primitives<With> | "array" | "map"
      ? Type
      : Found<Type, Space, With> extends [infer Name, ...unknown[]]
        ? Name
        : never;

type Wrapped<Type, Space, With extends Setting> = {
  [Name in BranchName<Type, Space, With> & string]: ValueOf<Type, Space, With>;
};

type BranchValue<Type, Space, With extends Setting> = Type extends "null" | { type: "null" }
  ? null
  : With["side"] extends "write"
    ? ValueOf<Type, Space, With> | Wrapped<Type, Space, With>
    : With["options"] extends { unions: "wrapped" }
      ? Wrapped<Type, Space, With>
      : ValueOf<Type, Space, With>;
