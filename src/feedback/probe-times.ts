// Minimum times where each time to go is a game of its own: the model depends on the clock, or a part is not planar.
// Times are probed on a fixed grid, first coarsely and then by halving, so that starts share their probes.
import { pickRows } from "../backend/backend.js";
import { type Engine, range } from "../batch/jobs.js";
import { pickStates, type States, stateAt } from "../batch/states.js";
import { nearestStep, stepsIn } from "../problem/clock.js";
import type { Role } from "../problem/model.js";
import { remember } from "../remember.js";
import { coordinatesOf, feedbackBounds, levelsOf, spansOf } from "./bounds.js";
import { Bridge, moveIn } from "./bridge.js";
import { planesOf } from "./levels.js";
import { joinMoves } from "./moves.js";
import { type Game, isPlanar } from "./parts.js";
import { LINE } from "./polygon.js";
import type { Events } from "./sweep-times.js";

type Inputs = Record<Role, Float64Array>;

/** The grid's coarse times, and the most of its fine ones for a large batch; planar parts first, then others. */
const GRIDS = { planar: { coarse: 32, most: 256 }, other: { coarse: 8, most: 32 } };
/** A batch of no more starts than this gets a grid as fine as the tolerance, if it is planar. */
const FEW = 32;
const UNTRIED = 2;
/** Up to so many starts are also probed just after their floors: first this share of the tolerance after, then ever later. */
const GALLOP = { planar: FEW, other: 4, first: 1 / 16, growth: 3 };

/** For each start, 1 if its distance is proved to be at most the level, −1 if more, else 0; and the inputs there. */
interface Probe {
  sides: Int8Array;
  inputs(start: number): Inputs;
}

async function probeBounds(engine: Engine, game: Game, level: number, states: States): Promise<Probe> {
  const { lower, upper, details } = await feedbackBounds(engine, game, states, true);
  const rowOf = (role: Role, start: number): Float64Array =>
    pickRows(details?.[role] ?? lower, game.model[role].matrix.columns, [start]);
  return {
    sides: Int8Array.from(lower, (least, start) => Number(upper[start] <= level) - Number(least > level)),
    inputs: (start) => ({ control: rowOf("control", start), disturbance: rowOf("disturbance", start) }),
  };
}

async function probeSets(engine: Engine, game: Game, level: number, states: States): Promise<Probe> {
  const { count } = states;
  const sides = new Int8Array(count).fill(1);
  const sections = spansOf(game).map((span) => {
    const sweep = levelsOf(span, game.tolerance).sweep(level, game.tolerance / 2, true);
    return new Bridge(span, sweep).sectionAt(sweep.steps.count);
  });
  for (const { span, inner, outer, hopeless } of sections) {
    const points = coordinatesOf(span.part, span.rowsAt(span.start), states);
    const margins = inner?.map((entry, i) => (i % LINE === 2 ? -entry : entry)) ?? Float64Array.of(0, 0, 1, 0);
    const [beyond, lower] = await Promise.all(
      [margins, planesOf(outer, level)].map((planes) =>
        engine.cpu.highest({ sheaves: [planes], sheaf: new Uint32Array(count), count, points }),
      ),
    );
    for (let start = 0; start < count; start++) {
      const side = hopeless || lower[2 * start + 1] > level ? -1 : Number(beyond[2 * start + 1] <= 0);
      sides[start] = Math.min(sides[start], side);
    }
  }
  const movesAt = (start: number) => sections.map((own) => moveIn(own, own.span.start, stateAt(states, start)));
  return { sides, inputs: (start) => joinMoves(game.model, game.start, movesAt(start)) };
}

/**
 * @param floors For each start, a time before which there is no arrival. In continuous time probes cannot raise it,
 * since an arrival could hide between two of them.
 * @param total How many starts the whole call has.
 */
