// The GPU memory of one submission in flight, which the next one reuses.
import type { Mirror } from "./mirror.js";
import { ROW_ENTRIES, UNIFORM_ENTRIES } from "./program.js";

/** The buffer usage flags by number, since Node has no globals for them. */
export const USAGE = {
  mapRead: 0x1,
  copySource: 0x4,
  copyTarget: 0x8,
  uniform: 0x40,
  storage: 0x80,
  queryResolve: 0x200,
};
/** COPY_DST and TEXTURE_BINDING. */
const TEXTURE_USAGE = 0x2 | 0x4;
const ROW_NUMBERS = 4 * ROW_ENTRIES;

function powerOfTwo(least: number): number {
  return 2 ** Math.ceil(Math.log2(least));
}

export class Lane {
  private readonly buffers = new Map<string, GPUBuffer>();
  private texture?: GPUTexture;
  /** What the uniform buffer and the texture hold, so that only changes are uploaded. */
  private shared?: Mirror;
  private held?: { tables: Mirror; length: number; rewrites: number };
  queries?: GPUQuerySet;

  constructor(private readonly device: GPUDevice) {}

  buffer(name: string, bytes: number, usage: number): GPUBuffer {
    let buffer = this.buffers.get(name);
    if (!buffer || buffer.size < bytes) {
      buffer?.destroy();
      const roomy = Math.min(this.device.limits.maxStorageBufferBindingSize, powerOfTwo(Math.max(256, bytes)));
      buffer = this.device.createBuffer({ label: name, size: Math.max(bytes, roomy), usage });
      this.buffers.set(name, buffer);
    }
    return buffer;
  }

  filled(name: string, data: Float32Array | Uint32Array, usage: number): GPUBuffer {
    const buffer = this.buffer(name, data.byteLength, usage | USAGE.copyTarget);
    this.device.queue.writeBuffer(buffer, 0, data);
    return buffer;
  }

  sharedTable(table: Mirror): GPUBuffer {
    const buffer = this.buffer("shared table", 16 * UNIFORM_ENTRIES, USAGE.uniform | USAGE.copyTarget);
    if (this.shared !== table) this.device.queue.writeBuffer(buffer, 0, table.data);
    this.shared = table;
    return buffer;
  }

  /** Writes the rows from ≤ row < to, the last of which may be only partly filled. */
  private writeRows(texture: GPUTexture, data: Float32Array, from: number, to: number): void {
    const whole = Math.min(to, Math.floor(data.length / ROW_NUMBERS));
    const write = (row: number, width: number, height: number): void => {
      const part = data.subarray(row * ROW_NUMBERS, row * ROW_NUMBERS + 4 * width * height);
      this.device.queue.writeTexture({ texture, origin: [0, row] }, part, { bytesPerRow: 16 * width }, [width, height]);
    };
    if (whole > from) write(from, ROW_ENTRIES, whole - from);
    if (to > Math.max(whole, from)) write(whole, (data.length % ROW_NUMBERS) / 4, 1);
  }

  tableTexture(tables: Mirror): GPUTextureView {
    const { data, rewritten } = tables;
    const rows = Math.ceil(data.length / ROW_NUMBERS);
    if (!this.texture || this.texture.height < rows) {
      this.texture?.destroy();
      const size = [ROW_ENTRIES, powerOfTwo(rows)];
      this.texture = this.device.createTexture({ label: "tables", size, format: "rgba32float", usage: TEXTURE_USAGE });
      this.held = undefined;
    }
    const { length, rewrites } = this.held?.tables === tables ? this.held : { length: 0, rewrites: rewritten.length };
    const firstNew = length < data.length ? Math.floor(length / ROW_NUMBERS) : rows;
    this.writeRows(this.texture, data, firstNew, rows);
    for (const row of new Set(rewritten.slice(rewrites).map((at) => Math.floor(at / ROW_NUMBERS)))) {
      if (row < firstNew) this.writeRows(this.texture, data, row, row + 1);
    }
    this.held = { tables, length: data.length, rewrites: rewritten.length };
    return this.texture.createView();
  }

  destroy(): void {
    for (const buffer of this.buffers.values()) buffer.destroy();
    this.texture?.destroy();
    this.queries?.destroy();
  }
}
