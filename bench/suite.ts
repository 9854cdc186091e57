// The sections that run both in Node and in a browser. Those that need Node are listed in node.ts.
import { controlSteps } from "./control-step.js";
import { deviceLimit } from "./device-limit.js";
import { discrete } from "./discrete.js";
import { levelSet, maps, moreStates } from "./maps.js";
import type { BenchmarkReport } from "./measure.js";
import { Session, type SuiteOptions } from "./session.js";
import { minimumTimes } from "./times.js";
import { batches, cold, methods } from "./values.js";

export type { BenchmarkReport, Claim, Row } from "./measure.js";
export type Sections = Record<string, (session: Session) => Promise<void>>;

async function control(session: Session): Promise<void> {
  if (session.options.quick) return;
  const { rows, claims } = await controlSteps();
  for (const row of rows) session.add(row);
  session.report.claims.push(...claims);
}

const SECTIONS: Sections = {
  values: methods,
  batches,
  cold,
  maps,
  levels: levelSet,
  states: moreStates,
  discrete,
  times: minimumTimes,
  limit: deviceLimit,
  control,
};

export async function runSuite(options: SuiteOptions, more: Sections = {}): Promise<BenchmarkReport> {
  const sections = { ...SECTIONS, ...more };
  const unknown = options.sections?.find((name) => !Object.hasOwn(sections, name));
  if (unknown) throw new Error(`there is no section "${unknown}"; choose from ${Object.keys(sections).join(", ")}`);
  const session = new Session(options);
  try {
    for (const name of options.sections ?? Object.keys(sections)) await sections[name](session);
  } finally {
    session.dispose();
  }
  // The claims are about large batches.
  return options.quick ? { ...session.report, claims: [] } : session.report;
}
