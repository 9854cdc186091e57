import { expm, matrix as mathMatrix } from "mathjs";
import { Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { tableSchedule } from "../../src/problem/schedule.js";
import { exponential } from "../../src/quadrature/exponential.js";
import { createFlows } from "../../src/quadrature/flow.js";
import { dice } from "../support.js";

const independent = (rows) => new Matrix(expm(mathMatrix(rows)).toArray());

test.each([1, 2, 3, 4, 5, 6, 7, 8])(
  "the exponential and the flow agree with mathjs's Padé approximant at size %i",
  (size) => {
    const rows = dice(size).matrix(size, size, 3);
    const wanted = independent(rows);
    expect(Matrix.sub(exponential(new Matrix(rows)), wanted).norm()).toBeLessThan(1e-12 * wanted.norm());
    const flow = createFlows(tableSchedule([0], [rows]), Matrix.eye(size).to2DArray(), 1)(1);
    const between = independent(Matrix.mul(rows, 0.731).to2DArray());
    expect(Matrix.from1DArray(size, size, flow.at(0.731)).sub(between).norm()).toBeLessThan(
      1e-11 * Math.max(1, between.norm()),
    );
  },
);

test("a slow mode keeps its digits beside one that is 10¹² times faster", () => {
  const result = exponential(
    new Matrix([
      [-1, 1e12],
      [0, -1e12],
    ]),
  );
  expect(result.get(0, 0)).toBeCloseTo(Math.exp(-1), 14);
  expect(result.get(0, 1)).toBeCloseTo(Math.exp(-1) / (1 - 1e-12), 14);
});

test("a varying flow is right where the matrices at different times do not commute", () => {
  // x′ = t y and y′ = −y, so x(2) = x(s) + y(s) (1 + s − 3 e^(s − 2)).
  const A = tableSchedule(
    [0, 2],
    [
      [
        [0, 0],
        [0, -1],
      ],
      [
        [0, 2],
        [0, -1],
      ],
    ],
  );
  const flow = createFlows(A, [[1, 0]], 2)(2);
  for (const start of [0, 0.37, 1.9]) expect(flow.at(2 - start)[1]).toBeCloseTo(1 + start - 3 * Math.exp(start - 2), 9);
});
