// Small helpers for the page. Text always goes in as text.

export function byId<Found extends HTMLElement = HTMLElement>(id: string): Found {
  return document.getElementById(id) as Found;
}

export function create<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export function formatNumber(value: number, digits = 4): string {
  return String(Number(value.toPrecision(digits))).replace("-", "−");
}

export function download(blob: Blob, name: string): void {
  const href = URL.createObjectURL(blob);
  create("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Runs `task` for the newest argument alone, and never twice at once. */
export function newestOnly<Argument>(task: (argument: Argument) => Promise<void>): (argument: Argument) => void {
  let waiting: [Argument] | undefined;
  let busy = false;
  return async (argument) => {
    waiting = [argument];
    if (busy) return;
    busy = true;
    try {
      while (waiting) {
        const [next] = waiting;
        waiting = undefined;
        await task(next);
      }
    } finally {
      busy = false;
    }
  };
}
