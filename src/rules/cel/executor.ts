import { Misfit, within } from "../../codec/misfit";
import type { Layout } from "../../core/view";
import type { ActiveRule } from "../active";
import type { Execution, Stage } from "../stage";
import { adopt, adoptField, type Source } from "../values/adopt";
import { digitsOf } from "../values/digits";
import { type Field, fieldWalker, isScalar } from "../values/fields";
import { Selection } from "../values/selection";
import { openBudget } from "./budget";
import { realm, Uint } from "./library";
import { compile, type Program } from "./program";
import { plainOf, show } from "./values";

type Variables = Record<string, unknown>;

const SKIPPED = Symbol("skipped");
/** Up to the first semicolon outside a string. */
const GUARD = /^((?:[^;'"]|'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")*);(.*)$/s;

/** A rule's `guard ; body`. */
class Expression {
  /** The fields of `message` that it reads; undefined if it uses the whole. */
  readonly fields: ReadonlySet<string> | undefined;
  readonly #guard: Program | undefined;
  readonly #body: Program;

  constructor(
    private readonly active: ActiveRule,
    private readonly stage: Stage,
    names: readonly string[],
  ) {
    const { rule, dialect, params } = active;
    const { expr = "" } = rule;
    const hasGuards = dialect === "confluent" && params["cel.ignore.guard.separator"] !== "true";
    const [, guard = "", body = expr] = (hasGuards && GUARD.exec(expr)) || [];
    const declared = dialect === "confluent" ? names : undefined;
    this.#guard = guard.trim() === "" ? undefined : compile(guard, dialect, declared);
    this.#body = compile(body, dialect, declared);
    const { fields: first } = this.#guard ?? { fields: [] };
    const { fields: second } = this.#body;
    this.fields = first && second && new Set([...first, ...second]);
  }

  uses(variable: string): boolean {
    return this.#body.variables.has(variable) || this.#guard?.variables.has(variable) === true;
  }

  evaluate(variables: Variables): unknown {
    return !this.#guard || this.#holds(this.#guard, variables) ? this.#body.run(variables) : SKIPPED;
  }

  /** As in Java, a guard that cannot be evaluated is not met. Rules rely on that to pass over fields of other types. */
  #holds(guard: Program, variables: Variables): boolean {
    try {
      return guard.run(variables) === true;
    } catch (error) {
      if (!(error instanceof Misfit) || error.code) throw error;
      this.stage.runtime.warnOnce(
        `The guard of the rule ${JSON.stringify(this.active.name)} counts as not met where ${error.problem}.`,
      );
      return false;
    }
  }
}

function sourceFor(tree: unknown, layout: Layout, { runtime }: Stage): Source {
  return {
    limits: runtime.limits,
    encoding: undefined,
    plain: plainOf,
    exact: layout.kind === "open" ? digitsOf(tree) : undefined,
  };
}

/** A rule of the type `CEL`. */
export function messageExecution(active: ActiveRule, stage: Stage, layout: Layout): Execution {
  const { medium, runtime } = stage;
  const expression = new Expression(active, stage, ["message", "now"]);
  const [usesMessage, usesNow] = [expression.uses("message"), expression.uses("now")];
  return {
    run(tree) {
      openBudget(runtime.timeoutMs);
      const message = usesMessage ? show(layout, tree, expression.fields) : null;
      const result = expression.evaluate({ message, now: usesNow ? new realm.Date() : null });
      if (active.isCondition) return result === SKIPPED || result;
      if (result === SKIPPED) return tree;
      if (result === null) throw new Misfit("the transform gave null");
      return medium.settle(adopt(layout, result, tree, sourceFor(tree, layout, stage)));
    },
  };
}

interface Progress {
  readonly now: Date | null;
  holds: boolean;
  /** The record around the last field, and how CEL sees it. */
  holder?: unknown;
  message?: unknown;
}

/** A rule of the type `CEL_FIELD`. */
export function fieldExecution(active: ActiveRule, stage: Stage, layout: Layout): Execution | undefined {
  const expression = new Expression(active, stage, [
    "message",
    "now",
    "value",
    "name",
    "fullName",
    "typeName",
    "tags",
  ]);
  const [usesMessage, usesNow, usesTags] = ["message", "now", "tags"].map((name) => expression.uses(name));
  const keepsUnsigned = active.params["cel.unsigned.field.type"] === "uint";

  function visit(held: unknown, field: Field, holder: unknown, progress: Progress): unknown {
    if (!isScalar(field) || !progress.holds) return held;
    if (usesMessage && progress.holder !== holder) {
      progress.holder = holder;
      progress.message = show(field.holder, holder, expression.fields);
    }
    const shown = show(field.layout, held);
    const value = shown instanceof Uint && !keepsUnsigned ? shown.value : shown;
    const { name, fullName, typeName } = field;
    const { message = null, now } = progress;
    let result: unknown;
    try {
      result = expression.evaluate({
        message,
        now,
        value,
        name,
        fullName,
        typeName,
        tags: usesTags ? realm.Array.from(field.tags) : null,
      });
    } catch (error) {
      throw within(error, field.label);
    }
    if (active.isCondition && result === false) progress.holds = false;
    if (active.isCondition || result === SKIPPED || Object.is(result, value)) return held;
    return adoptField(field, result, held, sourceFor(usesMessage ? holder : held, field.layout, stage));
  }

  const walk = fieldWalker(layout, new Selection(active), visit);
  return (
    walk && {
      run(tree) {
        openBudget(stage.runtime.timeoutMs);
        const progress: Progress = { now: usesNow ? new realm.Date() : null, holds: true };
        const result = walk(tree, progress);
        return active.isCondition ? progress.holds : result;
      },
    }
  );
}
