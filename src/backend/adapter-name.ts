// What an adapter is called in reports, and whether it is a software one.

export function adapterName(adapter: GPUAdapter): string {
  const { vendor, architecture, device, description } = adapter.info;
  const words = [vendor, architecture, device, description].join(" ");
  if (/llvmpipe/i.test(words)) return `llvmpipe (software${/Mesa [\d.]+/.exec(words)?.[0].replace(/^/, ", ") ?? ""})`;
  if (/swiftshader/i.test(words)) return "SwiftShader (software)";
  const name = [vendor, device || architecture, description].filter(Boolean).join(" ") || "WebGPU adapter";
  return adapter.info.isFallbackAdapter || /softpipe|basic.render/i.test(words) ? `${name} (software)` : name;
}

export function isSoftware(name: string): boolean {
  return name.includes("(software");
}
