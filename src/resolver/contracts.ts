import { hasRules } from "../core/data-contract";
import type { Decoder, Encoder } from "../core/format";
import type { Limits } from "../core/limits";
import { ownRulesOf, type WithRules } from "../core/rule-options";
import type { RegistryApi, SchemaSource, StoredSchema } from "../core/schema-source";
import type { ReadSubject } from "../rules/reading";
import type { Runtime } from "../rules/runtime";
import type { WriteSubject } from "../rules/writing";

/** Wraps the codecs of schemas that have a data contract. It gives any other back as it is, and loads nothing. */
export class Contracts {
  #runtime: Promise<Runtime> | undefined;

  constructor(
    private readonly source: SchemaSource,
    private readonly options: WithRules,
    private readonly limits: Required<Limits>,
  ) {}

  async encoder(encoder: Encoder, subject: WriteSubject): Promise<Encoder> {
    if (!this.#applies(subject)) return encoder;
    return (await import("../rules/writing")).ruledEncoder(encoder, subject, await this.#load());
  }

  async decoder(decoder: Decoder, subject: ReadSubject): Promise<Decoder> {
    if (!this.#applies(subject) && this.options.readerVersion === undefined) return decoder;
    return (await import("../rules/reading")).ruledDecoder(decoder, subject, await this.#load());
  }

  /** Apicurio's rule sets stand apart from their schemas, and can be edited. */
  mayChange(api: RegistryApi | undefined): boolean {
    return api === "v3" && Boolean(this.options.rules);
  }

  #applies({
    stored,
    api,
  }: {
    readonly stored: StoredSchema;
    readonly api: RegistryApi | undefined;
  }): boolean {
    if (this.options.rules === false) return false;
    return hasRules(stored.ruleSet) || hasRules(ownRulesOf(this.options)) || this.mayChange(api);
  }

  #load(): Promise<Runtime> {
    this.#runtime ??= import("../rules/runtime").then(
      ({ Runtime }) => new Runtime(this.source, this.options, this.limits),
    );
    return this.#runtime;
  }
}
