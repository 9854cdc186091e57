import { defineConfig } from "vitest/config";
import { bundleCommand } from "./scripts/bundle-command.mjs";

/** Tests that need more than `npm test` provides. Each runs alone, as `vitest run --mode NAME`. */
const SUITES = ["browser", "interop", "package"];
/** What every run needs is bundled, because loading it file by file would double the start-up time. */
const EXTERNAL = /^(node:|(webgpu|koffi|h5wasm|yaml|pdfkit|svg-to-pdfkit|@resvg\/resvg-js)$)/;

export default defineConfig(({ mode }) => ({
  plugins: [bundleCommand(EXTERNAL)],
  build: {
    target: "es2022",
    minify: false,
    lib: {
      entry: { index: "src/index.ts", node: "src/node/index.ts", cli: "src/cli/launch.ts" },
      formats: ["es"],
    },
    rolldownOptions: { external: EXTERNAL, checks: { pluginTimings: false } },
    license: { fileName: "LICENSES.md" },
  },
  test: {
    include: [SUITES.includes(mode) ? `test/${mode}/**/*.test.ts` : "test/**/*.test.ts"],
    exclude: SUITES.filter((suite) => suite !== mode).map((suite) => `test/${suite}/**`),
    // Dawn does not survive in worker threads.
    pool: "forks",
    // The default leaves a core idle, which doubles the run on two.
    maxWorkers: "100%",
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
}));
