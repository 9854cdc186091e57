// Rules out candidate times. A direction q bounds the distance from below at every time; each job walks the intervals
// between candidates, passing those on which the bound stays above 1 and descending into those on which it does not.
//
// A job is its first interval, its depth limit, q and its STATES states. An interval, in `tables`, is:
//   the minimiser's and the maximiser's table at its start, then at its end
//   (the next interval or −1, its first child or −1, its depth, the tables' slack)
//   for each row, for each state and then for a constant 1: (the flow at the start, at the end, the sag between, 0)
//
// A result is the first interval not ruled out (−1 if none, −2 if the job failed), the bound at its start, and 1 if
// the walk was blocked there rather than paused.

// A job that walks this far stops and is sent again, which keeps invocations short.
const LONGEST_WALK = 256;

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
  let direction = readVector(job + 2);
  var state = array<f32, STATES + 1>();
  for (var j = 0; j < STATES; j++) { state[j] = jobs[job + 2 + RANK + u32(j)]; }
  state[STATES] = 1.0;

  var atStart = 0.0;
  var failed = false;
  var blocked = false;
  // The first lap only finds the bound at the start.
  var lap = 0;
  loop {
    let players = tables[interval];
    let links = tables[interval + 1];
    var drift = 0.0;
    var size = 0.0;
    var sag = 0.0;
    for (var i = 0; i < RANK; i++) {
      for (var j = 0; j < TERMS; j++) {
        let entry = tables[interval + 2 + i * TERMS + j];
        let term = direction[i] * state[j] * select(entry.y, entry.x, lap == 0);
        drift += term;
        size += abs(term);
        sag += abs(direction[i] * state[j]) * entry.z;
      }
    }
    failed = failed || size > LARGEST;
    let pair = select(players.zw, players.xy, lap == 0);
    let bound = drift - rounding(RANK * TERMS) * size - links.w + play(pair.x, pair.y, direction, drift - 1.0);
    // The least of the chord less a parabola of depth `sag`.
    let rise = min(abs(bound - atStart), 4.0 * sag);
    let lowest = min(atStart, bound) - (4.0 * sag - rise) * clampedRatio(4.0 * sag - rise, 16.0 * sag);
    let clear = lap > 0 && lowest > 1.0;
    let descends = lap > 0 && !clear && links.y >= 0.0 && links.z < deepest;
    blocked = lap > 0 && !clear && !descends;
    atStart = select(atStart, bound, lap == 0 || clear);
    interval = select(select(interval, i32(links.y), descends), i32(links.x), clear);
    lap++;
    if (blocked || interval < 0 || failed || lap > LONGEST_WALK) { break; }
  }
  let result = id.x * parameters.resultStride;
  results[result] = select(f32(interval), -2.0, failed || loopsWereCut());
  results[result + 1] = atStart;
  results[result + 2] = f32(blocked);
}
