// Compiles the benchmarks' drivers. They run the built package, which they import by name.
import { defineConfig } from "vite";

export default defineConfig({
  logLevel: "warn",
  build: {
    ssr: true,
    outDir: "out/bench",
    rolldownOptions: { input: ["bench/node.ts", "bench/chrome.ts"], external: [/^hopf-reach/] },
  },
});
