import { hasCode } from "../../../core/errors";
import { isStackOverflow } from "../../../core/limits";
import { findArray } from "./arrays";
import { casesOf } from "./cases";
import { Facts, type Found, firstOf, type Searcher } from "./facts";
import { ANY_TYPE, type Formula, type Formulas, Type, typeOf } from "./formula";
import { holds } from "./holds";
import { findNumber } from "./numbers";
import { findObject } from "./objects";
import { findString } from "./strings";

const SPENT = Symbol("spent");

/** What is assumed on the way to one value. A choice is undone by cutting the lists back. */
interface Branch {
  mask: number;
  readonly assumed: Set<Formula>;
  readonly order: Formula[];
  readonly facts: Formula[];
  readonly choices: Formula[];
  readonly decided: Set<Formula>;
}

/**
 * Finds a value of a formula, or proves that it has none. It builds a value from the plain facts, and splits only on a
 * choice that this value fails. Its work is bounded by steps and not by time, so a verdict is the same everywhere.
 */
export class Search implements Searcher {
  readonly #found = new Map<Formula, Found>();
  /** The formulas being searched, and whether one was met again inside itself. */
  readonly #open = new Map<Formula, boolean>();
  readonly #unsettled: Formula[] = [];
  readonly #cases = new Map<Formula, readonly Formula[] | undefined>();
  readonly #stepsEach: number;
  #stepsLeft: number;
  #stopAt = 0;

  /** `hints` are texts that the schemas themselves give as examples. */
  constructor(
    readonly make: Formulas,
    private readonly hints: readonly string[],
  ) {
    this.#stepsEach = 200_000 + 200 * make.size;
    this.#stepsLeft = 5 * this.#stepsEach;
  }

  ask(formula: Formula): Found {
    this.#stopAt = Math.max(this.#stepsLeft - this.#stepsEach, 0);
    try {
      return this.find(formula);
    } catch (error) {
      // The last is a pattern that no engine of ours can run.
      if (error !== SPENT && !isStackOverflow(error) && !hasCode(error, "INVALID_SCHEMA")) throw error;
      this.#open.clear();
      this.#forget(0);
      return "unknown";
    } finally {
      this.#unsettled.length = 0;
    }
  }

  find(formula: Formula): Found {
    this.#spend(1);
    const known = this.#found.get(formula);
    if (known) return known;
    // The least value of a formula holds no other inside it.
    if (this.#open.has(formula)) {
      this.#open.set(formula, true);
      return "none";
    }
    const mark = this.#unsettled.length;
    this.#open.set(formula, false);
    const empty = {
      mask: ANY_TYPE,
      assumed: new Set<Formula>(),
      order: [],
      facts: [],
      choices: [],
      decided: new Set<Formula>(),
    };
    const found = this.#try(empty, formula);
    if (this.#open.get(formula) && found !== "none") this.#forget(mark);
    this.#open.delete(formula);
    this.#found.set(formula, found);
    if (typeof found === "string") this.#unsettled.push(formula);
    return found;
  }

  /** Drops what may rest on a formula having no value. */
  #forget(mark: number): void {
    for (const formula of this.#unsettled.splice(mark)) this.#found.delete(formula);
  }

  #spend(steps: number): void {
    this.#stepsLeft -= steps;
    if (this.#stepsLeft < this.#stopAt) throw SPENT;
  }

  #try(branch: Branch, formula: Formula): Found {
    const { mask, assumed, order, facts, choices } = branch;
    const [seen, factCount, choiceCount] = [order.length, facts.length, choices.length];
    const found = this.#assume(branch, formula) ? this.#solve(branch) : "none";
    for (const each of order.splice(seen)) assumed.delete(each);
    [branch.mask, facts.length, choices.length] = [mask, factCount, choiceCount];
    return found;
  }

  /** False at a contradiction. */
  #assume(branch: Branch, formula: Formula): boolean {
    this.#spend(1);
    if (branch.assumed.has(formula)) return true;
    if (branch.assumed.has(this.make.not(formula))) return false;
    branch.assumed.add(formula);
    branch.order.push(formula);
    if (formula.kind === "all") return formula.parts.every((part) => this.#assume(branch, part));
    const cases = this.#casesOf(formula);
    if (cases && cases.length < 2) return cases[0] !== undefined && this.#assume(branch, cases[0]);
    if (cases) branch.choices.push(formula);
    else if (formula.kind === "types") branch.mask &= formula.mask;
    else branch.facts.push(formula);
    if (formula.kind === "not" && "on" in formula.inner) branch.mask &= formula.inner.on;
    return branch.mask !== 0;
  }

  #casesOf(formula: Formula): readonly Formula[] | undefined {
    if (!this.#cases.has(formula)) {
      const cases = casesOf(this.make, formula);
      this.#cases.set(
        formula,
        cases?.filter((each) => each !== this.make.never),
      );
      this.#spend(cases?.length ?? 0);
    }
    return this.#cases.get(formula);
  }

  #solve(branch: Branch): Found {
    const { mask, decided } = branch;
    const facts = new Facts([...branch.facts].reverse());
    const choices = branch.choices.filter((choice) => !decided.has(choice));
    this.#spend(branch.facts.length + branch.choices.length);
    const [listed] = facts.with("values").sort((a, b) => a.values.size - b.values.size);
    if (listed)
      return this.#among(
        [...listed.values.values()].filter((value) => typeOf(value) & mask),
        [...facts.all, ...choices],
      );

    const types = Object.values(Type).filter((type) => type & mask);
    const found = firstOf(types, (type) => this.#ofType(type, facts));
    if (found === "none") return found;
    const unmet = found === "unknown" ? choices : choices.filter((choice) => !holds(choice, found.value));
    // What a schema offers comes before what it rules out, which is then mostly decided already.
    const choice = unmet.find(({ kind }) => kind !== "not") ?? unmet[0];
    if (!choice) return found;
    decided.add(choice);
    const result = firstOf(this.#casesOf(choice) ?? [], (each) => this.#try(branch, each));
    decided.delete(choice);
    return result;
  }

  #ofType(type: number, facts: Facts): Found {
    if (type === Type.null || type === Type.boolean)
      return this.#among(type === Type.null ? [null] : [true, false], facts.all);
    const fits = (value: unknown): boolean => {
      this.#spend(1);
      return typeOf(value) === type && facts.all.every((fact) => holds(fact, value));
    };
    if (type === Type.string) return findString(facts, this.hints, fits);
    const isExact = facts.with("opaque").length + facts.without("opaque").length === 0;
    if (type === Type.integer || type === Type.fraction) {
      const found = findNumber(facts, type === Type.integer, fits);
      return found === "none" && !isExact ? "unknown" : found;
    }
    // What is built may still be a value that is ruled out, and a larger one then not.
    for (let extra = 0; extra < 3; extra++) {
      const found = (type === Type.object ? findObject : findArray)(this, facts, extra);
      if (typeof found === "string") return extra === 0 ? found : "unknown";
      if (fits(found.value)) return found;
    }
    return "unknown";
  }

  #among(values: readonly unknown[], formulas: readonly Formula[]): Found {
    let isExact = true;
    const onOpaque = (): void => {
      isExact = false;
    };
    this.#spend(values.length);
    const index = values.findIndex((value) => formulas.every((formula) => holds(formula, value, onOpaque)));
    return index >= 0 ? { value: values[index] } : isExact ? "none" : "unknown";
  }
}
