import type { TlsOptions } from "../registry/options";
import type { Properties } from "./properties";

/** Java's `truststore.*` and `keystore.*` below a prefix. Node reads PEM, and PKCS#12 that holds a key. */
export function keyStores(properties: Properties, prefix: string): TlsOptions {
  const read = (store: string): { name: string; bytes: Buffer | undefined; isPem: boolean } => {
    const name = `${prefix}${store}.location`;
    const bytes = properties.file(name);
    properties.ignore(`${prefix}${store}.type`, `${prefix}${store}.password`);
    if (bytes && /^(feedfeed|cececece)/.test(bytes.toString("hex", 0, 4))) {
      throw properties.fault(
        name,
        "names a JKS file, which Node cannot read; convert it to PEM with keytool",
      );
    }
    return { name, bytes, isPem: bytes?.includes("-----BEGIN") ?? false };
  };
  const trust = read("truststore");
  const keys = read("keystore");
  if (trust.bytes && !trust.isPem) {
    throw properties.fault(
      trust.name,
      "must name a PEM file; `openssl pkcs12 -nokeys` makes one from PKCS#12",
    );
  }
  const pem = keys.isPem ? keys.bytes : undefined;
  const passwords = [`${prefix}keystore.password`, `${prefix}key.password`];
  return {
    ca: trust.bytes ?? properties.text(`${prefix}truststore.certificates`),
    cert: pem ?? properties.text(`${prefix}keystore.certificate.chain`),
    key: pem ?? properties.text(`${prefix}keystore.key`),
    pfx: pem ? undefined : keys.bytes,
    passphrase: properties.secret(...(pem ? passwords.reverse() : passwords)),
  };
}

export function proxyUrl(properties: Properties, prefix: string): string | undefined {
  const [host, port, username] = ["host", "port", "username"].map((part) =>
    properties.text(`${prefix}proxy.${part}`),
  );
  const password = properties.secret(`${prefix}proxy.password`) ?? "";
  const login = username ? `${encodeURIComponent(username)}:${encodeURIComponent(password)}@` : "";
  return host && `http://${login}${host}${port ? `:${port}` : ""}`;
}
