// A table holds the displacements of the end state that one player can cause. It is a list of vec4f, which `tableEntry`
// reads from one of the two memory-*.wgsl.
//
//   (cell count, 0, 0, 0)
//   a bound on each coordinate of a displacement, four to an entry
//   for each cell:
//     (shape, width, duration, 1 if it grows with the job's size, or else minus its steps)
//     for each column, for each row: (c0, c1, c2, c3)
//
// An input u(τ) on −1 ≤ τ ≤ 1 displaces a row by ∫ Σ over columns of (c0 + c1 τ + c2 τ² + c3 τ³) u(τ) dτ.
// In discrete time a cell is cut into equal steps, and the input is constant on each.

const INTERVAL = 0;
const SIMPLEX = 2;
const HEADER = 1 + (RANK + 3) / 4;

struct Cell {
  at: i32,
  shape: i32,
  width: i32,
  duration: f32,
  scale: f32,
  // 0 in continuous time.
  steps: i32,
}

fn cellCount(table: i32) -> i32 {
  return i32(tableEntry(table).x);
}

fn readCell(at: i32, size: f32) -> Cell {
  let header = tableEntry(at);
  let scale = select(1.0, size, BARE == 0 && header.w > 0.0);
  let steps = select(0, max(1, -i32(header.w)), STEPPED == 1);
  if (WIDTH == 1) { return Cell(at, select(i32(header.x), INTERVAL, BARE == 1), 1, header.z, scale, steps); }
  return Cell(at, i32(header.x), i32(header.y), header.z, scale, steps);
}

fn nextCell(cell: Cell) -> i32 {
  return cell.at + 1 + cell.width * RANK;
}

// Zero for a column that the cell does not have.
fn coefficients(cell: Cell, column: i32, row: i32) -> vec4f {
  let entry = tableEntry(cell.at + 1 + min(column, cell.width - 1) * RANK + row);
  return select(0.0, cell.scale, column < cell.width) * select(entry, vec4f(entry.xy, 0.0, 0.0), DEGREE == 1);
}

// A bound on each coordinate of a displacement.
fn extent(table: i32, size: f32) -> Vector {
  var result = Vector();
  for (var i = 0; i < RANK; i++) { result[i] = tableEntry(table + 1 + i / 4)[i % 4] + size * sqrt(f32(RANK)); }
  return result;
}

// The relative rounding error of a sum: a few roundings in each term, and one in each addition. Rounding to nearest makes
// those a random walk. Directed rounding makes each twice as large, and they can all lean one way.
fn rounding(terms: i32) -> f32 {
  return ROUNDOFF * select(8.0 + 2.0 * f32(terms), 4.0 + 0.75 * sqrt(f32(terms)), roundsToNearest());
}

// The rounding error in each coordinate of point + (a displacement summed from so many terms).
fn endError(point: Vector, reach: Vector, terms: i32) -> Vector {
  return plus(times(0.75 * rounding(0), absolute(point)), rounding(terms), reach);
}

fn exceeds(point: Vector, reach: Vector, limit: f32) -> bool {
  var found = false;
  for (var i = 0; i < RANK; i++) { found = found | (abs(point[i]) + reach[i] > limit); }
  return found;
}

// The means of 1, τ, τ² and τ³ over an interval.
fn means(middle: f32, half: f32) -> vec4f {
  let square = middle * middle;
  return vec4f(1.0, middle, square + half * half / 3.0, middle * (square + half * half));
}

// A cell is sampled on equal pieces, or if it has steps, on no more than that many runs of whole steps.
fn pieceCount(cell: Cell, samples: i32) -> i32 {
  return select(samples, min(samples, cell.steps), STEPPED == 1);
}

// The middle and the half-length of a piece.
fn piece(cell: Cell, index: i32, pieces: i32) -> vec2f {
  if (STEPPED == 0) {
    let half = 1.0 / f32(pieces);
    return vec2f(f32(2 * index + 1) * half - 1.0, half);
  }
  let low = index * cell.steps / pieces;
  let high = (index + 1) * cell.steps / pieces;
  return vec2f(f32(low + high - cell.steps), f32(high - low)) / f32(cell.steps);
}
