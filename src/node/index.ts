// The entry for Node: everything in the browser entry, with Dawn and files.

export type { Column, Table } from "../formats/results/table.js";
export * from "../index.js";
export { type CheckpointOptions, checkpointMap } from "./checkpoint/run.js";
export { type AdapterInfo, listAdapters, requestAdapter } from "./dawn.js";
export { svgToPdf, svgToPng } from "./pictures.js";
export { loadDocument, loadPoints, loadProblem } from "./read.js";
export { saveMap, saveTable } from "./save.js";
export { createSolver } from "./solver.js";
export type { StoredMap } from "./stored-map.js";
export { type StreamedMap, streamMap } from "./streamed-map.js";
export { saveFile } from "./write.js";
