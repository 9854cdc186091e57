// The eigenvalues of a constant A, which say how a search had best go on, and its modes.
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import type { Schedule } from "../problem/model.js";
import { remember } from "../remember.js";

/** The decomposition of a larger A would cost more than most searches. */
const MOST_STATES = 200;

/** y = vectorsᵀ x grows at the rate `growth`, and if it has two entries, turns at the rate `turning`. */
export interface Mode {
  readonly growth: number;
  readonly turning: number;
  readonly vectors: Matrix;
}

/** The left eigenvectors of a matrix, with a complex pair as one mode. */
export function modesOf(matrix: Matrix): Mode[] {
  const { realEigenvalues, imaginaryEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(matrix.transpose());
  return realEigenvalues.flatMap((growth, k) => {
    const turning = imaginaryEigenvalues[k];
    if (turning < 0) return [];
    const vectors = eigenvectorMatrix.subMatrix(0, matrix.rows - 1, k, turning > 0 ? k + 1 : k);
    return [{ growth, turning, vectors: vectors.div(vectors.norm()) }];
  });
}

export interface Spectrum {
  readonly modes: readonly Mode[];
  /** The fastest rates at which a mode grows, grows or turns, and dies out. */
  readonly growth: number;
  readonly liveliness: number;
  readonly decay: number;
}

const spectra = new WeakMap<Schedule, Spectrum>();

export function spectrumOf(A: Schedule): Spectrum | undefined {
  if (!A.constant || A.rows > MOST_STATES) return undefined;
  return remember(spectra, A, () => {
    const modes = modesOf(new Matrix(A.samples[0] as number[][]));
    return {
      modes,
      growth: Math.max(...modes.map(({ growth }) => growth)),
      liveliness: Math.max(...modes.map(({ growth, turning }) => Math.max(growth, turning))),
      decay: Math.max(0, ...modes.map(({ growth }) => -growth)),
    };
  });
}
