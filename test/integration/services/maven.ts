import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { CACHE, run } from "./process";

let queue: Promise<unknown> = Promise.resolve();

/** Fills a cache folder once. Maven's local repository is not safe for parallel runs, hence the queue. */
function cached(name: string, key: string, fill: (folder: string) => Promise<unknown>): Promise<string> {
  const folder = join(CACHE, `${name}-${createHash("sha256").update(key).digest("hex").slice(0, 8)}`);
  const result = queue.then(async () => {
    if (existsSync(folder)) return folder;
    const partial = `${folder}.partial`;
    rmSync(partial, { recursive: true, force: true });
    mkdirSync(partial, { recursive: true });
    await fill(partial);
    renameSync(partial, folder);
    return folder;
  });
  queue = result.catch(() => {});
  return result;
}

/** A class path of `group:artifact:version` coordinates and all that they need. */
export async function classPath(name: string, artifacts: string[]): Promise<string> {
  const coordinates = (text: string) => {
    const [group, artifact, version] = text.split(":");
    return `<groupId>${group}</groupId><artifactId>${artifact}</artifactId><version>${version}</version>`;
  };
  const dependencies = artifacts.map((artifact) => `<dependency>${coordinates(artifact)}</dependency>`);
  const pom = `<project><modelVersion>4.0.0</modelVersion>${coordinates(`test:${name}:1`)}
    <dependencies>${dependencies.join("\n")}</dependencies></project>`;
  const folder = await cached(name, pom, (partial) => {
    writeFileSync(join(partial, "pom.xml"), pom);
    return run("mvn", ["-q", "-B", "dependency:copy-dependencies", "-DoutputDirectory=lib"], partial);
  });
  return join(folder, "lib", "*");
}

/** The folder in which a `tar.gz` artifact lies unpacked. */
export function archive(name: string, artifact: string): Promise<string> {
  return cached(name, artifact, async (partial) => {
    const copy = ["-q", "-B", "dependency:copy", `-Dartifact=${artifact}`, `-DoutputDirectory=${partial}`];
    await run("mvn", copy, partial);
    const file = readdirSync(partial).find((entry) => entry.endsWith(".tar.gz"))!;
    await run("tar", ["xzf", file], partial);
    rmSync(join(partial, file));
  });
}

const SLF4J = "org.slf4j:slf4j-simple:1.7.36";
const FORMATS = ["avro", "jsonschema", "protobuf"];

export const kafkaClassPath = () => classPath("kafka", ["org.apache.kafka:kafka_2.13:4.4.0", SLF4J]);

export const serdesClassPath = {
  "2.6": () =>
    classPath("serdes-2", [
      ...FORMATS.map((format) => `io.apicurio:apicurio-registry-serdes-${format}-serde:2.6.13.Final`),
      "io.apicurio:apicurio-registry-utils-converter:2.6.13.Final",
    ]),
  "3.1": () =>
    classPath(
      "serdes-3",
      FORMATS.map((format) => `io.apicurio:apicurio-registry-${format}-serde-kafka:3.1.7`),
    ),
};

/** One flat class path: as a plugin, Apicurio's converter would bring a `connect-json` that fails on Kafka 4. */
export const connectClassPath = () =>
  classPath("connect", [
    "org.apache.kafka:connect-runtime:4.4.0",
    "io.debezium:debezium-connector-postgres:3.7.1.Final",
    "io.apicurio:apicurio-registry-utils-converter:2.6.13.Final",
    SLF4J,
  ]);

export const idlClassPath = () =>
  classPath(
    "avro-idl",
    ["avro-compiler", "avro-idl"].map((name) => `org.apache.avro:${name}:1.12.2`),
  );

/** The Avro that Darwin 1.2.2 is built with. */
export const darwinAvroClassPath = () => classPath("avro-1.8", ["org.apache.avro:avro:1.8.2", SLF4J]);
