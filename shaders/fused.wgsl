// The whole solve in one invocation: the point of (job's point + table's set) nearest the origin, by Wolfe's method.
// Each direction gives a lower bound and each mixture of vertices an upper bound. Wolfe's own directions swing widely
// about the answer, so each is pulled toward the best so far, except after a pulled one that was no help.
//
// The simplex is the newest vertex and up to RANK older ones, in SLOTS slots; an empty slot has weight 0. Slots are
// chosen by masks, never by a computed index, so the simplex stays in registers and neighbouring jobs stay in step.
// With PRIMAL, each vertex remembers its direction times its samples, from which the host recovers the input.
//
// A solve takes at most MOST_LAPS laps. With PAUSES, one whose next lap would pass the budget stops, and gives the pieces
// that the lap needs and PAUSED in place of its bounds. Its result ends with STATE_LENGTH numbers, from which a job that
// ends with them goes on exactly as if it had not stopped. A lap's work on the simplex counts as LAP_PIECES.

struct Simplex {
  newest: Vector,
  newestWeight: f32,
  newestDirection: Vector,
  vertices: array<Vector, SLOTS>,
  weights: array<f32, SLOTS>,
  directions: array<Vector, SLOTS>,
}

struct Progress {
  lap: i32,
  samples: i32,
  lower: f32,
  // The bounds before rounding is allowed for.
  plainLower: f32,
  plainUpper: f32,
  pull: f32,
  // Wolfe's next direction, and the one that gave `lower`.
  toward: Vector,
  best: Vector,
}

const PULL = 0.75;

var<private> simplex: Simplex;
var<private> progress: Progress;

// Makes `vertex` the newest, with no weight yet. False if the simplex is full.
fn admit(vertex: Vector, direction: Vector) -> bool {
  var placed = false;
  for (var j = 0; j < SLOTS; j++) {
    let here = !placed & (simplex.weights[j] == 0.0);
    simplex.vertices[j] = choose(simplex.vertices[j], simplex.newest, here);
    simplex.weights[j] = select(simplex.weights[j], simplex.newestWeight, here);
    if (PRIMAL == 1) { simplex.directions[j] = choose(simplex.directions[j], simplex.newestDirection, here); }
    placed = placed | here;
  }
  simplex.newest = choose(simplex.newest, vertex, placed);
  simplex.newestWeight = select(simplex.newestWeight, 0.0, placed);
  if (PRIMAL == 1) { simplex.newestDirection = choose(simplex.newestDirection, direction, placed); }
  return placed;
}

struct Projection {
  point: Vector,
  weights: array<f32, SLOTS>,
}

// A few cells of continuous time and no box: the set has no flat faces to make edges nearly dependent, so the edges need
// only one pass below, and that is a large part of a lap.
const CURVED = CELLS > 0 && BARE == 1 && STEPPED == 0;

// The point of the simplex's affine hull nearest the origin. Gram–Schmidt runs twice, because the set may be thousands
// of times longer than the distance, and the direction must be normal to it to all its digits.
fn project() -> Projection {
  var basis = array<Vector, SLOTS>();
  var inverses = array<f32, SLOTS>();
  var shares = array<array<f32, SLOTS>, SLOTS>();
  for (var j = 0; j < SLOTS; j++) {
    var edge = plus(simplex.vertices[j], -1.0, simplex.newest);
    let whole = inner(edge, edge);
    for (var lap = 0; lap < 2; lap++) {
      for (var k = 0; k < j; k++) {
        if (lap == 0 || !CURVED) {
          let share = inner(basis[k], edge) * inverses[k];
          shares[j][k] += share;
          edge = plus(edge, -share, basis[k]);
        }
      }
    }
    let left = inner(edge, edge);
    basis[j] = edge;
    inverses[j] = select(0.0, 1.0 / (left + TINY), (simplex.weights[j] > 0.0) & (left > 1e-17 * whole));
  }
  var projection = Projection(simplex.newest, array<f32, SLOTS>());
  for (var lap = 0; lap < 2; lap++) {
    for (var j = 0; j < SLOTS; j++) {
      let share = inner(basis[j], projection.point) * inverses[j];
      projection.weights[j] -= share;
      projection.point = plus(projection.point, -share, basis[j]);
    }
  }
  for (var back = 0; back < SLOTS; back++) {
    for (var k = 0; k < back; k++) {
      projection.weights[SLOTS - 1 - back] -= shares[SLOTS - 1 - k][SLOTS - 1 - back] * projection.weights[SLOTS - 1 - k];
    }
  }
  return projection;
}

