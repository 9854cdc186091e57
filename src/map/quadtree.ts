// Finds the grid cells that the zero level may cross, by ruling whole blocks of cells in or out.
import { checkEffort, type Nodes } from "./nodes.js";
import type { Point } from "./polyline.js";

/** The cells between two nodes, with the members of the union that may have a boundary there. */
interface Block {
  i: [number, number];
  j: [number, number];
  members: Nodes[];
}

/** Covers the rounding of a float32 gradient, relative to the change that it predicts. */
const GRADIENT_ROUNDING = 1e-5;
/** The first round splits the window this finely: a few solves cost less than a few more calls. */
const FIRST_PIECES = 16;

function cornersOf({ i, j }: Block): Point[] {
  return [
    [i[0], j[0]],
    [i[1], j[0]],
    [i[0], j[1]],
    [i[1], j[1]],
  ];
}

/** The set of one member is convex, so it holds a block if it holds the corners. */
function isInside(block: Block, member: Nodes): boolean {
  return cornersOf(block).every((corner) => member.at(...corner).surelyInside);
}

/** A solve's lower bound extends to a plane under ρ. The block is outside if one such plane is above 1 all over it. */
function isOutside(block: Block, member: Nodes): boolean {
  return cornersOf(block).some(([i, j]) => {
    const { floor, slopeI, slopeJ } = member.at(i, j);
    const changes = [slopeI * (block.i[0] + block.i[1] - 2 * i), slopeJ * (block.j[0] + block.j[1] - 2 * j)];
    return (
      changes.reduce((least, change) => least + Math.min(0, change) - GRADIENT_ROUNDING * Math.abs(change), floor) > 1
    );
  });
}

function split({ i, j, members }: Block, pieces: number): Block[] {
  const [across, up] = [i, j].map(([from, to]) => {
    const count = Math.min(pieces, to - from);
    const cut = (k: number): number => from + Math.floor((k * (to - from)) / count);
    return Array.from({ length: count }, (_, k): [number, number] => [cut(k), cut(k + 1)]);
  });
  return across.flatMap((i) => up.map((j) => ({ i, j, members })));
}

/** The number of rounds that `undecidedCells` takes at most. */
export function roundsFor(counts: Point): number {
  return Math.max(0, Math.ceil(Math.log2((Math.max(...counts) - 1) / FIRST_PIECES)));
}

/** The cells, by their first node, that lie in no block which is surely inside or surely outside. */
export async function undecidedCells(members: Nodes[], counts: Point, onRound: () => void): Promise<Point[]> {
  const cells: Point[] = [];
  let children = split({ i: [0, counts[0] - 1], j: [0, counts[1] - 1], members }, FIRST_PIECES);
  for (;;) {
    const blocks: Block[] = [];
    for (const block of children) {
      if (block.i[1] - block.i[0] === 1 && block.j[1] - block.j[0] === 1) cells.push([block.i[0], block.j[0]]);
      else blocks.push(block);
    }
    checkEffort(cells.length + blocks.length);
    if (blocks.length === 0) return cells;
    for (const member of members) {
      await member.solve(blocks.filter((block) => block.members.includes(member)).flatMap(cornersOf));
    }
    children = blocks.flatMap((block) => {
      if (block.members.some((member) => isInside(block, member))) return [];
      const open = block.members.filter((member) => !isOutside(block, member));
      return open.length > 0 ? split({ ...block, members: open }, 2) : [];
    });
    onRound();
  }
}
