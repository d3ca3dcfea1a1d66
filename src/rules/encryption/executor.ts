import { readUtf8 } from "../../codec/bytes/utf8";
import { Misfit, within } from "../../codec/misfit";
import { invalidConfig } from "../../core/options";
import { Certainty, type Layout } from "../../core/view";
import type { ActiveRule } from "../active";
import type { Execution, Stage } from "../stage";
import { type Field, fieldWalker, type Visit } from "../values/fields";
import { Selection } from "../values/selection";
import { type KeySpec, keySpecOf, sealedIn, versionOf } from "./key-spec";
import { type Attempt, Opener } from "./opener";
import { Sealer } from "./sealer";

export function fieldEncryption(active: ActiveRule, stage: Stage, layout: Layout): Execution | undefined {
  const selection = new Selection(active);
  if (!fieldWalker(layout, selection, (value) => value)) {
    const { name, tags = [] } = active.rule;
    const where = layout.kind === "record" ? layout.name : "the schema";
    if (active.mode === "WRITE")
      stage.runtime.warnOnce(
        `The rule ${JSON.stringify(name)} encrypts nothing, as no field of ${where} has the tag ${tags.join(" or ")}.`,
      );
    return undefined;
  }
  const spec = specOf(active);
  const walker = <State>(visit: Visit<State>): ((tree: unknown, state?: State) => unknown) =>
    fieldWalker(layout, selection, visit) as (tree: unknown, state?: State) => unknown;
  if (active.mode === "WRITE") {
    const sealer = new Sealer(spec, stage);
    return sealing(
      sealer,
      walker((value, field) => sealField(value, field, sealer)),
    );
  }
  const opener = new Opener(spec, stage);
  const walk = walker<Attempt>((value, field, _, attempt) => openField(value, field, spec, opener, attempt));
  return { run: (tree, context) => opener.run(walk, tree, { context }) };
}

export function payloadEncryption(active: ActiveRule, stage: Stage): Execution {
  const spec = specOf(active);
  if (active.mode === "WRITE") {
    const sealer = new Sealer(spec, stage);
    return sealing(sealer, (body) => sealer.seal(body as Buffer));
  }
  const opener = new Opener(spec, stage);
  const open = (body: unknown, attempt: Attempt): Buffer => {
    const version = versionOf(body as Buffer, spec);
    if (version === undefined) throw new Misfit("the payload is not encrypted");
    return opener.open(body as Buffer, version, attempt);
  };
  return { run: (body, context) => opener.run(open, body, { context }) };
}

function specOf({ isCondition, params }: ActiveRule): KeySpec {
  if (isCondition) throw invalidConfig("its kind must be TRANSFORM");
  return keySpecOf(params);
}

function sealing(sealer: Sealer, work: (value: unknown) => unknown): Execution {
  return {
    prepare: (context) => sealer.prepare(context),
    run: (value, context) => sealer.whenCurrent(work, value, context),
  };
}

function sealField(value: unknown, field: Field, sealer: Sealer): unknown {
  if (value === null) return null;
  if (field.typeName === "BYTES") return sealer.seal(value as Buffer);
  if (field.typeName !== "STRING") throw notEncryptable(field);
  if (!(value as string).isWellFormed())
    throw within(new Misfit("the text has a lone surrogate, which UTF-8 cannot hold"), field.label);
  return sealer.seal(value as string).toString("base64");
}

function openField(value: unknown, field: Field, spec: KeySpec, opener: Opener, attempt: Attempt): unknown {
  const { typeName, certainty, label } = field;
  if (value === null) return null;
  const isText = typeName === "STRING";
  if (!isText && typeName !== "BYTES") {
    if (certainty === Certainty.sure) throw notEncryptable(field);
    return value;
  }
  // No ciphertext is empty. This is a Protobuf field that was never set.
  if ((value as string | Buffer).length === 0) return value;
  const sealed = isText ? sealedIn(value as string) : (value as Buffer);
  const version = sealed && versionOf(sealed, spec);
  if (!sealed || version === undefined) {
    if (certainty === Certainty.sure) throw within(new Misfit("the field is not encrypted"), label);
    return value;
  }
  try {
    const clear = opener.open(sealed, version, attempt);
    return isText ? readUtf8(clear, 0, clear.length) : clear;
  } catch (error) {
    if (certainty === Certainty.doubtful && error instanceof Misfit && !error.cause) return value;
    throw within(error, label);
  }
}

function notEncryptable({ typeName, label }: Field): unknown {
  return within(new Misfit(`only strings and bytes can be encrypted, not the type ${typeName}`), label);
}
