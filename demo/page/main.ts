// Starts the page, and keeps it and the address bar in step.
import { EXAMPLES, type Example, exampleOf, isAnimated } from "../gallery.js";
import { readLink, writeLink } from "../link.js";
import type { Opened } from "../protocol.js";
import type { View } from "../view.js";
import { startAxes } from "./axes.js";
import { noteTime, pause, play, startClock } from "./clock.js";
import { startControls } from "./controls.js";
import { byId, create } from "./dom.js";
import { startDownloads } from "./downloads.js";
import { startDriving } from "./drive.js";
import { offerText, setText, startEditor } from "./editor.js";
import { startObstacles } from "./obstacles.js";
import { startPlot } from "./plot.js";
import { startSimulation } from "./simulation.js";
import { redraw, startStage } from "./stage.js";
import { say } from "./status.js";
import { current, open, subscribe } from "./store.js";
import { startTheme } from "./theme.js";

/** Browsers limit how often the address may change. */
const ADDRESS_PAUSE_MILLISECONDS = 200;
let addressTimer: ReturnType<typeof setTimeout> | undefined;

const links = EXAMPLES.map(({ id, title, subtitle }) =>
  create("a", { href: writeLink({ example: id }) }, create("b", {}, title), create("small", {}, subtitle)),
);

function showHeading(example: Example | undefined, opened?: Opened): void {
  byId("title").textContent = example?.title ?? (opened?.run ? "Your scenario" : "Your problem");
  byId("note").textContent = example?.note ?? opened?.description ?? "";
  document.title = `${byId("title").textContent} · hopf-reach`;
  for (const [k, link] of links.entries()) link.ariaCurrent = EXAMPLES[k] === example ? "page" : null;
  const [gallery, link] = [byId("gallery"), links.find(({ ariaCurrent }) => ariaCurrent)];
  if (link) gallery.scrollLeft = link.offsetLeft - (gallery.clientWidth - link.offsetWidth) / 2;
  for (const element of document.querySelectorAll("[inert]")) element.removeAttribute("inert");
  say("alert");
}

async function followAddress(): Promise<void> {
  clearTimeout(addressTimer);
  let [given, trouble]: [Partial<View>, string | undefined] = [{}, undefined];
  try {
    given = readLink(location.hash);
    if (given.example && !exampleOf(given.example)) throw new Error(`there is no example "${given.example}"`);
  } catch (error) {
    [given, trouble] = [{}, (error as Error).message];
  }
  if (isAnimated(given)) {
    pause();
    showHeading(exampleOf(given.example));
    byId<HTMLProgressElement>("simulated").value = 0;
    document.body.dataset.mode = "simulating";
  }
  const fault = await open(given);
  if (fault) await open({});
  if (given.text !== undefined) await (fault ? offerText(given.text) : setText(given.text));
  if (trouble ?? fault)
    say("alert", `This link could not be opened: ${trouble ?? fault?.message}. Here is an example instead.`);
  if (fault || !current()) return;
  if (given.time !== undefined) noteTime(current(), given.time);
  else if (current().opened.run && !matchMedia("(prefers-reduced-motion: reduce)").matches) play();
}

byId("gallery").append(...links);
subscribe((state, before) => {
  if (state.opened !== before?.opened) showHeading(exampleOf(state.view.example), state.opened);
  clearTimeout(addressTimer);
  const address = location.hash;
  // A link that was followed in the meantime has the last word.
  const write = (): unknown => location.hash === address && history.replaceState(null, "", writeLink(state.view));
  addressTimer = setTimeout(write, ADDRESS_PAUSE_MILLISECONDS);
});
startTheme(redraw);
startControls();
startAxes();
startObstacles();
startSimulation();
startClock();
startEditor();
startStage();
startPlot();
startDriving();
startDownloads();
addEventListener("hashchange", followAddress);
followAddress();
