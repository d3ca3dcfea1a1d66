import { hkdfSync } from "node:crypto";
import { asBuffer } from "../../core/context";
import { invalidConfig, is } from "../../core/options";
import type { Kms } from "../../core/rule-options";
import { overheadOf } from "../encryption/algorithms";
import { Gcm } from "../encryption/gcm";

/** Wraps data keys with a key that is derived from a secret, as Confluent's `local-kms` does. */
export function localKms(secret: string): Kms {
  if (!is.text.test(secret)) throw invalidConfig("localKms: expected a secret, as a non-empty string");
  const cipher = new Gcm(Buffer.from(hkdfSync("sha256", secret, "", "", 16)));
  return {
    type: "local-kms",
    encrypt: async (_, plaintext) => Buffer.concat(cipher.seal(asBuffer(plaintext))),
    async decrypt(_, ciphertext) {
      const clear = ciphertext.length >= overheadOf("AES128_GCM") && cipher.open(asBuffer(ciphertext));
      if (clear) return clear;
      throw invalidConfig("the key was wrapped with another secret");
    },
  };
}
