// A small table that all jobs share.
@group(0) @binding(1) var<uniform> tables: array<vec4f, UNIFORM_ENTRIES>;

fn tableEntry(at: i32) -> vec4f {
  return tables[at];
}
