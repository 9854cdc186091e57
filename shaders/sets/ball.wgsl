// The unit ball, smoothed by √(|v|² + μ²) in place of |v|.

fn ballExtreme(v: Input) -> Input {
  let scale = inverseSqrt(inputInner(v, v) + TINY);
  var input = Input();
  for (var c = 0; c < WIDTH; c++) { input[c] = scale * v[c]; }
  return input;
}

fn ballResponse(v: Input, smoothing: f32) -> Response {
  var response = Response();
  response.value = sqrt(inputInner(v, v) + smoothing * smoothing + TINY);
  let inverse = 1.0 / response.value;
  let pull = 1.0 / (response.value + smoothing);
  for (var c = 0; c < WIDTH; c++) {
    response.input[c] = inverse * v[c];
    response.weight[c] = inverse;
    response.pull[c] = pull * v[c];
  }
  return response;
}
