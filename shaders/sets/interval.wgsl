// The interval [−1, 1]. Its best input is the sign of a cubic, so a cell costs its switching times and is exact.

// The antiderivatives of 1, τ, τ² and τ³.
fn antiderivatives(tau: f32) -> vec4f {
  let square = tau * tau;
  return vec4f(tau, square / 2.0, square * tau / 3.0, square * square / 4.0);
}

fn cubic(p: vec4f, tau: f32) -> f32 {
  return p.x + tau * (p.y + tau * (p.z + tau * p.w));
}

fn side(x: f32) -> f32 {
  return select(-1.0, 1.0, x >= 0.0);
}

// a / b, clamped to [−1, 1] without dividing by zero.
fn clampedRatio(a: f32, b: f32) -> f32 {
  return a * side(b) / max(max(abs(a), abs(b)), TINY);
}

// The roots of a τ² + b τ + c in order, clamped to [−1, 1]; both are 1 if there are none.
fn quadraticRoots(a: f32, b: f32, c: f32) -> vec2f {
  let discriminant = b * b - 4.0 * a * c;
  let pivot = -0.5 * (b + side(b) * sqrt(max(discriminant, 0.0)));
  let first = clampedRatio(pivot, a);
  let second = clampedRatio(c, pivot);
  return select(vec2f(1.0), vec2f(min(first, second), max(first, second)), discriminant > 0.0);
}

// This residual costs the support less than float32 can show, since the sign is wrong only where |p| is smaller still.
const RESIDUAL = 1e-6;

// A root of p between two points where it has opposite signs, by Newton's method kept inside the bracket.
fn bracketedRoot(p: vec4f, ends: vec2f, values: vec2f, wanted: bool) -> f32 {
  var bracket = ends;
  var root = mix(ends.x, ends.y, clampedRatio(values.x, values.x - values.y));
  var lap = 0;
  loop {
    let value = cubic(p, root);
    let done = !wanted || abs(value) <= RESIDUAL || lap >= 40;
    bracket = select(vec2f(bracket.x, root), vec2f(root, bracket.y), (value < 0.0) == (values.x < 0.0));
    let next = root - clampedRatio(value, p.y + root * (2.0 * p.z + 3.0 * p.w * root));
    let inside = next > bracket.x && next < bracket.y;
    root = select(select(0.5 * (bracket.x + bracket.y), next, inside), root, done);
    lap++;
    if (done) { break; }
  }
  return root;
}

// Where the input switches for a root at τ: there, or at the nearest edge between steps.
fn switchAt(tau: f32, steps: f32) -> f32 {
  if (STEPPED == 0) { return tau; }
  return (2.0 * round(0.5 * steps * (tau + 1.0)) - steps) / steps;
}

// ∫ τᵏ sign p(τ) dτ over −1 ≤ τ ≤ 1, for k from 0 to 3. With steps, the sign on each is that of p's mean over it.
fn signMoments(given: vec4f, steps: f32) -> vec4f {
  var polynomial = given;
  // That mean is a cubic in the step's middle.
  if (STEPPED == 1 && DEGREE > 1) { polynomial += vec4f(given.z / 3.0, given.w, 0.0, 0.0) / (steps * steps); }
  if (DEGREE == 1) {
    let root = switchAt(clampedRatio(-polynomial.x, polynomial.y), steps);
    return side(polynomial.y) * vec4f(-2.0 * root, 1.0 - root * root, 0.0, 0.0);
  }
  let p = polynomial / (dot(abs(polynomial), vec4f(1.0)) + TINY);
  // p is monotone between these four points, so their signs show whether it has a root.
  let turns = quadraticRoots(3.0 * p.w, 2.0 * p.z, p.y);
  let values = vec4f(cubic(p, -1.0), cubic(p, turns.x), cubic(p, turns.y), cubic(p, 1.0));
  let changes = (values.xyz < vec3f()) != (values.yzw < vec3f());
  let ends = select(select(vec2f(turns.y, 1.0), turns, changes.y), vec2f(-1.0, turns.x), changes.x);
  let root = bracketedRoot(p, ends, select(select(values.zw, values.yz, changes.y), values.xy, changes.x), any(changes));
  // Dividing that root out leaves a quadratic.
  let linear = p.z + root * p.w;
  let constant = p.y + root * linear;
  let others = quadraticRoots(p.w, linear, constant);
  let leading = select(side(constant + p.w), side(p.w), linear * linear > 4.0 * p.w * constant);
  let first = switchAt(min(root, others.x), steps);
  let middle = switchAt(clamp(root, others.x, others.y), steps);
  let last = switchAt(max(root, others.y), steps);
  let switches = antiderivatives(first) - antiderivatives(middle) + antiderivatives(last);
  let switching = leading * (vec4f(0.0, 1.0, 0.0, 0.5) - 2.0 * switches);
  return select(side(values.x) * vec4f(2.0, 0.0, 2.0 / 3.0, 0.0), switching, any(changes));
}

