// Brackets one part's distance from one start. Without obstacles the problem is convex, and the search only refines the
// mesh. With them it branches on the side from which the path faces an obstacle at one time, which raises the lower
// bound, and turns the planes to face promising paths, which lowers the upper one.
import { coldStart, type Dual, type Minimax } from "../backend/minimax.js";
import { beyond, type Cut, facing, gaugeOf, moveCuts, OBSTACLE_PEAK } from "../transcription/cuts.js";
import type { Ladder, Mesh } from "../transcription/mesh.js";
import type { Reading } from "../transcription/parts.js";
import { type Proof, prove } from "./lower-bound.js";
import { crossingCost, facingPins, type Patch, type Side, sidesOf, splitPatch, wallPins } from "./planes.js";
import type { Task } from "./tasks.js";
import { check, type Flight } from "./upper-bound.js";

/** Multipliers, with the level of the mesh that they are on. */
export interface Witness {
  readonly level: number;
  readonly mesh: Mesh;
  readonly dual: Dual;
  readonly proof: Proof;
}

export type WarmStart = Pick<Witness, "level" | "dual">;

export interface Path extends Witness {
  readonly inputs: Float64Array;
  readonly flight: Flight;
}

/** The paths that face some obstacles from given sides at given times. */
interface Case {
  lower: number;
  /** How much the target may grow before `lower` falls to 1. */
  room: number;
  level: number;
  /** Whether the paths stay on their side of every wall. */
  readonly walled: boolean;
  pins: readonly Cut[];
  /** For each pin, its patch if the obstacle is round. */
  readonly patches: readonly (Patch | undefined)[];
  dual?: Dual;
  /** The best path under the pins alone, once it has been found at this level. */
  path?: Path;
  /** The tolerance that it was found to. */
  tolerance?: number;
}

/** The share of the tolerance that a solve on one mesh may use. The rest is for the mesh. */
const SOLVE_SHARE = 0.4;
/** With so many multipliers a cell costs twice what it does with few. */
const CUTS_THAT_DOUBLE = 8;
const MOST_TURNS = 6;
/** A neighbour's path on a finer mesh than this costs more to follow than to find again. */
const FOLLOWED_LEVEL = 2;

/** The multipliers, with those of old pins moved to the new pin at the same time. */
function onPins({ cuts, weights, smoothing }: Dual, pins: readonly Cut[]): Dual {
  const moved = new Map<Cut, number>();
  for (const [r, cut] of cuts.entries()) {
    const pin =
      cut.base === 0 ? cut : (pins.find(({ sample, first }) => sample === cut.sample && first === cut.first) ?? cut);
    moved.set(pin, (moved.get(pin) ?? 0) + weights[r]);
  }
  return { cuts: [...moved.keys()], weights: [...moved.values()], smoothing };
}

export class PartSearch {
  upper = Infinity;
  private cheapest?: Path;
  /** The multipliers of the best bound that owes nothing to branching. */
  root?: Witness;
  /** Cells solved so far, weighed by what they cost. */
  work = 0;
  private readonly open: Case[];
  /** Cases that cannot be taken further, or need not be. */
  private readonly closed = { lower: Infinity, room: Infinity };
  private readonly walls: { obstacle: Reading; outward: readonly number[] }[] = [];
  private readonly others: Reading[] = [];
  /** The least cost of a path that the walled cases leave out. */
  readonly escape: number;
  private turning = 0;

  /** @param start The outputs at the first sample. */
  constructor(
    readonly ladder: Ladder,
    readonly state: Float64Array,
    start: Float64Array,
    warm?: WarmStart,
  ) {
    // A plane can overstate the cost of a path deep inside a polytope, but that cost is then the peak.
    let least = ladder.part.obstacles.length ? OBSTACLE_PEAK : Infinity;
    for (const obstacle of ladder.part.obstacles) {
      const cost = crossingCost(ladder.at(0), obstacle);
      if (cost === Infinity) this.others.push(obstacle);
      else this.walls.push({ obstacle, outward: facing(obstacle, start, obstacle.first) });
      least = Math.min(least, cost);
    }
    this.escape = least;
    this.open = [{ lower: 0, room: 0, level: warm?.level ?? 0, dual: warm?.dual, walled: true, pins: [], patches: [] }];
    if (least < Infinity) this.open.push({ ...this.open[0], lower: least, room: Infinity, walled: false });
  }

