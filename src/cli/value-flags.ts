import type { AutoValueOptions } from "../formats/auto/format";
import { extendedTypes } from "../formats/avro/extended-types";
import { connectTypes } from "../formats/connect/types";
import type { Values } from "./command";
import { INCLUDE_FLAGS } from "./includes";
import { RULE_FLAGS } from "./rules";

const LOGICAL_TYPES = { default: undefined, raw: false, connect: connectTypes, extended: extendedTypes };

/** The options that decide the shape of values, for every command that prints, takes or describes them. */
export const VALUE_FLAGS = {
  long: { choices: ["auto", "bigint", "string", "number"], help: "the option long" },
  unions: { choices: ["bare", "wrapped"], help: "the option unions" },
  "logical-types": {
    choices: ["default", "raw", "connect", "extended"],
    help: "false, connectTypes or extendedTypes for logicalTypes",
  },
  "keep-case": { help: "the option keepCase" },
  "well-known-types": { choices: ["message", "plain"], help: "the option wellKnownTypes" },
  "exact-decimals": { help: "the option exactDecimals" },
} as const;

/** For the commands that read or write records. */
export const RECORD_FLAGS = {
  ...VALUE_FLAGS,
  "no-validate": { help: "do not check values against a JSON Schema" },
  "no-check-formats": { help: "check all of a JSON Schema but its formats" },
  ...RULE_FLAGS,
  ...INCLUDE_FLAGS,
} as const;

export function valueOptions(flags: Values<typeof RECORD_FLAGS>): AutoValueOptions {
  return {
    long: flags.long,
    unions: flags.unions,
    logicalTypes: LOGICAL_TYPES[flags["logical-types"] ?? "default"],
    keepCase: flags["keep-case"],
    wellKnownTypes: flags["well-known-types"],
    exactDecimals: flags["exact-decimals"],
    ...(flags["no-validate"] && { validate: false }),
    ...(flags["no-check-formats"] && { checkFormats: false }),
  };
}
