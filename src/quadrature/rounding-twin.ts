// A flow can amplify its own rounding without limit, as that of a chain of integrators does in skewed coordinates. To
// measure it, a twin of the rows is carried under other rounding.

/** The twin is this many times the rows. It is no power of 2, so its digits differ. */
export const TWIN_FACTOR = 1.1;
/** Two roundings may happen to agree, so their difference counts so many times. */
export const TWIN_MARGIN = 8;

/** Raises each column's `error` to what the twin shows. */
export function twinError(rows: Float64Array, twin: Float64Array, error: Float64Array): Float64Array {
  for (let i = 0; i < rows.length; i++) {
    const j = i % error.length;
    error[j] = Math.max(error[j], TWIN_MARGIN * Math.abs(twin[i] / TWIN_FACTOR - rows[i]));
  }
  return error;
}
