import { asBuffer } from "../../core/context";
import { SerdeError } from "../../core/errors";
import { checkOptions, invalidConfig, is, type OptionRules } from "../../core/options";
import type { Kms } from "../../core/rule-options";
import { parseUrl } from "../../registry/addresses";
import { checkHeaders, jsonOf, Transport } from "../../registry/http/transport";
import type { HttpOptions } from "../../registry/options";

export interface VaultKmsOptions extends Pick<HttpOptions, "tls" | "proxy" | "requestTimeoutMs"> {
  /** The only address that the token is sent to. Of a rule's key id, only the path is used. */
  readonly url: string;
  /** A function is asked before each call, and so can renew it. */
  readonly token: string | (() => string | Promise<string>);
  readonly namespace?: string;
}

const RULES: OptionRules<VaultKmsOptions> = {
  url: is.text,
  token: is.either(is.text, is.function),
  namespace: is.text,
  tls: is.object,
  proxy: is.text,
  requestTimeoutMs: is.integer(1),
};

/** A mount may have several segments. None may lead out of it. */
const KEY_PATH = /^(?:https?:\/\/[^/]+\/|\/)?(?:v1\/)?((?:\w[\w.-]*\/)+)keys\/(\w[\w.@-]*)\/?$/;

/** HashiCorp Vault's transit engine, for rules of the type `hcvault`. */
export function vaultKms(options: VaultKmsOptions): Kms {
  checkOptions("vaultKms", options, RULES, ["url", "token"]);
  const { url, token, namespace, ...http } = options;
  const { origin, pathname } = parseUrl("url", url);
  const base = origin + pathname.replace(/(\/v1)?\/*$/, "");
  const transport = new Transport({ ...http, url });

  async function call(operation: string, keyId: string, body: object, wanted: string): Promise<string> {
    const [, mount, name] = KEY_PATH.exec(keyId.replace(/^hcvault:\/\//, "")) ?? [];
    if (!mount || /^(sys|auth)\//.test(mount))
      throw invalidConfig("the key id is not of the form https://HOST/transit/keys/NAME");
    const secret = typeof token === "string" ? token : await token();
    const headers = {
      "content-type": "application/json",
      "x-vault-token": secret,
      ...(namespace && { "x-vault-namespace": namespace }),
    };
    checkHeaders(headers);
    const answer = await transport.send({
      method: "POST",
      url: `${base}/v1/${mount}${operation}/${name}`,
      headers,
      body: JSON.stringify(body),
    });
    const { status } = answer;
    const { data, errors } = Object(jsonOf(answer));
    const result: unknown = Object(data)[wanted];
    if (status === 200 && typeof result === "string") return result;
    const said = Array.isArray(errors) ? errors.join("; ").replaceAll(secret, "[token]") : undefined;
    // A redirect is not followed, and an answer that is not Vault's is a gateway's.
    if (said === undefined)
      throw new SerdeError("REGISTRY_UNAVAILABLE", `${origin} answered ${status}, and not as Vault does`);
    // Vault says 403 to a token that has expired too. That ends, so it must not count as having no right to the key.
    throw Object.assign(new Error(`Vault answered ${status}: ${said}`), {
      status: /invalid token/.test(said) ? 401 : status,
    });
  }

  return {
    type: "hcvault",
    encrypt: async (keyId, clear) =>
      Buffer.from(
        await call("encrypt", keyId, { plaintext: asBuffer(clear).toString("base64") }, "ciphertext"),
      ),
    decrypt: async (keyId, sealed) =>
      Buffer.from(
        await call("decrypt", keyId, { ciphertext: asBuffer(sealed).toString() }, "plaintext"),
        "base64",
      ),
  };
}
