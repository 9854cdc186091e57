// The entry for Node: everything in the browser entry, with Dawn and files.

export type { Column, Table } from "../formats/table.js";
export * from "../index.js";
export { type AdapterInfo, listAdapters, requestAdapter } from "./dawn.js";
export { svgToPng } from "./png.js";
export { loadDocument, loadPoints, loadProblem } from "./read.js";
export { createSolver } from "./solver.js";
export { saveFile, saveTable } from "./write.js";
