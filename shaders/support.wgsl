// One evaluation of the Hamiltonian for each job, whose point is a direction. A result is the farthest point, then its
// shortfall, which is negative if the job failed.

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= parameters.count) { return; }
  let job = readJob(id.x);
  let found = accurateSupport(job.table, job.point, parameters.tolerance, 0.0, 0.0);
  let failed = loopsWereCut() || exceeds(job.point, extent(job.table, 0.0), LARGEST);
  let at = id.x * parameters.resultStride;
  writeVector(at, found.point);
  results[at + RANK] = select(found.shortfall, -1.0, failed);
}
