// Tables that differ from job to job, ROW_ENTRIES entries to a row. Scattered reads go through the texture cache, and
// llvmpipe does them four times as fast as from a storage buffer.
@group(0) @binding(1) var tables: texture_2d<f32>;

fn tableEntry(at: i32) -> vec4f {
  return textureLoad(tables, vec2u(u32(at) % ROW_ENTRIES, u32(at) / ROW_ENTRIES), 0);
}
