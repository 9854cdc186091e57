// Shaded solids and surfaces as pixels, by a depth buffer on the CPU.
import { chordOf } from "../map/set-outline.js";
import type { Mesh } from "../map/surface.js";
import type { Target } from "../problem/model.js";
import { type Camera, inner, type Vector } from "./camera.js";
import type { Box } from "./legend.js";
import { channels } from "./palette.js";
import { pixelsUrl } from "./raster.js";
import { element } from "./svg.js";

const MOST_PIXELS = 1.5e6;
/** The lamp is above the eye and to its left, in the camera's basis. */
const LAMP = [-0.4, 0.6, 0.69];
/** A second light, at the eye, keeps the shape of what faces away from the lamp. */
const LIGHT = { ambient: 0.62, eye: 0.18, lamp: 0.34 };

/** Each vertex's normal: the sum of those of its triangles, weighted by their areas, and then of its neighbours', to hide the grid. */
function normalsOf({ vertices, triangles }: Mesh): Float64Array {
  const normals = new Float64Array(vertices.length);
  for (let t = 0; t < triangles.length; t += 3) {
    const [a, b, c] = [3 * triangles[t], 3 * triangles[t + 1], 3 * triangles[t + 2]];
    for (let k = 0; k < 3; k++) {
      const [i, j] = [(k + 1) % 3, (k + 2) % 3];
      const cross =
        (vertices[b + i] - vertices[a + i]) * (vertices[c + j] - vertices[a + j]) -
        (vertices[b + j] - vertices[a + j]) * (vertices[c + i] - vertices[a + i]);
      for (const corner of [a, b, c]) normals[corner + k] += cross;
    }
  }
  const smooth = new Float64Array(vertices.length);
  for (let t = 0; t < triangles.length; t += 3) {
    const corners = triangles.subarray(t, t + 3);
    for (let k = 0; k < 3; k++) {
      const sum = corners.reduce((total, corner) => total + normals[3 * corner + k], 0);
      for (const corner of corners) smooth[3 * corner + k] += sum;
    }
  }
  return smooth;
}

/** Draw the solids first, and then the surfaces from the innermost out. All coordinates are those of the camera's space. */
export class Renderer {
  private readonly density: number;
  private readonly width: number;
  private readonly height: number;
  private readonly pixels: Uint8ClampedArray;
  /** How far toward the eye the nearest solid is. */
  private readonly solid: Float32Array;
  private readonly lamp: Vector;

  constructor(
    private readonly camera: Camera,
    private readonly area: Box,
  ) {
    this.density = Math.min(4, Math.sqrt(MOST_PIXELS / (area.width * area.height)));
    [this.width, this.height] = [area.width, area.height].map((length) => Math.ceil(this.density * length));
    this.pixels = new Uint8ClampedArray(4 * this.width * this.height);
    this.solid = new Float32Array(this.width * this.height).fill(-Infinity);
    this.lamp = [0, 1, 2].map((k) =>
      inner(
        LAMP,
        camera.basis.map((direction) => direction[k]),
      ),
    );
  }

  /** How bright the side of a surface that faces the eye is. */
  private brightness(normal: Vector): number {
    const [toEye, toLamp] = [this.camera.basis[2], this.lamp].map(
      (to) => inner(normal, to) / Math.hypot(...normal) || 0,
    );
    return LIGHT.ambient + LIGHT.eye * Math.abs(toEye) + LIGHT.lamp * Math.sign(toEye) * toLamp;
  }

  private blend(pixel: number, color: Vector, brightness: number, opacity: number): void {
    const { pixels } = this;
    const behind = (pixels[4 * pixel + 3] / 255) * (1 - opacity);
    for (let k = 0; k < 3; k++) {
      pixels[4 * pixel + k] = (opacity * brightness * color[k] + behind * pixels[4 * pixel + k]) / (opacity + behind);
    }
    pixels[4 * pixel + 3] = 255 * (opacity + behind);
  }

