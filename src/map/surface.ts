// Marching cubes: the boundary of a set on a 3-D grid, a slab at a time.
// The isosurface package repeats each vertex for every cube that has it, and takes its whole grid in one call.
import { SEGMENTS, type Strip } from "./contour.js";
import type { Cut } from "./cut.js";
import type { Axis } from "./slice.js";
import { coordinate } from "./slice.js";

/** Triangles that share their vertices. It is open where the window cuts it. */
export interface Mesh {
  /** x, y and z of each vertex, in state coordinates. */
  vertices: Float64Array;
  /** Three vertex numbers for each triangle, anticlockwise when seen from outside the set. */
  triangles: Uint32Array;
}

/** A cube's corner is numbered x + 2y + 4z. These are its faces' corners, clockwise when seen from outside. */
const FACES = [
  [0, 1, 3, 2],
  [4, 6, 7, 5],
  [0, 4, 5, 1],
  [2, 3, 7, 6],
  [0, 2, 6, 4],
  [1, 5, 7, 3],
];

/**
 * The polygons in a cube, as lists of crossed edges, each numbered 8 · inside corner + outside corner. They are joined
 * from the faces' marching-squares segments, so two cubes always agree on the face between them.
 */
function polygonsOf(pattern: number): number[][] {
  const next = new Map<number, number>();
  for (const face of FACES) {
    const inside = face.reduce((bits, corner, k) => bits | (((pattern >> corner) & 1) << k), 0);
    for (const [from, to] of SEGMENTS[inside]) {
      next.set(8 * face[from] + face[(from + 1) % 4], 8 * face[(to + 1) % 4] + face[to]);
    }
  }
  const polygons: number[][] = [];
  for (const start of next.keys()) {
    const polygon: number[] = [];
    for (let edge = start; next.has(edge); ) {
      polygon.push(edge);
      edge = next.get(edge) as number;
      next.delete(polygon[polygon.length - 1]);
    }
    polygons.push(polygon);
  }
  return polygons;
}

const polygonTable: number[][][] = [];

/** Takes the slabs of a grid in order, and holds nothing of them but the mesh. */
export class Mesher {
  private readonly vertices: number[] = [];
  private readonly triangles: number[] = [];
  /** Vertex numbers by edge, for the edges that start in the slab's two planes of nodes. */
  private known = [new Map<number, number>(), new Map<number, number>()];

  constructor(
    private readonly axes: readonly Axis[],
    private readonly cut: Cut,
  ) {}

  /** Adds every cube between the planes of nodes i and i + 1. */
  addStrip(i: number, planes: Strip): void {
    const [rows, depth] = [this.axes[1].count, this.axes[2].count];
    const [, near, far] = planes;
    const { threshold } = this.cut;
    /** The four corners of a cube's face that have the same z, as its low bits. */
    const face = (at: number): number =>
      (near[at] <= threshold ? 1 : 0) |
      (far[at] <= threshold ? 2 : 0) |
      (near[at + depth] <= threshold ? 4 : 0) |
      (far[at + depth] <= threshold ? 8 : 0);
    for (let j = 0; j < rows - 1; j++) {
      for (let k = 0, pattern = face(j * depth) << 4; k < depth - 1; k++) {
        pattern = (pattern >> 4) | (face(j * depth + k + 1) << 4);
        if (pattern === 0 || pattern === 255) continue;
        polygonTable[pattern] ??= polygonsOf(pattern);
        for (const polygon of polygonTable[pattern]) {
          this.addPolygon(polygon.map((edge) => this.vertex([i, j, k], planes, edge >> 3, edge & 7)));
        }
      }
    }
    this.known = [this.known[1], new Map()];
  }

  /** With `inverted`, the mesh bounds the states outside the cut. */
  finish(inverted = false): Mesh {
    const triangles = Uint32Array.from(this.triangles);
    // Each axis that runs backwards mirrors the mesh.
    if (this.axes.filter(({ from, to }) => to < from).length % 2 !== Number(inverted)) triangles.reverse();
    return { vertices: Float64Array.from(this.vertices), triangles };
  }

  private addPolygon(ring: number[]): void {
    if (ring.length <= 5) {
      for (let k = 2; k < ring.length; k++) this.triangles.push(ring[0], ring[k - 1], ring[k]);
      return;
    }
    // A longer ring may cross one face twice, and a diagonal could then lie in that face: fan out from its middle.
    const middle = this.vertices.length / 3;
    for (let axis = 0; axis < 3; axis++) {
      this.vertices.push(ring.reduce((sum, vertex) => sum + this.vertices[3 * vertex + axis], 0) / ring.length);
    }
    for (const [k, vertex] of ring.entries()) this.triangles.push(middle, vertex, ring[(k + 1) % ring.length]);
  }

  private vertex(cube: number[], planes: Strip, inside: number, outside: number): number {
    const low = inside & outside;
    const known = this.known[low & 1];
    const edge = 8 * ((cube[1] + ((low >> 1) & 1)) * this.axes[2].count + cube[2] + (low >> 2)) + (inside ^ outside);
    let vertex = known.get(edge);
    if (vertex === undefined) {
      vertex = this.vertices.length / 3;
      known.set(edge, vertex);
      // The node at a number of steps from the inside corner toward the outside one, relative to the cube.
      const along = (steps: number): number[] =>
        [0, 1, 2].map((bit) => ((inside >> bit) & 1) * (1 - steps) + ((outside >> bit) & 1) * steps);
      const [behind, near, far, beyond] = [-1, 0, 1, 2].map(along).map(([di, dj, dk]) => {
        const [j, k, depth] = [cube[1] + dj, cube[2] + dk, this.axes[2].count];
        return (k >= 0 && k < depth ? planes[1 + di][j * depth + k] : undefined) ?? Number.NaN;
      });
      const found = this.cut.fraction(behind, near, far, beyond);
      const offset = along(Number.isNaN(found) ? 0.5 : found);
      this.vertices.push(...this.axes.map((axis, k) => coordinate(axis, cube[k] + offset[k])));
    }
    return vertex;
  }
}
