import type { Dek, DekId, DekRegistry, Kek } from "../../core/contract-source";
import { hasCode, raise, SerdeError, unless } from "../../core/errors";
import { invalidConfig } from "../../core/options";
import { contextOf, DEFAULT_CONTEXT } from "../../core/subjects";
import { withoutNulls } from "./confluent-json";
import type { ConfluentSettings } from "./confluent-settings";
import { asObject, id, optionalText, type Query, query, type Rest, route, text } from "./rest";

const ROOT = "/dek-registry/v1/keks";

/** The DEK registry, which is a part of Confluent's server. */
export class ConfluentKeys implements DekRegistry {
  constructor(
    private readonly rest: Rest,
    private readonly settings: ConfluentSettings,
  ) {}

  async kek(name: string, subject: string, deleted: boolean): Promise<Kek | undefined> {
    const json = await this.#get(ROOT + route`/${name}` + query({ deleted, ...contextQuery(subject) }));
    return json === undefined ? undefined : kekOf(json);
  }

  async createKek(kek: Kek, subject: string): Promise<Kek | undefined> {
    const json = await unlessTaken(this.#post(ROOT + query(contextQuery(subject)), kek));
    return json === undefined ? undefined : kekOf(json);
  }

  async dek({ kekName, subject, algorithm, version }: DekId, deleted: boolean): Promise<Dek | undefined> {
    const path = route`/${kekName}/deks/${subject}/versions/${version}` + query({ algorithm, deleted });
    const json = await this.#get(ROOT + path);
    return json === undefined ? undefined : dekOf(json);
  }

  async createDek(
    { kekName, subject, algorithm, version }: DekId,
    encryptedKeyMaterial: string | undefined,
  ): Promise<Dek | undefined> {
    const body = { subject, version, algorithm, encryptedKeyMaterial };
    const request = this.#post(ROOT + route`/${kekName}/deks/${subject}`, body).catch((error) =>
      // Older servers take the subject in the body alone.
      hasCode(error, "UNSUPPORTED") ? this.#post(ROOT + route`/${kekName}/deks`, body) : raise(error),
    );
    const json = await unlessTaken(request);
    return json === undefined ? undefined : dekOf(json);
  }

  #get(path: string): Promise<unknown> {
    const request = this.settings
      .ifServed(this.rest.get(path))
      .then(
        (json) => json ?? raise(invalidConfig("the registry keeps no data keys: it has no DEK registry")),
      );
    return unless(["SCHEMA_NOT_FOUND"], request);
  }

  /** A repeat is told that the key exists, and the caller then fetches it. */
  #post(path: string, body: object): Promise<unknown> {
    return this.rest.sendJson("POST", path, body, "always");
  }
}

function unlessTaken(request: Promise<unknown>): Promise<unknown> {
  return request.catch((error) =>
    error instanceof SerdeError && error.status === 409 ? undefined : raise(error),
  );
}

function contextQuery(subject: string): Query {
  const context = contextOf(subject);
  return { context: context === DEFAULT_CONTEXT ? undefined : context };
}

function kekOf(body: unknown): Kek {
  const json = asObject(body);
  return {
    name: text(json, "name"),
    kmsType: text(json, "kmsType"),
    kmsKeyId: text(json, "kmsKeyId"),
    kmsProps: withoutNulls(json.kmsProps ?? {}) as Kek["kmsProps"],
    shared: json.shared === true,
  };
}

function dekOf(body: unknown): Dek {
  const json = asObject(body);
  return {
    version: id(json, "version"),
    encryptedKeyMaterial: optionalText(json, "encryptedKeyMaterial"),
    keyMaterial: optionalText(json, "keyMaterial"),
    ts: typeof json.ts === "number" ? json.ts : undefined,
  };
}
