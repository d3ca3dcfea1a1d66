import { defineConfig } from "vitest/config";
import { resolve } from "./vitest.config.mts";

export default defineConfig({
  resolve,
  test: {
    include: ["test/integration/**/*.test.ts"],
    globalSetup: "test/integration/services/start.ts",
    // The files share one registry, and some of them set its global rules.
    fileParallelism: false,
    testTimeout: 120_000,
    hookTimeout: 180_000,
    env: { KAFKAJS_NO_PARTITIONER_WARNING: "1" },
  },
});