// The smoothed input u, which is a cubic clamped to [−1, 1].
struct Clamped {
  // ∫ τᵏ u dτ.
  moments: vec4f,
  // ∫ τʲ τᵏ dτ over where u is free of its bounds.
  free: mat4x4f,
}

// Four-point Gauss–Legendre quadrature, exact to degree 7.
const NODES = vec4f(-0.8611363116, -0.3399810436, 0.3399810436, 0.8611363116);
const NODE_WEIGHTS = vec4f(0.3478548451, 0.6521451549, 0.6521451549, 0.3478548451);

// Where p, which is monotone between `ends`, passes `level`; or the end beyond which it would.
fn crossing(p: vec4f, ends: vec2f, values: vec2f, level: f32) -> f32 {
  let left = values - level;
  let crosses = (left.x < 0.0) != (left.y < 0.0);
  var root = clampedRatio(level - p.x, p.y);
  if (DEGREE > 1) { root = bracketedRoot(p - vec4f(level, 0.0, 0.0, 0.0), ends, left, crosses); }
  return select(select(ends.x, ends.y, (left.x < 0.0) == (values.y >= values.x)), root, crosses);
}

// Adds a stretch on which p is monotone, and u is p / level: at one bound, then free, then at the other.
fn addMonotone(sum: ptr<function, Clamped>, p: vec4f, level: f32, ends: vec2f) {
  let values = vec2f(cubic(p, ends.x), cubic(p, ends.y));
  let rising = side(values.y - values.x);
  let enters = crossing(p, ends, values, -rising * level);
  let leaves = max(enters, crossing(p, ends, values, rising * level));
  let before = antiderivatives(enters) - antiderivatives(ends.x);
  (*sum).moments += rising * (antiderivatives(ends.y) - antiderivatives(leaves) - before);
  // A difference of antiderivatives would lose the digits of a short free span.
  let half = 0.5 * (leaves - enters);
  let taus = enters + half + half * NODES;
  let inputs = clamp((p.x + taus * (p.y + taus * (p.z + taus * p.w))) / level, vec4f(-1.0), vec4f(1.0));
  let powers = mat4x4f(vec4f(1.0), taus, taus * taus, taus * taus * taus);
  let weights = half * NODE_WEIGHTS;
  (*sum).moments += (weights * inputs) * powers;
  let low = weights * powers;
  let high = (weights * powers[3]) * powers;
  (*sum).free += mat4x4f(low, vec4f(low.yzw, high.y), vec4f(low.zw, high.yz), high);
}

fn clampedCubic(polynomial: vec4f) -> Clamped {
  let level = 1.0 / (dot(abs(polynomial), vec4f(1.0)) + 1.0);
  let p = level * polynomial;
  var sum = Clamped();
  if (DEGREE == 1) {
    addMonotone(&sum, p, level, vec2f(-1.0, 1.0));
  } else {
    let turns = quadraticRoots(3.0 * p.w, 2.0 * p.z, p.y);
    addMonotone(&sum, p, level, vec2f(-1.0, turns.x));
    addMonotone(&sum, p, level, turns);
    addMonotone(&sum, p, level, vec2f(turns.y, 1.0));
  }
  return sum;
}
