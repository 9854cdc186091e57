// The inputs on a mesh that make the highest cut least: the path that stays deepest within its constraints.
//
// The unknowns are multipliers on a few cuts, as a costate jumps only at the times of contact. They pull on each cell's
// input, and with a small cost μ |u|² / 2 the best input is the point of its set nearest to −pull / μ. That makes the
// dual smooth, and curved only where an input is free to move. Newton's method with a line search climbs it. Then the
// inputs are flown, the peaks that stand above the cuts so far join them, and μ falls until what it costs is in the
// tolerance. The result is only a proposal: the host proves the bounds, between the samples too.
//
// RANK is the most outputs in a cut. Inputs lie four to a group. Intervals are packed end to end; a ball or polytope of
// COLUMNS columns has SPAN groups in each cell. SHAPE says which, and GROUPS and CUTS are the room for each.
//
// A table is:
//   (cells, outputs, limits, the groups of the start and its constant 1)
//   for each limit: (first output, width, 1 if only positive values count, 1 if only the last sample counts)
//   for each sample and output: (where its row starts, its groups of inputs, its margin, 0)
//   the rows: coefficients of the start and the 1, then of the inputs
// A job is (table, floor, ceiling, tolerance, μ, cuts, pins), the start with its 1, and then its cuts and its pins.
// A result is (status, μ, cuts), room for CUTS cuts, and the inputs.
// A cut is (multiplier, sample, first output, base, tag) and its direction. The tag of one that the job brought is its
// place there, and that of one found here is −1 less its limit's place.

const JOB_HEAD = 7u;
const RESULT_HEAD = 3u;
const CUT_LENGTH = 5u + RANK;
const FAILED = 0.0;
const PAUSED = 1.0;
const DONE = 2.0;

alias Group = array<vec4f, SPAN>;

struct Cut {
  weight: f32,
  sample: i32,
  first: i32,
  base: f32,
  tag: i32,
  direction: Vector,
}

// A cut with a multiplier. Its height is `constant` and the products of the inputs with its `groups` from `at` on.
struct Contact {
  cut: Cut,
  at: i32,
  groups: i32,
  constant: f32,
  height: f32,
  change: f32,
}

var<private> contacts: array<Contact, CUTS>;
var<private> count = 0;
// For each input: the multipliers' pull on it, that pull's change along the step, and its value.
var<private> pull: array<vec4f, GROUPS>;
var<private> change: array<vec4f, GROUPS>;
var<private> inputs: array<vec4f, GROUPS>;
// The groups that some cut depends on.
var<private> used = 0;
var<private> smoothing = 0.0;
// The cuts' weighted mean height and their greatest, and what smoothing costs.
var<private> mean = -LARGEST;
var<private> peak = -LARGEST;
var<private> gap = 0.0;
var<private> laps = 0;
var<private> jobAt = 0u;
var<private> tableAt = 0;
var<private> sizes: vec4i;

fn total(a: vec4f) -> f32 {
  return dot(a, vec4f(1.0));
}

fn exists(span: i32) -> vec4<bool> {
  return vec4i(0, 1, 2, 3) + 4 * span < vec4i(COLUMNS);
}

// The nearest point of the unit set. That of the simplex is by Michelot's method.
fn nearest(wanted: Group) -> Group {
  var point = wanted;
  if (SHAPE == INTERVAL) {
    point[0] = clamp(wanted[0], vec4f(-1.0), vec4f(1.0));
  } else if (SHAPE == SIMPLEX) {
    let most = greatest(wanted);
    var level = -1.0;
    for (var lap = 0; lap < COLUMNS; lap++) {
      var sums = vec2f(-1.0, 0.0);
      for (var s = 0; s < SPAN; s++) {
        let kept = vec4f(exists(s) & (wanted[s] - most > vec4f(level)));
        sums += vec2f(dot(kept, wanted[s] - most), total(kept));
      }
      level = sums.x / max(1.0, sums.y);
    }
    for (var s = 0; s < SPAN; s++) { point[s] = vec4f(exists(s)) * max(vec4f(), wanted[s] - most - level); }
  } else {
    let scale = inverseSqrt(max(1.0, groupInner(wanted, wanted)));
    for (var s = 0; s < SPAN; s++) { point[s] = scale * wanted[s]; }
  }
  return point;
}

