// The inputs on a mesh that make the highest cut least: the path that stays deepest within its constraints.
//
// The unknowns are multipliers on a few cuts, as a costate jumps only at the times of contact. They pull on each cell's
// input, and with a small cost μ |u|² / 2 the best input is the point of its set nearest to −pull / μ. That makes the
// dual smooth, and curved only where an input is free to move. Newton's method with a line search climbs it. Then the
// inputs are flown, the peaks that stand above the cuts so far join them, and μ falls until what it costs is in the
// tolerance. The result is only a proposal: the host proves the bounds, between the samples too.
//
// RANK is the most outputs in a cut. Inputs lie four to a group. Intervals are packed end to end; a ball or polytope of
// COLUMNS columns has SPAN groups in each cell. SHAPE says which. CUTS is the room for multipliers.
//
// A table is:
//   (cells, outputs, limits, the groups of the start and its constant 1)
//   for each limit: (first output, width, 1 if only positive values count, 1 if only the last sample counts)
//   for each sample and output: (where its row starts, its groups of inputs, its margin, 0)
//   the rows: coefficients of the start and the 1, then of the inputs
// A job is (table, floor, ceiling, tolerance, μ, cuts, pins, entries of memory), the start with its 1, and then its cuts and its pins.
// Each of those is (multiplier, sample, first output, base) and a direction.
// A result is (status, μ, cuts), room for CUTS of (multiplier, sample, tag) and a direction, and the inputs. The tag of
// a cut that the job brought is its place there, and that of one found here is −1 less its limit's place.

const JOB_HEAD = 8u;
const RESULT_HEAD = 3u;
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

// Working memory, in which the entries of a workgroup's jobs alternate. Private arrays of this size would pass what WGSL
// promises, and take llvmpipe minutes to compile.
@group(0) @binding(4) var<storage, read_write> memory: array<vec4f>;
var<private> memoryAt = 0;

// A contact is a cut with a multiplier. Its height is its constant and the products of the inputs with its groups.
// These are its entries: (multiplier, height, change, constant), (where its groups start, their count, sample, tag),
// (its pivot's inverse, its rise), its direction, and its part in one group's curvature.
const NUMBERS = 0;
const PLACES = 1;
const FACTOR = 2;
const DIRECTION = 3;
const BEND = DIRECTION + (RANK + 3) / 4;
const CONTACT = BEND + SPAN;
// After the contacts come (the Hessian, its Cholesky factor) as lower triangles, and then the start.
const MATRIX = CUTS * CONTACT;
const START = MATRIX + CUTS * (CUTS + 1) / 2;

fn entry(place: i32) -> i32 {
  return memoryAt + 64 * place;
}

fn contact(r: i32, part: i32) -> i32 {
  return entry(r * CONTACT + part);
}

fn matrix(row: i32, column: i32) -> i32 {
  return entry(MATRIX + row * (row + 1) / 2 + column);
}

// For each group of inputs: its value, the multipliers' pull on it, and that pull's change along the step.
fn input(group: i32) -> i32 {
  return entry(START + sizes.w + group);
}

fn pull(group: i32) -> i32 {
  return input(allGroups + group);
}

fn change(group: i32) -> i32 {
  return input(2 * allGroups + group);
}

var<private> count = 0;
var<private> allGroups = 0;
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
      let moved = memory[pull(g + s)] + step * memory[change(g + s)];
      memory[pull(g + s)] = moved;
      wanted[s] = moved / -smoothing;
    }
    let point = nearest(wanted);
    for (var s = 0; s < SPAN; s++) { memory[input(g + s)] = point[s]; }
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
      along[s] = memory[change(g + s)];
      wanted[s] = (memory[pull(g + s)] + step * along[s]) / -smoothing;
    }
    let point = nearest(wanted);
    for (var s = 0; s < SPAN; s++) { sum += dot(along[s], point[s] - memory[input(g + s)]); }
  }
  laps += used;
  return sum;
}

fn rowOf(sample: i32, output: i32) -> vec4f {
  return tableEntry(tableAt + 1 + sizes.z + sample * sizes.y + output);
}

// An output under the inputs of so many groups. Four at a time saves laps.
fn outputOf(row: vec4f, groups: i32) -> f32 {
  let at = tableAt + i32(row.x);
  let length = sizes.w + groups;
  var sum = vec4f();
  var g = 0;
  for (; g + 4 <= length; g += 4) {
    for (var i = 0; i < 4; i++) { sum += tableEntry(at + g + i) * memory[entry(START + g + i)]; }
  }
  for (; g < length; g++) { sum += tableEntry(at + g) * memory[entry(START + g)]; }
  laps += length / 4 + 4;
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
  let places = vec4i(memory[contact(r, PLACES)]);
  var direction = Vector();
  for (var i = 0; i < RANK; i++) { direction[i] = memory[contact(r, DIRECTION + i / 4)][i % 4]; }
  return Reader(places.x, places.y, direction);
}

