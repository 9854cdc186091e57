import { describe, expect, test } from "vitest";
import { outlineOf } from "../../src/map/set-outline.js";
import { defineProblem, mapFigure, sketchMap, svgToPng } from "../../src/node/index.js";
import { THEMES } from "../../src/plot/palette.js";
import { modelOf } from "../../src/problem/problem.js";
import { axis, mapOf, signedArea } from "../map/fields.js";
import { colorsOf, isBlue, plotArea, wordsOf } from "./picture.js";

const problemWith = (target, states = ["x", "v"]) =>
  defineProblem({ states, system: { A: states.map(() => states.map(() => 0)) }, target, horizon: 1 });
const problem = problemWith({ type: "ball", radius: 0.1 });
const window = { x: axis("x", -2, 2, 65), y: axis("v", -1, 3, 49) };
const disc = ([x, y], time) => Math.hypot(x - 1, y - 2) / time;

describe("a map's figure", () => {
  test("draws each time's level set where the axes say that it is", () => {
    const svg = mapFigure(problem, mapOf({ ...window, times: [0.5, 0.8] }, disc));
    const { left, top, width, height } = plotArea(svg);
    const paths = [...svg.matchAll(/<path d="([^"]+)"[^>]* data-level="0" data-time="([^"]+)"/g)];
    expect(paths.map((path) => path[2])).toEqual(["0.5", "0.8"]);
    for (const [, data, time] of paths) {
      for (const [, x, y] of data.matchAll(/[ML](\S+) ([\d.]+)/g)) {
        expect(disc([(4 * (x - left)) / width - 2, 3 - (4 * (y - top)) / height], time)).toBeCloseTo(1, 2);
      }
    }
    for (const label of ["x", "v", "target", "T = 0.5", "T = 0.8"]) expect(svg).toContain(`>${label}</text>`);
  });

  test("puts the heat layer the right way up", () => {
    const colorAt = colorsOf(mapFigure(problem, mapOf({ ...window, times: [0.5] }, disc)));
    expect([colorAt(1, 2), colorAt(-1, 2), colorAt(1, 0)].map(isBlue)).toEqual([true, false, false]);
  });

  test.each([
    ["a disc", (point) => disc(point, 0.7)],
    ["a band", ([x, y]) => Math.abs(y - 1 - 0.2 * x)],
    ["a band through the first node", ([x, y]) => Math.abs(y - 1 - x)],
    ["all but the corners", ([x, y]) => Math.hypot(x, y - 1) / 2.3],
    ["everything", () => 0.5],
  ])("fills %s from its level set alone", (_, field) => {
    const colorAt = colorsOf(mapFigure(problem, { ...sketchMap(mapOf(window, field)), heat: undefined }));
    for (const x of [-1.9, -0.7, 0.9, 1.9]) {
      for (const y of [-0.9, 0.4, 1.8, 2.9]) {
        if (Math.abs(field([x, y]) - 1) > 0.1) expect(isBlue(colorAt(x, y)), `${x}, ${y}`).toBe(field([x, y]) < 1);
      }
    }
  });

  test("of minimum times has isochrones and an outline, and leaves unreachable states blank", () => {
    const time = (point) => (disc(point, 1) <= 1 ? disc(point, 1) : Number.NaN);
    const svg = mapFigure(problem, mapOf({ ...window, quantity: "time" }, time));
    expect([...svg.matchAll(/data-isochrone="([^"]+)"/g)].map((match) => match[1])).toEqual([
      "0.2",
      "0.4",
      "0.6",
      "0.8",
    ]);
    expect(svg.match(/data-level="0"/g)).toHaveLength(1);
    expect(colorsOf(svg)(-1.3, 0.3)).toEqual([255, 255, 255]);
    expect(
      mapFigure(
        problem,
        mapOf({ ...window, quantity: "time" }, () => Number.NaN),
      ),
    ).not.toMatch(/NaN|Infinity/);
  });

  test("of minimum times is coloured up to its outline and no farther, on a coarse grid too", () => {
    const coarse = { x: { ...window.x, count: 9 }, y: { ...window.y, count: 9 }, quantity: "time" };
    for (const edge of [-0.9, -0.6]) {
      const time = ([x]) => (x <= edge ? (x + 2) / (edge + 2) : Number.NaN);
      const colorAt = colorsOf(mapFigure(problem, mapOf(coarse, time)));
      expect(colorAt(edge + 0.05, 0.3)).toEqual([255, 255, 255]);
      expect(colorAt(edge - 0.05, 0.3)[2]).toBeLessThan(60);
    }
  });

  test("tells of unconverged nodes, inexact values, empty sets and held states", () => {
    const map = { ...mapOf({ ...window, at: { w: 5 } }, () => 3), kind: "lower" };
    const tall = problemWith({ type: "ball", radius: 1 }, ["x", "v", "w"]);
    expect(mapFigure(tall, map)).not.toContain("unconverged");
    map.converged[100] = 0;
    for (const part of [
      "data-unconverged",
      "lower bound",
      "(none of this view)",
      "target (not in this view)",
      "at w = 5",
    ]) {
      expect(mapFigure(tall, map)).toContain(part);
    }
  });

  test("is not hidden by a target that fills the view", () => {
    const wide = problemWith({ type: "ball", radius: 50 });
    const colorAt = colorsOf(
      mapFigure(
        wide,
        mapOf(window, () => 0),
      ),
    );
    expect([0, 0.01, 0.02, 0.03, 0.04].filter((x) => isBlue(colorAt(x, 1))).length).toBeGreaterThan(2);
  });

  test("can show which member of a union holds the minimum", () => {
    const map = mapOf(window, () => 0.5);
    map.target.fill(1, map.target.length / 2);
    const svg = mapFigure(problem, map, { shade: "member", memberNames: ["first", "second"] });
    expect([colorsOf(svg)(-1, 1), colorsOf(svg)(1, 1)].map(isBlue)).toEqual([true, false]);
    expect(svg).toContain(">second</text>");
  });

  test.each(Object.keys(THEMES))("keeps markup in names as text, in %s", async (theme) => {
    const name = '</text><script>"&\u0000\ud800';
    const named = problemWith({ type: "ball", radius: 1 }, [name, "v"]);
    const svg = mapFigure(named, mapOf({ ...window, x: { ...window.x, state: name } }, disc), { title: name, theme });
    expect(svg).not.toContain("<script");
    expect(Buffer.from(await svgToPng(svg, 1)).readUInt32BE(16)).toBe(720);
  });

  test("keeps every word within a small size, by wrapping and then by shrinking", () => {
    const title = "Backward reachable sets of the double integrator at twelve times";
    const times = Array.from({ length: 12 }, (_, k) => 0.125 * (k + 1));
    const svg = mapFigure(problem, mapOf({ ...window, times }, disc), { title, size: { width: 240, height: 180 } });
    const [width, height] = /viewBox="0 0 (\d+) (\d+)"/.exec(svg).slice(1).map(Number);
    expect([wordsOf(svg).join(" ").includes(title), width / height]).toEqual([true, expect.closeTo(4 / 3, 2)]);
    expect(Math.max(...[...svg.matchAll(/<text x="[\d.]+" y="([\d.]+)"/g)].map(([, y]) => Number(y)))).toBeLessThan(
      height,
    );
    expect(plotArea(svg).height).toBeGreaterThan(90);
  });

  test("has its text in the PNG", async () => {
    const [one, other] = ["one", "other"].map((title) => mapFigure(problem, mapOf(window, disc), { title }));
    expect(Buffer.compare(await svgToPng(one, 1), await svgToPng(other, 1))).not.toBe(0);
  });
});

test.each([
  ["a ball, off its middle", { type: "ball", radius: 1 }, 0.64 * Math.PI],
  ["a speck", { type: "ball", radius: 1e-6, center: [1, 1, 0.6] }, Math.PI * 1e-12],
  ["a box", { type: "box", min: [0, 0, 0], max: [1, 0.5, 1] }, 0.5],
  ["a slab", { type: "ball", radius: 0.25, output: [[1, 0, 0]] }, 0.5 * 4.16],
  ["a half-space", { type: "halfspace", normal: [1, 0, 1], offset: 0.6 }, 2.08 * 4.16],
  ["a ball that it misses", { type: "ball", radius: 0.5 }, 0],
])("the slice's cut through %s has the right area", (_, target, area) => {
  const axes = [window.x, window.y].map((each, index) => ({ ...each, index }));
  const outline = outlineOf(modelOf(problemWith(target, ["x", "v", "w"])).targets, { state: [7, 7, 0.6], axes }, 0);
  const local = outline.map(([x, y]) => [x - outline[0][0], y - outline[0][1]]);
  expect(Math.abs(signedArea(local) - area)).toBeLessThanOrEqual(2e-3 * area);
});
