// A Vite plugin that builds the command as scripts with their bytecode, for src/cli/launch.ts to start.
import { execFileSync } from "node:child_process";
import { chmodSync, rmSync, writeFileSync } from "node:fs";
import { build } from "vite";

/** A script of ASCII alone is quicker to read. */
function escaped(character) {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/** A script has no `require`, `import()` or `import.meta` of its own, so each becomes a function that is given them. */
const asScripts = {
  name: "command-scripts",
  writeBundle({ dir }, bundle) {
    for (const { fileName, code } of Object.values(bundle).filter(({ type }) => type === "chunk")) {
      const body = code.replace(/(?<![.\w$])import\(/g, "importModule(").replace(/[\u0080-\uffff]/g, escaped);
      const source = `(function (exports, require, importModule, launcherUrl) {"use strict";\n${body}\n})\n`;
      writeFileSync(`${dir}/${fileName}`, source);
    }
  },
};

/** Bytecode takes time to load too, so it is kept only for what a small map runs. */
function saveBytecode(dir) {
  const output = `${dir}/command/map.npy`;
  const map = ["map", "examples/double-integrator.json", "--x", "x=-3:3:65", "--y", "v=-3:3:65", "--out", output];
  execFileSync(process.execPath, ["--require", "./scripts/save-bytecode.cjs", `${dir}/cli.js`, ...map]);
  rmSync(output);
}

/** @param external The packages that are not bundled. One that is an ES module alone must be loaded by `import()`. */
export function bundleCommand(external) {
  return {
    name: "bundle-command",
    async writeBundle({ dir }) {
      await build({
        configFile: false,
        logLevel: "warn",
        plugins: [asScripts],
        define: { "import.meta.url": "launcherUrl" },
        build: {
          outDir: `${dir}/command`,
          target: "es2022",
          minify: false,
          lib: { entry: "src/cli/main.ts", formats: ["cjs"], fileName: () => "main.js" },
          rolldownOptions: {
            external,
            platform: "node",
            checks: { pluginTimings: false },
            output: { comments: false },
          },
          license: { fileName: "LICENSES.md" },
        },
      });
      saveBytecode(dir);
      // A linked `hopf`, or one that HOPF names, must still run after a rebuild.
      chmodSync(`${dir}/cli.js`, 0o755);
    },
  };
}