export async function probeTimes(
  engine: Engine,
  game: Game,
  level: number,
  states: States,
  floors: Float64Array,
  total: number,
  inputs?: Inputs[],
): Promise<Events> {
  const { model, time, tolerance } = game;
  const planar = isPlanar(game);
  const { coarse, most } = GRIDS[planar ? "planar" : "other"];
  const finest = planar && total <= FEW ? 2 ** Math.ceil(Math.log2(Math.max(most, (4 * time) / tolerance))) : most;
  const count = model.dt ? stepsIn(time, model.dt) : finest;
  const arrives = model.targets.length > 0;
  // Safety for a time implies it for every shorter one, so a violation cannot hide between two probes.
  const stride = !arrives ? Math.ceil(count / 4) || 1 : model.dt && planar ? 1 : Math.ceil(count / coarse) || 1;
  const timeOf = (node: number): number =>
    node > count ? Infinity : nearestStep((time * node) / count || 0, model.dt);
  const probe = planar ? probeSets : probeBounds;

  /** The time of an arrival that is over before the next coarse probe, as that of a fast pass is, or else `known`. */
  async function briefArrival(start: number, known: number): Promise<number> {
    const floor = floors[start];
    const last = Math.min(time, floor + (stride * time) / count);
    let lead = GALLOP.first * tolerance * Math.max(1, floor);
    for (; known > last && floor > 0 && floor + lead < last; lead *= GALLOP.growth) {
      const found = await probe(engine, { ...game, time: floor + lead }, level, pickStates(states, [start]));
      if (found.sides[0] <= 0) continue;
      if (inputs) inputs[start] = found.inputs(0);
      return floor + lead;
    }
    return known;
  }

  /** What each node's probes have shown of each start. */
  const sides = new Map<number, Int8Array>();

  /** The first node at which each start passes a test, of those from `from` on; past the last if there is none. */
  async function firstNodes(from: number[], passes: (side: number) => boolean): Promise<number[]> {
    const [low, high] = [from.map((node) => node - 1), from.map(() => count + 1)];
    const nextOf = (k: number): number =>
      high[k] > count && low[k] >= 0
        ? Math.min(count, low[k] - (low[k] % stride) + stride)
        : low[k] < 0
          ? 0
          : (low[k] + high[k]) >> 1;
    for (let open = range(states.count); ; ) {
      open = open.filter((k) => high[k] - low[k] > 1);
      if (open.length === 0) return high;
      // The earliest probe goes first, so that the starts which move on from it join those waiting at the next.
      const node = open.reduce((least, k) => Math.min(least, nextOf(k)), count);
      const starts = open.filter((k) => nextOf(k) === node);
      const known = remember(sides, node, () => new Int8Array(states.count).fill(UNTRIED));
      const fresh = starts.filter((k) => known[k] === UNTRIED);
      if (fresh.length > 0) {
        const found = await probe(engine, { ...game, time: timeOf(node) }, level, pickStates(states, fresh));
        for (const [i, k] of fresh.entries()) {
          known[k] = found.sides[i];
          if (inputs && found.sides[i] > 0) inputs[k] = found.inputs(i);
        }
      }
      for (const k of starts) (passes(known[k]) ? high : low)[k] = node;
    }
  }

  const from = Array.from(floors, (floor) => Math.min(count + 1, Math.ceil((count * floor) / time - 1e-6) || 0));
  const certain = await firstNodes(from, (side) => side === (arrives ? 1 : -1));
  if (arrives && !(model.dt && planar)) {
    const times = Float64Array.from(certain, timeOf);
    if (!model.dt && total <= GALLOP[planar ? "planar" : "other"])
      for (const [start, known] of times.entries()) times[start] = await briefArrival(start, known);
    return { earliest: floors, certain: times };
  }
  const doubted = await firstNodes(from, (side) => side !== (arrives ? -1 : 1));
  const lastSure = (node: number): number => timeOf(model.dt || node > count ? node : Math.max(0, node - 1));
  return { earliest: Float64Array.from(doubted, lastSure), certain: Float64Array.from(certain, timeOf) };
}
