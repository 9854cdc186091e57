// How fine each pass of a picture can be, and on which engine, from how long the last ones took.
import { clamp } from "../view.js";

/** Time allowed for the first picture, which must keep up with a slider, and for the last. */
const FIRST_MILLISECONDS = 45;
const LAST_MILLISECONDS = 4000;
/** Each pass has up to this many times the nodes of the one before. */
const GROWTH = 7;

export interface Pass {
  nodes: number;
  milliseconds: number;
  backend: "gpu" | "cpu";
}

export function nextNodes({ nodes, milliseconds }: Pass): number {
  return nodes * clamp(LAST_MILLISECONDS / milliseconds, [1.5, GROWTH]);
}

/** What has been measured of one kind of work. */
export class Pace {
  /** The number of nodes that a first pass can afford; 0 before there has been one. */
  firstNodes = 0;
  private readonly rates = { gpu: 0, cpu: 0 };

  /** @param branching Whether a solve is a search round obstacles, which waits for the GPU many times over. */
  constructor(private readonly branching: boolean) {}

  /** Such a search starts on the GPU. Later, its few first nodes go to the CPU, and the rest to whichever was faster. */
  suitsGpu(first: boolean): boolean {
    return !this.branching || this.firstNodes === 0 || (!first && this.rates.gpu > this.rates.cpu);
  }

  record({ nodes, milliseconds, backend }: Pass, first: boolean): void {
    this.rates[backend] = nodes / milliseconds;
    if (first) this.firstNodes = nodes * Math.min(4, FIRST_MILLISECONDS / milliseconds);
  }
}
