import type { Violation } from "../../core/errors";
import { Refusal } from "../refusal";

/** Whose manners an address has. Confluent's server checks and rewrites what Apicurio's imitation takes as it is. */
export type Manners = "confluent" | "apicurio";

/** The status is the code's first three digits. */
export function refusal(code: number, message: string, causes?: readonly Violation[]): Refusal {
  return new Refusal(Number(String(code).slice(0, 3)), String(code), message, causes);
}

export function invalidSchema(reason: string): Refusal {
  return refusal(42201, `Invalid schema: ${reason}`);
}

const CODES: Readonly<Record<string, number>> = {
  ArtifactNotFoundException: 40401,
  VersionNotFoundException: 40402,
  ContentNotFoundException: 40403,
  UnprocessableSchemaException: 42201,
};

export function codeOf({ status, name, causes }: Refusal, manners: Manners): number {
  // Only a validity violation has no causes, and this API reports it as an invalid schema.
  if (causes) return causes.length === 0 ? 42201 : manners === "confluent" ? 40901 : 409;
  return CODES[name] ?? (Number(name) || status);
}

/** In the form in which Confluent's clients find them. */
export function findingsOf({ causes, message }: Refusal, manners: Manners): string[] {
  if (!causes?.length) return [message];
  return causes.map(({ description, context, code = "INCOMPATIBLE" }) =>
    manners === "apicurio"
      ? description
      : `{errorType:'${code}', description:'${description}', additionalInfo:'at ${context ?? "/"}'}`,
  );
}
