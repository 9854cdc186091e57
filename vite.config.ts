import { chmodSync } from "node:fs";
import { defineConfig } from "vitest/config";

/** Tests that need more than `npm test` provides. Each runs alone, as `vitest run --mode NAME`. */
const SUITES = ["browser", "interop", "package"];

export default defineConfig(({ mode }) => ({
  // A linked `hopf`, or one that HOPF names, must still run after a rebuild.
  plugins: [{ name: "executable-command", writeBundle: ({ dir }) => chmodSync(`${dir}/cli.js`, 0o755) }],
  build: {
    target: "es2022",
    minify: false,
    lib: {
      entry: { index: "src/index.ts", node: "src/node/index.ts", cli: "src/cli/main.ts" },
      formats: ["es"],
    },
    // What every run needs is bundled, because loading it file by file would double the command's start-up time.
    rolldownOptions: {
      external: /^(node:|(webgpu|koffi|h5wasm|commander|yaml|pdfkit|svg-to-pdfkit|@resvg\/resvg-js)$)/,
    },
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
