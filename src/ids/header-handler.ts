import { type Headers, lastHeader, lastOf, type SerdeContext } from "../core/context";
import { SerdeError } from "../core/errors";
import type { Frame, IdHandler, IdMark, NumericIdKind } from "../core/id-handler";
import { asName } from "../core/json";
import { checkOptions, is } from "../core/options";
import type { SchemaId } from "../core/schema-id";
import { eightBytes, readEightBytes } from "./prefix-handlers";

export const HEADER_PARTS = [
  "globalId",
  "contentId",
  "contentHash",
  "groupId",
  "artifactId",
  "version",
] as const;

/** Header names that replace `apicurio.key.globalId`, `apicurio.value.contentId` and their like. */
export interface IdHeaderNames {
  readonly globalId?: string;
  readonly contentId?: string;
  readonly contentHash?: string;
  readonly groupId?: string;
  readonly artifactId?: string;
  readonly version?: string;
}

type Names = Required<IdHeaderNames>;

/** The id in a record header and a bare body: the default of Apicurio 2 and of Debezium on it. */
export class HeaderIdHandler implements IdHandler {
  readonly idKind: NumericIdKind = "globalId";
  readonly #key: Names;
  readonly #value: Names;

  constructor(names: { readonly key?: IdHeaderNames; readonly value?: IdHeaderNames } = {}) {
    checkOptions("HeaderIdHandler", names, { key: is.object, value: is.object });
    this.#key = settleNames("key", names.key);
    this.#value = settleNames("value", names.value);
  }

  write(id: SchemaId, { isKey }: { readonly isKey: boolean }): IdMark {
    const names = isKey ? this.#key : this.#value;
    return { headers: { [id.kind === "contentId" ? names.contentId : names.globalId]: eightBytes(id) } };
  }

  read(_bytes: Buffer, { headers, isKey }: SerdeContext): Frame | undefined {
    const id = headers && findId(headers, isKey ? this.#key : this.#value);
    return id && { id, offset: 0 };
  }
}

export function defaultHeaderNames(side: "key" | "value"): Names {
  return Object.fromEntries(HEADER_PARTS.map((part) => [part, `apicurio.${side}.${part}`])) as Names;
}

function settleNames(side: "key" | "value", renamed: IdHeaderNames = {}): Names {
  checkOptions(
    `HeaderIdHandler ${side}`,
    renamed,
    Object.fromEntries(HEADER_PARTS.map((part) => [part, is.text])),
  );
  const defaults = defaultHeaderNames(side);
  return Object.fromEntries(
    HEADER_PARTS.map((part) => [part, asName(renamed[part] ?? defaults[part])]),
  ) as Names;
}

/** In the order of Apicurio's Java readers. */
function findId(headers: Headers, names: Names): SchemaId | undefined {
  const contentId = headers[names.contentId];
  if (contentId != null) return numericHeader(contentId, names, "contentId");
  if (headers[names.contentHash] != null) {
    return { kind: "contentHash", value: String(lastHeader(headers, names.contentHash)) };
  }
  const globalId = headers[names.globalId];
  if (globalId != null) return numericHeader(globalId, names, "globalId");
  if (headers[names.artifactId] == null) return undefined;
  const text = (name: string): string | undefined => lastHeader(headers, name)?.toString();
  const artifactId = text(names.artifactId) ?? "";
  return {
    kind: "coordinates",
    value: { groupId: text(names.groupId), artifactId, version: text(names.version) },
  };
}

function numericHeader(values: Headers[string], names: Names, kind: NumericIdKind): SchemaId {
  const bytes = lastOf(values);
  if (bytes?.length === 8) return { kind, value: readEightBytes(bytes, 0) };
  throw new SerdeError(
    "BAD_FRAME",
    `the header ${names[kind]} must hold 8 binary bytes, got ${bytes?.length ?? 0}`,
  );
}