// Moves the weights toward the projection's, dropping each vertex whose weight reaches 0 on the way.
fn descend() -> Vector {
  var nearest = Vector();
  loop {
    let projection = project();
    nearest = projection.point;
    var step = 1.0;
    var dropped = -1;
    for (var j = 0; j < SLOTS; j++) {
      let weight = simplex.weights[j];
      let reach = weight / max(weight - projection.weights[j], TINY);
      let first = (weight > 0.0) & (projection.weights[j] <= 0.0) & (reach <= step);
      step = select(step, reach, first);
      dropped = select(dropped, j, first);
    }
    var total = 0.0;
    for (var j = 0; j < SLOTS; j++) {
      let weight = max(0.0, mix(simplex.weights[j], projection.weights[j], step));
      simplex.weights[j] = select(weight, 0.0, (j == dropped) | (simplex.weights[j] == 0.0));
      total += simplex.weights[j];
    }
    // Only rounding can ask for a negative weight on the newest vertex.
    let scale = 1.0 / max(1.0, total);
    for (var j = 0; j < SLOTS; j++) { simplex.weights[j] *= scale; }
    simplex.newestWeight = max(0.0, 1.0 - total);
    if (dropped < 0) { break; }
  }
  return nearest;
}

fn unit(a: Vector) -> Vector {
  return times(inverseSqrt(inner(a, a) + TINY), a);
}

fn mixture() -> Vector {
  var sum = times(simplex.newestWeight, simplex.newest);
  for (var j = 0; j < SLOTS; j++) { sum = plus(sum, simplex.weights[j], simplex.vertices[j]); }
  return sum;
}

// Where the simplex starts in a state, and the numbers for each vertex.
const SIMPLEX_AT = 6 + 2 * RANK;
const VERTEX_LENGTH = 1 + (1 + PRIMAL) * RANK;

fn saveState(at: u32) {
  results[at] = f32(progress.lap);
  results[at + 1] = f32(progress.samples);
  results[at + 2] = progress.lower;
  results[at + 3] = progress.plainLower;
  results[at + 4] = progress.plainUpper;
  results[at + 5] = progress.pull;
  writeVector(at + 6, progress.toward);
  writeVector(at + 6 + RANK, progress.best);
  saveVertex(at + SIMPLEX_AT, simplex.newestWeight, simplex.newest, simplex.newestDirection);
  for (var j = 0; j < SLOTS; j++) {
    saveVertex(at + SIMPLEX_AT + (j + 1) * VERTEX_LENGTH, simplex.weights[j], simplex.vertices[j], simplex.directions[j]);
  }
}

fn saveVertex(at: u32, weight: f32, vertex: Vector, direction: Vector) {
  results[at] = weight;
  writeVector(at + 1, vertex);
  if (PRIMAL == 1) { writeVector(at + 1 + RANK, direction); }
}

