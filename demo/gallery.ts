// The examples, and how each is first shown. Their ids are in people's links.
import type { Range, Source, View } from "./view.js";

export interface Example {
  id: string;
  title: string;
  subtitle: string;
  note: string;
  /** For each state, at least. */
  ranges: Range[];
  /** The states on the x and y axes, and the one that the 3-D view adds. */
  axes?: [number, number];
  depth?: number;
  /** How much wider the 3-D view's x and y ranges are, since the set reaches beyond its middle slice. */
  spread?: number;
  view?(states: readonly string[]): Partial<View>;
  /** The size of the team at first, if it has a slider. */
  pursuers?: number;
  /** What a member of the union is called. */
  member?: string;
  /** The states to draw a trajectory in, where those on the axes stand still. */
  mover?(axes: number[], member: number): number[] | undefined;
  /** A scene in which the visitor steers, through the safety filter. */
  drivable?: boolean;
  /** A closed-loop run, in place of a map. */
  animated?: boolean;
}

const within = (...halves: number[]): Range[] => halves.map((half) => [-half, half]);

/** Where the pursuers start, in metres; each closes along x. */
export const TEAM = [
  [-600, 100],
  [620, -190],
  [-520, -380],
  [540, 400],
  [-640, 520],
  [580, 110],
  [-560, -130],
  [500, -520],
];
const CLOSING_SPEED = 205.2;

export const EXAMPLES: readonly Example[] = [
  {
    id: "lane",
    title: "Keep clear",
    subtitle: "obstacles · start here",
    note: "A car drives to the right at 6 m/s. From any blue place it can stay in its lane and clear of both obstacles until T; in their shadows it is too late to brake or swerve. Drag an obstacle, or click for the path.",
    ranges: [
      [-9, 8],
      [-5, 5],
      [-8, 8],
      [-4, 4],
    ],
    view: () => ({ at: { vx: 6 }, equal: true }),
  },
  {
    id: "yard",
    title: "Drive",
    subtitle: "a safety filter · try to crash",
    note: "Steer with the arrow keys, or hold a finger or the mouse where you want to go. The filter passes your command on while there is room, and changes it as little as it can when there is not. Blue is safe at the legend's velocity; while you move it is rough, and lags.",
    ranges: within(7.6, 5.1, 4, 4),
    drivable: true,
    view: () => ({ equal: true }),
  },
  {
    id: "collision-avoidance",
    title: "Collision avoidance",
    subtitle: "a game · keep out",
    note: "An intruder closes at 20 m/s and may turn toward the drone. If it starts in the blue, the drone can keep it 10 m away until T, whatever it does. The shadow ends where there is time to sidestep, so a larger control bound shortens it.",
    ranges: [
      [-20, 90],
      [-22, 22],
      [-40, 0],
      [-10, 10],
    ],
    depth: 3,
    view: () => ({ at: { vx: -20 } }),
  },
  {
    id: "current",
    title: "Mooring in a current",
    subtitle: "a feedback game",
    note: "From any blue state the boat can be at its mooring at T, whatever the current does. Untick Feedback for the Hopf value, which lets the helm know the current in advance: that set is larger, and is no guarantee.",
    ranges: within(3.5, 3),
    view: () => ({ feedback: true }),
  },
  {
    id: "sampled-cart",
    title: "Sampled cart",
    subtitle: "discrete time · limits",
    note: "The force is chosen four times a second, as in model-predictive control. From any blue state the cart can be in the target at T, within its track and speed limit at every step. Click for the steps.",
    ranges: within(2.4, 1.3),
    view: () => ({ earlier: true }),
  },
  {
    id: "double-integrator",
    title: "Double integrator",
    subtitle: "2 states · a reachable set",
    note: "From any blue state, a force of at most 1 puts the mass in the target exactly T seconds later. Click near the boundary: the control pushes as hard as it can and switches once.",
    ranges: within(3.5, 3),
    view: () => ({ earlier: true }),
  },
  {
    id: "oscillator",
    title: "Oscillator",
    subtitle: "2 states · a set that circles",
    note: "The target is not an equilibrium, so the set circles the origin as it grows: press play. Time to reach shows the spiral that it sweeps out, where missing one swing means waiting for the next.",
    ranges: within(2.6, 4.6),
    view: () => ({ time: 5.5 }),
  },
  {
    id: "rendezvous",
    title: "Rendezvous",
    subtitle: "4 states · orbital mechanics",
    note: "From these positions a spacecraft with weak thrusters can stop beside a station in orbit. The set is skewed because moving along the orbit also pushes the craft up or down, so the best path curves.",
    ranges: within(480, 640, 2, 2),
    axes: [1, 0],
    spread: 2,
    depth: 3,
  },
  {
    id: "quadrotor",
    title: "Quadrotor",
    subtitle: "12 states · no grid",
    note: "This is one slice of a set in twelve dimensions, and only the slice is solved, with no grid behind it. Slide the pitch to see a tilt shift the set, or open the 3-D view to see all tilts at once.",
    ranges: within(6, 6, 4, 0.7, 0.7, 1, 6, 6, 5, 3, 3, 2),
    axes: [0, 6],
    spread: 1.6,
    depth: 4,
  },
  {
    id: "pursuit",
    title: "Pursuit",
    subtitle: "a game · 1 to 8 pursuers",
    note: "Put the evader anywhere: the colour says which pursuer, starting from its orange disc, catches it first whatever it does. Hatching means that none is sure to alone. Add pursuers, and watch the gaps close.",
    ranges: [...within(700, 700), ...TEAM.flatMap(() => within(700, 700, 300, 100))],
    depth: 5,
    pursuers: 4,
    member: "pursuer",
    mover: ([x, y], member) => (x + y === 1 ? [x, y].map((axis) => 2 + 4 * member + axis) : undefined),
    view(states) {
      const starts = TEAM.flatMap(([x, y]) => [x, y, -Math.sign(x) * CLOSING_SPEED, 0]);
      return {
        quantity: "time",
        members: true,
        at: Object.fromEntries(states.slice(2).map((name, k) => [name, starts[k]])),
      };
    },
  },
  {
    id: "tail-chase",
    title: "Tail chase",
    subtitle: "animation · after the paper",
    note: "Two pursuers close from behind, with the game solved afresh 120 times a second, and the evader flies nearly straight. It follows the first example of Kirchner and others, but the starting angles, V_max and the autopilot are our choices.",
    ranges: [],
    animated: true,
  },
  {
    id: "head-on",
    title: "Head on",
    subtitle: "animation · after the paper",
    note: "The pursuers come from ahead and steer by a linear model, whose time to capture counts down under the picture. It follows the second example of Kirchner and others, but the starting angles, V_max and the autopilot are our choices.",
    ranges: [],
    animated: true,
  },
];

export const DEFAULT_EXAMPLE = EXAMPLES[0];

export function exampleOf(id: string | undefined): Example | undefined {
  return EXAMPLES.find((example) => example.id === id);
}

export function isAnimated({ example, text }: Partial<Source>): boolean {
  return text === undefined && exampleOf(example)?.animated === true;
}
