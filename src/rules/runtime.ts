import { LRUCache } from "lru-cache";
import { type ContractSource, contractsOf } from "../core/contract-source";
import type { Limits } from "../core/limits";
import { defaultLogger, type Logger } from "../core/logger";
import type { ReaderVersion, RulesOptions, WithRules } from "../core/rule-options";
import { DEFAULT_CHECK_PERIOD_MS, type SchemaSource } from "../core/schema-source";

/** What all the rules of one serializer or deserializer share. */
export class Runtime {
  readonly options: RulesOptions;
  readonly readerVersion: ReaderVersion | undefined;
  /** With `rules: false`, a reader version is still resolved to. */
  readonly isOff: boolean;
  /** Whether `rules` is set, which Apicurio's rule sets wait for. */
  readonly isAskedFor: boolean;
  readonly timeoutMs: number;
  checkPeriodMs = DEFAULT_CHECK_PERIOD_MS;
  readonly #warned = new LRUCache<string, true>({ maxSize: 1000, sizeCalculation: () => 1 });
  #logger: Logger = defaultLogger;

  constructor(
    readonly source: SchemaSource,
    { rules, readerVersion }: WithRules,
    readonly limits: Required<Limits>,
  ) {
    this.options = typeof rules === "object" ? rules : {};
    this.readerVersion = readerVersion;
    this.isOff = rules === false;
    this.isAskedFor = Boolean(rules);
    this.timeoutMs = this.options.timeoutMs ?? 5000;
  }

  async connect(): Promise<void> {
    const { logger = defaultLogger, checkPeriodMs = DEFAULT_CHECK_PERIOD_MS } = await this.source.describe();
    this.#logger = logger;
    this.checkPeriodMs = checkPeriodMs;
  }

  /** A bundle's rules run without its registry, until one of them needs that. */
  registry(): Promise<ContractSource | undefined> {
    return contractsOf(this.source);
  }

  warnOnce(message: string): void {
    if (!this.#warned.has(message)) this.#logger.warn(message);
    this.#warned.set(message, true);
  }
}
