// Finds a WebGPU adapter through Dawn: hardware first, then llvmpipe, then SwiftShader.
import { adapterName, isSoftware } from "../backend/adapter-name.js";
import { InputError } from "../errors.js";
import { remember } from "../remember.js";
import { quietly } from "./native.js";
import { prepareSwiftShader } from "./swiftshader.js";

export interface AdapterInfo {
  name: string;
  /** The value of HOPF_ADAPTER that selects it. */
  driver: "hardware" | "llvmpipe" | "swiftshader";
  software: boolean;
}

type Driver = AdapterInfo["driver"];

/** Node aborts if an instance is collected while one of its devices lives, so every instance is kept. */
const instances = new Map<string, GPU>();

/** What the `webgpu` package's binary asks of the system. */
const DAWN_NEEDS: Partial<Record<NodeJS.Platform, string>> = {
  linux: "glibc 2.34 and GLIBCXX 3.4.30 (Debian 12, Ubuntu 22.04 or later; not musl) on x64 or arm64",
  darwin: "macOS 26 or later",
  win32: "64-bit Windows",
};

class DawnUnavailable extends Error {
  constructor(cause: unknown) {
    const needs = DAWN_NEEDS[process.platform] ?? "Linux, macOS or Windows";
    const reason = (cause instanceof Error ? cause.message : String(cause)).trim().split("\n")[0];
    super(`the webgpu package's Dawn binary cannot be loaded: it needs ${needs}, and the loader says "${reason}"`, {
      cause,
    });
  }
}

function loadDawn(): Promise<typeof import("webgpu")> {
  return import("webgpu").catch((error: unknown) => Promise.reject(new DawnUnavailable(error)));
}

/** Drivers read their variables while Dawn looks for adapters, which it does before `requestAdapter` returns. */
async function request(backend: string, variables: Record<string, string> = {}): Promise<GPUAdapter | null> {
  const { create } = await loadDawn();
  const options = backend === "opengles" ? { featureLevel: "compatibility" } : { powerPreference: "high-performance" };
  const before = Object.keys(variables).map((name) => [name, process.env[name]] as const);
  Object.assign(process.env, variables);
  try {
    return quietly(() => {
      const gpu = remember(instances, JSON.stringify([backend, variables]), () =>
        create(backend ? [`backend=${backend}`] : []),
      );
      return gpu.requestAdapter(options as GPURequestAdapterOptions);
    });
  } finally {
    for (const [name, value] of before) {
      if (value === undefined) delete process.env[name];
      else process.env[name] = value;
    }
  }
}

async function openGles(): Promise<GPUAdapter | null> {
  return process.platform === "linux"
    ? request("opengles", { EGL_PLATFORM: "surfaceless", EGL_LOG_LEVEL: "fatal" })
    : null;
}

const SEARCHES: Record<Driver, () => Promise<GPUAdapter | null>> = {
  async hardware() {
    const native = await request("");
    // Elsewhere the system's own software adapter is the only one, and is better than none.
    if (native && (!isSoftware(adapterName(native)) || process.platform !== "linux")) return native;
    const gles = await openGles();
    return gles && !isSoftware(adapterName(gles)) ? gles : null;
  },
  async llvmpipe() {
    const gles = await openGles();
    return gles && isSoftware(adapterName(gles)) ? gles : null;
  },
  async swiftshader() {
    const manifest = prepareSwiftShader();
    return manifest ? request("vulkan", { VK_ICD_FILENAMES: manifest, VK_DRIVER_FILES: manifest }) : null;
  },
};

function drivers(chosen = process.env.HOPF_ADAPTER): Driver[] {
  const all = Object.keys(SEARCHES) as Driver[];
  if (!chosen) return all;
  if (chosen === "none" || all.includes(chosen as Driver)) return all.filter((driver) => driver === chosen);
  throw new InputError("HOPF_ADAPTER", `is "${chosen}"; unset it or give one of ${all.join(", ")}, none`);
}

/** The first `GPUAdapter` that works, or null. The driver may be named here or in HOPF_ADAPTER. */
export async function requestAdapter(driver?: Driver): Promise<object | null> {
  for (const candidate of drivers(driver)) {
    const adapter = await SEARCHES[candidate]();
    if (adapter) return adapter;
  }
  return null;
}

/** Every adapter that can be found, in order of preference; or none, and why, where Dawn cannot be loaded. */
export async function searchAdapters(): Promise<{ adapters: AdapterInfo[]; fault?: string }> {
  const adapters: AdapterInfo[] = [];
  try {
    for (const driver of drivers()) {
      const adapter = await SEARCHES[driver]();
      if (adapter) adapters.push({ name: adapterName(adapter), driver, software: isSoftware(adapterName(adapter)) });
    }
  } catch (error) {
    if (error instanceof DawnUnavailable) return { adapters, fault: error.message };
    throw error;
  }
  return { adapters };
}

/** Every adapter that can be found, in order of preference. */
export async function listAdapters(): Promise<AdapterInfo[]> {
  return (await searchAdapters()).adapters;
}
