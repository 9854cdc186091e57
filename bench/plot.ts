// The time per point of each solver on each workload, on a logarithmic axis.
import { scaleLog } from "d3-scale";
import type { BenchmarkReport, Row } from "./measure.js";
import { PAPER } from "./peers/compare.js";
import { rounded } from "./table.js";

/** Okabe–Ito colours. */
const SERIES: [string, string, (row: Row) => boolean][] = [
  ["WGSL, fused", "#0072b2", ({ section, solver }) => section === "values" && solver === "gpu fused"],
  ["WGSL, Newton", "#56b4e9", ({ section, solver }) => section === "values" && solver === "gpu newton"],
  ["float64, fused", "#009e73", ({ section, solver }) => section === "values" && solver === "cpu fused"],
  ["paper's iteration", "#999999", ({ solver }) => solver === PAPER],
  ["best general solver", "#d55e00", ({ section, solver }) => section === "peers" && solver !== PAPER],
];
const [WIDTH, LEFT, TOP, BAR] = [880, 270, 64, 15];

function text(x: number, y: number, content: string, attributes = ""): string {
  return `<text x="${x}" y="${y}" ${attributes}>${content.replace(/[&<]/g, (mark) => `&#${mark.charCodeAt(0)};`)}</text>`;
}

export function plot({ rows, adapter }: BenchmarkReport): string {
  const workloads = [...new Set(rows.filter(({ section }) => section === "peers").map(({ workload }) => workload))];
  const x = scaleLog([0.1, 1e6], [LEFT, WIDTH - 110]);
  const bottom = TOP + workloads.length * (SERIES.length + 1) * BAR - BAR / 2;
  const grid = [0.1, 1, 10, 100, 1e3, 1e4, 1e5, 1e6].map(
    (tick) =>
      `<path d="M${x(tick)} ${TOP - 6}V${bottom}" stroke="#ddd"/>${text(x(tick), bottom + 16, rounded(tick), 'text-anchor="middle"')}`,
  );
  const bars = workloads.flatMap((workload, w) =>
    SERIES.map(([name, colour, belongs], s) => {
      const y = TOP + (w * (SERIES.length + 1) + s) * BAR;
      const [row] = rows
        .filter((each) => each.workload === workload && belongs(each))
        .sort((a, b) => Number(b.accurate) - Number(a.accurate) || a.microseconds - b.microseconds);
      if (!row) return "";
      return [
        s === 0 ? text(10, y + 11, workload.replace(/ \(.*/, ""), 'font-weight="bold"') : "",
        text(LEFT - 8, y + 11, name, 'text-anchor="end"'),
        `<rect x="${LEFT}" y="${y + 1}" width="${Math.max(1, x(row.microseconds) - LEFT)}" height="${BAR - 3}" fill="${colour}"/>`,
        text(x(row.microseconds) + 5, y + 11, `${rounded(row.microseconds)}${row.accurate ? "" : " (wrong)"}`),
      ].join("");
    }),
  );
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${bottom + 46}" font-family="DejaVu Sans, sans-serif" font-size="11">
<rect width="100%" height="100%" fill="#fff"/>
${text(10, 24, "Time per value at a tolerance of 0.001", 'font-size="15" font-weight="bold"')}${text(10, 42, `WGSL on ${adapter}`)}
${[...grid, ...bars].join("\n")}
${text((LEFT + WIDTH) / 2, bottom + 36, "microseconds per point (logarithmic; shorter is faster)", 'text-anchor="middle"')}
</svg>
`;
}
