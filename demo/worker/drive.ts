// The driving scene's own worker, so that the safety filter never waits for a picture.
import { createSafetyFilter, defineProblem } from "hopf-reach";
import { DRIVE_PERIOD, type DriveRequest, type DriveStep } from "../protocol.js";
import { lastOnly, problemOf } from "./problems.js";
import { advance, clearanceOf, wantedBy } from "./robot.js";

const lastFilter = lastOnly<ReturnType<typeof createSafetyFilter>>();

async function step({ view, state, heading, filtered }: DriveRequest): Promise<DriveStep> {
  const problem = await problemOf(view);
  const { spec } = problem;
  // The filter looks as far ahead as the picture does.
  const filter = lastFilter([problem, view.time], () =>
    createSafetyFilter(defineProblem({ ...spec, horizon: Math.max(DRIVE_PERIOD, view.time) }), {
      period: DRIVE_PERIOD,
    }),
  );
  const wanted = wantedBy(spec, state, heading);
  const answer = filtered ? await filter.step(state, wanted) : { control: wanted, intervened: false, safe: true };
  const control = Array.from(answer.control);
  const next = advance(spec, state, control, DRIVE_PERIOD);
  return {
    ...next,
    wanted,
    control,
    intervened: answer.intervened,
    safe: answer.safe,
    clearance: clearanceOf(spec, next.state),
  };
}

addEventListener("message", async ({ data }: MessageEvent<DriveRequest>) => {
  postMessage(await step(data).catch((error: Error) => ({ error: error.message })));
});
