import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";

export const PASSPHRASE = "changeit";

/** Makes a private CA, and a server and a client certificate for loopback, as PEM and PKCS#12. Needs openssl. */
export function makeCertificates(folder: string) {
  const openssl = (args: string) => execFileSync("openssl", args.split(" "), { cwd: folder, stdio: "pipe" });
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2";
  openssl(`${request} -subj /CN=test-ca -keyout ca.key -out ca.pem`);
  for (const name of ["server", "client"]) {
    const extensions = "-addext subjectAltName=IP:127.0.0.1,DNS:localhost -addext basicConstraints=CA:FALSE";
    openssl(
      `${request} -subj /CN=${name} -CA ca.pem -CAkey ca.key ${extensions} -keyout ${name}.key -out ${name}.pem`,
    );
    openssl(
      `pkcs12 -export -in ${name}.pem -inkey ${name}.key -certfile ca.pem -passout pass:${PASSPHRASE} -out ${name}.p12`,
    );
  }
  return {
    path: (name: string) => join(folder, name),
    read: (name: string) => readFileSync(join(folder, name)),
  };
}
