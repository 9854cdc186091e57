// Saves a result that has a picture, a table and a JSON form, each to the files whose extension asks for it.
import { saveFile, saveTable, type Table } from "../node/index.js";
import { type FigureFlags, isPicture, PICTURES, pictureFor } from "./figure.js";
import { extensionOf } from "./files.js";
import { interruptible } from "./session.js";

export const EXTENSIONS = [...PICTURES, ".csv", ".mat", ".npy", ".json"];

export function saveResults(
  outputs: readonly string[],
  { svg, table, json }: { svg: string; table: () => Table; json: () => Iterable<string> },
  flags: FigureFlags,
): Promise<void> {
  return interruptible(async (signal) => {
    for (const output of outputs) {
      if (isPicture(output)) await saveFile(output, await pictureFor(output, svg, flags), { signal });
      else if (extensionOf(output) === ".json") await saveFile(output, json(), { signal });
      else await saveTable(output, table(), { signal });
    }
  });
}