fn effect(reader: Reader, group: i32) -> vec4f {
  var sum = vec4f();
  for (var i = 0; i < RANK; i++) { sum += reader.direction[i] * tableEntry(reader.at + i * (sizes.w + reader.groups) + group); }
  return select(vec4f(), sum, group < reader.groups);
}

fn admit(cut: Cut, height: f32) {
  let row = rowOf(cut.sample, cut.first);
  memory[contact(count, NUMBERS)] = vec4f(cut.weight, height, cut.weight, heightOf(cut, false));
  memory[contact(count, PLACES)] = vec4f(f32(tableAt + sizes.w) + row.x, row.y, f32(cut.sample), f32(cut.tag));
  for (var i = 0; i < RANK; i++) { memory[contact(count, DIRECTION + i / 4)][i % 4] = cut.direction[i]; }
  used = max(used, i32(row.y));
  count++;
}

fn readCut(place: i32) -> Cut {
  let at = jobAt + JOB_HEAD + 4u * u32(sizes.w) + u32(place) * (4u + RANK);
  return Cut(jobs[at], i32(jobs[at + 1]), i32(jobs[at + 2]), jobs[at + 3], place, readVector(at + 4));
}

// The pull's change that the multipliers' changes make.
fn spread() {
  for (var g = 0; g < used; g++) { memory[change(g)] = vec4f(); }
  for (var r = 0; r < count; r++) {
    let reader = readerOf(r);
    let rate = memory[contact(r, NUMBERS)].z;
    for (var g = 0; g < reader.groups; g++) { memory[change(g)] += rate * effect(reader, g); }
  }
  laps += (count + 1) * used;
}

fn measure() {
  mean = 0.0;
  peak = -LARGEST;
  for (var r = 0; r < count; r++) {
    let reader = readerOf(r);
    var sum = vec4f();
    for (var g = 0; g < reader.groups; g++) { sum += effect(reader, g) * memory[input(g)]; }
    let height = memory[contact(r, NUMBERS)].w + total(sum);
    memory[contact(r, NUMBERS)].y = height;
    mean += memory[contact(r, NUMBERS)].x * height;
    peak = max(peak, height);
  }
  laps += count * used;
}

