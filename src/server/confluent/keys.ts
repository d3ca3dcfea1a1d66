import { compact } from "../../core/compact";
import type { Dek, Kek } from "../../core/contract-source";
import { messageOf, raise } from "../../core/errors";
import type { Kms } from "../../core/rule-options";
import { contextOf, DEFAULT_CONTEXT } from "../../core/subjects";
import { isAlgorithm, newKeyMaterial } from "../../rules/encryption/algorithms";
import { withKms } from "../../rules/encryption/wrapping";
import type { Refusal } from "../refusal";
import { type Call, flag, jsonBody, objectIn, type Routes, textIn } from "../router";
import { refusal } from "./refusals";
import { qualified } from "./subjects";

interface Deletable {
  ts: number;
  /** Left out unless it is true, as in the server's answers. */
  deleted?: true;
}

interface HeldDek extends Omit<Dek, "ts">, Deletable {
  readonly kekName: string;
  readonly subject: string;
  readonly algorithm: string;
}

interface HeldKek {
  kek: Kek & Deletable & { readonly doc?: string };
  deks: HeldDek[];
}

const KEKS = "/dek-registry/v1/keks";
const KEK = `${KEKS}/:id`;
const DEKS = `${KEK}/deks/:artifactId`;
const DEK = `${DEKS}/versions/:version`;

