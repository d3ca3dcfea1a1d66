import { type Cipher, createCipheriv, createSecretKey, type KeyObject, timingSafeEqual } from "node:crypto";

const BLOCK = 16;
const ZEROS = Buffer.alloc(BLOCK);

/** AES-SIV of RFC 5297, which Node lacks, with the one empty component of associated data that Tink has. */
export class Siv {
  readonly #macKey: KeyObject;
  readonly #counterKey: KeyObject;
  /** A block cipher keeps no state between blocks, so one serves all the short texts. */
  readonly #macBlock: Cipher;
  /** CMAC's subkeys, for a last block that is whole and for one that is padded. */
  readonly #whole: Buffer;
  readonly #padded: Buffer;
  /** S2V's state before the plaintext. */
  readonly #start: Buffer;

  constructor(key: Buffer) {
    this.#macKey = createSecretKey(key.subarray(0, 32));
    this.#counterKey = createSecretKey(key.subarray(32));
    this.#macBlock = createCipheriv("aes-256-ecb", this.#macKey, null).setAutoPadding(false);
    this.#whole = doubled(this.#macBlock.update(ZEROS));
    this.#padded = doubled(this.#whole);
    this.#start = xorInto(doubled(this.#cmac(ZEROS)), 0, this.#cmac(Buffer.alloc(0)));
  }

  seal(clear: Buffer | string): Buffer[] {
    const bytes = typeof clear === "string" ? Buffer.from(clear) : clear;
    const iv = this.#s2v(bytes);
    return [iv, this.#counted(iv, bytes)];
  }

  open(sealed: Buffer): Buffer | undefined {
    const iv = sealed.subarray(0, BLOCK);
    const clear = this.#counted(iv, sealed.subarray(BLOCK));
    return timingSafeEqual(iv, this.#s2v(clear)) ? clear : undefined;
  }

  #counted(iv: Buffer, bytes: Buffer): Buffer {
    const counter = Buffer.from(iv);
    for (const index of [8, 12]) counter[index] = (counter[index] as number) & 0x7f;
    return createCipheriv("aes-256-ctr", this.#counterKey, counter).update(bytes);
  }

  #s2v(clear: Buffer): Buffer {
    if (clear.length >= BLOCK)
      return this.#cmac(xorInto(Buffer.from(clear), clear.length - BLOCK, this.#start));
    return this.#cmac(xorInto(padded(clear), 0, doubled(this.#start)));
  }

  #cmac(message: Buffer): Buffer {
    const isWhole = message.length > 0 && message.length % BLOCK === 0;
    const blocks = isWhole ? Buffer.from(message) : padded(message);
    xorInto(blocks, blocks.length - BLOCK, isWhole ? this.#whole : this.#padded);
    if (blocks.length === BLOCK) return this.#macBlock.update(blocks);
    return createCipheriv("aes-256-cbc", this.#macKey, ZEROS)
      .setAutoPadding(false)
      .update(blocks)
      .subarray(-BLOCK);
  }
}

function padded(bytes: Buffer): Buffer {
  const blocks = Buffer.alloc((Math.floor(bytes.length / BLOCK) + 1) * BLOCK);
  blocks.set(bytes);
  blocks[bytes.length] = 0x80;
  return blocks;
}

function xorInto(target: Buffer, offset: number, block: Buffer): Buffer {
  for (let index = 0; index < BLOCK; index++)
    target[offset + index] = (target[offset + index] as number) ^ (block[index] as number);
  return target;
}

/** Multiplies by x in GF(2^128), with no branch on the secret. */
function doubled(block: Buffer): Buffer {
  const result = Buffer.alloc(BLOCK);
  for (let index = 0; index < BLOCK; index++)
    result[index] = ((block[index] as number) << 1) | ((block[index + 1] ?? 0) >> 7);
  result[BLOCK - 1] = (result[BLOCK - 1] as number) ^ (0x87 & -((block[0] as number) >> 7));
  return result;
}