fn greatest(a: Group) -> f32 {
  var most = vec4f(-1e30);
  for (var s = 0; s < SPAN; s++) { most = max(most, select(most, a[s], exists(s))); }
  return max(max(most.x, most.y), max(most.z, most.w));
}

fn groupInner(a: Group, b: Group) -> f32 {
  var sum = 0.0;
  for (var s = 0; s < SPAN; s++) { sum += dot(a[s], b[s]); }
  return sum;
}

// Moves the pull a step along its change, and sets the inputs and the gap from it.
fn respond(step: f32, groups: i32) {
  gap = 0.0;
  for (var g = 0; g < groups; g += SPAN) {
    var wanted = Group();
    for (var s = 0; s < SPAN; s++) {
      let moved = pull[g + s] + step * change[g + s];
      pull[g + s] = moved;
      wanted[s] = moved / -smoothing;
    }
    let point = nearest(wanted);
    for (var s = 0; s < SPAN; s++) { inputs[g + s] = point[s]; }
    var most = total(abs(wanted[0]));
    if (SHAPE != INTERVAL) { most = select(sqrt(groupInner(wanted, wanted)), greatest(wanted), SHAPE == SIMPLEX); }
    gap += smoothing * (most - groupInner(wanted, point));
  }
  laps += groups;
}

// How much a step would change the dual's slope.
fn slopeChange(step: f32) -> f32 {
  var sum = 0.0;
  for (var g = 0; g < used; g += SPAN) {
    var wanted = Group();
    var along = Group();
    for (var s = 0; s < SPAN; s++) {
      along[s] = change[g + s];
      wanted[s] = (pull[g + s] + step * along[s]) / -smoothing;
    }
    let point = nearest(wanted);
    for (var s = 0; s < SPAN; s++) { sum += dot(along[s], point[s] - inputs[g + s]); }
  }
  laps += used;
  return sum;
}

fn rowOf(sample: i32, output: i32) -> vec4f {
  return tableEntry(tableAt + 1 + sizes.z + sample * sizes.y + output);
}

// An output under the inputs of so many groups.
fn outputOf(row: vec4f, groups: i32) -> f32 {
  let at = tableAt + i32(row.x);
  var sum = vec4f();
  for (var g = 0; g < sizes.w; g++) {
    let own = jobAt + JOB_HEAD + 4u * u32(g);
    sum += tableEntry(at + g) * vec4f(jobs[own], jobs[own + 1], jobs[own + 2], jobs[own + 3]);
  }
  for (var g = 0; g < groups; g++) { sum += tableEntry(at + sizes.w + g) * inputs[g]; }
  laps += sizes.w + groups + 2;
  return total(sum);
}

fn heightOf(cut: Cut, driven: bool) -> f32 {
  var height = cut.base;
  for (var i = 0; i < RANK; i++) {
    if (cut.direction[i] != 0.0) {
      let row = rowOf(cut.sample, cut.first + i);
      height += cut.direction[i] * outputOf(row, select(0, i32(row.y), driven)) + abs(cut.direction[i]) * row.z;
    }
  }
  return height;
}

// What reading a contact's effects needs.
struct Reader {
  at: i32,
  groups: i32,
  direction: Vector,
}

fn readerOf(r: i32) -> Reader {
  return Reader(contacts[r].at, contacts[r].groups, contacts[r].cut.direction);
}

fn effect(reader: Reader, group: i32) -> vec4f {
  var sum = vec4f();
  for (var i = 0; i < RANK; i++) { sum += reader.direction[i] * tableEntry(reader.at + i * (sizes.w + reader.groups) + group); }
  return select(vec4f(), sum, group < reader.groups);
}

fn admit(cut: Cut) {
  let row = rowOf(cut.sample, cut.first);
  contacts[count] = Contact(cut, tableAt + i32(row.x) + sizes.w, i32(row.y), heightOf(cut, false), 0.0, cut.weight);
  used = max(used, i32(row.y));
  count++;
}

fn readCut(place: i32) -> Cut {
  let at = jobAt + JOB_HEAD + 4u * u32(sizes.w) + u32(place) * CUT_LENGTH;
  return Cut(jobs[at], i32(jobs[at + 1]), i32(jobs[at + 2]), jobs[at + 3], place, readVector(at + 5));
}

