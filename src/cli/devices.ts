// `hopf devices`: the WebGPU adapters on this machine.
import type { Command } from "commander";
import { searchAdapters } from "../node/dawn.js";
import { jsonOption } from "./options.js";
import { jsonText } from "./report.js";
import { print, printable } from "./terminal.js";

const LINUX_ADVICE = `Install your GPU's Vulkan driver, or a software driver. On Debian or Ubuntu:
  sudo apt-get install libegl1 libgles2 libgl1-mesa-dri
Without root, \`npm install @sparticuz/chromium@147\` beside hopf-reach supplies one.
In a container or a batch job, check that the GPU is passed through to it.`;
const OTHER_ADVICE = "Update your graphics driver: WebGPU needs Direct3D 12 on Windows and Metal on macOS.";

function adviceFor(fault: string | undefined): string {
  if (!fault) return process.platform === "linux" ? LINUX_ADVICE : OTHER_ADVICE;
  return `No driver can help, because ${printable(fault)}.
If this system has what it needs, install hopf-reach again. Otherwise run it in a newer system or container, or in a browser.`;
}

async function run(flags: { json?: boolean }): Promise<void> {
  const { adapters, fault } = await searchAdapters();
  const [first] = adapters;
  const advice = first ? null : adviceFor(fault);
  if (flags.json) {
    return print(
      jsonText({ backend: first ? "gpu" : "cpu", adapter: first?.name ?? null, refined: 0, adapters, advice }),
    );
  }
  const others = adapters.length > 1 ? `To use another, set HOPF_ADAPTER=${adapters[1].driver}.\n` : "";
  if (!first) return print(`No WebGPU adapter was found, so hopf will compute on the CPU.\n${advice}\n`);
  await print(adapters.map(({ name, driver }, i) => `${i ? " " : "*"} ${driver.padEnd(12)} ${printable(name)}\n`));
  await print(
    `hopf uses the one marked *.${first.software ? " It runs WGSL on the processor; it is no GPU." : ""}\n${others}`,
  );
}

export function addDevices(program: Command): void {
  program
    .command("devices")
    .summary("the WebGPU adapters found, and how to get one")
    .description("Lists the WebGPU adapters in order of preference, or says how to get one if there is none.")
    .addOption(jsonOption())
    .action(run);
}
