// The GPU memory of one submission in flight, which the next one reuses.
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

function powerOfTwo(least: number): number {
  return 2 ** Math.ceil(Math.log2(least));
}

export class Lane {
  private readonly buffers = new Map<string, GPUBuffer>();
  private texture?: GPUTexture;
  /** The tables that each buffer or texture holds, so that the same ones are uploaded once. */
  private readonly uploaded = new WeakMap<object, Float32Array>();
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

  sharedTable(table: Float32Array): GPUBuffer {
    const buffer = this.buffer("shared table", 16 * UNIFORM_ENTRIES, USAGE.uniform | USAGE.copyTarget);
    if (this.uploaded.get(buffer) !== table) this.device.queue.writeBuffer(buffer, 0, table);
    this.uploaded.set(buffer, table);
    return buffer;
  }

  tableTexture(tables: Float32Array): GPUTextureView {
    const entries = tables.length / 4;
    const [rows, rest] = [Math.floor(entries / ROW_ENTRIES), entries % ROW_ENTRIES];
    const height = powerOfTwo(Math.ceil(entries / ROW_ENTRIES));
    if (!this.texture || this.texture.height < height) {
      this.texture?.destroy();
      const size = [ROW_ENTRIES, height];
      this.texture = this.device.createTexture({ label: "tables", size, format: "rgba32float", usage: TEXTURE_USAGE });
    }
    const { texture } = this;
    if (this.uploaded.get(texture) !== tables) {
      const { queue } = this.device;
      const split = 4 * rows * ROW_ENTRIES;
      if (rows)
        queue.writeTexture({ texture }, tables.subarray(0, split), { bytesPerRow: 16 * ROW_ENTRIES }, [
          ROW_ENTRIES,
          rows,
        ]);
      if (rest) queue.writeTexture({ texture, origin: [0, rows] }, tables.subarray(split), {}, [rest, 1]);
      this.uploaded.set(texture, tables);
    }
    return texture.createView();
  }

  destroy(): void {
    for (const buffer of this.buffers.values()) buffer.destroy();
    this.texture?.destroy();
    this.queries?.destroy();
  }
}
