import { types } from "node:util";
import { narrow } from "../codec/long";
import { Misfit, mismatch } from "../codec/misfit";
import { asBuffer, type InnerContext } from "../core/context";
import { raise, SerdeError } from "../core/errors";
import { Later } from "../core/later";
import { invalidConfig } from "../core/options";
import type { RuleContext, RuleExecutor } from "../core/rule-options";
import type { ActiveRule } from "./active";
import type { Execution, Stage } from "./stage";
import { adoptField } from "./values/adopt";
import { type Field, fieldWalker, isScalar } from "./values/fields";
import { Selection } from "./values/selection";

/** Runs a rule type of the user's own. */
export function ownExecution(
  executor: RuleExecutor,
  active: ActiveRule,
  { medium, runtime: { limits } }: Stage,
): Execution | undefined {
  const { rule, mode, params, isCondition } = active;
  const contextOf = ({ topic, isKey = false }: InnerContext): RuleContext => ({
    rule,
    mode,
    params,
    topic,
    isKey,
  });
  if (typeof executor === "function") {
    const take = (result: unknown): unknown => {
      if (isCondition) return result;
      if (result === null || result === undefined) throw new Misfit("the transform gave no value");
      if (medium.layout) return medium.fromValue(result);
      return types.isUint8Array(result) ? asBuffer(result) : raise(mismatch("bytes", result));
    };
    return {
      run(tree, context) {
        const result = executor(medium.toValue(tree) as never, contextOf(context));
        if (types.isPromise(result)) throw whenAwaited(result).chain(take);
        return take(result);
      },
    };
  }

  if (!medium.layout) throw invalidConfig("an executor of fields belongs among the domainRules");
  const visit = (
    value: unknown,
    field: Field,
    _: unknown,
    state: { context: RuleContext; holds: boolean },
  ): unknown => {
    if (!isScalar(field)) return value;
    const { name, fullName, typeName, tags } = field;
    const shown =
      typeof value === "bigint" ? narrow(value) : field.typeName === "DOUBLE" ? Number(value) : value;
    const result = executor.field(shown as never, { name, fullName, typeName, tags }, state.context);
    if (types.isPromise(result)) {
      result.catch(() => {});
      throw invalidConfig("an executor of fields cannot wait; make it a function of the whole value");
    }
    if (isCondition && result === false) state.holds = false;
    return isCondition || Object.is(result, shown)
      ? value
      : adoptField(field, result, value, { limits, encoding: undefined });
  };
  const walk = fieldWalker(medium.layout, new Selection(active), visit);
  return (
    walk && {
      run(tree, context) {
        const state = { context: contextOf(context), holds: true };
        const result = walk(tree, state);
        return isCondition ? state.holds : result;
      },
    }
  );
}

export function needsAwait(): never {
  throw new SerdeError("UNSUPPORTED", "it has to wait, so use the awaited call and not the sync one");
}

function whenAwaited(promise: Promise<unknown>): Later {
  promise.catch(() => {});
  return new Later(() => promise, needsAwait);
}