// The pull's change that the multipliers' changes make.
fn spread() {
  for (var g = 0; g < used; g++) { change[g] = vec4f(); }
  for (var r = 0; r < count; r++) {
    let reader = readerOf(r);
    let rate = contacts[r].change;
    for (var g = 0; g < reader.groups; g++) { change[g] += rate * effect(reader, g); }
  }
  laps += (count + 1) * used;
}

fn measure() {
  mean = 0.0;
  peak = -LARGEST;
  for (var r = 0; r < count; r++) {
    let reader = readerOf(r);
    var sum = vec4f();
    for (var g = 0; g < reader.groups; g++) { sum += effect(reader, g) * inputs[g]; }
    let height = contacts[r].constant + total(sum);
    contacts[r].height = height;
    mean += contacts[r].cut.weight * height;
    peak = max(peak, height);
  }
  laps += count * used;
}

// Sets each multiplier's Newton step. They add up to 1, so the heaviest gives what the others take.
fn aim() {
  var pivot = 0;
  for (var r = 1; r < count; r++) { pivot = select(pivot, r, contacts[r].cut.weight > contacts[pivot].cut.weight); }
  // The Hessian's lower triangle, and above it the Cholesky factor's transpose.
  var matrix = array<f32, CUTS * CUTS>();
  var bends = array<Group, CUTS>();
  let pivotReader = readerOf(pivot);
  for (var g = 0; g < used; g += SPAN) {
    // The projection's Jacobian is `stiffness` times the projector that removes `away` from the free columns.
    var free = Group();
    var away = Group();
    var base = Group();
    var square = 0.0;
    for (var s = 0; s < SPAN; s++) {
      away[s] = inputs[g + s];
      free[s] = select(select(vec4f(1.0), vec4f(away[s] > vec4f()), SHAPE == SIMPLEX), vec4f(abs(away[s]) < vec4f(1.0)), SHAPE == INTERVAL);
      if (SHAPE != INTERVAL) { square += dot(pull[g + s], pull[g + s]); }
    }
    let freedom = groupInner(free, free);
    if (freedom <= f32(SHAPE == SIMPLEX)) { continue; }
    let outside = SHAPE != INTERVAL && SHAPE != SIMPLEX && square > smoothing * smoothing;
    let stiffness = select(1.0 / smoothing, inverseSqrt(square + TINY), outside);
    for (var s = 0; s < SPAN; s++) {
      away[s] = select(f32(outside) * away[s], free[s] * inverseSqrt(freedom), SHAPE == SIMPLEX);
      base[s] = effect(pivotReader, g + s);
    }
    for (var r = 0; r < count; r++) {
      let reader = readerOf(r);
      var bend = Group();
      for (var s = 0; s < SPAN; s++) { bend[s] = free[s] * (effect(reader, g + s) - base[s]); }
      let along = groupInner(away, bend);
      for (var s = 0; s < SPAN; s++) { bend[s] -= along * away[s]; }
      bends[r] = bend;
      for (var k = 0; k <= r; k++) { matrix[r * CUTS + k] += stiffness * groupInner(bend, bends[k]); }
    }
    laps += count * (count + 3) / 2;
  }

  // Each pivot's inverse, which is 0 for a multiplier that is held: one that is 0 and would fall.
  var inverses = array<f32, CUTS>();
  var rises = array<f32, CUTS>();
  for (var r = 0; r < count; r++) { inverses[r] = f32(r != pivot && (contacts[r].cut.weight > 0.0 || contacts[r].height > mean)); }
  var fresh = 0;
  while (fresh < count) {
    for (var r = fresh; r < count; r++) {
      var rest = matrix[r * CUTS + r];
      var rise = contacts[r].height - contacts[pivot].height;
      for (var s = 0; s < r; s++) {
        var sum = matrix[r * CUTS + s];
        for (var k = 0; k < s; k++) { sum -= matrix[k * CUTS + r] * matrix[k * CUTS + s]; }
        sum *= inverses[s];
        matrix[s * CUTS + r] = sum;
        rest -= sum * sum;
        rise -= sum * rises[s];
      }
      let inverse = f32(inverses[r] != 0.0) * inverseSqrt(max(rest, 1e-6 * matrix[r * CUTS + r]) + 0.05 * (peak - mean) + TINY);
      inverses[r] = inverse;
      rises[r] = rise * inverse;
      laps += r * (r + 3) / 2;
    }
    fresh = count;
    var given = 0.0;
    for (var r = count - 1; r >= 0; r--) {
      var sum = rises[r];
      for (var s = r + 1; s < count; s++) { sum -= matrix[r * CUTS + s] * contacts[s].change; }
      sum *= inverses[r];
      contacts[r].change = sum;
      given += sum;
      if (contacts[r].cut.weight == 0.0 && sum < 0.0) {
        inverses[r] = 0.0;
        fresh = r;
      }
    }
    contacts[pivot].change = -given;
    laps += count * count / 2;
  }
}

