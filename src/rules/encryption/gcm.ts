import {
  type CipherGCMTypes,
  createCipheriv,
  createDecipheriv,
  createSecretKey,
  type KeyObject,
  randomFillSync,
} from "node:crypto";

const IV_BYTES = 12;
const TAG_BYTES = 16;

/** A call for random bytes costs as much as encrypting a field, so IVs are drawn many at a time. */
let ivs = Buffer.alloc(0);

function nextIv(): Buffer {
  if (ivs.length === 0) ivs = randomFillSync(Buffer.allocUnsafeSlow(128 * IV_BYTES));
  const iv = ivs.subarray(0, IV_BYTES);
  ivs = ivs.subarray(IV_BYTES);
  return iv;
}

/** AES-GCM as Tink lays it out: a random IV, the data, the tag. */
export class Gcm {
  readonly #key: KeyObject;
  readonly #name: CipherGCMTypes;

  constructor(key: Buffer) {
    this.#key = createSecretKey(key);
    this.#name = key.length === 16 ? "aes-128-gcm" : "aes-256-gcm";
  }

  seal(clear: Buffer | string): Buffer[] {
    const iv = nextIv();
    const cipher = createCipheriv(this.#name, this.#key, iv);
    const data = typeof clear === "string" ? cipher.update(clear, "utf8") : cipher.update(clear);
    cipher.final();
    return [iv, data, cipher.getAuthTag()];
  }

  open(sealed: Buffer): Buffer | undefined {
    const end = sealed.length - TAG_BYTES;
    const decipher = createDecipheriv(this.#name, this.#key, sealed.subarray(0, IV_BYTES));
    const clear = decipher.setAuthTag(sealed.subarray(end)).update(sealed.subarray(IV_BYTES, end));
    try {
      decipher.final();
      return clear;
    } catch {
      return undefined;
    }
  }
}
