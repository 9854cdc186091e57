// A unit set answers a vector v with the input u that maximises v · u, either exactly or smoothed by μ.
// The smoothed answer's Jacobian is Σ over columns c of weight[c] · d dᵀ, where d = (the unit vector c) − pull[c] · u.
struct Response {
  input: Input,
  weight: Input,
  pull: Input,
}

fn inputInner(a: Input, b: Input) -> f32 {
  var sum = 0.0;
  for (var c = 0; c < WIDTH; c++) { sum += a[c] * b[c]; }
  return sum;
}

fn extremeInput(cell: Cell, v: Input) -> Input {
  if (cell.shape == SIMPLEX) { return simplexExtreme(v, cell.width); }
  return ballExtreme(v);
}

fn extremeValue(cell: Cell, v: Input) -> f32 {
  return inputInner(v, extremeInput(cell, v));
}

fn smoothResponse(cell: Cell, v: Input, smoothing: f32) -> Response {
  if (WIDTH > 1 && cell.shape == SIMPLEX) { return simplexResponse(v, cell.width, smoothing); }
  return ballResponse(v, smoothing);
}
