// The highest of a list of planes over a point of the plane. A job is the point, the first entry of its list in the
// table, and the list's length. An entry is (slope, slope, offset, 0). A result is the highest plane's place in the
// list, or −1 if the job failed, and a height that no plane passes in exact arithmetic.

// Narrowing the point and the plane, two products and two sums, in any direction of rounding.
const PLANE_ROUNDING = 12.0 * ROUNDOFF;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= parameters.count) { return; }
  let job = id.x * parameters.jobStride;
  let point = vec3f(jobs[job], jobs[job + 1], 1.0);
  let first = i32(jobs[job + 2]);
  let planes = i32(jobs[job + 3]);
  var best = 0;
  var ceiling = -1e37;
  for (var k = 0; k < planes; k += 1) {
    let plane = tableEntry(first + k).xyz;
    let height = dot(plane, point) + PLANE_ROUNDING * dot(abs(plane), abs(point));
    best = select(best, k, height > ceiling);
    ceiling = max(ceiling, height);
  }
  let failed = loopsWereCut() | (abs(point.x) + abs(point.y) > LARGEST) | (ceiling > LARGEST * LARGEST / 2.0);
  let at = id.x * parameters.resultStride;
  results[at] = select(f32(best), -1.0, failed);
  results[at + 1] = ceiling;
}
