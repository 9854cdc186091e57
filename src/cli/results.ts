// Saves a result that has a picture, a table and a JSON form, each to the files whose extension asks for it.
import { saveFile, saveTable, svgToPng, type Table } from "../node/index.js";
import { extensionOf } from "./files.js";
import { interruptible } from "./session.js";

export const EXTENSIONS = [".svg", ".png", ".csv", ".mat", ".npy", ".json"];

export function wantsPicture(outputs: readonly string[]): boolean {
  return outputs.some((output) => [".svg", ".png"].includes(extensionOf(output)));
}

export function saveResults(
  outputs: readonly string[],
  { svg, table, json }: { svg: string; table: () => Table; json: () => Iterable<string> },
): Promise<void> {
  return interruptible(async (signal) => {
    for (const output of outputs) {
      const extension = extensionOf(output);
      if (extension === ".svg") await saveFile(output, svg, { signal });
      else if (extension === ".png") await saveFile(output, await svgToPng(svg), { signal });
      else if (extension === ".json") await saveFile(output, json(), { signal });
      else await saveTable(output, table(), { signal });
    }
  });
}
