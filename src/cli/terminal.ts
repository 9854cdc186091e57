// Standard output for results; standard error for warnings and progress.
import { once } from "node:events";

const BAR_WIDTH = 24;
const BAR_DELAY_MS = 300;
const BAR_INTERVAL_MS = 100;
const PIECE_CHARACTERS = 65_536;

let barShown = false;

/** Names come from users' files, and must not reach a terminal as escape sequences. */
export function printable(text: string): string {
  return text.replace(/(?!\n)\p{Cc}/gu, "\ufffd");
}

export function clearProgress(): void {
  if (barShown) process.stderr.write("\r\x1b[K");
  barShown = false;
}

export function tell(message: string): void {
  clearProgress();
  process.stderr.write(`${printable(message)}\n`);
}

const warned = new Set<string>();

/** Prints each distinct warning once. */
export function warn(message: string): void {
  if (!warned.has(message)) tell(`warning: ${message}`);
  warned.add(message);
}

export function duration(seconds: number): string {
  if (seconds < 90) return `${seconds < 10 ? seconds.toFixed(1) : Math.round(seconds)} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

/** An `onProgress` that draws a bar, once the work has proved slow and if standard error is a terminal. */
export function progressBar(): ((done: number, total: number) => void) | undefined {
  if (!process.stderr.isTTY || process.env.TERM === "dumb") return undefined;
  let next = performance.now() + BAR_DELAY_MS;
  // The rate is that of the last few seconds: start-up and the tiles found in a checkpoint would distort it.
  const recent: { time: number; share: number }[] = [];
  return (done, total) => {
    const time = performance.now();
    if (time < next || !(total > 0)) return;
    next = time + BAR_INTERVAL_MS;
    const share = Math.min(1, done / total);
    if (recent.push({ time, share }) > 200) recent.shift();
    const rate = (share - recent[0].share) / (time - recent[0].time);
    const left = rate > 0 ? `, ${duration((1 - share) / rate / 1000)} left` : "";
    const bar = "#".repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, "-");
    const line = `[${bar}] ${Math.floor(100 * share)}%${left}`;
    process.stderr.write(`\r${line.slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`);
    barShown = true;
  };
}

/** Writes to standard output at the pace of its reader. */
export async function print(pieces: string | Iterable<string>): Promise<void> {
  clearProgress();
  let pending = "";
  const flush = async (): Promise<void> => {
    if (!process.stdout.write(pending)) await once(process.stdout, "drain");
    pending = "";
  };
  for (const piece of typeof pieces === "string" ? [pieces] : pieces) {
    pending += piece;
    if (pending.length >= PIECE_CHARACTERS) await flush();
  }
  await flush();
}
