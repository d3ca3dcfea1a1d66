// What a `.proto` file says, before any name in it is resolved.

/** By name, as in `packed` or `features.field_presence`. */
export type Options = Map<string, string>;

export interface Located {
  readonly name: string;
  readonly line: number;
}

export interface FieldSyntax extends Located {
  readonly number: number;
  readonly label: "optional" | "required" | "repeated" | undefined;
  readonly type: string;
  readonly keyType: string | undefined;
  readonly isGroup: boolean;
  readonly oneof?: { readonly name: string; readonly options: Options };
  readonly extendee?: string;
  readonly options: Options;
  readonly doc: string | undefined;
}

export interface Reserved {
  readonly names: Set<string>;
  /** Both ends are included. */
  readonly ranges: [number, number][];
}

export interface Scope {
  readonly options: Options;
  /** In the order of the text, the messages of groups among them. */
  readonly types: (MessageSyntax | EnumSyntax)[];
  readonly extensions: FieldSyntax[];
}

export interface MessageSyntax extends Located, Scope {
  readonly kind: "message";
  readonly isGroupBody?: boolean;
  readonly fields: FieldSyntax[];
  readonly reserved: Reserved;
  readonly doc: string | undefined;
}

export interface EnumSyntax extends Located {
  readonly kind: "enum";
  readonly values: (Located & { readonly number: number })[];
  readonly options: Options;
  readonly reserved: Reserved;
  readonly doc: string | undefined;
}

export interface FileSyntax extends Scope {
  /** What errors call the file. */
  readonly place: string;
  /** `proto2`, `proto3` or an edition. */
  syntax: string;
  package: string | undefined;
  readonly imports: { readonly name: string; readonly isPublic: boolean }[];
  /** Each with the messages that its methods take and give. */
  readonly services: { readonly name: string; readonly uses: Located[] }[];
  /** The signature of each `Service.Method`. */
  readonly rpcs: Map<string, string>;
}
