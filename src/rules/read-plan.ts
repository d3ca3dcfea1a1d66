import { BufferView } from "../codec/bytes/native";
import { Misfit } from "../codec/misfit";
import type { InnerContext } from "../core/context";
import { SerdeError } from "../core/errors";
import type { Decoder } from "../core/format";
import type { Frame } from "../core/id-handler";
import { invalidConfig } from "../core/options";
import type { OpenDecoder, View } from "../core/view";
import { guardAll } from "./actions";
import { type ActiveRule, isEncryption, undoes } from "./active";
import type { Origin } from "./origin";
import type { Runtime } from "./runtime";
import {
  BYTES_MEDIUM,
  checker,
  consume,
  JSON_MEDIUM,
  type Medium,
  mediumOf,
  runSteps,
  type Step,
} from "./stage";
import { adopt } from "./values/adopt";
import { toJson } from "./values/to-json";

export interface Reading {
  readonly plain: Decoder;
  readonly parts: OpenDecoder;
  /** The writer's. */
  readonly encoding: readonly ActiveRule[];
  readonly domain: readonly ActiveRule[];
  readonly target?: {
    readonly parts: OpenDecoder;
    readonly migrations: readonly ActiveRule[];
    readonly domain: readonly ActiveRule[];
  };
}

/** The steps from a record's body to its value, worked out once for each of the schema's types. */
export class ReadPlan {
  readonly #steps = new Map<View, Step[]>();

  constructor(
    private readonly reading: Reading,
    private readonly origin: Origin,
    private readonly runtime: Runtime,
  ) {}

  read(bytes: Buffer, frame: Frame, context: InnerContext): unknown {
    const { plain, parts, encoding } = this.reading;
    const { view, offset } = parts.locate(bytes, frame, context, encoding.length > 0);
    let steps = this.#steps.get(view);
    if (!steps) {
      this.origin.record ??= plain.nameOf(bytes, frame, context);
      steps = this.#plan(view);
      this.#steps.set(view, steps);
    }
    return runSteps(
      steps,
      new BufferView(bytes.buffer, bytes.byteOffset + offset, bytes.length - offset),
      context,
    );
  }

  #plan(view: View): Step[] {
    const { parts, encoding, domain, target } = this.reading;
    const steps = this.#stepsOf(encoding, BYTES_MEDIUM);
    const { normalize } = parts;
    if (normalize) steps.push((body, context) => normalize(body as Buffer, context));
    const read: Step = (body) => view.read(body as Buffer);
    if (!target) {
      const rules = this.#stepsOf(domain, mediumOf(view));
      if (rules.length > 0 && domain.some(({ isCondition }) => !isCondition))
        return [...steps, read, ...rules, presenter(parts, view)];
      if (rules.length > 0) steps.push(checker(rules, view.read, (body) => body));
      return [...steps, (body) => parts.present(view, body as Buffer)];
    }

    const counterpart = target.parts.viewFor(view.name);
    if (!counterpart) throw invalidConfig(`the option readerVersion names a version that lacks ${view.name}`);
    // What was encrypted depends on the writer's version alone. So that is undone first, and not by the reader's rules.
    const undone = domain.slice(0, domain.findLastIndex(isEncryption) + 1).filter(undoes);
    const rest = target.domain.filter(
      (rule) => !isEncryption(rule) && !undone.some(({ name }) => name === rule.name),
    );
    return [
      ...steps,
      ...this.#conversion(view, counterpart, this.#stepsOf(undone, mediumOf(view)), target.migrations),
      ...this.#stepsOf(rest, mediumOf(counterpart)),
      presenter(target.parts, counterpart),
    ];
  }

  /** From the writer's body to the reader's tree. */
  #conversion(from: View, to: View, undo: readonly Step[], migrations: readonly ActiveRule[]): Step[] {
    const read: Step = (body) => from.read(body as Buffer);
    const migrate = this.#stepsOf(migrations, JSON_MEDIUM);
    if (migrate.length === 0) {
      const resolve = to.readerOf(from);
      if (undo.length === 0) return [(body) => resolve(body as Buffer)];
      return [read, ...undo, (tree) => consume(from.write(tree), resolve)];
    }
    const isBare = migrations.some(({ dialect }) => dialect === "apicurio");
    const { encoding } = from;
    const { settle } = mediumOf(to);
    const rule = migrations.at(-1)?.name;
    const arrive: Step = (json) => {
      try {
        return settle(
          adopt(to.layout, json, undefined, {
            limits: this.runtime.limits,
            encoding,
            isWrapped: !isBare,
            dropsUnknown: true,
          }),
        );
      } catch (error) {
        if (!(error instanceof Misfit)) throw error;
        const message = `the rule ${JSON.stringify(rule)} left a value that the reader's version does not take`;
        throw new SerdeError("RULE_FAILED", `${message}: value${error.path}: ${error.problem}`, {
          rule,
          action: "ERROR",
        });
      }
    };
    return [read, ...undo, (tree) => toJson(from.layout, tree, { encoding, isBare }), ...migrate, arrive];
  }

  #stepsOf(rules: readonly ActiveRule[], medium: Medium): Step[] {
    return guardAll(rules, { medium, subjects: this.origin, runtime: this.runtime }).map(({ run }) => run);
  }
}

function presenter(parts: OpenDecoder, view: View): Step {
  const present = (body: Buffer): unknown => parts.present(view, body);
  return (tree) => consume(view.write(tree), present);
}
