// The benchmark page.
import type { BenchmarkReport, Row } from "../../bench/suite.js";
import { CLAIM_HEADINGS, claimCells, ROW_HEADINGS, rowCells } from "../../bench/table.js";
import type { BenchNews } from "../worker/bench.js";
import { showChart } from "./bench-chart.js";
import { byId, create, download } from "./dom.js";
import { startTheme } from "./theme.js";

const [rows, claims] = ["rows", "claims"].map((id) => byId<HTMLTableElement>(id));
const quick = byId<HTMLInputElement>("quick");
let worker: Worker | undefined;

function addRow(table: HTMLTableElement, cells: string[], good: boolean): void {
  table.hidden = false;
  table.tBodies[0].append(
    create("tr", { className: good ? "" : "bad" }, ...cells.map((cell) => create("td", {}, cell))),
  );
}

/** Ending the worker also releases its devices. */
function setRunning(next: Worker | undefined, status: string, trouble = false): void {
  worker?.terminate();
  worker = next;
  byId("run").textContent = next ? "Stop" : "Run";
  quick.disabled = !!next;
  Object.assign(byId("status"), { textContent: status, className: trouble ? "trouble" : "" });
}

function finish(report: BenchmarkReport): void {
  for (const claim of report.claims) addRow(claims, claimCells(claim), claim.holds);
  const wrong = report.rows.filter(({ accurate }) => !accurate).length;
  const verdict = wrong ? `${wrong} of ${report.rows.length} rows miss` : `All ${report.rows.length} rows meet`;
  setRunning(undefined, `Finished on ${report.adapter}. ${verdict} the tolerance of ${report.tolerance}.`, wrong > 0);
  byId("report").textContent = JSON.stringify(
    { ...report, quick: quick.checked, browser: navigator.userAgent },
    null,
    2,
  );
  byId("json").hidden = byId("save").hidden = false;
}

function fail(error: string): void {
  setRunning(undefined, `The benchmark stopped: ${error}.`, true);
  byId("report").textContent = JSON.stringify({ error });
}

function run(): void {
  for (const table of [rows, claims]) table.tBodies[0].replaceChildren();
  for (const element of [rows, claims, byId("json"), byId("save")]) element.hidden = true;
  byId("report").textContent = "";
  const measured: Row[] = [];
  showChart(measured);
  const started = new Worker(new URL("../worker/bench.ts", import.meta.url), { type: "module" });
  setRunning(started, "Running. Keep this tab in front, and the machine otherwise idle.");
  started.addEventListener("error", (event) => fail(event.message ?? "its worker could not be loaded"));
  started.addEventListener("message", ({ data }: MessageEvent<BenchNews>) => {
    if ("row" in data) {
      addRow(rows, rowCells(data.row), data.row.accurate);
      measured.push(data.row);
      showChart(measured);
    } else if ("report" in data) finish(data.report);
    else fail(data.error);
  });
  started.postMessage(quick.checked);
}

for (const [table, headings] of [
  [rows, ROW_HEADINGS],
  [claims, CLAIM_HEADINGS],
] as const) {
  table.createTHead().append(create("tr", {}, ...headings.map((heading) => create("th", { scope: "col" }, heading))));
  table.createTBody();
}
byId("run").addEventListener("click", () => (worker ? setRunning(undefined, "Stopped.") : run()));
byId("save").addEventListener("click", () => {
  download(new Blob([byId("report").textContent, "\n"], { type: "application/json" }), "hopf-reach-benchmark.json");
});
startTheme();
const query = new URLSearchParams(location.search);
quick.checked = query.has("quick");
if (query.has("autorun")) run();
