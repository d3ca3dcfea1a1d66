import type { RegistryClient } from "registry-serdes";
import { unique } from "../../support/registry";

/** A 2.x server's global and content ids are equal until one content is registered twice, which hides mix-ups. */
export async function separateIds(registry: RegistryClient) {
  const artifact = { artifactId: unique("spacer") };
  for (let round = 0; round < 3; round++) {
    await registry.register(artifact, { type: "AVRO", content: '"null"' }, { ifExists: "CREATE_VERSION" });
  }
}
