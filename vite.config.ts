import { defineConfig } from "vitest/config";

export default defineConfig({
  build: {
    target: "es2022",
    minify: false,
    lib: {
      entry: { index: "src/index.ts", node: "src/node/index.ts", cli: "src/cli/main.ts" },
      formats: ["es"],
    },
    // Every bare import is a dependency or a Node module, and stays outside the bundle.
    rolldownOptions: { external: /^(node:|@?[a-z][\w.-]*(\/|$))(?!.*\.ts$)/ },
  },
  test: {
    include: ["test/**/*.test.ts"],
    exclude: ["test/browser/**", "test/package/**"],
    // Dawn does not survive in worker threads.
    pool: "forks",
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
