// Working arrays for one batch, cut from one block that is used again and again. Fresh arrays would cost more in page
// faults and garbage collection than the small problems cost to solve.

const BLOCK_BYTES = 2 ** 24;
/** Shorter arrays are cheap to make afresh. */
const SHORTEST = 1024;

/** Blocks that no batch is using. */
const spare: ArrayBuffer[] = [];

export class Scratch {
  private block?: ArrayBuffer;
  private used = 0;

  /** @param capacity 0 gives fresh arrays, which may be kept. */
  constructor(private readonly capacity = BLOCK_BYTES) {}

  /** Zeros, valid until `release`. */
  float64(length: number): Float64Array {
    const block = this.reserve(length, 8);
    return block ? new Float64Array(block, this.used - 8 * length, length).fill(0) : new Float64Array(length);
  }

  /** Unset numbers, valid until `release`. */
  unset(length: number): Float64Array {
    const block = this.reserve(length, 8);
    return block ? new Float64Array(block, this.used - 8 * length, length) : new Float64Array(length);
  }

  /** The same in float32. */
  float32(length: number): Float32Array {
    const even = length + (length & 1);
    const block = this.reserve(even, 4);
    return block ? new Float32Array(block, this.used - 4 * even, length) : new Float32Array(length);
  }

  private reserve(length: number, bytes: number): ArrayBuffer | undefined {
    if (length < SHORTEST || this.used + length * bytes > this.capacity) return undefined;
    this.used += length * bytes;
    this.block ??= spare.pop() ?? new ArrayBuffer(BLOCK_BYTES);
    return this.block;
  }

  release(): void {
    if (this.block && spare.length < 4) spare.push(this.block);
    this.block = undefined;
    this.used = 0;
  }
}

export const FRESH = new Scratch(0);
