import { type Program, quote } from "../../codec/program";
import { asName } from "../../core/json";

/** A field that a message may lack. `value` and `isSet` are code. */
interface Optional {
  readonly name: string;
  readonly value: string;
  readonly isSet: string;
}

/** So many fields cannot make more layouts than the engine copes with. */
const FEW_FIELDS = 8;
const MOST_LAYOUTS = 128;

/**
 * Statements that give the variable `result` the fields that are set. The engine makes a layout for each combination,
 * which is quick for those that come again, and many times slower than a hash table for those that do not. So only the
 * first combinations get one.
 */
export function addPresent(program: Program, fields: readonly Optional[]): string {
  const byName = fields
    .map(({ name, value, isSet }) => `if (${isSet}) result[${quote(name)}] = ${value};`)
    .join("\n");
  if (fields.length <= FEW_FIELDS) return byName;
  const layouts = new Set<number>();
  const hasLayout = (hash: number): boolean =>
    layouts.has(hash) || (layouts.size < MOST_LAYOUTS && !!layouts.add(hash));
  const names = fields.map(({ name }) => asName(name));
  const addByKey = (result: Record<string, unknown>, values: readonly unknown[]): void => {
    for (let index = 0; index < names.length; index++)
      if (values[index] !== undefined) result[names[index] as string] = values[index];
  };
  const values = fields.map(({ value, isSet }) => `${isSet} ? ${value} : undefined`);
  return `let hash = 0;
    ${fields.map(({ isSet }) => `hash = (hash * 3 + (${isSet} ? 1 : 0)) & 0xfffffff;`).join("\n")}
    if (${program.call(hasLayout, "hash")}) { ${byName} }
    else ${program.call(addByKey, "result", `[${values.join(", ")}]`)};`;
}
