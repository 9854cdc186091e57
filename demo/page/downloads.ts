// The download buttons and the link button.
import { writeLink } from "../link.js";
import type { FileKind } from "../protocol.js";
import { ask } from "./client.js";
import { pause } from "./clock.js";
import { byId, create, download } from "./dom.js";
import { surfaceView } from "./stage.js";
import { say } from "./status.js";
import { current } from "./store.js";

const PNG_SCALE = 2;

async function toPng(svg: Blob): Promise<Blob | null> {
  const image = create("img", { src: URL.createObjectURL(svg) });
  await image.decode().finally(() => URL.revokeObjectURL(image.src));
  const canvas = create("canvas", { width: PNG_SCALE * image.width, height: PNG_SCALE * image.height });
  canvas.getContext("2d")?.drawImage(image, 0, 0, canvas.width, canvas.height);
  return new Promise((resolve) => canvas.toBlob(resolve));
}

async function save(kind: FileKind | "png"): Promise<void> {
  pause();
  const { view } = current();
  const png = async (): Promise<Blob | null | undefined> =>
    view.z ? surfaceView()?.snapshot() : toPng(await ask("save", "svg", view));
  const blob = await (kind === "png" ? png() : ask("save", kind, view));
  if (!blob) throw new Error("there is no picture yet");
  download(blob, `${view.example || "problem"}.${kind}`);
}

async function copyLink(): Promise<void> {
  history.replaceState(null, "", writeLink(current().view));
  const note = byId("copied");
  try {
    await navigator.clipboard.writeText(location.href);
    note.textContent = "Copied.";
  } catch {
    note.textContent = "Copy it from the address bar.";
  }
  setTimeout(() => note.replaceChildren(), 4000);
}

export function startDownloads(): void {
  for (const button of document.querySelectorAll<HTMLButtonElement>("[data-save]")) {
    button.addEventListener("click", async () => {
      if (button.ariaBusy) return;
      button.ariaBusy = "true";
      await save(button.dataset.save as FileKind).catch((error) =>
        say("failure", `Nothing was saved: ${error.message}`),
      );
      button.ariaBusy = null;
    });
  }
  byId("copy-link").addEventListener("click", copyLink);
}
