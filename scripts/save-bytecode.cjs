// Preloaded into a run of the command, this saves the bytecode of each script as that run leaves it: with the functions
// that were called, and no others.
const { writeFileSync } = require("node:fs");
const vm = require("node:vm");

process.setMaxListeners(0);
vm.Script = class extends vm.Script {
  constructor(source, { filename }) {
    super(source, { filename: filename.split("/").at(-1) });
    process.on("exit", () => writeFileSync(new URL(`${filename}.bytecode`), this.createCachedData()));
  }
};
