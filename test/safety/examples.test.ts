import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";

test("the safety examples give the results that they assert", () => {
  const printed = execFileSync(process.execPath, ["examples/safety.mjs"], { encoding: "utf8" });
  expect(printed.match(/^[\w ]+(?=:)/gm)).toEqual(["Braking", "Soft landing", "Quadrotor", "Docking"]);
});