fn restoreState(at: u32) {
  progress.lap = i32(jobs[at]);
  progress.samples = i32(jobs[at + 1]);
  progress.lower = jobs[at + 2];
  progress.plainLower = jobs[at + 3];
  progress.plainUpper = jobs[at + 4];
  progress.pull = jobs[at + 5];
  progress.toward = readVector(at + 6);
  progress.best = readVector(at + 6 + RANK);
  simplex.newestWeight = jobs[at + SIMPLEX_AT];
  simplex.newest = readVector(at + SIMPLEX_AT + 1);
  if (PRIMAL == 1) { simplex.newestDirection = readVector(at + SIMPLEX_AT + 1 + RANK); }
  for (var j = 0; j < SLOTS; j++) {
    let vertex = at + SIMPLEX_AT + (j + 1) * VERTEX_LENGTH;
    simplex.weights[j] = jobs[vertex];
    simplex.vertices[j] = readVector(vertex + 1);
    if (PRIMAL == 1) { simplex.directions[j] = readVector(vertex + 1 + RANK); }
  }
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= parameters.count) { return; }
  let job = readJob(id.x);
  let reach = extent(job.table, job.size);
  let cells = cellCount(job.table);
  let tooLarge = exceeds(job.point, reach, LARGEST);

  let first = choose(job.point, job.direction, inner(job.direction, job.direction) > 0.0);
  progress = Progress(0, 4, 0.0, 0.0, 1e30, 0.0, first, Vector());
  if (PAUSES == 1 && parameters.jobStride > STATE_LENGTH) { restoreState((id.x + 1) * parameters.jobStride - STATE_LENGTH); }
  var upper = 1e30;
  var needed = 0;
  var error = endError(job.point, reach, cells);
  let tolerance = parameters.tolerance;
  loop {
    let samples = progress.samples;
    if (PAUSES == 1) {
      needed = piecesOf(job.table, samples) + LAP_PIECES;
      if (samplesTaken + needed > parameters.budget) { break; }
      needed = 0;
      samplesTaken += LAP_PIECES;
    }
    let own = unit(progress.toward);
    let direction = unit(plus(own, progress.pull, progress.best));
    let found = support(job.table, times(-1.0, direction), job.size, samples);
    let vertex = plus(job.point, 1.0, found.point);
    let source = times(f32(samples), direction);
    if (WIDTH > 1) { error = endError(job.point, reach, cells + samples); }
    let height = inner(direction, vertex);
    let bound = height - found.shortfall - inner(absolute(direction), error);
    progress.best = choose(progress.best, direction, bound > progress.lower || progress.lap == 0);
    progress.lower = max(progress.lower, bound);
    progress.plainLower = max(progress.plainLower, height - found.shortfall);

    let allowed = tolerance * max(job.unit, progress.lower);
    let wanted = 0.3 * max(allowed, progress.plainUpper - height);
    let finer = WIDTH > 1 && found.shortfall > wanted && samples < MOST_SAMPLES;
    if (finer) { progress.samples = moreSamples(samples, found.shortfall, wanted); }

    let improves = inner(own, vertex) < progress.plainUpper;
    var admitted = true;
    if (improves) {
      admitted = admit(vertex, source);
      progress.toward = descend();
    }
    let nearest = mixture();
    progress.plainUpper = norm(nearest);
    upper = norm(plus(absolute(nearest), 1.0, error));
    progress.lap++;
    let helped = improves && simplex.newestWeight > 0.0;
    let stuck = !admitted || !(helped || finer || progress.pull > 0.0) || progress.lap >= MOST_LAPS;
    progress.pull = select(0.0, PULL, helped && progress.lower > 0.0);
    let met = upper - progress.lower <= allowed || progress.plainUpper - progress.plainLower <= 0.05 * allowed;
    if (met || stuck || tooLarge) { break; }
  }

  let at = id.x * parameters.resultStride;
  let end = at + parameters.resultStride - PAUSES * STATE_LENGTH;
  results[at] = select(progress.lower, f32(needed), needed > 0);
  results[at + 1] = select(select(upper, PAUSED, needed > 0), -1.0, tooLarge || loopsWereCut());
  writeVector(at + 2, progress.best);
  if (PRIMAL == 1 && end > at + 2 + RANK) {
    let weights = at + 2 + RANK;
    let directions = weights + RANK + 1;
    results[weights] = simplex.newestWeight;
    writeVector(directions, simplex.newestDirection);
    for (var j = 0; j < SLOTS; j++) {
      results[weights + 1 + u32(j)] = simplex.weights[j];
      writeVector(directions + u32(j + 1) * RANK, simplex.directions[j]);
    }
  }
  if (PAUSES == 1) { saveState(end); }
}