// Sets each multiplier's Newton step. They add up to 1, so the heaviest gives what the others take.
fn aim() {
  var pivot = 0;
  var heaviest = vec4f();
  for (var r = 0; r < count; r++) {
    let numbers = memory[contact(r, NUMBERS)];
    pivot = select(pivot, r, numbers.x > heaviest.x);
    heaviest = select(heaviest, numbers, numbers.x > heaviest.x);
    for (var k = 0; k <= r; k++) { memory[matrix(r, k)].x = 0.0; }
  }
  let pivotReader = readerOf(pivot);
  for (var g = 0; g < used; g += SPAN) {
    // The projection's Jacobian is `stiffness` times the projector that removes `away` from the free columns.
    var free = Group();
    var away = Group();
    var base = Group();
    var square = 0.0;
    for (var s = 0; s < SPAN; s++) {
      away[s] = memory[input(g + s)];
      free[s] = select(select(vec4f(1.0), vec4f(away[s] > vec4f()), SHAPE == SIMPLEX), vec4f(abs(away[s]) < vec4f(1.0)), SHAPE == INTERVAL);
      if (SHAPE != INTERVAL) { square += dot(memory[pull(g + s)], memory[pull(g + s)]); }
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
      for (var s = 0; s < SPAN; s++) {
        bend[s] -= along * away[s];
        memory[contact(r, BEND + s)] = bend[s];
      }
      if (groupInner(bend, bend) == 0.0) { continue; }
      for (var k = 0; k <= r; k++) {
        var sum = 0.0;
        for (var s = 0; s < SPAN; s++) { sum += dot(bend[s], memory[contact(k, BEND + s)]); }
        memory[matrix(r, k)].x += stiffness * sum;
      }
    }
    laps += count * (count + 3) / 2;
  }

  // Each pivot's inverse, which is 0 for a multiplier that is held: one that is 0 and would fall.
  for (var r = 0; r < count; r++) {
    let numbers = memory[contact(r, NUMBERS)];
    memory[contact(r, FACTOR)].x = f32(r != pivot && (numbers.x > 0.0 || numbers.y > mean));
  }
  var fresh = 0;
  while (fresh < count) {
    for (var r = fresh; r < count; r++) {
      var rest = memory[matrix(r, r)].x;
      var rise = memory[contact(r, NUMBERS)].y - heaviest.y;
      for (var s = 0; s < r; s++) {
        var sum = memory[matrix(r, s)].x;
        for (var k = 0; k < s; k++) { sum -= memory[matrix(r, k)].y * memory[matrix(s, k)].y; }
        sum *= memory[contact(s, FACTOR)].x;
        memory[matrix(r, s)].y = sum;
        rest -= sum * sum;
        rise -= sum * memory[contact(s, FACTOR)].y;
      }
      let inverse = f32(memory[contact(r, FACTOR)].x != 0.0) * inverseSqrt(max(rest, 1e-6 * memory[matrix(r, r)].x) + 0.05 * (peak - mean) + TINY);
      memory[contact(r, FACTOR)].x = inverse;
      memory[contact(r, FACTOR)].y = rise * inverse;
      laps += r * (r + 3) / 2;
    }
    fresh = count;
    var given = 0.0;
    for (var r = count - 1; r >= 0; r--) {
      var sum = memory[contact(r, FACTOR)].y;
      for (var s = r + 1; s < count; s++) { sum -= memory[matrix(s, r)].y * memory[contact(s, NUMBERS)].z; }
      sum *= memory[contact(r, FACTOR)].x;
      memory[contact(r, NUMBERS)].z = sum;
      given += sum;
      if (memory[contact(r, NUMBERS)].x == 0.0 && sum < 0.0) {
        memory[contact(r, FACTOR)].x = 0.0;
        fresh = r;
      }
    }
    memory[contact(pivot, NUMBERS)].z = -given;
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
    let rate = memory[contact(r, NUMBERS)].z;
    start += rate * (memory[contact(r, NUMBERS)].y - mean);
    if (rate < 0.0 && memory[contact(r, NUMBERS)].x < -rate * longest) {
      longest = memory[contact(r, NUMBERS)].x / -rate;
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
    let weight = max(0.0, memory[contact(r, NUMBERS)].x + step * memory[contact(r, NUMBERS)].z);
    memory[contact(r, NUMBERS)].x = select(weight, 0.0, r == blocker && step == longest);
  }
  respond(step, used);
  return true;
}

// Takes out the contacts whose multiplier is 0, or that are new and lower than the bar.
fn dropIdle(bar: f32) {
  var kept = 0;
  for (var r = 0; r < count; r++) {
    if (memory[contact(r, NUMBERS)].x == 0.0 && memory[contact(r, NUMBERS)].y < bar) { continue; }
    if (kept < r) {
      for (var part = 0; part < BEND; part++) { memory[contact(kept, part)] = memory[contact(r, part)]; }
    }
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
      admit(before, height);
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
    let weight = memory[contact(r, NUMBERS)].x;
    if (weight == 0.0) { continue; }
    let at = result + RESULT_HEAD + kept * (3u + RANK);
    let places = memory[contact(r, PLACES)];
    results[at] = weight;
    results[at + 1] = places.z;
    results[at + 2] = places.w;
    writeVector(at + 3, readerOf(r).direction);
    kept++;
  }
  let first = RESULT_HEAD + CUTS * (3u + RANK);
  let groups = select(0, allGroups, status == DONE);
  for (var g = 0; g < groups; g++) {
    let group = memory[input(g)];
    for (var i = 0; i < 4; i++) { results[result + first + u32(4 * g + i)] = group[i]; }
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
  memoryAt = i32(id.x / 64u) * 64 * i32(jobs[jobAt + 7]) + i32(id.x % 64u);
  allGroups = i32(rowOf(sizes.x, 0).y);
  for (var g = 0; g < sizes.w; g++) {
    let at = jobAt + JOB_HEAD + 4u * u32(g);
    memory[entry(START + g)] = vec4f(jobs[at], jobs[at + 1], jobs[at + 2], jobs[at + 3]);
  }
  for (var g = 0; g < 2 * allGroups; g++) { memory[pull(g)] = vec4f(); }
  let given = i32(jobs[jobAt + 5]);
  for (var r = 0; r < given; r++) { admit(readCut(r), 0.0); }

  // Each lap is a Newton step or an exchange. `started` is false until the pull is that of the multipliers.
  var started = false;
  var excess = 0.0;
  var steps = 0;
  var idle = 0;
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
    let nearer = top - mean < 0.2 * excess;
    excess = select(top - mean, 0.0, cold);
    idle = select(idle + 1, 0, cold || nearer || memory[contact(count - 1, NUMBERS)].x == 0.0);
    if (!cold && gap > 0.3 * allowed && excess <= 8.0 * gap) {
      idle = 0;
      smoothing /= clamp(gap / (0.2 * allowed), 2.0, 6.0);
      respond(0.0, used);
    }
    if (idle == 3) { break; }
    // A driver that cuts this invocation's loops short leaves it here, to be taken up again.
    if (laps > LAPS / 8) { save(result, PAUSED); }
  }
  save(result, status);
}
