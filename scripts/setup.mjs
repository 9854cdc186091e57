// Installs the dependencies if they are missing or older than the lock file, and builds.
import { execSync } from "node:child_process";
import { statSync } from "node:fs";

const changed = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const installed =
  changed("node_modules/vite") > 0 && changed("node_modules/.package-lock.json") >= changed("package-lock.json");

// Installing runs the `prepare` script, which builds.
execSync(installed ? "npm run --silent build" : "npm ci --include=dev --no-audit --no-fund", { stdio: "inherit" });