  /** The part of a convex set that is in the box, by a ray through each pixel. Returns whether there is any. */
  addSolid({ rows, offset, norm }: Target, color: string): boolean {
    const { camera, area, density, width, height, solid } = this;
    const [eye, rgb] = [camera.basis[2], channels(color)];
    const walls = camera.halves.map((half, k) => [0, 0, 0].with(k, 1 / half));
    const [slope, wallSlope] = [rows, walls].map((each) => each.map((row) => inner(row, eye)));
    const [start, wallStart] = [rows, walls].map((each) => each.map(() => 0));
    const across = camera.unproject(1 / density, 0).map((entry, k) => entry - camera.unproject(0, 0)[k]);
    const [step, wallStep] = [rows, walls].map((each) => each.map((row) => inner(row, across)));
    let seen = false;
    for (let row = 0; row < height; row++) {
      const origin = camera.unproject(area.left + 0.5 / density, area.top + (row + 0.5) / density);
      const [first, wallFirst] = [
        rows.map((each, k) => inner(each, origin) + offset[k]),
        walls.map((each) => inner(each, origin)),
      ];
      for (let column = 0; column < width; column++) {
        for (let k = 0; k < start.length; k++) start[k] = first[k] + column * step[k];
        const chord = chordOf(norm, start, slope);
        if (chord[0] > chord[1]) continue;
        for (let k = 0; k < 3; k++) wallStart[k] = wallFirst[k] + column * wallStep[k];
        const inBox = chordOf("largest", wallStart, wallSlope);
        const [pixel, near] = [row * width + column, Math.min(chord[1], inBox[1])];
        if (near < Math.max(chord[0], inBox[0]) || near <= solid[pixel]) continue;
        const normal =
          near === chord[1]
            ? outward(rows, norm, start, slope, near)
            : outward(walls, "largest", wallStart, wallSlope, near);
        this.blend(pixel, rgb, this.brightness(normal), 1);
        [solid[pixel], seen] = [near, true];
      }
    }
    return seen;
  }

  /** The nearest sheet of a mesh, in one colour where it is seen from outside its set and another from inside. Returns whether any inside is seen. */
  addSurface(mesh: Mesh, colors: readonly string[], opacity: number): boolean {
    const { camera, area, density, width, height } = this;
    const { vertices, triangles } = mesh;
    const normals = normalsOf(mesh);
    const corners = Array.from({ length: vertices.length / 3 }, (_, k) => {
      const [x, y, near] = camera.project([...vertices.subarray(3 * k, 3 * k + 3)]);
      const light = this.brightness([...normals.subarray(3 * k, 3 * k + 3)]);
      return { x: density * (x - area.left) - 0.5, y: density * (y - area.top) - 0.5, near, light };
    });
    const nearest = this.solid.slice();
    // Negative where the inside is seen.
    const lights = new Float32Array(width * height);
    for (let t = 0; t < triangles.length; t += 3) {
      const [a, b, c] = [corners[triangles[t]], corners[triangles[t + 1]], corners[triangles[t + 2]]];
      const size = (b.x - a.x) * (c.y - a.y) - (c.x - a.x) * (b.y - a.y);
      const [left, right] = [
        Math.max(0, Math.ceil(Math.min(a.x, b.x, c.x))),
        Math.min(width - 1, Math.max(a.x, b.x, c.x)),
      ];
      const [top, bottom] = [
        Math.max(0, Math.ceil(Math.min(a.y, b.y, c.y))),
        Math.min(height - 1, Math.max(a.y, b.y, c.y)),
      ];
      for (let y = top; y <= bottom; y++) {
        for (let x = left; x <= right; x++) {
          const u = ((x - a.x) * (c.y - a.y) - (c.x - a.x) * (y - a.y)) / size;
          const v = ((b.x - a.x) * (y - a.y) - (x - a.x) * (b.y - a.y)) / size;
          const near = a.near + u * (b.near - a.near) + v * (c.near - a.near);
          if (!(Math.min(u, v, 1 - u - v) >= -1e-9 && near > nearest[y * width + x])) continue;
          nearest[y * width + x] = near;
          lights[y * width + x] = -Math.sign(size) * (a.light + u * (b.light - a.light) + v * (c.light - a.light));
        }
      }
    }
    const [outside, inside] = colors.map(channels);
    for (let pixel = 0; pixel < lights.length; pixel++) {
      const light = lights[pixel];
      // Only what covers something need be seen through.
      if (light)
        this.blend(pixel, light > 0 ? outside : inside, Math.abs(light), this.pixels[4 * pixel + 3] ? opacity : 1);
    }
    return lights.some((light) => light < 0);
  }

  image(): string {
    const { area, density, width, height, pixels } = this;
    const box = { x: area.left, y: area.top, width: width / density, height: height / density };
    return element("image", { ...box, "data-surface": "", "xlink:href": pixelsUrl(width, height, pixels) });
  }
}

/** The gradient of a set's gauge at `start` + s · `slope`. */
function outward(rows: Target["rows"], norm: Target["norm"], start: Vector, slope: Vector, s: number): Vector {
  const normal = [0, 0, 0];
  let most = -Infinity;
  for (let k = 0; k < rows.length; k++) {
    const entry = start[k] + s * slope[k];
    const size = norm === "largest" ? Math.abs(entry) : entry;
    if (norm === "euclidean") for (let i = 0; i < 3; i++) normal[i] += entry * rows[k][i];
    else if (size > most) for (let i = 0; i < 3; i++) normal[i] = entry * rows[k][i];
    most = Math.max(most, size);
  }
  return normal;
}
