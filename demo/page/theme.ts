// Light or dark: the system's choice, until the button overrides it.
import { byId } from "./dom.js";

const KEY = "hopf-reach-theme";
const system = matchMedia("(prefers-color-scheme: dark)");
const root = document.documentElement;

export function currentTheme(): "light" | "dark" {
  return (root.dataset.theme ?? (system.matches ? "dark" : "light")) === "dark" ? "dark" : "light";
}

/** Storage throws where the browser forbids it, and the choice then lasts for the visit. */
function remember(theme?: string): string | null {
  try {
    if (theme) localStorage.setItem(KEY, theme);
    return localStorage.getItem(KEY);
  } catch {
    return null;
  }
}

export function startTheme(onChange?: () => void): void {
  const button = byId("theme");
  const refresh = (): void => {
    button.textContent = currentTheme() === "dark" ? "Light" : "Dark";
    button.ariaLabel = `${button.textContent} theme`;
    onChange?.();
  };
  const kept = remember();
  if (kept) root.dataset.theme = kept;
  button.addEventListener("click", () => {
    root.dataset.theme = currentTheme() === "dark" ? "light" : "dark";
    remember(root.dataset.theme);
    refresh();
  });
  system.addEventListener("change", refresh);
  refresh();
}
