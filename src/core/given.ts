import { kindOf } from "./errors";
import { checkOptions, invalidConfig, is, isObject, type OptionRule } from "./options";
import type { Coordinates, SchemaId } from "./schema-id";

// Coordinates and ids as callers give them, who often think in another library's words.

/** As a caller may give them: a version may be a number. */
export type WithAnyVersion<Given extends Partial<Coordinates>> = {
  readonly [Name in keyof Given]: Name extends "version" ? Given[Name] | number : Given[Name];
};

export const versionRule: OptionRule = {
  ...is.either(is.text, is.integer(1)),
  expected: "a version's name or number",
};

export function withTextVersion<Given extends Partial<Coordinates>>(given: WithAnyVersion<Given>): Given {
  return (typeof given?.version === "number" ? { ...given, version: String(given.version) } : given) as Given;
}

/** Other members are let through, since callers pass whole results on. */
export function coordinatesIn<Given extends Partial<Coordinates>>(given: WithAnyVersion<Given>): Given {
  if (isObject(given) && given.artifactId !== undefined) return withTextVersion(given);
  if (isObject(given) && "subject" in given)
    checkOptions("the coordinates", { subject: "" }, { artifactId: is.text });
  const got = isObject(given) ? "an object with no artifactId" : kindOf(given);
  throw invalidConfig(`expected coordinates such as { artifactId: "orders-value" }, got ${got}`);
}

const ID_VALUES: Readonly<Record<string, OptionRule>> = {
  globalId: is.integer(0),
  contentId: is.integer(0),
  guid: is.text,
  contentHash: is.text,
  fingerprint: { expected: "", test: (value) => typeof value === "bigint" },
  coordinates: is.object,
};

export const schemaIdRule: OptionRule = {
  expected: 'a number, or an id such as { kind: "contentId", value: 7 }',
  test: (id) =>
    is.integer(0).test(id) ||
    (isObject(id) &&
      Object.hasOwn(ID_VALUES, id.kind as string) &&
      ID_VALUES[id.kind as string]?.test(id.value) === true),
};

export function checkId(id: SchemaId): void {
  if (isObject(id) && Object.hasOwn(ID_VALUES, id.kind)) return;
  const kinds = 'The Confluent API\'s is a "contentId", and Apicurio also has a "globalId"';
  throw invalidConfig(
    `expected an id such as { kind: "contentId", value: 7 }, got ${isObject(id) ? "one of no known kind" : `a bare ${kindOf(id)}`}. ${kinds}`,
  );
}
