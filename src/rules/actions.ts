import { Misfit } from "../codec/misfit";
import type { InnerContext } from "../core/context";
import { amend, ruleLetters, SerdeError } from "../core/errors";
import { Later } from "../core/later";
import { isStackOverflow } from "../core/limits";
import { invalidConfig } from "../core/options";
import { type ActiveRule, isEncryption } from "./active";
import { executionOf } from "./executors";
import type { Execution, Stage, Step } from "./stage";

/** A rule with its actions around it. Its step always gives the value to go on with. */
export interface Guarded extends Execution {
  readonly rule: ActiveRule;
}

/** Rules that have nothing to do are left out. One that cannot be run is an error here, before any record. */
export function guardAll(rules: readonly ActiveRule[], stage: Stage): Guarded[] {
  return rules.flatMap((rule) => {
    const actions = new Actions(rule, stage);
    try {
      const execution = executionOf(rule, stage);
      return execution ? [actions.around(execution)] : [];
    } catch (error) {
      actions.failed(error, {});
      return [];
    }
  });
}

class Actions {
  readonly #mayGoOn: boolean;

  constructor(
    private readonly rule: ActiveRule,
    private readonly stage: Stage,
  ) {
    // No action lets clear text out.
    this.#mayGoOn = rule.onFailure === "NONE" && !(isEncryption(rule) && rule.mode === "WRITE");
  }

  around({ run, prepare }: Execution): Guarded {
    const step: Step = (value, context) => {
      let result: unknown;
      try {
        result = run(value, context);
      } catch (error) {
        if (error instanceof Later) throw this.#afterWait(error, value, context);
        this.failed(error, context);
        return value;
      }
      return this.#ended(result, value, context);
    };
    return {
      rule: this.rule,
      run: step,
      prepare: prepare && ((context) => prepare(context).catch((error) => this.failed(error, context))),
    };
  }

  /** Returns if the record is to go on as it was. */
  failed(error: unknown, context: InnerContext): void {
    const { name, type, dialect, onFailure } = this.rule;
    if (error instanceof SerdeError && error.code !== "RULE_FAILED") {
      const cannot = `the rule ${JSON.stringify(name)} (${type}) cannot be run: ${error.message}`;
      // An outage ends, so no action may take it for an answer.
      const lasts =
        error.code === "INVALID_CONFIG" || (error.code === "UNAUTHORIZED" && error.status === 403);
      // Without its key, a payload is nothing that a codec could read.
      if (!lasts || !this.#mayGoOn || type === "ENCRYPT_PAYLOAD") throw amend(error, { rule: name }, cannot);
      this.stage.runtime.warnOnce(`Going on, as onFailure is NONE, though ${cannot}`);
      return;
    }
    const { problem, cause } = explain(error);
    if (!this.#mayGoOn)
      throw this.#refusal(onFailure === "NONE" ? "ERROR" : onFailure, `failed: ${problem}`, context, cause);
    if (isEncryption(this.rule) || dialect === "apicurio")
      this.stage.runtime.warnOnce(
        `Going on, as onFailure is NONE, though the rule ${JSON.stringify(name)} failed: ${problem}`,
      );
  }

  #afterWait(later: Later, value: unknown, context: InnerContext): Later {
    return later.chain(
      (result) => this.#ended(result, value, context),
      (error) => {
        this.failed(error, context);
        return value;
      },
    );
  }

  #ended(result: unknown, value: unknown, context: InnerContext): unknown {
    const { isCondition, dialect, onSuccess, rule } = this.rule;
    if (isCondition && (dialect === "apicurio" ? result !== true : result === false)) {
      const problem =
        rule.doc || (rule.expr ? `its condition does not hold: ${rule.expr}` : "its condition does not hold");
      this.failed(new Misfit(problem), context);
      return value;
    }
    if (onSuccess !== "NONE")
      throw this.#refusal(onSuccess, `succeeded, and its onSuccess is ${onSuccess}`, context);
    return isCondition ? value : result;
  }

  #refusal(action: string, what: string, context: InnerContext, cause?: unknown): SerdeError {
    const { name, mode, params } = this.rule;
    const message = `the rule ${JSON.stringify(name)} ${what}`;
    if (action !== "ERROR" && action !== "DLQ") {
      const advice = `its action ${JSON.stringify(action)} is none of NONE, ERROR and DLQ, so choose one in rules.overrides`;
      return amend(invalidConfig(`${message}; ${advice}`), { rule: name });
    }
    const error = new SerdeError("RULE_FAILED", message, { rule: name, action, cause });
    if (action === "ERROR") return error;
    const headers = {
      "__rule.name": name,
      "__rule.mode": mode,
      "__rule.subject": this.stage.subjects.first(context) ?? "",
      "__rule.topic": context.topic ?? "",
      "__rule.exception": message,
    };
    ruleLetters.set(error, { topic: params["dlq.topic"], headers });
    return error;
  }
}

/** A foreign error's message may hold record data, so only the cause has it. */
function explain(error: unknown): { problem: string; cause?: unknown } {
  if (error instanceof Misfit) {
    const path = error.path.replace(/^\./, "");
    return { problem: path ? `${path}: ${error.problem}` : error.problem, cause: error.cause };
  }
  if (isStackOverflow(error)) return { problem: "it is nested too deeply for the stack" };
  return { problem: "its executor threw an error", cause: error };
}
