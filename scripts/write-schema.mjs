import { writeFileSync } from "node:fs";
import { problemJsonSchema } from "../dist/index.js";

writeFileSync(
  new URL("../dist/problem.schema.json", import.meta.url),
  `${JSON.stringify(problemJsonSchema(), null, 2)}\n`,
);
