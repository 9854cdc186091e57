// The integral of the Hamiltonian: the farthest that a player can push the end state in a direction.

struct Support {
  // A displacement that an admissible input gives. It is also the Hamiltonian's gradient.
  point: Vector,
  // The most by which any admissible input can go farther.
  shortfall: f32,
}

// This invocation's work so far, in pieces of cells. An exact cell counts as the few laps that finding its root takes.
var<private> samplesTaken = 0;

// The most pieces that one evaluation takes.
fn piecesOf(table: i32, samples: i32) -> i32 {
  return cellCount(table) * max(2 * DEGREE, select(samples, 0, WIDTH == 1));
}

fn addCell(sum: ptr<function, Support>, cell: Cell, direction: Vector, samples: i32) {
  var entries = array<array<vec4f, RANK>, WIDTH>();
  var along = array<vec4f, WIDTH>();
  for (var c = 0; c < WIDTH; c++) {
    for (var i = 0; i < RANK; i++) {
      entries[c][i] = coefficients(cell, c, i);
      along[c] += direction[i] * entries[c][i];
    }
  }
  var moments = array<vec4f, WIDTH>();
  if (WIDTH == 1 || cell.shape == INTERVAL) {
    moments[0] = signMoments(along[0], f32(cell.steps));
    // A step on which the cubic is within the root's residual of 0 may get the wrong sign.
    if (STEPPED == 1 && DEGREE > 1) { (*sum).shortfall += 4.0 * RESIDUAL * dot(abs(along[0]), vec4f(f32(cell.steps > 1))) / f32(cell.steps); }
    samplesTaken += 2 * DEGREE;
  } else {
    let pieces = pieceCount(cell, samples);
    samplesTaken += pieces;
    // Hold the input constant on each piece. On a piece the cubic lies in the hull of its four Bézier
    // points, so the mean of their supports bounds what any input can do.
    for (var sample = 0; sample < pieces; sample++) {
      let span = piece(cell, sample, pieces);
      let half = span.y;
      let low = span.x - half;
      let high = span.x + half;
      let weights = means(span.x, half);
      var mean = Input();
      for (var c = 0; c < WIDTH; c++) { mean[c] = dot(along[c], weights); }
      let input = extremeInput(cell, mean);
      for (var c = 0; c < WIDTH; c++) { moments[c] += (2.0 * half * input[c]) * weights; }
      if (STEPPED == 1 && pieces == cell.steps) { continue; }
      for (var corner = 0; corner < 4; corner++) {
        let a = select(low, high, corner > 0);
        let b = select(low, high, corner > 1);
        let d = select(low, high, corner > 2);
        let blossom = vec4f(1.0, (a + b + d) / 3.0, (a * b + b * d + a * d) / 3.0, a * b * d);
        var v = Input();
        for (var c = 0; c < WIDTH; c++) { v[c] = dot(along[c], blossom); }
        (*sum).shortfall += 0.5 * half * max(0.0, extremeValue(cell, v) - inputInner(v, input));
      }
    }
  }
  for (var c = 0; c < WIDTH; c++) {
    for (var i = 0; i < RANK; i++) { (*sum).point[i] += dot(entries[c][i], moments[c]); }
  }
}

fn support(table: i32, direction: Vector, size: f32, samples: i32) -> Support {
  var sum = Support();
  if (CELLS > 0) {
    for (var k = 0; k < CELLS; k++) { addCell(&sum, readCell(HEADER + k * (1 + RANK), size), direction, samples); }
  } else {
    if (WIDTH > 1) { overBudget = overBudget | (samplesTaken + piecesOf(table, samples) > parameters.budget); }
    var at = table + HEADER;
    for (var left = select(cellCount(table), 0, overBudget); left > 0; left--) {
      let cell = readCell(at, size);
      addCell(&sum, cell, direction, samples);
      at = nextCell(cell);
    }
  }
  return sum;
}

// The shortfall falls as the square of the samples.
fn moreSamples(samples: i32, shortfall: f32, wanted: f32) -> i32 {
  return min(MOST_SAMPLES, i32(f32(samples) * clamp(1.2 * sqrt(shortfall / wanted), 1.5, 4.0)) + 1);
}

// A support that falls short by at most `accuracy`, or by at most `share` of its distance from `level`.
fn accurateSupport(table: i32, direction: Vector, accuracy: f32, level: f32, share: f32) -> Support {
  if (WIDTH == 1) { return support(table, direction, 0.0, 1); }
  var samples = 4;
  var found = Support();
  loop {
    found = support(table, direction, 0.0, samples);
    let wanted = max(accuracy, share * abs(inner(direction, found.point) - level));
    if (found.shortfall <= wanted || samples == MOST_SAMPLES) { break; }
    samples = moreSamples(samples, found.shortfall, wanted);
  }
  return found;
}
