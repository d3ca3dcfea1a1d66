import { foldersRule } from "../resolver/writer-options";
import { usageError, type Values } from "./command";

export const INCLUDE_FLAGS = {
  include: { short: "I", value: "FOLDER", multiple: true, help: "another root for imports; may be repeated" },
} as const;

export const RECORD_NAME_FLAG = {
  "record-name": {
    value: "NAME",
    help: "the type of an Avro IDL file; default: its main schema or its last record",
  },
} as const;

export function includePathsIn({ include }: Values<typeof INCLUDE_FLAGS>): readonly string[] | undefined {
  const missing = include?.find((folder) => !foldersRule.test([folder]));
  if (missing !== undefined) throw usageError(`--include ${missing}: no such folder`);
  return include;
}
