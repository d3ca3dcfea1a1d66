import { randomFillSync } from "node:crypto";
import { invalidConfig } from "../../core/options";
import { Gcm } from "./gcm";
import { Siv } from "./siv";

/** Holds its key where nothing can print it. */
export interface Cipher {
  /** The pieces of the ciphertext. */
  seal(clear: Buffer | string): Buffer[];
  /** Undefined unless it is authentic. It must be as long as the algorithm's overhead at least. */
  open(sealed: Buffer): Buffer | undefined;
}

/** A data key travels as Tink's key message: a field's tag, the key's length, the key. */
const ALGORITHMS = {
  AES128_GCM: { tag: 0x1a, lengths: [16, 32], overhead: 28, Cipher: Gcm },
  AES256_GCM: { tag: 0x1a, lengths: [32, 16], overhead: 28, Cipher: Gcm },
  AES256_SIV: { tag: 0x12, lengths: [64], overhead: 16, Cipher: Siv },
} as const;

export type Algorithm = keyof typeof ALGORITHMS;

export function isAlgorithm(name: string): name is Algorithm {
  return Object.hasOwn(ALGORITHMS, name);
}

export function overheadOf(algorithm: Algorithm): number {
  return ALGORITHMS[algorithm].overhead;
}

export function newKeyMaterial(algorithm: Algorithm): Buffer {
  const { tag, lengths } = ALGORITHMS[algorithm];
  const material = randomFillSync(Buffer.alloc(2 + lengths[0]));
  material.set([tag, lengths[0]]);
  return material;
}

/** Wipes the material. */
export function cipherOf(algorithm: Algorithm, material: Buffer): Cipher {
  const { tag, lengths, Cipher } = ALGORITHMS[algorithm];
  // The message may spell out its version, which is 0.
  const field = material[0] === 0x08 && material[1] === 0 ? material.subarray(2) : material;
  try {
    if (field[0] === tag && field[1] === field.length - 2 && lengths.some((length) => length === field[1]))
      return new Cipher(field.subarray(2));
    throw invalidConfig(`the data key is not one for ${algorithm}`);
  } finally {
    material.fill(0);
  }
}
