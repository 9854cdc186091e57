// Polynomials as coefficients in rising powers.

export function evaluate(coefficients: readonly number[], x: number): number {
  let sum = 0;
  for (let k = coefficients.length - 1; k >= 0; k--) sum = sum * x + coefficients[k];
  return sum;
}

/** The coefficients of p(x + by). */
export function shift(coefficients: readonly number[], by: number): number[] {
  const shifted = [...coefficients];
  for (let i = 0; i < shifted.length; i++) {
    for (let k = shifted.length - 2; k >= i; k--) shifted[k] += by * shifted[k + 1];
  }
  return shifted;
}

/** The ends of the interval with the turning points between them: the polynomial is monotone from each to the next. */
export function turningPoints(coefficients: readonly number[], from: number, to: number): number[] {
  const derivative = coefficients.slice(1).map((coefficient, k) => coefficient * (k + 1));
  return [from, ...signChanges(derivative, from, to), to];
}

/** Every point between `from` and `to` at which the sign changes, in order. */
export function signChanges(coefficients: readonly number[], from: number, to: number): number[] {
  if (coefficients.length < 2) return [];
  const ends = turningPoints(coefficients, from, to);
  const negative = (x: number): boolean => evaluate(coefficients, x) < 0;
  return ends.slice(1).flatMap((end, i) => {
    let [low, high] = [ends[i], end];
    const side = negative(low);
    if (side === negative(high)) return [];
    for (let step = 0; step < 64; step++) {
      const middle = (low + high) / 2;
      if (negative(middle) === side) low = middle;
      else high = middle;
    }
    return [high];
  });
}
