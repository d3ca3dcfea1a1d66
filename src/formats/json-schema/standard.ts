import { Misfit, within } from "../../codec/misfit";
import { messageOf, SerdeError } from "../../core/errors";
import { stringifyJson } from "../../core/json";
import { invalidConfig } from "../../core/options";

/** A schema of Zod, Valibot, ArkType or another library that follows the Standard Schema specification. */
export interface StandardSchema<Input = unknown, Output = Input> {
  readonly "~standard": {
    readonly vendor: string;
    readonly types?: { readonly input: Input; readonly output: Output };
  };
}

interface Standard {
  readonly vendor: string;
  readonly jsonSchema?: { input(options: { target: string }): object };
  validate?(value: unknown): Result | Promise<unknown>;
}

interface Result {
  readonly value?: unknown;
  readonly issues?: readonly { readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] }[];
}

export function isStandard(schema: unknown): schema is StandardSchema {
  return "~standard" in Object(schema);
}

/** That of its input, which is what a record holds. Draft 7 comes first, as both registries can compare it. */
export function jsonSchemaOf(schema: StandardSchema): string {
  const { vendor, jsonSchema } = schema["~standard"] as Standard;
  let reason = "it has no ~standard.jsonSchema; use a release that has, or the library's own converter";
  for (const target of jsonSchema ? ["draft-07", "draft-2020-12"] : []) {
    try {
      return stringifyJson(jsonSchema?.input({ target }));
    } catch (error) {
      reason = messageOf(error);
    }
  }
  throw new SerdeError("INVALID_SCHEMA", `the ${vendor} schema cannot give its JSON Schema: ${reason}`);
}

/** Runs the library's own checks, of which JSON Schema cannot say all, and gives the value that it makes. */
export function parseWith(schema: StandardSchema, value: unknown): unknown {
  const standard = schema["~standard"] as Standard;
  const result = standard.validate?.(value) ?? { value };
  if ("then" in result) {
    result.catch(() => {});
    throw invalidConfig(
      `the ${standard.vendor} schema validates asynchronously, which a record cannot wait for`,
    );
  }
  if (!result.issues) return result.value;
  // An issue's own message may quote the value, so only the cause has it.
  const keys = (result.issues[0]?.path ?? []).map((step) => (typeof step === "object" ? step.key : step));
  const path = keys.map((key) => (typeof key === "number" ? `[${key}]` : `.${String(key)}`)).join("");
  throw within(
    new Misfit(
      `the ${standard.vendor} schema refuses the value; the cause has its issues`,
      undefined,
      result.issues,
    ),
    path,
  );
}
