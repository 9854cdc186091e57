// The package as its users get it, outside the checkout.
import { cpSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { compile, install, NODE_OPTIONS, PYTHON, ROOT, run, tool, writeFiles } from "./project.js";
import { runSample, samplesOf } from "./samples.js";

const home = mkdtempSync(join(tmpdir(), "hopf-package-"));
const packed = join(home, "packed");

const PROGRAM = `
import { createSolver, parseProblem, type Values } from "hopf-reach";

const problem = await parseProblem("system: {A: [[0]]}\\ntarget: {type: ball, radius: 1}\\nhorizon: 1");
const solver = createSolver({ backend: "cpu" });
const { value }: Values = await solver.values(problem, [[2]]);
console.log(value[0].toFixed(1));
solver.dispose();
// @ts-expect-error The declarations are not "any".
export const wrong: string = problem.horizon;
`;

async function expectMapThroughWgsl(project) {
  const example = "node_modules/hopf-reach/examples/double-integrator.json";
  const flags = ["--x", "x=-3:3:64", "--y", "v=-3:3:64", "--backend", "gpu", "--json", "--out", "map.png"];
  const report = JSON.parse(await run(project, join(project, "node_modules/.bin/hopf"), ["map", example, ...flags]));
  expect(report).toMatchObject({ backend: "gpu", solves: 4096, unconverged: 0 });
  expect(report.refined).toBeLessThan(41);
  expect(readFileSync(join(project, "map.png"), "latin1").slice(1, 4)).toBe("PNG");
}

/** Installs from a repository of the working tree, so that uncommitted changes are checked too. */
async function installFromGit() {
  const repository = join(home, "repository");
  const files = (await run(ROOT, "git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"])).split("\0");
  for (const file of files.filter((name) => name && existsSync(name))) cpSync(file, join(repository, file));
  const identity = ["-c", "user.name=check", "-c", "user.email=check@example.invalid", "-c", "commit.gpgsign=false"];
  for (const args of [["init"], ["add", "."], [...identity, "commit", "-m", "Check"]])
    await run(repository, "git", args);
  await install(join(home, "cloned"), `git+${pathToFileURL(repository)}`);
}

// It installs the development tools and builds, which is slow, so it runs beside the other checks.
let fromGit = Promise.resolve();
let settled = fromGit;

afterAll(async () => {
  await settled;
  rmSync(home, { recursive: true, force: true });
});

beforeAll(async () => {
  fromGit = installFromGit();
  settled = fromGit.catch(() => undefined);
  await run(ROOT, "npm", ["pack", "--pack-destination", home]);
  await install(
    packed,
    join(
      home,
      readdirSync(home).find((name) => name.endsWith(".tgz")),
    ),
  );
  const offline = ["--no-index", "--no-deps", "--no-build-isolation"];
  await run(packed, PYTHON, [
    "-m",
    "pip",
    "install",
    ...offline,
    "--target",
    "python",
    "node_modules/hopf-reach/clients/python",
  ]);
});

describe("from npm pack", () => {
  test("hopf map runs through WGSL", () => expectMapThroughWgsl(packed));

  test("a Node project imports it with types", async () => {
    const project = join(packed, "node");
    writeFiles(project, { "main.ts": `${PROGRAM}export { checkpointMap, loadProblem } from "hopf-reach";` });
    await compile(project, ["main.ts"], NODE_OPTIONS);
    expect(await run(project, process.execPath, ["main.js"])).toBe("3.0\n");
  });

  test("a Vite project bundles it with no Node code", async () => {
    const project = join(packed, "vite");
    writeFiles(project, {
      "index.html": '<script type="module" src="main.ts"></script>',
      "main.ts": `${PROGRAM}import * as everything from "hopf-reach";\nObject.assign(globalThis, { everything });`,
      "vite.config.js": "export default { build: { sourcemap: true } };",
    });
    await compile(project, ["main.ts"], { module: "preserve", lib: ["es2023", "dom"], types: [], noEmit: true });
    await tool(project, "vite", ["build"]);
    const assets = join(project, "dist/assets");
    const read = (extension) =>
      readdirSync(assets)
        .filter((name) => name.endsWith(extension))
        .map((name) => readFileSync(join(assets, name), "utf8"));
    const sources = read(".map").flatMap((text) => JSON.parse(text).sources);
    expect(sources.filter((source) => /hopf-reach\/dist\/index/.test(source))).toHaveLength(1);
    expect(
      sources.filter((source) =>
        /browser-external|node_modules\/(webgpu|koffi|commander|@resvg)\/|hopf-reach\/dist\/node/.test(source),
      ),
    ).toEqual([]);
    expect(read(".js").join("")).not.toMatch(/["'`]node:|vite-browser-external/);
    expect(read(".js").join("")).toContain("@compute");
  });
});

const pages = ["README.md", ...readdirSync("docs", { recursive: true }).map((name) => `docs/${name}`)].filter(
  (page) => page.endsWith(".md") && existsSync(page),
);

describe.each(pages)("the samples of %s", (page) => {
  test("run", async () => {
    const directory = join(packed, page.replaceAll("/", "-"));
    cpSync(join(packed, "node_modules/hopf-reach/examples"), join(directory, "examples"), { recursive: true });
    const failures = [];
    for (const sample of samplesOf(readFileSync(page, "utf8"))) {
      await runSample(sample, directory, packed).catch((error) =>
        failures.push(`${page}:${sample.line}: ${error.message}`),
      );
    }
    expect(failures).toEqual([]);
  });
});

test("from a git URL, hopf map runs through WGSL", { timeout: 300_000 }, async () => {
  await fromGit;
  await expectMapThroughWgsl(join(home, "cloned"));
});
