import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

/** Tests import the package as users do, and get the source. */
export const resolve = { alias: { "registry-serdes": fileURLToPath(new URL("src", import.meta.url)) } };

export default defineConfig({
  resolve,
  test: {
    include: ["test/**/*.test.ts"],
    exclude: ["test/integration/**"],
    maxWorkers: 2,
    // Loading the source anew for each file, and warming it, would take a third of the run.
    isolate: false,
    // These tests reach no outside host, and each process that they start would parse that file.
    env: { NODE_EXTRA_CA_CERTS: "" },
    silent: "passed-only",
    testTimeout: 60_000,
    hookTimeout: 60_000,
  },
});
