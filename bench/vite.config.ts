// Compiles the Node benchmark. It runs the built package, which it imports by name.
import { defineConfig } from "vite";

export default defineConfig({
  logLevel: "warn",
  build: { ssr: "bench/node.ts", outDir: "out/bench", rolldownOptions: { external: [/^hopf-reach/] } },
});
