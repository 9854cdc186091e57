// The benchmark's rates as bars on a logarithmic scale, a group for each workload.
import type { Row } from "../../bench/suite.js";
import { rounded } from "../../bench/table.js";
import { byId, create } from "./dom.js";

export function showChart(measured: readonly Row[]): void {
  const rows = measured.filter(({ section }) => section === "values");
  const decades = rows.map(({ microseconds }) => Math.log10(1e6 / microseconds));
  const [least, most] = [Math.floor(Math.min(...decades) - 0.2), Math.ceil(Math.max(...decades))];
  const chart = byId("chart");
  chart.hidden = rows.length === 0;
  if (chart.hidden) return;
  const lines = rows.flatMap(({ workload, solver, microseconds, accurate }, k) => {
    const bar = create("div", { className: "bar" });
    bar.dataset.solver = solver;
    bar.style.width = `${(100 * (decades[k] - least)) / (most - least)}%`;
    return [
      ...(workload === rows[k - 1]?.workload ? [] : [create("h3", {}, workload)]),
      create("span", {}, solver),
      create("div", { className: "track" }, bar),
      create("span", { className: "rate" }, `${rounded(1e6 / microseconds)}${accurate ? "" : " (wrong)"}`),
    ];
  });
  chart.style.setProperty("--decades", String(most - least));
  byId("scale").textContent =
    `Each rule is ten times the last, from ${rounded(10 ** least)} to ${rounded(10 ** most)}.`;
  byId("bars").replaceChildren(...lines);
}
