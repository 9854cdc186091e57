// Where a set's boundary lies between two nodes.

/** The set where a field is at most `threshold`. NaN is outside. */
export interface Cut {
  threshold: number;
  /** Whether the boundary is smooth enough to be bent between its crossings. */
  curved: boolean;
  /**
   * From the values at four nodes in a row (NaN beyond the grid): how far from `inside` to `outside` the boundary lies,
   * from 0 to 1. NaN if they do not tell.
   */
  fraction(behind: number, inside: number, outside: number, beyond: number): number;
}

/** ρ = √(φ + 1), which is close to linear near the zero level where φ is not. */
export function distanceOf(value: number): number {
  return Math.sqrt(Math.max(0, value + 1));
}

/** Below this, ρ is taken to be on its floor of 0, where it says nothing of how far away the boundary is. */
const FLOOR = 0.02;

/**
 * ρ is convex, so the zero lies between that of the chord and that of the line through the two outer nodes. Within this
 * bracket φ is taken as a parabola, which is exact both where ρ is linear and around a rounded corner of the set.
 */
function zeroFraction(behind: number, inside: number, outside: number, beyond: number): number {
  const [before, near, far, after] = [behind, inside, outside, beyond].map(distanceOf);
  const chord = (1 - near) / (far - near);
  // Not convex: another member of a union takes over.
  if (after - far < far - near) return chord;
  const outer = Number.isNaN(after) ? 1 : 1 - (far - 1) / (after - far);
  if (near < FLOOR) return Number.isNaN(after) ? chord : outer;
  // Of the two second differences, the smaller is the less likely to span a kink.
  const bends = [inside - 2 * outside + beyond, before < FLOOR ? Number.NaN : behind - 2 * inside + outside];
  const bend = Math.min(...bends.filter((each) => each >= 0)) / 2;
  if (!Number.isFinite(bend)) return chord;
  const slope = outside - inside - bend;
  const root = (-2 * inside) / (slope + Math.sqrt(slope * slope - 4 * bend * inside));
  return root > chord ? Math.min(root, outer) : chord;
}

export const ZERO_VALUE: Cut = { threshold: 0, curved: true, fraction: zeroFraction };

/** A step in minimum time this many times those beside it is taken for a discontinuity. */
const JUMP = 5;

/** Keeps a crossing off the nodes, so that it is plain which edge it is on when it comes to be placed by solves. */
function offNodes(fraction: number): number {
  return Math.min(1 - 1e-5, Math.max(1e-5, fraction));
}

/** The states whose minimum time is at most `time`. */
export function reachedBy(time: number): Cut {
  return {
    threshold: time,
    curved: false,
    fraction(behind, inside, outside, beyond) {
      const steps = [inside - behind, beyond - outside].filter(Number.isFinite).map(Math.abs);
      const jumps = steps.length > 0 && outside - inside > JUMP * Math.max(...steps);
      if (!Number.isNaN(outside) && !jumps) return offNodes((time - inside) / (outside - inside));
      // Next to a jump or an unreachable node, the times inside may show where they run out.
      const extrapolated = (time - inside) / (inside - behind);
      return inside > behind && extrapolated < 1 ? offNodes(extrapolated) : Number.NaN;
    },
  };
}
