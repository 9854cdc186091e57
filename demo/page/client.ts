// The page's end of the line to the worker.
import type { Call, News, Operations, Progress, Reply } from "../protocol.js";

const worker = new Worker(new URL("../worker/main.ts", import.meta.url), { type: "module" });
const calls = new Map<number, (reply: Reply) => void>();
let lastId = 0;

export function ask<Name extends keyof Operations>(
  operation: Name,
  ...parameters: Parameters<Operations[Name]>
): ReturnType<Operations[Name]> {
  const call: Call = { id: ++lastId, operation, parameters };
  worker.postMessage(call);
  return new Promise<unknown>((resolve, reject) => {
    calls.set(call.id, ({ result, error }) => (error === undefined ? resolve(result) : reject(new Error(error))));
  }) as ReturnType<Operations[Name]>;
}

export interface Listeners {
  onNews(news: News): void;
  onProgress(share: number): void;
  onCrash(message: string): void;
}

export function listen({ onNews, onProgress, onCrash }: Listeners): void {
  worker.addEventListener("error", (event) => onCrash(event.message ?? "it could not be loaded"));
  worker.addEventListener("message", ({ data }: MessageEvent<Reply | News | Progress>) => {
    if ("share" in data) return onProgress(data.share);
    if (!("id" in data)) return onNews(data);
    calls.get(data.id)?.(data);
    calls.delete(data.id);
  });
}
