// The unit ball, whose smoothed answer is v / μ, shortened to length 1 if it is longer.

fn ballExtreme(v: Input) -> Input {
  let scale = inverseSqrt(inputInner(v, v) + TINY);
  var input = Input();
  for (var c = 0; c < WIDTH; c++) { input[c] = scale * v[c]; }
  return input;
}

fn ballResponse(v: Input, smoothing: f32) -> Response {
  var response = Response();
  let length = sqrt(inputInner(v, v));
  let inverse = 1.0 / max(length, smoothing + TINY);
  for (var c = 0; c < WIDTH; c++) {
    response.input[c] = inverse * v[c];
    response.weight[c] = inverse;
    response.pull[c] = select(0.0, inverse * v[c], length > smoothing);
  }
  return response;
}
