// The controller of a planar game among walls: the feedback game's policy, on the side of them that the state is on.
import type { States } from "../batch/states.js";
import type { Model } from "../problem/model.js";
import { structureFor } from "../safety/variants.js";
import { besideWalls } from "../safety/walls.js";
import type { Question } from "../value/values.js";
import { asAvoidance } from "./safety-strategy.js";
import type { ControlStep, Strategy } from "./strategy.js";

export class WalledStrategy implements Strategy {
  readonly refined = 0;
  private side?: Model;

  /** @param avoiding Whether the walls stand for a target to avoid. */
  constructor(
    private readonly policy: Strategy,
    private readonly model: Model,
    private readonly avoiding: boolean,
  ) {}

  async step(question: Question, states: States): Promise<ControlStep> {
    const side = besideWalls(this.model, states.values, question.start);
    if (side !== this.side) this.policy.reset();
    this.side = side;
    const step = await this.policy.step({ ...question, structure: structureFor(side) }, states);
    return this.avoiding ? asAvoidance({ ...step, target: 0 }) : step;
  }

  reset(): void {
    this.side = undefined;
  }
}
