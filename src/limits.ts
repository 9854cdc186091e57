/** Sizes beyond which input is refused at once. docs/reference/limits.md lists them for users. */
export const LIMITS = {
  states: 2000,
  /** States of a constant A that is given as a sparse matrix. */
  sparseStates: 1_000_000,
  /** The norm of such an A times the time asked for, and the numbers that its flow may hold. */
  stiffness: 4_000_000,
  flowEntries: 2 ** 27,
  inputs: 256,
  /** Rows of one target: its outputs, or a polytope's facets. */
  rank: 256,
  /** Members of a union. */
  targets: 1024,
  /** Sets under `within`, and under `obstacles`. */
  constraints: 64,
  /** Columns of one ball or ellipsoid input, or vertices of one polytope input. */
  inputWidth: 64,
  /** Generators of a zonotope, and if it is a target or a constraint, its pairs of opposite facets. */
  generators: 4096,
  facetPairs: 2048,
  /** Steps of a discrete-time system. */
  steps: 100_000,
  /** Time cells of one input. */
  cells: 20_000,
  /** Nodes of a map that is held in memory. */
  nodes: 200_000_000,
  /** Nodes of a map that is kept in a checkpoint. */
  storedNodes: 10_000_000_000,
  /** Nodes along one axis of a map. */
  axisNodes: 10_000_000,
  /** Times of one map. */
  mapTimes: 10_000,
  /** Nodes along the two axes of a map that is traced near its level sets alone, added up. */
  tracedAxisNodes: 65_536,
  /** The same, multiplied by the number of times. */
  tracedLength: 1_000_000,
  /** Solves that tracing may take at one time, and cells that it may keep. */
  tracedSolves: 3_000_000,
  /** Levels of nesting in a problem. */
  nesting: 32,
  /** Numbers in one matrix that is read from a file, and in all that one problem reads. */
  matrixEntries: 2 ** 24,
  /** Numbers in a points file. */
  pointEntries: 2 ** 25,
  /** Variables in a .mat file. */
  variables: 4096,
  jsonBytes: 128 * 2 ** 20,
  yamlBytes: 2 * 2 ** 20,
  fileBytes: 500 * 2 ** 20,
  inflatedBytes: 1024 * 2 ** 20,
} as const;