  /** The path behind `upper`. Its solve may have stopped before its multipliers were any good; the root's then stand in. */
  get best(): Path | undefined {
    const { cheapest, root } = this;
    return cheapest && root && root.proof.sampled > cheapest.proof.sampled
      ? { ...cheapest, proof: root.proof }
      : cheapest;
  }

  get exhausted(): boolean {
    return this.open.length === 0 || this.closed.lower < this.least("lower", Infinity);
  }

  private least(key: "lower" | "room", start = this.closed[key]): number {
    let least = start;
    for (const each of this.open) if (each[key] < least) least = each[key];
    return least;
  }

  /** A bound on the distance with the disturbance at rest. */
  get lower(): number {
    return this.least("lower");
  }

  get room(): number {
    return this.least("room");
  }

  private pinsOf(mesh: Mesh, walled: boolean, own: readonly Cut[]): readonly Cut[] {
    if (!walled || this.walls.length === 0) return own;
    return own.concat(...this.walls.map(({ obstacle, outward }) => wallPins(mesh, obstacle, outward)));
  }

  /** Solves under the pins, and keeps the path if it is the best. It is not flown if it cannot be. */
  private *solve(
    level: number,
    pins: readonly Cut[],
    dual: Dual | undefined,
    floor: number,
    tolerance: number,
    ceiling: number,
  ): Task<Witness | Path> {
    const { state } = this;
    const mesh = this.ladder.at(level);
    const job = {
      mesh,
      state,
      pins,
      dual: dual ?? coldStart(mesh),
      floor,
      ceiling,
      tolerance: SOLVE_SHARE * tolerance,
    };
    let found: Minimax = yield job;
    for (;;) {
      this.work += (mesh.steps.length + 1) * (1 + (found.cuts.length / CUTS_THAT_DOUBLE) ** 2);
      const proof = prove(mesh, state, found);
      if (proof.sampled >= ceiling) return { level, mesh, dual: found, proof };
      const flight = check(mesh, state, found.inputs, pins, floor);
      const path = { level, mesh, dual: found, proof, inputs: found.inputs, flight };
      if (flight.cost < this.upper - 1e-9) [this.upper, this.cheapest] = [flight.cost, path];
      const gap = flight.sampled - Math.max(floor, proof.sampled);
      if (!found.rough || gap <= 0.8 * tolerance * Math.max(1, proof.sampled)) return path;
      found = yield { ...job, dual: found, exact: true };
    }
  }

  /** The convex-concave procedure: each round's planes face the last round's path. */
  private *turnPlanes(from: Path, floor: number, tolerance: number, turns = MOST_TURNS): Task<void> {
    const { level, mesh } = from;
    const began = this.work;
    let [last, cost] = [from, Infinity];
    for (let turn = 0; turn < turns; turn++) {
      const planes = this.others.map((obstacle) => facingPins(mesh, obstacle, last.flight.outputs));
      if (planes.includes(undefined)) break;
      const pins = this.pinsOf(mesh, true, planes.flat() as Cut[]);
      const found = yield* this.solve(level, pins, onPins(last.dual, pins), floor, tolerance, Infinity);
      if (!("flight" in found)) break;
      const gain = cost - found.flight.cost;
      [last, cost] = [found, found.flight.cost];
      // Rounds go on while they gain, and are likely to overtake the best path.
      if (!(gain > tolerance && cost - 2 * gain < this.upper) || cost <= floor + tolerance) break;
    }
    this.turning += this.work - began;
  }

  /** Starts from the planes of the best path of a neighbouring start, which usually leaves little to search for. */
  *follow({ cheapest, ladder }: PartSearch, floor: number, tolerance: number): Task<void> {
    if (ladder !== this.ladder || !cheapest || cheapest.level > FOLLOWED_LEVEL || this.others.length === 0) return;
    yield* this.turnPlanes(cheapest, floor, tolerance, 1);
  }

  private *bound(own: Case, floor: number, tolerance: number): Task<void> {
    const pins = this.pinsOf(this.ladder.at(own.level), own.walled, own.pins);
    const least = Math.max(floor, own.walled ? 0 : this.escape);
    const found = yield* this.solve(
      own.level,
      pins,
      own.dual,
      least,
      tolerance,
      this.others.length ? this.upper : Infinity,
    );
    const { calm, opposed, terminal } = found.proof;
    own.dual = found.dual;
    own.lower = Math.max(own.lower, calm);
    if (calm > 1) own.room = Math.max(own.room, (calm - 1) / terminal);
    if (own.walled && own.pins.length === 0 && !(opposed < (this.root?.proof.opposed ?? -Infinity))) this.root = found;
    if (!("flight" in found)) {
      // On this mesh the case is no better than the best path, but a finer one may show otherwise.
      if (own.lower < this.upper - tolerance) this.refine(own, 1);
      else this.close(own);
      return;
    }
    [own.path, own.tolerance] = [found, tolerance];
    const hopeful =
      found.flight.sampled < this.upper - tolerance && found.flight.cost > found.flight.sampled + tolerance;
    if (this.others.length && own.walled && hopeful && this.turning <= this.work / 2)
      yield* this.turnPlanes(found, floor, tolerance);
  }

