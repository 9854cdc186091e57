// The nonlinear planar pursuit of Kirchner et al.: vehicles of constant speed that steer by lateral acceleration,
// in the frame of the evader.

import type { ControlStep } from "../control/controller.js";
import { modelOf, type Problem } from "../problem/problem.js";
import { scaleAt } from "../problem/schedule.js";
import type { Approach, Inputs, Plant } from "./plant.js";
import { type PursuitScenario, within } from "./scenario.js";
import { pursuitProblem } from "./team.js";

const DEGREE = Math.PI / 180;
/** The longest step of the integrator, in the time that the fastest turn takes for a radian. */
const LONGEST_TURN = 0.05;

/** x, y and heading. */
type Pose = number[];

interface Pursuer {
  /** Relative to the evader. */
  pose: Pose;
  /** The three stages of the lag; the last is the acceleration achieved. */
  stages: number[];
  hasClosed: boolean;
}

/** One classical Runge–Kutta step. `rates` is also given the time since the step began. */
function rungeKutta(rates: (pose: Pose, elapsed: number) => Pose, pose: Pose, length: number): Pose {
  const slope = (along: Pose, elapsed: number): Pose =>
    rates(
      pose.map((entry, i) => entry + elapsed * along[i]),
      elapsed,
    );
  const first = rates(pose, 0);
  const second = slope(first, length / 2);
  const third = slope(second, length / 2);
  const fourth = slope(third, length);
  return pose.map((entry, i) => entry + (length * (first[i] + 2 * second[i] + 2 * third[i] + fourth[i])) / 6);
}

/** The stages of 1 / (1 + lag · s)³ after a command has been held for a while. This is exact, so no lag is too short. */
function lagged(stages: readonly number[], command: number, elapsed: number, lag: number): number[] {
  const age = lag > 0 ? Math.min(1e3, elapsed / lag) : 1e3;
  const [a, b, c] = stages.map((stage) => (stage - command) * Math.exp(-age));
  return [command + a, command + b + age * a, command + c + age * b + (age * age * a) / 2];
}

export class PlanarPlant implements Plant {
  readonly problem: Problem;
  readonly approach: Approach = { captured: false, missDistance: Infinity, time: 0, target: 0 };
  finished = false;
  /** In the inertial frame, whose origin and x axis are the evader's at the start. */
  private evader: Pose = [0, 0, 0];
  private readonly pursuers: Pursuer[];

  constructor(private readonly settings: PursuitScenario["pursuit"]) {
    const { pursuers, pursuerSpeed, evaderSpeed, lag, navigationGain, ...team } = settings;
    this.pursuers = pursuers.map(({ range, bearing, heading = bearing - 180 }) => ({
      pose: [range * Math.cos(bearing * DEGREE), range * Math.sin(bearing * DEGREE), heading * DEGREE],
      stages: [0, 0, 0],
      hasClosed: false,
    }));
    const aspects = pursuers.map(
      ({ aspect }, i) => aspect ?? (Math.cos(this.pursuers[i].pose[2]) >= 0 ? "tail-chase" : "head-on"),
    );
    this.problem = within("pursuit", () => pursuitProblem({ ...team, pursuers: aspects }));
    this.watch(this.offsets(), 0, 0);
  }

  /** A pursuer's position and velocity relative to the evader, along the evader's axes. */
  private relative([x, y, heading]: Pose): number[] {
    const { pursuerSpeed, evaderSpeed } = this.settings;
    return [x, y, pursuerSpeed * Math.cos(heading) - evaderSpeed, pursuerSpeed * Math.sin(heading)];
  }

  state(): number[] {
    return this.pursuers.flatMap(({ pose }) => this.relative(pose));
  }

  /** Each pursuer's position relative to the evader, along the inertial axes. */
  private offsets(): number[][] {
    const [cos, sin] = [Math.cos(this.evader[2]), Math.sin(this.evader[2])];
    return this.pursuers.map(({ pose: [x, y] }) => [cos * x - sin * y, sin * x + cos * y]);
  }

  positions(): number[] {
    const [x, y] = this.evader;
    return [x, y, ...this.offsets().flatMap((offset) => [x + offset[0], y + offset[1]])];
  }

  private bound(role: "control" | "disturbance", clock: number): number {
    const { set, scale } = modelOf(this.problem)[role];
    return set.blocks[0].generators[0][0] * scaleAt(scale, clock);
  }

  /** Proportional navigation: turn at a multiple of the rate at which the line of sight turns. */
  private navigate(pose: Pose, limit: number): number {
    const [x, y, vx, vy] = this.relative(pose);
    const sightRate = (x * vy - y * vx) / (x * x + y * y) || 0;
    return Math.max(-limit, Math.min(limit, this.settings.navigationGain * this.settings.pursuerSpeed * sightRate));
  }

  commands({ control, gradient, reachable }: ControlStep, clock: number): Inputs {
    // The evader's acceleration lowers every relative vy, and it climbs the value as fast as it can.
    const slope = this.pursuers.reduce((sum, _, i) => sum - gradient[4 * i + 3], 0);
    const limit = this.bound("control", clock);
    return {
      control: reachable ? control : this.pursuers.map(({ pose }) => this.navigate(pose, limit)),
      disturbance: [Math.sign(slope) * this.bound("disturbance", clock)],
    };
  }

  /** Notes the closest approach since the offsets were `before`. The run ends once a capture, or every pursuer, is past. */
  private watch(before: number[][], clock: number, length: number): void {
    const { approach } = this;
    const opening = this.offsets().map((after, target) => {
      const [x, y] = before[target];
      const [dx, dy] = [after[0] - x, after[1] - y];
      const share = Math.max(0, Math.min(1, -(x * dx + y * dy) / (dx * dx + dy * dy) || 0));
      const missDistance = Math.hypot(x + share * dx, y + share * dy);
      if (missDistance < approach.missDistance) {
        const captured = missDistance <= this.settings.captureRadius;
        Object.assign(approach, { captured, missDistance, time: clock + share * length, target });
      }
      this.pursuers[target].hasClosed ||= share > 0;
      return length > 0 && share < 1;
    });
    this.finished ||= approach.captured
      ? opening[approach.target]
      : this.pursuers.every(({ hasClosed }, i) => hasClosed && opening[i]);
  }

  advance({ control, disturbance }: Inputs, clock: number, length: number): void {
    const { pursuerSpeed, evaderSpeed, lag } = this.settings;
    const turn = disturbance[0] / evaderSpeed;
    const fastest = Math.abs(turn) + this.bound("control", clock) / pursuerSpeed;
    const count = Math.max(1, Math.min(1000, Math.ceil((fastest * length) / LONGEST_TURN)));
    const short = length / count;
    for (let k = 0; k < count; k++) {
      const before = this.offsets();
      for (const [i, pursuer] of this.pursuers.entries()) {
        // The paper's equation 1.
        const rates = (pose: Pose, elapsed: number): Pose => {
          const [x, y, vx, vy] = this.relative(pose);
          const achieved = lagged(pursuer.stages, control[i], elapsed, lag)[2];
          return [vx + y * turn, vy - x * turn, achieved / pursuerSpeed - turn];
        };
        pursuer.pose = rungeKutta(rates, pursuer.pose, short);
        pursuer.stages = lagged(pursuer.stages, control[i], short, lag);
      }
      this.evader = rungeKutta(
        ([, , heading]) => [evaderSpeed * Math.cos(heading), evaderSpeed * Math.sin(heading), turn],
        this.evader,
        short,
      );
      this.watch(before, clock + k * short, short);
    }
  }
}
