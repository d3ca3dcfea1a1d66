import { spawn } from "node:child_process";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { serdesClassPath } from "../services/maven";
import { CACHE, run } from "../services/process";

export type JavaVersion = keyof typeof serdesClassPath;

/** Starts `Peer.java` on one version of Apicurio's SerDes. */
export async function startPeer(version: JavaVersion) {
  const libraries = await serdesClassPath[version]();
  const classes = join(CACHE, `peer-${version}`);
  const sources = ["Peer.java", ...(version === "2.6" ? ["ConnectRow.java"] : [])].map((name) =>
    join(__dirname, "../java", name),
  );
  await run("javac", ["-proc:none", "-nowarn", "-cp", libraries, "-d", classes, ...sources]);
  const child = spawn("java", [
    "-Xmx512m",
    "-XX:TieredStopAtLevel=1",
    "-cp",
    classes + delimiter + libraries,
    "Peer",
    process.env.KAFKA_BROKERS!,
  ]);
  let log = "";
  child.stderr.on("data", (chunk) => {
    log = (log + chunk).slice(-3000);
  });
  const answers = createInterface(child.stdout)[Symbol.asyncIterator]();
  return {
    async ask(job: object) {
      child.stdin.write(`${JSON.stringify(job)}\n`);
      const { value } = await answers.next();
      const { result, error } = value
        ? JSON.parse(value)
        : { error: `the peer ended:\n${log}`, result: undefined };
      if (error)
        throw new Error(
          `Java ${version}: ${error
            .split("\n")
            .filter((line: string) => !line.startsWith("\t"))
            .join("\n")}`,
        );
      return result;
    },
    stop: () => void child.kill(),
  };
}
