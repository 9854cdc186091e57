// A Vite plugin that builds the command as scripts with their bytecode, for src/cli/launch.ts to start.
import { chmodSync, writeFileSync } from "node:fs";
import { setFlagsFromString } from "node:v8";
import { Script } from "node:vm";
import { build } from "vite";

/** Every function is compiled, not only those that run at once. */
function compile(source, filename) {
  setFlagsFromString("--no-lazy");
  const script = new Script(source, { filename });
  setFlagsFromString("--lazy");
  return script.createCachedData();
}

/** A script has no `require`, `import()` or `import.meta` of its own, so each becomes a function that is given them. */
const asScripts = {
  name: "command-scripts",
  writeBundle({ dir }, bundle) {
    for (const { fileName, code } of Object.values(bundle).filter(({ type }) => type === "chunk")) {
      const body = code.replace(/(?<![.\w$])import\(/g, "importModule(");
      const source = `(function (exports, require, importModule, launcherUrl) {"use strict";\n${body}\n})\n`;
      writeFileSync(`${dir}/${fileName}`, source);
      writeFileSync(`${dir}/${fileName}.bytecode`, compile(source, fileName));
    }
  },
};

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
          rolldownOptions: { external, platform: "node", output: { comments: false } },
          license: { fileName: "LICENSES.md" },
        },
      });
      // A linked `hopf`, or one that HOPF names, must still run after a rebuild.
      chmodSync(`${dir}/cli.js`, 0o755);
    },
  };
}
