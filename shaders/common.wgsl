// Vectors, and the check that a driver ran every loop to its end.
//
// The host puts these constants in front of every shader, and unrolls each `for` whose bound is one of them:
//   RANK     the dimension of the target, and of the costate
//   WIDTH    the most columns of any cell
//   DEGREE   1 if every cell is linear in time, else 3
//   STEPPED  1 in discrete time, where cells have steps
//   CELLS    the number of cells if the table is small and the same for all jobs, else 0
//   BARE     1 if a job is its point alone
//
// Two habits keep drivers out of trouble. Every variable has an initialiser, because on Vulkan one without is not zeroed
// again on a loop's second lap. Unrolled code joins conditions with & and |, because each && is a branch, and hundreds
// of branches take SwiftShader minutes to compile.

alias Vector = array<f32, RANK>;
alias Input = array<f32, WIDTH>;

struct Parameters {
  count: u32,
  // Always 2, which the compiler cannot know.
  two: u32,
  // Numbers in a job and in a result.
  jobStride: u32,
  resultStride: u32,
  // The pieces that one invocation may take; see hamiltonian.wgsl.
  budget: i32,
  tolerance: f32,
  // The operands of two sums and two products, and their nearest results.
  probe: array<vec4f, 3>,
}

@group(0) @binding(0) var<uniform> parameters: Parameters;
@group(0) @binding(2) var<storage, read> jobs: array<f32>;
@group(0) @binding(3) var<storage, read_write> results: array<f32>;

// The unit roundoff of float32, when it rounds to nearest.
const ROUNDOFF = 5.96e-8;
// Beyond this squares overflow, and the job is left to float64.
const LARGEST = 1e15;
const TINY = 1e-30;
const MOST_SAMPLES = 4096;

fn inner(a: Vector, b: Vector) -> f32 {
  var sum = 0.0;
  for (var i = 0; i < RANK; i++) { sum += a[i] * b[i]; }
  return sum;
}

// a + factor · b
fn plus(a: Vector, factor: f32, b: Vector) -> Vector {
  var sum = Vector();
  for (var i = 0; i < RANK; i++) { sum[i] = a[i] + factor * b[i]; }
  return sum;
}

fn times(factor: f32, a: Vector) -> Vector {
  var product = Vector();
  for (var i = 0; i < RANK; i++) { product[i] = factor * a[i]; }
  return product;
}

fn absolute(a: Vector) -> Vector {
  var result = Vector();
  for (var i = 0; i < RANK; i++) { result[i] = abs(a[i]); }
  return result;
}

fn choose(no: Vector, yes: Vector, condition: bool) -> Vector {
  var chosen = Vector();
  for (var i = 0; i < RANK; i++) { chosen[i] = select(no[i], yes[i], condition); }
  return chosen;
}

fn norm(a: Vector) -> f32 {
  return sqrt(inner(a, a));
}

fn readVector(at: u32) -> Vector {
  var vector = Vector();
  for (var i = 0; i < RANK; i++) { vector[i] = jobs[at + u32(i)]; }
  return vector;
}

fn writeVector(at: u32, vector: Vector) {
  for (var i = 0; i < RANK; i++) { results[at + u32(i)] = vector[i]; }
}

// WGSL does not say which way a result is rounded, so each shader tries it out on numbers that its compiler cannot see.
fn roundsToNearest() -> bool {
  let a = parameters.probe[0];
  let b = parameters.probe[1];
  return all(vec4f(a.xy + b.xy, a.zw * b.zw) == parameters.probe[2]);
}

// Set by a loop that was skipped because it would have passed the budget.
var<private> overBudget = false;

// WGSL lets a driver end loops early, and llvmpipe does after 65,535 iterations in all. From then on every loop runs once.
fn loopsWereCut() -> bool {
  var laps = 0u;
  var product = 1u;
  while (laps < parameters.two) {
    laps++;
    product = product * product + 1u;
  }
  return (product != 5u) | overBudget;
}

struct Job {
  point: Vector,
  direction: Vector,
  table: i32,
  // The half-width of the target's box.
  size: f32,
  // The distance below which the tolerance is absolute.
  unit: f32,
}

fn readJob(index: u32) -> Job {
  let at = index * parameters.jobStride;
  if (BARE == 1) { return Job(readVector(at), Vector(), 0, 0.0, 1.0); }
  let rest = at + 2 * RANK;
  return Job(readVector(at), readVector(at + RANK), i32(jobs[rest]), jobs[rest + 1], jobs[rest + 2]);
}
