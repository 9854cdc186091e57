import fc from "fast-check";
import { PLYLoader } from "three/addons/loaders/PLYLoader.js";
import { expect, test } from "vitest";
import { sketchMap, surfacesToPly } from "../../src/index.js";
import { axis, mapOf } from "./fields.js";

const box = { x: axis("x", -2, 2, 25), y: axis("y", -2, 2, 22), z: axis("z", -2, 2, 27) };
const ball = (point, time) => Math.hypot(...point) / time;

/** By the divergence theorem; negative if the triangles face inwards. */
function volumeOf({ vertices, triangles }) {
  let volume = 0;
  for (let k = 0; k < triangles.length; k += 3) {
    const [a, b, c] = [0, 1, 2].map((corner) => vertices.subarray(3 * triangles[k + corner]));
    for (const i of [0, 1, 2])
      volume += (a[i] * (b[(i + 1) % 3] * c[(i + 2) % 3] - b[(i + 2) % 3] * c[(i + 1) % 3])) / 6;
  }
  return volume;
}

/** Each edge is used once in each direction. */
function isWatertight({ triangles }) {
  const edges = [...triangles].map((from, k) => [from, triangles[k % 3 === 2 ? k - 2 : k + 1]]);
  const known = new Set(edges.map(String));
  return known.size === edges.length && edges.every(([from, to]) => known.has(`${to},${from}`));
}

test.each([box, { ...box, y: axis("y", 2, -2, 22) }])(
  "a ball's surface is closed, faces out and lies on the sphere",
  (slice) => {
    const [surface] = sketchMap(mapOf({ ...slice, times: [1.5] }, ball)).surfaces;
    expect(isWatertight(surface)).toBe(true);
    expect(volumeOf(surface) / ((4 / 3) * Math.PI * 1.5 ** 3)).toBeCloseTo(0.99, 1);
    for (let k = 0; k < surface.vertices.length; k += 3) {
      // A vertex in the middle of a ring sags by up to (the cube's diagonal)² / (8 · radius).
      expect(Math.abs(Math.hypot(...surface.vertices.subarray(k, k + 3)) - 1.5)).toBeLessThan(0.3 ** 2 / 12);
    }
  },
);

test("any set that stays clear of the window has a watertight surface", () => {
  const slice = { x: axis("x", -1, 1, 6), y: axis("y", -1, 1, 6), z: axis("z", -1, 1, 6) };
  const property = fc.property(fc.infiniteStream(fc.boolean()), (coins) => {
    const field = (point) => (point.every((entry) => Math.abs(entry) < 1) && coins.next().value ? 0.5 : 2);
    return isWatertight(sketchMap(mapOf(slice, field)).surfaces[0]);
  });
  fc.assert(property, { seed: 2, numRuns: 150 });
});

test("another PLY reader gets every time's surface back, whatever the states are called", () => {
  const sketch = sketchMap(mapOf({ ...box, x: axis("θ\nend_header\n", -2, 2, 25), times: [1, 1.5] }, ball));
  const loader = new PLYLoader();
  loader.setCustomPropertyNameMapping({ time: ["quality"] });
  const read = loader.parse(surfacesToPly(sketch).buffer);
  const [inner, outer] = sketch.surfaces;
  expect(volumeOf({ vertices: read.attributes.position.array, triangles: read.index.array })).toBeCloseTo(
    volumeOf(inner) + volumeOf(outer),
    4,
  );
  expect([...new Set(read.attributes.time.array)]).toEqual([1, 1.5]);
});
