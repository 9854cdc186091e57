// Builds the demo and the library, and serves them on loopback under a path that the build knows nothing of.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { build, preview } from "vite";

export default async function serve(project) {
  const outDir = mkdtempSync(join(tmpdir(), "hopf-demo-"));
  await build({ configFile: "demo/vite.config.ts", logLevel: "warn", build: { outDir, emptyOutDir: true } });
  const lib = { entry: "src/index.ts", formats: ["es"], fileName: "index" };
  await build({
    configFile: false,
    logLevel: "warn",
    build: { outDir: join(outDir, "library"), emptyOutDir: true, lib },
  });
  writeFileSync(join(outDir, "blank.html"), '<!doctype html><link rel="icon" href="data:,">');
  const server = await preview({
    configFile: false,
    appType: "mpa",
    base: "/some/course/",
    build: { outDir },
    preview: { host: "127.0.0.1", port: 0 },
  });
  project.provide("site", server.resolvedUrls.local[0]);
  return async () => {
    await server.close();
    rmSync(outDir, { recursive: true });
  };
}