// Takes a Newton step with a line search. False if there is no way up.
fn climb() -> bool {
  aim();
  var start = 0.0;
  var longest = 1e30;
  var blocker = -1;
  for (var r = 0; r < count; r++) {
    let rate = contacts[r].change;
    start += rate * (contacts[r].height - mean);
    if (rate < 0.0 && contacts[r].cut.weight < -rate * longest) {
      longest = contacts[r].cut.weight / -rate;
      blocker = r;
    }
  }
  if (!(start > 0.0) || blocker < 0) { return false; }
  spread();
  // Steps on either side of the top, and the slopes there. False position, halving the slope of the side that stays.
  var ends = vec2f(0.0, -1.0);
  var slopes = vec2f(start, 0.0);
  var step = min(1.0, longest);
  var trials = 0;
  loop {
    let slope = start + slopeChange(step);
    trials++;
    if (abs(slope) <= 0.3 * start || (slope > 0.0 && step == longest) || trials == 30) { break; }
    slopes = select(vec2f(slopes.x * select(1.0, 0.5, ends.y > 0.0), slope), vec2f(slope, 0.5 * slopes.y), slope > 0.0);
    ends = select(vec2f(ends.x, step), vec2f(step, ends.y), slope > 0.0);
    step = select(min(longest, 4.0 * step), mix(ends.x, ends.y, slopes.x / (slopes.x - slopes.y)), ends.y > 0.0);
  }
  for (var r = 0; r < count; r++) {
    let weight = max(0.0, contacts[r].cut.weight + step * contacts[r].change);
    contacts[r].cut.weight = select(weight, 0.0, r == blocker && step == longest);
  }
  respond(step, used);
  return true;
}

// Takes out the contacts whose multiplier is 0, or that are new and lower than the bar.
fn dropIdle(bar: f32) {
  var kept = 0;
  for (var r = 0; r < count; r++) {
    if (contacts[r].cut.weight == 0.0 && contacts[r].height < bar) { continue; }
    if (kept < r) { contacts[kept] = contacts[r]; }
    kept++;
  }
  count = kept;
}

// The cut of a limit that faces the outputs at a sample. Its height is in its multiplier's place.
fn limitCut(place: i32, sample: i32) -> Cut {
  let limit = vec4i(tableEntry(tableAt + 1 + place));
  var cut = Cut(0.0, sample, limit.x, 0.0, -1 - place, Vector());
  var square = 0.0;
  for (var i = 0; i < RANK; i++) {
    if (i < limit.y) {
      let row = rowOf(sample, limit.x + i);
      let output = outputOf(row, i32(row.y));
      cut.direction[i] = output;
      cut.weight = output + row.z;
      square += (abs(output) + row.z) * (abs(output) + row.z);
    }
  }
  let size = norm(cut.direction);
  cut.direction = times(1.0 / (size + TINY), cut.direction);
  if (limit.z == 1 || size == 0.0) { cut.direction[0] = 1.0; }
  cut.weight = select(sqrt(square), cut.weight, limit.z == 1);
  return cut;
}

