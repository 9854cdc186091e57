// The picture flags, on every command that draws.
import { existsSync, readFileSync } from "node:fs";
import { inflateSync } from "node:zlib";
import { expect, test } from "vitest";
import { scratch } from "../scratch.js";
import { grid, hopf, PROBLEM, report } from "./hopf.js";

const LABEL = 'x (m) </text>&"φ';
const COMMANDS = {
  slice: ["map", PROBLEM, ...grid(24), "--time", "1,2"],
  curve: ["map", PROBLEM, "--x", "x=-3:3:24"],
  surface: ["map", "examples/rendezvous.json", "--x", "x=-900:900:8", "--y", "y=-900:900:8", "--z", "vy=-2:2:8"],
  run: ["simulate", PROBLEM, "--start", "x=0.5", "--period", "0.1"],
  envelope: ["range", "examples/suspension.json", "--only", "travel", "--tolerance", "0.05"],
};

function plotOf(svg) {
  const [, ...numbers] =
    /<rect x="(\d+)" y="(\d+)" width="(\d+)" height="(\d+)" data-window="(\S+) (\S+) (\S+) (\S+)"/.exec(svg);
  const [left, top, width, height, xFrom, xTo, yFrom, yTo] = numbers.map(Number);
  const pointOf = (x, y) => [xFrom + ((x - left) / width) * (xTo - xFrom), yTo - ((y - top) / height) * (yTo - yFrom)];
  return { pointOf, units: [(xTo - xFrom) / width, (yTo - yFrom) / height] };
}

test.each(Object.keys(COMMANDS))("the %s has the labels, size, scales and theme that are asked for", async (name) => {
  const path = scratch();
  const flags = ["--xlabel", LABEL, "--ylabel", "v (m/s)", "--size", "400x360", "--equal", "--theme", "dark"];
  await report([...COMMANDS[name], "--backend", "cpu", ...flags, "--out", path("a.svg"), path("a.png"), path("a.pdf")]);
  const svg = readFileSync(path("a.svg"), "utf8");
  expect(svg).toMatch(/^<svg [^>]*width="400" height="360"/);
  for (const part of [">x (m) &#60;/text&#62;&#38;&#34;φ</text>", ">v (m/s)</text>", 'fill="#161a20"'])
    expect(svg).toContain(part);
  if (name !== "surface") expect(plotOf(svg).units[0] / plotOf(svg).units[1]).toBeCloseTo(1, 6);
  const png = readFileSync(path("a.png"));
  expect([png.readUInt32BE(16), png.readUInt32BE(20)]).toEqual([400, 360]);
  const pdf = readFileSync(path("a.pdf"), "latin1");
  expect(pdf).toContain("/MediaBox [0 0 300 270]");
  expect([...pdf.matchAll(/\/BaseFont \/(\S+)/g)].map(([, font]) => font.replace(/^\w+\+/, ""))).toEqual([
    "DejaVuSans",
    "DejaVuSans",
  ]);
  expect(pdf).toContain("/FontFile2");
});

test("a PDF with no shading holds no image, and its text can be read back", async () => {
  const path = scratch();
  await report([...COMMANDS.slice, "--backend", "cpu", "--shade", "none", "--xlabel", "φ", "--out", path("a.pdf")]);
  const pdf = readFileSync(path("a.pdf"), "latin1");
  expect(pdf).not.toContain("/Subtype /Image");
  const streams = [...pdf.matchAll(/FlateDecode\n>>\nstream\n(.*?)\nendstream/gs)].map(([, data]) =>
    inflateSync(Buffer.from(data, "latin1")),
  );
  expect(streams.find((stream) => stream.includes("beginbfrange")).toString()).toContain("<03c6>");
});

test("each path runs from its start, into the target if it can, and --dpi scales the PNG", async () => {
  const path = scratch();
  const flags = ["--path", "x=1,v=0", "--path", "v=2", "--size", "480x480", "--dpi", "192", "--backend", "cpu"];
  await report([...COMMANDS.slice, ...flags, "--out", path("a.svg"), path("a.png")]);
  const svg = readFileSync(path("a.svg"), "utf8");
  const paths = [...svg.matchAll(/<path d="M([^"]+)"[^>]* data-path=""( stroke-dasharray)?/g)].map(
    ([, data, dashed]) => {
      const points = data.split("L").map((pair) => plotOf(svg).pointOf(...pair.split(" ").map(Number)));
      return { start: points[0], arrives: Math.hypot(...points.at(-1)) <= 0.25, dashed: !!dashed };
    },
  );
  const near = (point) => point.map((entry) => expect.closeTo(entry, 2));
  expect(paths).toEqual([
    { start: near([1, 0]), arrives: true, dashed: false },
    { start: near([0, 2]), arrives: false, dashed: true },
  ]);
  expect(readFileSync(path("a.png")).readUInt32BE(16)).toBe(960);
});

test.each([
  [["--size", "640"], /--size: .*WIDTHxHEIGHT/],
  [["--size", "8000x8000", "--dpi", "600"], /--dpi: .*lower/],
  [["--view", "10,100"], /--view: .*azimuth,elevation/],
  [["--path", "w=1"], /--path: there is no state "w"; use one of x, v/],
  [["--path", "1,0"], /--path: .*name=value/],
])("%j exits 2 and writes nothing", async (flags, message) => {
  const path = scratch();
  const { status, stderr } = await hopf([...COMMANDS.slice, ...flags, "--out", path("a.png")]);
  expect([status, stderr, existsSync(path("a.png"))]).toEqual([2, expect.stringMatching(message), false]);
});
