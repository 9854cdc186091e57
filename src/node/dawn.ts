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

/** Drivers read their variables while Dawn looks for adapters, which it does before `requestAdapter` returns. */
async function request(backend: string, variables: Record<string, string> = {}): Promise<GPUAdapter | null> {
  const { create } = await import("webgpu");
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

/** Every adapter that can be found, in order of preference. */
export async function listAdapters(): Promise<AdapterInfo[]> {
  const found: AdapterInfo[] = [];
  for (const driver of drivers()) {
    const adapter = await SEARCHES[driver]();
    if (adapter) found.push({ name: adapterName(adapter), driver, software: isSoftware(adapterName(adapter)) });
  }
  return found;
}
