/** Bytes from hex digits, which may be spaced. */
export const hex = (digits: string) => Buffer.from(digits.replaceAll(" ", ""), "hex");

/** Spaced lower-case hex, for readable failures. */
export const toHex = (bytes: Uint8Array | null) =>
  bytes &&
  Buffer.from(bytes)
    .toString("hex")
    .replace(/..(?!$)/g, "$& ");
