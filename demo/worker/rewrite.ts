// Writes what was done to the constraints in the picture into the problem's text, and leaves the rest of it alone.
import type { Problem } from "hopf-reach";
import type { Constraint } from "../protocol.js";
import { tidy, type View } from "../view.js";
import { formatProblem } from "./format.js";
import { isJson } from "./locate.js";
import { moved, type Obstacle } from "./move.js";
import { parsed, textOf } from "./problems.js";

const PLACEHOLDER = "\0";

async function withEntry(text: string, path: [Constraint, number], set: Obstacle): Promise<string> {
  if (!isJson(text)) {
    const document = (await import("yaml")).parseDocument(text);
    document.setIn(path, document.createNode(set, { flow: true }));
    return document.toString({ flowCollectionPadding: false });
  }
  const { applyEdits, modify } = await import("jsonc-parser");
  const formattingOptions = { insertSpaces: true, tabSize: 2, keepLines: true };
  // The library would give each number a line of its own.
  const marked = applyEdits(text, modify(text, path, PLACEHOLDER, { formattingOptions }));
  return marked.replace(JSON.stringify(PLACEHOLDER), () => formatProblem(set, "    "));
}

/** A box in the states on the axes: a limit a little inside the window, or a small obstacle away from the last ones. */
function newBox({ states, spec }: Problem, { x, y }: View, key: Constraint): Obstacle {
  const turn = 0.8 + 2.4 * (spec.obstacles?.length ?? 0);
  const [size, places] =
    key === "within" ? [0.4, [0.5, 0.5]] : [0.06, [Math.cos(turn), Math.sin(turn)].map((entry) => 0.5 + 0.2 * entry)];
  return {
    type: "box",
    radius: [x, y].map(({ from, to }) => tidy(size * (to - from), to - from, 100)),
    center: [x, y].map(({ from, to }, k) => tidy(from + places[k] * (to - from), to - from, 100)),
    output: [x, y].map(({ state }) => states.map((name) => Number(name === state))),
  };
}

export async function rewrite(view: View, added?: Constraint): Promise<string> {
  const problem = await parsed(view);
  const { spec, states } = problem;
  let text = textOf(view);
  for (const [index, set] of (moved(spec, states, view.moves).obstacles ?? []).entries()) {
    if (set !== spec.obstacles?.[index]) text = await withEntry(text, ["obstacles", index], set);
  }
  return added ? withEntry(text, [added, spec[added]?.length ?? 0], newBox(problem, view, added)) : text;
}