  private close(own: Case): void {
    this.open.splice(this.open.indexOf(own), 1);
    this.closed.lower = Math.min(this.closed.lower, own.lower);
    this.closed.room = Math.min(this.closed.room, own.room);
  }

  private refine(own: Case, levels: number): void {
    const level = Math.min(this.ladder.top, own.level + levels);
    if (level === own.level) {
      this.close(own);
      return;
    }
    const [coarse, fine] = [this.ladder.at(own.level), this.ladder.at(level)];
    const { cuts, weights, smoothing } = own.dual as Dual;
    own.dual = { cuts: moveCuts(cuts, coarse, fine), weights, smoothing: smoothing / 2 ** (level - own.level) };
    own.pins = moveCuts(own.pins, coarse, fine);
    own.level = level;
    own.path = undefined;
  }

  /** Replaces a case by those for each side of the obstacle that its path is deepest in. False if that is too shallow. */
  private branch(own: Case, { mesh, flight }: Path, shallowest: number): boolean {
    const { outputs } = flight;
    const costOf = (obstacle: Reading, sample: number): number => {
      const at = sample * mesh.part.outputs + obstacle.first;
      return OBSTACLE_PEAK - Math.max(0, gaugeOf(obstacle, outputs, mesh.margins, at, -1));
    };
    let deepest: { obstacle: Reading; sample: number; sides: Side[] } | undefined;
    let depth = shallowest;
    const obstacles = own.walled ? this.others : mesh.part.obstacles;
    for (const obstacle of obstacles) {
      for (let sample = 1; sample <= mesh.steps.length; sample++) {
        const cost = costOf(obstacle, sample);
        if (cost > depth) [depth, deepest] = [cost, { obstacle, sample, sides: sidesOf(obstacle) }];
      }
    }
    if (!deepest) return false;
    // Narrowing a patch makes two cases where a new time makes many, so it is preferred.
    let narrowed = -1;
    depth = (depth + shallowest) / 2;
    for (const [k, { sample, first }] of own.pins.entries()) {
      const patch = own.patches[k];
      const obstacle = patch && obstacles.find((each) => each.first === first);
      if (!obstacle || costOf(obstacle, sample) < depth) continue;
      [depth, narrowed, deepest] = [costOf(obstacle, sample), k, { obstacle, sample, sides: splitPatch(patch) }];
    }
    const { obstacle, sample, sides } = deepest;
    if (sides.length === 0) return false;
    const patches = narrowed < 0 ? own.patches : own.patches.with(narrowed, undefined);
    const cases = sides.map(({ outward, patch }) => {
      const pins = [...own.pins, beyond(obstacle, sample, outward)];
      return { ...own, pins, patches: [...patches, patch], path: undefined };
    });
    this.open.splice(this.open.indexOf(own), 1, ...cases);
    return true;
  }

  /** Takes one step on the case with the least bound. Distances up to `floor` need not be told apart. */
  *improve(floor: number, tolerance: number): Task<void> {
    let own = this.open[0];
    for (const each of this.open) if (each.lower < own.lower) own = each;
    const { path } = own;
    if (!path) return yield* this.bound(own, floor, tolerance);
    const { flight, proof } = path;
    const allowed = tolerance * Math.max(1, own.lower);
    const reached = Math.max(floor, own.lower, flight.sampled);
    if (this.branch(own, path, reached + Math.max(0.2 * allowed, 0.3 * (flight.cost - reached)))) return;
    const error = flight.cost - reached + Math.max(0, proof.sampled - proof.calm);
    const loose = reached - Math.max(floor, proof.sampled) > Math.max(error, SOLVE_SHARE * allowed);
    if (loose && tolerance < (own.tolerance as number) / 2) return yield* this.bound(own, floor, tolerance);
    // The mesh's error falls as the square of its cells.
    this.refine(own, this.others.length === 0 && error > 2.5 * allowed ? 2 : 1);
  }
}
