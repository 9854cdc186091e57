// The terms of one Newton step for each job. The smoothed input is −g·λ, clamped to its set, where g is the effect per unit
// time. An interval's terms are exact, from the times at which it saturates; other cells are sampled on pieces.
//
// A job is the costate λ at the end of a step, the step, two numbers that give the objective's slope (see `stepLayout` in
// src/backend/newton-rows.ts), the pieces per cell, its table and its size. Up to TRIALS lengths of the step are tried, each half
// the last, so that only the terms at the one that will do are read back.
//
// A result is: the relative rounding error (negative if the job failed), the share of the step that was not taken, how much
// farther than the smoothed input any other can push along −λ, the part of that which is for sampling, the smoothed input's
// displacement, and the Hessian's lower triangle. An invocation sums ROWS rows of the Hessian, chosen by its y, so that any
// rank fits in private memory.

var<private> displacement: Vector;
var<private> hessian: array<Vector, ROWS>;

fn addExact(cell: Cell, costate: Vector, firstRow: i32) {
  var entries = array<vec4f, RANK>();
  var along = vec4f();
  for (var i = 0; i < RANK; i++) {
    entries[i] = coefficients(cell, 0, i);
    along -= costate[i] * entries[i];
  }
  let gain = 2.0 / cell.duration;
  let input = clampedCubic(gain * along);
  for (var i = 0; i < RANK; i++) { displacement[i] += dot(entries[i], input.moments); }
  for (var row = 0; row < ROWS; row++) {
    let weighted = gain * (input.free * coefficients(cell, 0, min(firstRow + row, RANK - 1)));
    for (var i = 0; i < RANK; i++) {
      if (ROWS < RANK || i <= row) { hessian[row][i] += dot(weighted, entries[i]); }
    }
  }
}

fn addSampled(cell: Cell, costate: Vector, firstRow: i32, samples: i32) {
  var entries = array<array<vec4f, RANK>, WIDTH>();
  var along = array<vec4f, WIDTH>();
  for (var c = 0; c < WIDTH; c++) {
    for (var i = 0; i < RANK; i++) {
      entries[c][i] = coefficients(cell, c, i);
      along[c] -= costate[i] * entries[c][i];
    }
  }
  var moments = array<vec4f, WIDTH>();
  let pieces = pieceCount(cell, samples);
  for (var sample = 0; sample < pieces; sample++) {
    let span = piece(cell, sample, pieces);
    let weights = 2.0 * span.y * means(span.x, span.y);
    var v = Input();
    for (var c = 0; c < WIDTH; c++) { v[c] = dot(along[c], weights); }
    let response = smoothResponse(cell, v, cell.duration * span.y);
    var effect = Vector();
    for (var c = 0; c < WIDTH; c++) {
      moments[c] += response.input[c] * weights;
      for (var i = 0; i < RANK; i++) { effect[i] += response.input[c] * dot(entries[c][i], weights); }
    }
    var bend = Vector();
    for (var c = 0; c < WIDTH; c++) {
      for (var i = 0; i < RANK; i++) { bend[i] = dot(entries[c][i], weights) - response.pull[c] * effect[i]; }
      for (var row = 0; row < ROWS; row++) {
        let weighted = response.weight[c] * bend[min(firstRow + row, RANK - 1)];
        for (var i = 0; i < RANK; i++) {
          if (ROWS < RANK || i <= row) { hessian[row][i] += weighted * bend[i]; }
        }
      }
    }
  }
  for (var c = 0; c < WIDTH; c++) {
    for (var i = 0; i < RANK; i++) { displacement[i] += dot(entries[c][i], moments[c]); }
  }
}

fn addTerms(cell: Cell, costate: Vector, firstRow: i32, samples: i32) {
  if (STEPPED == 0 && (WIDTH == 1 || cell.shape == INTERVAL)) {
    addExact(cell, costate, firstRow);
  } else {
    addSampled(cell, costate, firstRow, samples);
  }
}

fn sumTerms(table: i32, size: f32, costate: Vector, firstRow: i32, samples: i32) {
  displacement = Vector();
  hessian = array<Vector, ROWS>();
  if (CELLS > 0) {
    for (var k = 0; k < CELLS; k++) { addTerms(readCell(HEADER + k * (1 + RANK), size), costate, firstRow, samples); }
    return;
  }
  var at = table + HEADER;
  for (var left = cellCount(table); left > 0; left--) {
    let cell = readCell(at, size);
    addTerms(cell, costate, firstRow, samples);
    at = nextCell(cell);
  }
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= parameters.count) { return; }
  let job = id.x * parameters.jobStride;
  let end = readVector(job);
  let step = readVector(job + RANK);
  let rest = job + 2 * RANK;
  let rise = jobs[rest];
  let curvature = jobs[rest + 1];
  let samples = select(i32(jobs[rest + 2]), 0, WIDTH == 1 && STEPPED == 0);
  let table = select(i32(jobs[rest + 3]), 0, BARE == 1);
  let size = select(jobs[rest + 4], 0.0, BARE == 1);
  let firstRow = select(i32(id.y) * ROWS, 0, ROWS == RANK);

  var costate = end;
  var taken = 1.0;
  loop {
    sumTerms(table, size, costate, firstRow, samples);
    let slope = rise - (1.0 - taken) * curvature - inner(step, displacement);
    if (slope <= 0.0 || taken * f32(1 << TRIALS) <= 2.0) { break; }
    taken *= 0.5;
    costate = plus(end, taken - 1.0, step);
  }

  let result = id.x * parameters.resultStride;
  for (var row = 0; row < ROWS; row++) {
    let own = min(firstRow + row, RANK - 1);
    let first = result + u32(4 + RANK + own * (own + 1) / 2);
    // Without a branch for each entry: those beyond the diagonal go first, to the diagonal's place.
    for (var back = 0; back < RANK; back++) {
      const i = RANK - 1 - back;
      if (ROWS < RANK || i <= row) { results[first + u32(min(i, own))] = hessian[row][i]; }
    }
  }
  if (firstRow > 0) { return; }
  let away = times(-inverseSqrt(inner(costate, costate) + TINY), costate);
  let found = support(table, away, size, samples);
  // The terms hold products of sizes and costates, which leaves less room.
  let tooLarge = exceeds(end, extent(table, size), 1e-6 * LARGEST) | (abs(rise) > LARGEST * LARGEST / 2.0);
  results[result] = select(rounding(cellCount(table) + samples), -1.0, tooLarge | loopsWereCut());
  results[result + 1] = 1.0 - taken;
  results[result + 2] = inner(away, plus(found.point, -1.0, displacement)) + found.shortfall;
  results[result + 3] = found.shortfall;
  writeVector(result + 4, displacement);
}
