// How the Hopf value relates to the value of the feedback game; docs/explanation/games.md says what each kind lets a user conclude.
import { type Channel, stretches } from "../quadrature/channels.js";
import type { Structure } from "../quadrature/structure.js";

/** How the Hopf value relates to the value of the feedback game. */
export type Kind = "exact" | "lower" | "upper" | "estimate";

export function kindOf({ model, groups, jointChannels }: Structure, start: number, time: number): Kind {
  const leads = (channels: readonly Channel[], sign: number): boolean =>
    channels.some((channel) =>
      stretches(channel, start, start + time, model.dt).some((stretch) => stretch.sign === sign),
    );
  // A control that moves before it sees the step's disturbance cancels none of it.
  const cancels = !model.dt || model.minimiser === "disturbance";
  const contested = groups.some(({ subsystem: { channels } }) => {
    const acting = cancels
      ? channels
      : channels.flatMap((each) => each.terms.map((term) => ({ ...each, terms: [term] })));
    return leads(acting, 1) && leads(acting, -1);
  });
  if (model.targets.length === 1) return contested ? "lower" : "exact";
  if (contested) return "estimate";
  // A maximiser that can escape each member alone may still be unable to escape them all.
  return leads(jointChannels, -1) ? "upper" : "exact";
}

/** What bounds on φ prove of the feedback game: 1 for yes (its value is ≤ 0), −1 for no, 0 for unknown. */
export function verdictOf(lower: number, upper: number, kind: Kind = "exact"): number {
  if (upper <= 0 && (kind === "exact" || kind === "upper")) return 1;
  return lower > 0 && (kind === "exact" || kind === "lower") ? -1 : 0;
}
