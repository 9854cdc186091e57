// From a problem's map to a closed-loop run of it, and back.
import { writeLink } from "../link.js";
import type { View } from "../view.js";
import { ask } from "./client.js";
import { byId } from "./dom.js";
import { say } from "./status.js";
import { current, subscribe } from "./store.js";

/** The map that the last run was started from, and its problem. */
let origin: { view: View; problemText?: string } | undefined;

/** Both ways go through the address, so that the browser's Back works too. */
function visit(view: Partial<View>): void {
  history.replaceState(null, "", writeLink(current().view));
  location.hash = writeLink(view);
}

async function simulate(): Promise<void> {
  const { view } = current();
  const text = await ask("scenario", view);
  origin = { view };
  visit({ text, x: view.x, y: view.y, equal: view.equal });
}

export function startSimulation(): void {
  byId("simulate").addEventListener("click", () =>
    simulate().catch((error) => say("failure", `Nothing was simulated: ${error.message}`)),
  );
  byId("show-map").addEventListener("click", () => {
    const text = current().opened.run?.problemText;
    visit(origin && origin.problemText === text ? origin.view : { text });
  });
  subscribe(({ view, opened }) => {
    if (origin && opened.run) origin.problemText ??= opened.run.problemText;
    byId("axes").hidden = !!opened.run && !opened.run.problemText;
    byId("show-map").hidden = !opened.run?.problemText;
    byId<HTMLButtonElement>("simulate").disabled = !view.start;
    byId("clear-path").hidden = !view.start;
  });
}
