// Surfaces as binary PLY, which ParaView, MeshLab and Blender open.
import type { Sketch } from "../../map/sketch.js";
import { axesOf } from "../../map/slice.js";
import { channels, orderedColor } from "../../plot/palette.js";

const VERTEX_BYTES = 3 * 8 + 3 + 4;
const FACE_BYTES = 1 + 3 * 4;

/** One mesh that holds every time's surface. A vertex has its time as `quality`, and a colour for it. */
export function surfacesToPly({ slice, surfaces }: Sketch): Uint8Array {
  const vertexCount = surfaces.reduce((sum, { vertices }) => sum + vertices.length / 3, 0);
  const faceCount = surfaces.reduce((sum, { triangles }) => sum + triangles.length / 3, 0);
  // The header is lines of ASCII, and some readers have short line buffers or search it for its last word.
  const plain = (name: string): string => name.replace(/[^ -~]|(?<=end)_(?=header)/g, "?").slice(0, 60);
  const header = new TextEncoder().encode(
    [
      "ply",
      "format binary_little_endian 1.0",
      ...axesOf(slice).map(({ state }, k) => `comment ${"xyz"[k]} is ${plain(state)}`),
      "comment quality is the time",
      `element vertex ${vertexCount}`,
      ...["x", "y", "z"].map((name) => `property double ${name}`),
      ...["red", "green", "blue"].map((name) => `property uchar ${name}`),
      "property float quality",
      `element face ${faceCount}`,
      "property list uchar int vertex_indices",
      "end_header\n",
    ].join("\n"),
  );
  const bytes = new Uint8Array(header.length + vertexCount * VERTEX_BYTES + faceCount * FACE_BYTES);
  const view = new DataView(bytes.buffer);
  bytes.set(header);
  let [vertexAt, faceAt, firstVertex] = [header.length, header.length + vertexCount * VERTEX_BYTES, 0];
  for (const [index, { time, vertices, triangles }] of surfaces.entries()) {
    const color = channels(orderedColor((index + 0.5) / surfaces.length));
    for (let k = 0; k < vertices.length; k += 3, vertexAt += VERTEX_BYTES) {
      for (let axis = 0; axis < 3; axis++) view.setFloat64(vertexAt + 8 * axis, vertices[k + axis], true);
      bytes.set(color, vertexAt + 24);
      view.setFloat32(vertexAt + 27, time, true);
    }
    for (let k = 0; k < triangles.length; k += 3, faceAt += FACE_BYTES) {
      bytes[faceAt] = 3;
      for (let corner = 0; corner < 3; corner++) {
        view.setInt32(faceAt + 1 + 4 * corner, firstVertex + triangles[k + corner], true);
      }
    }
    firstVertex += vertices.length / 3;
  }
  return bytes;
}
