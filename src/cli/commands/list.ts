import { defineCommand, pairOf } from "../command";
import { REGISTRY_FLAGS, registryFrom } from "../connection";
import { label } from "../entries";
import { idsOf } from "./register";

export const list = defineCommand({
  summary: "List artifacts, or the versions of one",
  usage: "[ARTIFACT]",
  arity: [0, 1],
  flags: {
    group: { short: "g", value: "ID", help: "default: every group, or for an artifact the default group" },
    name: { value: "TEXT", help: "only artifacts whose name or id holds this" },
    label: { value: "KEY[=VALUE]", multiple: true, help: "only artifacts with this label; may be repeated" },
    ...REGISTRY_FLAGS,
  },
  examples: ["", "--group shop --label team=checkout", "orders-value --json"],
  async run([artifactId], flags, terminal) {
    const registry = registryFrom(flags, terminal);
    const groupId = flags.group;
    if (artifactId !== undefined) {
      for await (const version of registry.listVersions({ groupId, artifactId })) {
        await terminal.result(`${version.version}\t${version.state}\t${idsOf(version)}`, version);
      }
      return;
    }
    const labels = Object.fromEntries((flags.label ?? []).map(pairOf));
    for await (const artifact of registry.searchArtifacts({ groupId, name: flags.name, labels })) {
      await terminal.result(`${label(artifact)}\t${artifact.type ?? ""}`.trimEnd(), artifact);
    }
  },
});