// Flies the inputs, and admits the peaks that stand well above the cuts so far. Returns the highest.
fn exchange(allowed: f32, firstPin: i32, pins: i32) -> f32 {
  dropIdle(LARGEST);
  let cold = count == 0;
  let limited = sizes.z * sizes.x;
  var top = -LARGEST;
  var before = Cut(-LARGEST, 0, 0, 0.0, 0, Vector());
  var rising = true;
  var k = 0;
  while (k <= limited + pins) {
    var cut = Cut(-LARGEST, 0, 0, 0.0, 0, Vector());
    if (k < limited) {
      let place = k / sizes.x;
      if (tableEntry(tableAt + 1 + place).w == 1.0) { k = (place + 1) * sizes.x - 1; }
      cut = limitCut(place, 1 + k % sizes.x);
    } else if (k < limited + pins) {
      cut = readCut(firstPin + k - limited);
      cut.weight = heightOf(cut, true);
    }
    let height = before.weight;
    if (rising && cut.weight <= height && height > select(peak + 0.1 * allowed, top, cold) && (cold || count < CUTS)) {
      if (cold) { count = 0; }
      before.weight = f32(cold);
      admit(before);
      contacts[count - 1].height = height;
    }
    top = max(top, height);
    rising = cut.weight > height;
    before = cut;
    k++;
  }
  dropIdle(mean + 0.1 * (top - mean));
  return top;
}

fn save(result: u32, status: f32) {
  if (loopsWereCut()) { return; }
  results[result] = FAILED;
  var kept = 0u;
  for (var r = 0; r < count; r++) {
    let cut = contacts[r].cut;
    if (cut.weight == 0.0) { continue; }
    let at = result + RESULT_HEAD + kept * CUT_LENGTH;
    results[at] = cut.weight;
    results[at + 1] = f32(cut.sample);
    results[at + 4] = f32(cut.tag);
    writeVector(at + 5, cut.direction);
    kept++;
  }
  let first = RESULT_HEAD + CUTS * CUT_LENGTH;
  let groups = select(0u, (parameters.resultStride - first) / 4u, status == DONE);
  for (var g = 0u; g < groups; g++) {
    let group = inputs[g];
    for (var i = 0; i < 4; i++) { results[result + first + 4u * g + u32(i)] = group[i]; }
  }
  results[result + 1] = smoothing;
  results[result + 2] = f32(kept);
  results[result] = select(status, FAILED, loopsWereCut());
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= parameters.count) { return; }
  jobAt = id.x * parameters.jobStride;
  let result = id.x * parameters.resultStride;
  results[result] = FAILED;
  tableAt = i32(jobs[jobAt]);
  sizes = vec4i(tableEntry(tableAt));
  let lowest = jobs[jobAt + 1];
  let ceiling = jobs[jobAt + 2];
  let tolerance = jobs[jobAt + 3];
  smoothing = jobs[jobAt + 4];
  let given = i32(jobs[jobAt + 5]);
  for (var r = 0; r < given; r++) { admit(readCut(r)); }
  let allGroups = i32(rowOf(sizes.x, 0).y);

  // Each lap is a Newton step or an exchange. `started` is false until the pull is that of the multipliers.
  var started = false;
  var excess = 0.0;
  var steps = 0;
  var status = DONE;
  loop {
    if (!started) {
      spread();
      respond(1.0, allGroups);
      started = true;
    }
    if (count > 0) { measure(); }
    let lower = mean - gap;
    let allowed = tolerance * max(1.0, lower);
    if (lower >= ceiling) { break; }
    if (laps > LAPS || loopsWereCut()) {
      status = PAUSED;
      break;
    }
    steps++;
    if (count > 0 && peak > lowest && steps < 60 && peak - mean > max(0.3 * allowed, max(0.5 * gap, 0.1 * excess))) {
      if (climb()) { continue; }
    }
    steps = 0;
    let cold = count == 0;
    let top = exchange(allowed, given, i32(jobs[jobAt + 6]));
    if (count == 0 || (!cold && !(top - max(lower, lowest) > allowed))) { break; }
    started = !cold;
    excess = select(top - mean, 0.0, cold);
    if (!cold && gap > 0.3 * allowed && excess <= 8.0 * gap) {
      smoothing /= clamp(gap / (0.2 * allowed), 2.0, 6.0);
      respond(0.0, used);
    }
    // A driver that cuts this invocation's loops short leaves it here, to be taken up again.
    if (laps > LAPS / 8) { save(result, PAUSED); }
  }
  save(result, status);
}
