// The 3-D view. This module, and three.js with it, is loaded when the view is first asked for.
import { scaleLinear } from "d3-scale";
import type { Surface } from "hopf-reach";
import * as three from "three";
import { axesOf, clamp, type View } from "../view.js";
import { byId, create, formatNumber } from "./dom.js";
import { ARROWS, watchGestures, ZOOM_KEYS } from "./gestures.js";
import { current, update } from "./store.js";
import { currentTheme } from "./theme.js";

const canvas = create("canvas");
const context = canvas.getContext("webgl2", { antialias: true });
if (!context) throw new Error("this browser has no WebGL 2");
const renderer = new three.WebGLRenderer({ canvas, context });
const labels = create("div", { className: "labels" });
const camera = new three.PerspectiveCamera(28, 1, 0.1, 100);
const cage = new three.LineSegments<three.EdgesGeometry, three.LineBasicMaterial>(
  new three.EdgesGeometry(new three.BoxGeometry(2, 2, 2)),
);
const ticks = new three.LineSegments(undefined, cage.material);
/** The set, which is seen through, and the target. */
const meshes = [
  { color: "#2f97e6", transparent: true, opacity: 0.75, depthWrite: false },
  { color: "#ff7a1a", emissive: "#7a2a00" },
].map(
  (look) =>
    new three.Mesh(
      undefined,
      new three.MeshPhongMaterial({ ...look, side: three.DoubleSide, shininess: 20, specular: "#080808" }),
    ),
);
// The target shows through the set, which is nearly solid so that its shape reads well.
Object.assign(meshes[1].material, { transparent: true, opacity: 0.85 });
meshes[1].renderOrder = 1;
const lamp = new three.DirectionalLight("#ffffff", 2.2);
const scene = new three.Scene().add(cage, ticks, ...meshes, camera, new three.AmbientLight("#ffffff", 1.3));
lamp.position.set(-4, 6, 2);
lamp.target.position.set(0, 0, -7);
camera.add(lamp, lamp.target);
camera.up.set(0, 0, 1);
let drawn: View | undefined;

/** Each axis is marked and labelled along an edge of the cage that lies on its outline. */
function drawLabels(view: View): void {
  const near = [Math.sign(camera.position.x) || 1, Math.sign(camera.position.y) || 1];
  const floor = camera.position.z > 0 ? -1 : 1;
  const places = [
    (along: number, out: number) => new three.Vector3(along, out * near[1], out * floor),
    (along: number, out: number) => new three.Vector3(out * near[0], along, out * floor),
    (along: number, out: number) => new three.Vector3(out * near[0], -out * near[1], along),
  ];
  const put = (label: HTMLElement, place: three.Vector3): HTMLElement => {
    const { x, y } = place.project(camera);
    Object.assign(label.style, { left: `${50 + 50 * x}%`, top: `${50 - 50 * y}%` });
    return label;
  };
  const marks: three.Vector3[] = [];
  const spans = axesOf(view).flatMap(({ state, from, to }, axis) => {
    const scale = scaleLinear([from, to], [-1, 1]);
    const values = scale.ticks(4).filter((value) => Math.abs(scale(value)) < 0.9);
    marks.push(...values.flatMap((value) => [1, 1.04].map((out) => places[axis](scale(value), out))));
    const numbers = values.map((value) =>
      put(create("span", {}, formatNumber(value, 8)), places[axis](scale(value), 1.14)),
    );
    return [...numbers, put(create("b", {}, state), places[axis](0, axis === 2 ? 1.42 : 1.3))];
  });
  ticks.geometry.dispose();
  ticks.geometry = new three.BufferGeometry().setFromPoints(marks);
  labels.replaceChildren(...spans);
}

export function render(): void {
  const { clientWidth: width, clientHeight: height } = byId("surface");
  if (!drawn || width === 0) return;
  const [azimuth, elevation, zoom] = current().view.camera;
  const [turn, tilt] = [azimuth, clamp(elevation, [-85, 85])].map(three.MathUtils.degToRad);
  camera.position
    .set(Math.cos(turn) * Math.cos(tilt), Math.sin(turn) * Math.cos(tilt), Math.sin(tilt))
    .multiplyScalar(7.6);
  camera.lookAt(0, 0, -0.15);
  Object.assign(camera, { aspect: width / height, zoom: clamp(zoom, [0.5, 8]) * Math.min(1, width / height / 1.3) });
  camera.updateProjectionMatrix();
  const dark = currentTheme() === "dark";
  cage.material.color.set(dark ? "#5d6875" : "#a8b0ba");
  renderer.setClearColor(dark ? "#161a20" : "#ffffff");
  renderer.setDrawingBufferSize(width, height, Math.min(2, devicePixelRatio));
  camera.updateMatrixWorld();
  drawLabels(drawn);
  renderer.render(scene, camera);
}

export function showSurfaces(surfaces: Surface[], view: View): void {
  const axes = axesOf(view);
  for (const [index, mesh] of meshes.entries()) {
    const { vertices, triangles } = surfaces[index] ?? surfaces[0];
    const inCage = Float32Array.from(
      vertices,
      (entry, k) => (2 * (entry - axes[k % 3].from)) / (axes[k % 3].to - axes[k % 3].from) - 1,
    );
    mesh.geometry.dispose();
    mesh.geometry = new three.BufferGeometry().setAttribute("position", new three.BufferAttribute(inCage, 3));
    mesh.geometry.setIndex(new three.BufferAttribute(triangles, 1)).computeVertexNormals();
  }
  const count = surfaces[0].triangles.length / 3;
  canvas.dataset.triangles = String(count);
  byId("surface-empty").hidden = count > 0;
  drawn = view;
  render();
}

export function orbit(turn: number, tilt: number, factor: number): void {
  const [azimuth, elevation, zoom] = current().view.camera;
  const moved = [(azimuth + turn) % 360, clamp(elevation + tilt, [-85, 85]), clamp(zoom * factor, [0.5, 8])];
  update({ camera: moved.map((entry) => Number(entry.toFixed(2))) as View["camera"] });
}

export function snapshot(): Promise<Blob | null> {
  render();
  const copy = create("canvas", { width: canvas.width, height: canvas.height });
  const pen = copy.getContext("2d") as CanvasRenderingContext2D;
  pen.drawImage(canvas, 0, 0);
  const font = `${(13 * canvas.width) / canvas.clientWidth}px sans-serif`;
  Object.assign(pen, { font, textAlign: "center", textBaseline: "middle", fillStyle: getComputedStyle(labels).color });
  for (const { style, textContent } of labels.children as Iterable<HTMLElement>) {
    pen.fillText(
      textContent,
      (Number.parseFloat(style.left) * copy.width) / 100,
      (Number.parseFloat(style.top) * copy.height) / 100,
    );
  }
  return new Promise((resolve) => copy.toBlob(resolve));
}

byId("surface").prepend(canvas, labels);
watchGestures(byId("surface"), {
  covers: () => true,
  move: (from, to, factor) => orbit((from[0] - to[0]) / 2.5, (to[1] - from[1]) / 2.5, factor),
});
byId("surface").addEventListener("keydown", (event) => {
  const [arrow, zoom] = [ARROWS[event.key], ZOOM_KEYS[event.key]];
  if (event.ctrlKey || event.metaKey || event.altKey || !(arrow || zoom)) return;
  event.preventDefault();
  orbit(-8 * (arrow?.[0] ?? 0), -8 * (arrow?.[1] ?? 0), zoom ?? 1);
});
