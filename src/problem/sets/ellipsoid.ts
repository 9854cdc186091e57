import { CholeskyDecomposition, Matrix } from "ml-matrix";
import * as z from "zod";
import { InputError } from "../../errors.js";
import { matrix, readCenter, readMatrix, type Size, vector } from "../fields.js";
import { centredTarget, roundInput, type SetKind } from "./kind.js";

export const ellipsoidSchema = z.strictObject({
  type: z.literal("ellipsoid"),
  shape: matrix,
  center: vector.optional(),
});

type Ellipsoid = z.infer<typeof ellipsoidSchema>;

/** Asymmetry, relative to the diagonal, that a shape saved with six digits can have. */
const ROUNDING = 1e-5;

/** The lower triangular L with L Lᵀ = shape. */
function factor(spec: Ellipsoid, size: Size, field: string): number[][] {
  const shape = readMatrix(spec.shape, `${field}.shape`, size, size);
  const symmetric = shape.map((row, i) =>
    row.map((entry, j) => {
      if (Math.abs(entry - shape[j][i]) > ROUNDING * Math.sqrt(Math.abs(row[i] * shape[j][j]))) {
        throw new InputError(`${field}.shape[${i}][${j}]`, `differs from [${j}][${i}]; make the shape symmetric`);
      }
      return entry / 2 + shape[j][i] / 2;
    }),
  );
  const cholesky = new CholeskyDecomposition(new Matrix(symmetric));
  const lower = cholesky.lowerTriangularMatrix.to2DArray();
  if (!cholesky.isPositiveDefinite() || lower.some((row, i) => !(row[i] ** 2 > 1e-15 * shape[i][i]))) {
    throw new InputError(
      `${field}.shape`,
      "is not positive definite; its eigenvalues, the squared semi-axes, must be above 0",
    );
  }
  return lower;
}

/** Forward substitution, which unlike a pivoted inverse keeps exact zeros and with them the problem's block structure. */
function invertLower(lower: number[][]): number[][] {
  const inverse: number[][] = [];
  for (const [i, row] of lower.entries()) {
    const solved = row.map((_, j) => inverse.reduce((rest, above, k) => rest - row[k] * above[j], i === j ? 1 : 0));
    inverse.push(solved.map((entry) => entry / row[i]));
  }
  return inverse;
}

export const ellipsoid: SetKind<Ellipsoid> = {
  input: (spec, size, field) => roundInput(factor(spec, size, field), readCenter(spec.center, size, field)),
  target: (spec, size, field) =>
    centredTarget(invertLower(factor(spec, size, field)), readCenter(spec.center, size, field), "euclidean"),
};
