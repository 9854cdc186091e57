import { fileURLToPath } from "node:url";
import { defineConfig } from "vite";

const here = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

export default defineConfig({
  root: here("."),
  base: "./",
  resolve: { alias: [{ find: /^hopf-reach$/, replacement: here("../src/index.ts") }] },
  worker: { format: "es" },
  // The scan does not follow workers, and a dependency that is found late reloads the page.
  optimizeDeps: { entries: ["*.html", "worker/*.ts"] },
  build: {
    target: "es2022",
    license: { fileName: "licenses.md" },
    // three.js, which only the 3-D view loads.
    chunkSizeWarningLimit: 700,
    rolldownOptions: { input: [here("index.html"), here("bench.html")] },
  },
});
