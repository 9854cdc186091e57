/** Sizes beyond which input is refused at once. docs/problem-file.md lists them for users. */
export const LIMITS = {
  states: 2000,
  inputs: 256,
  /** Rows of one target: its outputs, or a polytope's facets. */
  rank: 256,
  /** Members of a union. */
  targets: 1024,
  /** Columns of one ball or ellipsoid input, or vertices of one polytope input. */
  inputWidth: 64,
  /** Time cells of one input. */
  cells: 20_000,
  /** Nodes of a map that is held in memory. */
  nodes: 200_000_000,
  /** Levels of nesting in a problem. */
  nesting: 32,
  fileBytes: 512 * 2 ** 20,
  inflatedBytes: 1024 * 2 ** 20,
} as const;
