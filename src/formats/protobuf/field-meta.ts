import { Input } from "../../codec/bytes/input";
import { NO_BYTES, type Output, writeRecord } from "../../codec/bytes/output";
import { DEFAULT_LIMITS } from "../../core/limits";
import { WireType } from "./model";
import type { Options } from "./syntax";
import { NO_FIELDS, skipField } from "./wire";

// Confluent's option `field_meta` holds the tags that rules go by. It is the one custom option that we keep.

const OPTION = "(confluent.field_meta).tags";
const META_TAG = 1088 * 8 + WireType.delimited;
const TAGS_TAG = 3 * 8 + WireType.delimited;

/** Whether an option's name is that of the whole aggregate, or of its tags. */
export function partOfMeta(name: string): "all" | "tags" | undefined {
  const match = /^\(\.?(?:confluent\.)?field_meta\)(\.tags)?$/.exec(name);
  return match ? (match[1] ? "tags" : "all") : undefined;
}

/** An option may be repeated, so each tag has a key of its own. */
export function addTag(options: Options, tag: string): void {
  options.set(`${OPTION} ${tag}`, tag);
}

export function tagsOf(options: Options): string[] {
  return [...options].flatMap(([name, tag]) => (name.startsWith(`${OPTION} `) ? [tag] : []));
}

/** The options that spell a descriptor's tags. `unknown` has the fields of its `FieldOptions` that are extensions. */
export function tagOptions(unknown: readonly Uint8Array[], literal: (text: string) => string): string[] {
  return valuesAt(META_TAG, Buffer.concat(unknown))
    .flatMap((meta) => valuesAt(TAGS_TAG, meta))
    .map((tag) => `${OPTION} = ${literal(tag.toString())}`);
}

/** The extension, as a field of `FieldOptions`. */
export function metaBytes(tags: readonly string[]): Buffer {
  const write = (output: Output): void => {
    output.varint(META_TAG);
    const mark = output.beginLength();
    for (const tag of tags) {
      output.varint(TAGS_TAG);
      output.string(tag, 0);
    }
    output.endLength(mark, 0);
  };
  return writeRecord(DEFAULT_LIMITS, NO_BYTES, write, undefined);
}

function valuesAt(wanted: number, message: Buffer): Buffer[] {
  const input = new Input(message, 0, DEFAULT_LIMITS);
  const values: Buffer[] = [];
  while (input.position < input.end) {
    const tag = input.varint();
    if (tag === wanted) values.push(input.copy(input.varint()));
    else skipField(input, tag, NO_FIELDS, 0);
  }
  return values;
}
