// What jobs can cost, in multiply-adds, from which the jobs in one submission follow.
import type { Table } from "../../quadrature/table.js";
import { TRIALS } from "../newton-rows.js";
import type { Instalments } from "./budget.js";
import { SUBMISSION_COST } from "./connection.js";

/** A solve is given a budget if fewer than this many of the longest possible would fit in a submission. */
const FEWEST_JOBS = 1024;
/** In place of an upper bound. */
const PAUSED = -2;

/** One evaluation of the Hamiltonian on exact cells. */
export function supportCost(rank: number, cells: number): number {
  return cells * (8 * rank + 200);
}

function pieceCost(rank: number, width: number): number {
  return (width > 1 ? 120 : 40) * width + 2 * rank * width;
}

/** The constants of shaders/fused.wgsl for tables of this size, and the cost of a job. */
export function fusedPlan(rank: number, { width, cells }: Pick<Table, "width" | "cells">, primal: boolean) {
  const laps = 60 + 12 * rank ** 2;
  const simplexCost = 8 * rank ** 3;
  const longest = laps * (supportCost(rank, cells) + simplexCost);
  const pauses = width > 1 || longest * FEWEST_JOBS > SUBMISSION_COST;
  const instalments: Instalments = {
    pieceCost: pieceCost(rank, width),
    stateLength: 6 + 2 * rank + (rank + 1) * (1 + (primal ? 2 : 1) * rank),
    need: (results, row) => (results[row + 1] === PAUSED ? results[row] : 0),
  };
  const constants = {
    SLOTS: rank,
    PRIMAL: Number(primal),
    MOST_LAPS: laps,
    PAUSES: Number(pauses),
    PAUSED,
    LAP_PIECES: Math.ceil(simplexCost / instalments.pieceCost),
    STATE_LENGTH: instalments.stateLength,
  };
  return { constants, cost: pauses ? instalments : longest };
}

/** One invocation of shaders/newton.wgsl that tries every length. */
export function termsCost(
  rank: number,
  { width, cells, stepped }: Pick<Table, "width" | "cells" | "stepped">,
  samples: number,
): number {
  const hessian = Math.min(rank * rank * width, 256);
  const cell = width > 1 || stepped ? samples * (pieceCost(rank, width) + hessian) : 4 * hessian + 600;
  return (TRIALS + 1) * cells * (8 * rank * width + cell);
}

/** For shaders that choose their own pieces and keep no state: a job that fails starts again with four times the budget. */
export function restarting(
  rank: number,
  width: number,
  failed: (results: Float64Array, row: number) => boolean,
): Instalments {
  return {
    pieceCost: pieceCost(rank, width),
    stateLength: 0,
    need: (results, row, budget) => (failed(results, row) ? 4 * budget : 0),
  };
}