/** The DEK registry. `kms` serves shared KEKs, whose data keys the server makes and unwraps. */
export function keyRoutes(kms: readonly Kms[] | undefined): Routes {
  const contexts = new Map<string, Map<string, HeldKek>>();

  function keksOf({ path, query }: Call): Map<string, HeldKek> {
    const context = query.get("context") ?? path.context ?? DEFAULT_CONTEXT;
    return contexts.get(context) ?? (contexts.set(context, new Map()).get(context) as Map<string, HeldKek>);
  }

  /** A request about data keys names its context in the subject. */
  function kekAt(call: Call, deleted = flag(call, "deleted"), subject = call.path.artifactId ?? ""): HeldKek {
    const named = contexts.get(contextOf(subject) ?? "");
    const held = (named ?? keksOf(call)).get(call.path.id);
    return held && (deleted || !held.kek.deleted) ? held : raise(notFound(call.path.id));
  }

  /** Oldest first. Without a version in the path, all of them. */
  function deksAt(call: Call, deleted = flag(call, "deleted")): HeldDek[] {
    const { path, query } = call;
    const subject = qualified(path.context, path.artifactId);
    const all = kekAt(call, deleted).deks.filter(
      (dek) =>
        dek.subject === subject &&
        dek.algorithm === (query.get("algorithm") ?? "AES256_GCM") &&
        (deleted || !dek.deleted),
    );
    const isLatest = path.version === "-1" || path.version === "latest";
    const found = isLatest
      ? all.slice(-1)
      : all.filter(({ version }) => String(version) === (path.version ?? String(version)));
    return found.length > 0 ? found : raise(notFound(path.artifactId));
  }

  async function shown(call: Call, dek: HeldDek): Promise<object> {
    const { kek } = kekAt(call, true, dek.subject);
    if (!kek.shared) return dek;
    const clear = await useKms("decrypt", kek, Buffer.from(dek.encryptedKeyMaterial ?? "", "base64"));
    return { ...dek, keyMaterial: clear };
  }

  async function useKms(operation: "encrypt" | "decrypt", kek: Kek, bytes: Buffer): Promise<string> {
    try {
      return (await withKms(operation, kek, bytes, kms)).toString("base64");
    } catch (error) {
      throw refusal(
        50070,
        messageOf(error).replace(/; add .*/, "; give one to startRegistry in the option kms"),
      );
    }
  }

  function createKek(call: Call): object {
    const json = jsonBody(call);
    const [name, kmsType, kmsKeyId] = ["name", "kmsType", "kmsKeyId"].map(
      (key) => textIn(json, key) || raise(invalid(key)),
    ) as [string, string, string];
    if (keksOf(call).has(name)) throw exists(name);
    const kek = { name, kmsType, kmsKeyId, kmsProps: {}, shared: false, ...settingsIn(json), ts: Date.now() };
    keksOf(call).set(name, { kek, deks: [] });
    return kek;
  }

  async function createDek(call: Call): Promise<object> {
    const json = jsonBody(call);
    const named = call.path.artifactId ?? (textIn(json, "subject") || raise(invalid("subject")));
    const subject = qualified(call.path.context, named);
    const held = kekAt(call, false, subject);
    const algorithm = textIn(json, "algorithm") ?? "AES256_GCM";
    const version = json.version ?? 1;
    if (!isAlgorithm(algorithm)) throw invalid("algorithm");
    if (typeof version !== "number" || !Number.isInteger(version) || version < 1) throw invalid("version");
    const encryptedKeyMaterial =
      textIn(json, "encryptedKeyMaterial") ||
      (held.kek.shared
        ? await useKms("encrypt", held.kek, newKeyMaterial(algorithm))
        : raise(invalid("encryptedKeyMaterial")));
    if (
      held.deks.some(
        (dek) => dek.subject === subject && dek.algorithm === algorithm && dek.version === version,
      )
    )
      throw exists(named);
    const dek = { kekName: held.kek.name, subject, version, algorithm, encryptedKeyMaterial, ts: Date.now() };
    held.deks = [...held.deks, dek].sort((a, b) => a.version - b.version);
    return shown(call, dek);
  }

  function deleteKek(call: Call): void {
    const isPermanent = flag(call, "permanent");
    const { kek, deks } = kekAt(call, isPermanent);
    if (deks.some(({ deleted }) => isPermanent || !deleted))
      throw refusal(42272, `The key '${kek.name}' still has data keys.`);
    if (!isPermanent) mark([kek], true);
    else if (kek.deleted) keksOf(call).delete(kek.name);
    else throw notSoftDeleted(kek.name);
  }

  function deleteDeks(call: Call): void {
    const isPermanent = flag(call, "permanent");
    const deks = deksAt(call, isPermanent);
    const held = kekAt(call, true);
    if (!isPermanent) mark(deks, true);
    else if (deks.every(({ deleted }) => deleted)) held.deks = held.deks.filter((dek) => !deks.includes(dek));
    else throw notSoftDeleted(call.path.artifactId);
  }

  function undeleteDeks(call: Call): void {
    if (kekAt(call, true).kek.deleted)
      throw refusal(40472, `The key '${call.path.id}' must be undeleted first.`);
    mark(deksAt(call, true), false);
  }

  const isListed = (call: Call, { deleted }: Deletable): boolean => !deleted || flag(call, "deleted");
  const oneDek = (call: Call): Promise<object> =>
    shown(call, deksAt({ ...call, path: { ...call.path, version: call.path.version ?? "1" } })[0] as HeldDek);
  return {
    [`GET ${KEKS}`]: (call) =>
      [...keksOf(call)].flatMap(([name, { kek }]) => (isListed(call, kek) ? [name] : [])).sort(),
    [`POST ${KEKS}`]: createKek,
    [`GET ${KEK}`]: (call) => kekAt(call).kek,
    [`PUT ${KEK}`]: (call) => Object.assign(kekAt(call).kek, settingsIn(jsonBody(call)), { ts: Date.now() }),
    [`DELETE ${KEK}`]: deleteKek,
    [`POST ${KEK}/undelete`]: (call) => mark([kekAt(call, true).kek], false),
    [`POST ${KEK}/test`]: async (call) => {
      const { kek } = kekAt(call);
      await useKms(
        "decrypt",
        kek,
        Buffer.from(await useKms("encrypt", kek, newKeyMaterial("AES256_GCM")), "base64"),
      );
      return kek;
    },
    [`GET ${KEK}/deks`]: (call) =>
      [...new Set(kekAt(call).deks.flatMap((dek) => (isListed(call, dek) ? [dek.subject] : [])))].sort(),
    [`POST ${KEK}/deks`]: createDek,
    [`POST ${DEKS}`]: createDek,
    [`GET ${DEKS}`]: oneDek,
    [`GET ${DEKS}/versions`]: (call) => deksAt(call).map(({ version }) => version),
    [`GET ${DEK}`]: oneDek,
    [`DELETE ${DEKS}`]: deleteDeks,
    [`DELETE ${DEK}`]: deleteDeks,
    [`POST ${DEKS}/undelete`]: undeleteDeks,
    [`POST ${DEK}/undelete`]: undeleteDeks,
  };
}

/** Only what the request names, so that an update leaves the rest. */
function settingsIn(json: Record<string, unknown>): object {
  return compact({
    kmsProps: json.kmsProps ? objectIn(json.kmsProps, '"kmsProps"') : undefined,
    doc: textIn(json, "doc"),
    shared: typeof json.shared === "boolean" ? json.shared : undefined,
  });
}

function mark(keys: readonly Deletable[], isDeleted: boolean): void {
  for (const key of keys) Object.assign(key, { ts: Date.now(), deleted: isDeleted || undefined });
}

const notFound = (name: string): Refusal => refusal(40470, `Key '${name}' not found.`);
const exists = (name: string): Refusal => refusal(40971, `Key '${name}' already exists.`);
const invalid = (field: string): Refusal => refusal(42271, `The key's '${field}' is missing or not valid.`);
const notSoftDeleted = (name: string): Refusal =>
  refusal(40471, `The key '${name}' must be soft-deleted first.`);
