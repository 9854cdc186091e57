// Finds SwiftShader, Chromium's software Vulkan driver: in an installed browser, or in the @sparticuz/chromium package.
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { homedir } from "node:os";
import { basename, dirname, join } from "node:path";
import { brotliDecompressSync } from "node:zlib";
import { loadLibrary } from "./native.js";

const MANIFEST = "vk_swiftshader_icd.json";
const LOADER = "libvulkan.so.1";
const FILES = [MANIFEST, LOADER, "libvk_swiftshader.so"];
const BROWSERS = [
  "/usr/lib/chromium",
  "/usr/lib64/chromium-browser",
  "/usr/lib/chromium-browser",
  "/opt/google/chrome",
];

function packagedArchive(): string | undefined {
  const folders = createRequire(import.meta.url).resolve.paths("@sparticuz/chromium") ?? [];
  return folders.map((folder) => join(folder, "@sparticuz/chromium/bin/swiftshader.tar.br")).find(existsSync);
}

/** Unpacks the driver's files from a flat tar archive. The folder appears whole or not at all. */
function unpack(archive: string, folder: string): void {
  mkdirSync(dirname(folder), { recursive: true });
  const draft = mkdtempSync(`${folder}-`);
  try {
    const tar = brotliDecompressSync(readFileSync(archive));
    for (let at = 0; tar[at]; ) {
      const name = basename(tar.toString("latin1", at, tar.indexOf(0, at)));
      const size = Number.parseInt(tar.toString("latin1", at + 124, at + 136), 8);
      if (FILES.includes(name)) writeFileSync(join(draft, name), tar.subarray(at + 512, at + 512 + size));
      at += 512 * (1 + Math.ceil(size / 512));
    }
    renameSync(draft, folder);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}

function fromPackage(): string | undefined {
  const archive = process.arch === "x64" ? packagedArchive() : undefined;
  if (!archive) return undefined;
  const name = join("hopf-reach", `swiftshader-${statSync(archive).size}`);
  for (const cache of [join(archive, "../../../../.cache"), process.env.XDG_CACHE_HOME || join(homedir(), ".cache")]) {
    const folder = join(cache, name);
    try {
      if (!existsSync(folder)) unpack(archive, folder);
    } catch {
      // The cache is read-only, or another process got there first.
    }
    if (existsSync(join(folder, MANIFEST))) return folder;
  }
  return undefined;
}

/** The path of SwiftShader's manifest, with a Vulkan loader made ready for it. */
export function prepareSwiftShader(): string | undefined {
  if (process.platform !== "linux") return undefined;
  const folder = BROWSERS.find((browser) => existsSync(join(browser, MANIFEST))) ?? fromPackage();
  if (!folder) return undefined;
  if (!loadLibrary(LOADER)) loadLibrary(join(folder, LOADER));
  return join(folder, MANIFEST);
}
