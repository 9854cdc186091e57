// The weights on a polytope's vertices, smoothed by μ log Σ exp(v / μ) in place of max v.

fn simplexExtreme(v: Input, width: i32) -> Input {
  var best = 0;
  var highest = v[0];
  for (var c = 0; c < WIDTH; c++) {
    let better = (c < width) & (v[c] > highest);
    best = select(best, c, better);
    highest = select(highest, v[c], better);
  }
  var input = Input();
  for (var c = 0; c < WIDTH; c++) { input[c] = f32(c == best); }
  return input;
}

fn simplexResponse(v: Input, width: i32, smoothing: f32) -> Response {
  let highest = inputInner(v, simplexExtreme(v, width));
  let sharpness = 1.0 / (smoothing + TINY);
  var response = Response();
  var total = 0.0;
  for (var c = 0; c < WIDTH; c++) {
    response.input[c] = select(0.0, exp(clamp((v[c] - highest) * sharpness, -80.0, 0.0)), c < width);
    total += response.input[c];
  }
  for (var c = 0; c < WIDTH; c++) {
    response.input[c] /= total;
    response.weight[c] = response.input[c] * sharpness;
    response.pull[c] = 1.0;
  }
  return response;
}
