import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { accepts, CACHE, daemon, freePort, run, type Service } from "./process";

const HOME = join(CACHE, "moto");

/** AWS's stand-in from PyPI, with just what its KMS needs. */
export async function moto(): Promise<Service> {
  const server = join(HOME, "bin/moto_server");
  if (!existsSync(server)) {
    await run("python3", ["-m", "venv", HOME]);
    await run(join(HOME, "bin/pip"), ["install", "-q", "--no-compile", "moto~=5.1", "flask", "flask-cors"]);
  }
  const [folder, port] = [mkdtempSync(join(tmpdir(), "moto-")), await freePort()];
  const kill = await daemon(folder, [server, "-H", "127.0.0.1", "-p", `${port}`], () => accepts(port));
  const stop = () => kill().then(() => rmSync(folder, { recursive: true, force: true }));
  return { address: `http://127.0.0.1:${port}`, stop };
}
