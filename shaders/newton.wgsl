// The terms of one Newton step for each job: the smoothed Hamiltonian at the job's costate q, with its gradient and
// Hessian, sampled on equal pieces of each cell. The job's last two numbers are the smoothing and the pieces per cell.
//
// A result is: lower bound, upper bound (negative if the job failed), the smoothed Hamiltonian, what smoothing and what
// sampling cost it, the end state under the smoothed input, and the Hessian. An invocation sums ROWS rows of the
// Hessian, chosen by its y, so that any rank fits in private memory.

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= parameters.count) { return; }
  let job = readJob(id.x);
  let settings = id.x * parameters.jobStride + JOB_LENGTH;
  let smoothing = jobs[settings];
  let samples = i32(jobs[settings + 1]);
  let firstRow = select(i32(id.y) * ROWS, 0, ROWS == RANK);

  var displacement = Vector();
  var hessian = array<Vector, ROWS>();
  // The smoothed Hamiltonian, the sharp one, and the sharp one less what the smoothed input achieves.
  var totals = vec3f();
  var at = job.table + HEADER;
  for (var left = cellCount(job.table); left > 0; left--) {
    let cell = readCell(at, job.size);
    at = nextCell(cell);
    var entries = array<array<vec4f, RANK>, WIDTH>();
    for (var c = 0; c < WIDTH; c++) {
      for (var i = 0; i < RANK; i++) { entries[c][i] = coefficients(cell, c, i); }
    }
    var inCell = Vector();
    let pieces = pieceCount(cell, samples);
    for (var sample = 0; sample < pieces; sample++) {
      let span = piece(cell, sample, pieces);
      let half = span.y;
      let weights = 2.0 * half * means(span.x, half);
      var effects = array<Vector, WIDTH>();
      var v = Input();
      for (var c = 0; c < WIDTH; c++) {
        for (var i = 0; i < RANK; i++) { effects[c][i] = dot(entries[c][i], weights); }
        v[c] = -inner(effects[c], job.direction);
      }
      let response = smoothResponse(cell, v, smoothing * cell.duration * half);
      let sharp = extremeValue(cell, v);
      totals += vec3f(response.value, sharp, sharp - inputInner(v, response.input));
      var effect = Vector();
      for (var c = 0; c < WIDTH; c++) { effect = plus(effect, response.input[c], effects[c]); }
      inCell = plus(inCell, 1.0, effect);
      for (var c = 0; c < WIDTH; c++) {
        var bend = plus(effects[c], -response.pull[c], effect);
        for (var row = 0; row < ROWS; row++) {
          hessian[row] = plus(hessian[row], response.weight[c] * bend[min(firstRow + row, RANK - 1)], bend);
        }
      }
    }
    displacement = plus(displacement, 1.0, inCell);
  }

  let length = sqrt(inner(job.direction, job.direction) + TINY);
  let direction = times(1.0 / length, job.direction);
  let found = support(job.table, times(-1.0, direction), job.size, samples);
  let reach = found.shortfall - inner(direction, found.point);
  let sizes = extent(job.table, job.size);
  // The Hessian holds squares of sizes over the smoothing, which leaves less room.
  let failed = loopsWereCut() || exceeds(job.point, sizes, 1e-6 * LARGEST);
  let cells = cellCount(job.table);
  let end = plus(job.point, 1.0, displacement);

  let result = id.x * parameters.resultStride;
  for (var row = 0; row < ROWS; row++) {
    if (firstRow + row < RANK) { writeVector(result + u32(5 + RANK + (firstRow + row) * RANK), hessian[row]); }
  }
  if (firstRow > 0) { return; }
  let lowerError = inner(absolute(direction), endError(job.point, sizes, cells + select(samples, 0, WIDTH == 1)));
  results[result] = inner(direction, job.point) - reach - lowerError;
  results[result + 1] = select(norm(plus(absolute(end), 1.0, endError(job.point, sizes, cells + samples))), -1.0, failed);
  results[result + 2] = totals.x;
  results[result + 3] = totals.z;
  results[result + 4] = reach - totals.y / length;
  writeVector(result + 5, end);
}
