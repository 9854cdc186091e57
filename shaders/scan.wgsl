// Rules out candidate times. A direction q bounds the distance from below at every time; each job walks the intervals
// between candidates, passing those on which the bound stays above 1 and descending into those on which it does not.
// A new direction first tries all that is left of the outer interval, which saves climbing out of it a step at a time.
//
// A job is its first interval, its depth limit, its bound at that interval's start (0 if unknown), q and its STATES
// states. An interval, among the tables, is:
//   the minimiser's and the maximiser's table at its start, then at its end
//   (the next interval or −1, the first of its BRANCHES children or −1, its depth, the tables' slack)
//   (an outer interval that holds it, the share of that one which comes before it, 0, 0)
//   for each of the flow's TERMS nonzero entries: (its value at the start, at the end, the sag between, 0)
// TERM_ROWS and TERM_STATES say which entries those are. The state after the last is a constant 1.
//
// A result is the first interval not ruled out (−1 if none, −2 if the job failed), the bound at its start, and 1 if
// the walk was blocked there rather than paused.

// A job that passes so many intervals, or takes so many samples, stops and is sent again. That keeps invocations short.
const LONGEST_WALK = 256;
const WALK_SAMPLES = 8192;

// What the players add to the bound, less its rounding. `level` is what the minimiser would have to reach.
fn play(minimiser: f32, maximiser: f32, direction: Vector, level: f32) -> f32 {
  var sum = 0.0;
  for (var player = 0; player < PLAYERS; player++) {
    // The maximiser, if there is one, goes first.
    let pushes = player < PLAYERS - 1;
    let table = i32(select(minimiser, maximiser, pushes));
    let toward = times(select(-1.0, 1.0, pushes), direction);
    let found = accurateSupport(table, toward, parameters.tolerance, level + sum, select(0.1, 0.0, pushes));
    let error = rounding(cellCount(table) + select(256, 0, WIDTH == 1));
    sum += inner(direction, found.point) - select(found.shortfall, 0.0, pushes);
    sum -= error * inner(absolute(direction), extent(table, 0.0));
  }
  return sum;
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= parameters.count) { return; }
  let job = id.x * parameters.jobStride;
  var interval = i32(jobs[job]);
  let deepest = jobs[job + 1];
  var atStart = jobs[job + 2];
  let direction = readVector(job + 3);
  var factors = array<f32, TERMS>();
  for (var k = 0; k < TERMS; k++) {
    let state = jobs[job + 3 + RANK + u32(min(TERM_STATES[k], STATES - 1))];
    factors[k] = direction[TERM_ROWS[k]] * select(state, 1.0, TERM_STATES[k] == STATES);
  }

  var known = atStart > 1.0;
  let leaps = !known & (tableEntry(interval + 1).z <= deepest);
  let outer = tableEntry(interval + 2);
  // The share of the interval that is already behind. It is 0 again by the depth of the first, so no walk ends part-way.
  var done = select(0.0, outer.y, leaps);
  var failed = false;
  var blocked = false;
  var lap = 0;
  loop {
    let players = tableEntry(interval);
    let links = tableEntry(interval + 1);
    var drift = 0.0;
    var size = 0.0;
    var sag = 0.0;
    for (var k = 0; k < TERMS; k++) {
      let entry = tableEntry(interval + INTERVAL_HEAD / 4 + k);
      let term = factors[k] * select(entry.x, entry.y, known);
      drift += term;
      size += abs(term);
      sag += abs(factors[k]) * entry.z;
    }
    failed = failed | (size > LARGEST);
    let pair = select(players.xy, players.zw, known);
    let bound = drift - rounding(TERMS) * size - links.w + play(pair.x, pair.y, direction, drift - 1.0);
    // Between the ends the bound is at least their chord less a parabola of depth `sag`. A part of the interval sags by
    // its share of that and not by the share's square, because the bound may have a corner.
    let left = 1.0 - done;
    sag *= left;
    let dip = max(0.0, 4.0 * sag - abs(bound - atStart));
    let clear = known & (min(atStart, bound) - dip * clampedRatio(dip, 16.0 * sag) > 1.0);
    let descends = known & !clear & (links.y >= 0.0) & (links.z < deepest);
    blocked = known & !clear & !descends;
    // That curve's tangent at the start already rules out the first few children.
    let fall = atStart - bound + 4.0 * sag;
    let safe = 0.999 * left * max(0.0, clampedRatio(atStart - 1.0, max(fall, TINY)));
    let skipped = floor(BRANCHES * (done + safe));
    let share = max(0.0, skipped / BRANCHES - done) / left;
    atStart = select(select(atStart, atStart - share * (fall - 4.0 * sag * share), descends), bound, !known | clear);
    interval = select(select(interval, i32(links.y) + i32(skipped) * (INTERVAL_HEAD / 4 + TERMS), descends), i32(links.x), clear);
    interval = select(interval, i32(outer.x), leaps & (lap == 0));
    done = select(select(done, max(0.0, BRANCHES * done - skipped), descends), 0.0, clear);
    // At the job's deepest level the bound at the start is found afresh, since the host interpolates the zero from it.
    known = !(descends & (links.z + 1.0 >= deepest));
    lap++;
    let paused = clear & ((lap > LONGEST_WALK) | (samplesTaken > WALK_SAMPLES));
    if (blocked || interval < 0 || failed || paused) { break; }
  }
  let result = id.x * parameters.resultStride;
  results[result] = select(f32(interval), -2.0, failed || loopsWereCut());
  results[result + 1] = atStart;
  results[result + 2] = f32(blocked);
}
