// Runs the benchmark suite away from the page.
import { createSolver } from "hopf-reach";
import { type BenchmarkReport, type Row, runSuite } from "../../bench/suite.js";

export type BenchNews = { row: Row } | { report: BenchmarkReport } | { error: string };

const tell = (news: BenchNews): void => postMessage(news);

addEventListener("message", async ({ data: quick }: MessageEvent<boolean>) => {
  try {
    if (!(await navigator.gpu?.requestAdapter())) throw new Error("this browser offers no WebGPU adapter to measure");
    tell({ report: await runSuite({ createSolver, quick, onRow: (row) => tell({ row }) }) });
  } catch (error) {
    tell({ error: (error as Error).message });
  }
});
