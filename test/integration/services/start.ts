import { chmodSync, mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { serdesClassPath } from "./maven";
import { apicurio, artemis, ferretdb, kafka, postgres } from "./servers";

const SERVICES = {
  KAFKA_BROKERS: kafka,
  REGISTRY_URL: apicurio,
  POSTGRES_URL: postgres,
  MONGODB_URL: ferretdb,
  AMQP_URL: artemis,
};

/** Starts each service whose variable is not set, and sets it. Gives the function that stops them all. */
export default async function startServices(): Promise<() => Promise<void>> {
  const root = mkdtempSync(join(tmpdir(), "registry-serdes-"));
  chmodSync(root, 0o755);
  const stops: (() => Promise<void>)[] = [];
  const stopAll = async () => {
    await Promise.all(stops.map((stop) => stop()));
    rmSync(root, { recursive: true, force: true });
  };
  const starts = Object.entries(SERVICES)
    .filter(([variable]) => !process.env[variable])
    .map(async ([variable, start]) => {
      const folder = join(root, variable.toLowerCase());
      mkdirSync(folder);
      const { address, stop, environment } = await start(folder);
      stops.push(stop);
      Object.assign(process.env, environment, { [variable]: address });
    });
  const results = await Promise.allSettled([
    ...starts,
    ...Object.values(serdesClassPath).map((get) => get()),
  ]);
  const failure = results.find((result) => result.status === "rejected");
  if (failure) {
    await stopAll();
    throw failure.reason;
  }
  return stopAll;
}
