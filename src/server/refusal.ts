import type { Violation } from "../core/errors";

/** An error answer. `name` is the exception that Apicurio would name; each API words the body its own way. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    override readonly name: string,
    message: string,
    readonly causes?: readonly (Violation & { readonly code?: string })[],
  ) {
    super(message);
  }
}

export function notFound(kind: "Artifact" | "Version" | "Content" | "Group" | "Rule", what: string): Refusal {
  return new Refusal(404, `${kind}NotFoundException`, `No ${what} was found.`);
}

export function alreadyExists(kind: "Artifact" | "Version" | "Group" | "Rule", what: string): Refusal {
  return new Refusal(409, `${kind}AlreadyExistsException`, `The ${what} exists already.`);
}

export function badRequest(message: string): Refusal {
  return new Refusal(400, "BadRequestException", message);
}
