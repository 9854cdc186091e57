// The entry for Node: everything in the browser entry, with Dawn and files.
export * from "../index.js";
export { svgToPng } from "./png.js";
