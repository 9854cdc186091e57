#!/usr/bin/env bash
# Submits a map as a Slurm job array, and a job that assembles the result when every shard has succeeded.
#
#   bash submit.sh SHARDS PROBLEM --x ... --y ... --checkpoint DIR --out FILE ...
#
# Run it in a directory that all nodes share. `hopf` must be on the PATH, or HOPF must name it. Set resources in the
# .sbatch files beside this one, or in Slurm's own variables, such as SBATCH_PARTITION. Each shard gets a GPU of its own,
# unless --backend is cpu or HOPF_ADAPTER names a software driver.
set -euo pipefail

if [[ ! ${1:-} =~ ^[1-9][0-9]*$ || " $* " != *" --checkpoint"[\ =]* ]]; then
  echo "usage: submit.sh SHARDS PROBLEM --x ... --y ... --checkpoint DIR --out FILE ..." >&2
  exit 2
fi
shards=$1
shift
here=$(dirname "${BASH_SOURCE[0]}")
HOPF=$(command -v "${HOPF:-hopf}") || {
  echo "submit.sh: hopf was not found; put it on the PATH or set HOPF to it" >&2
  exit 2
}
export HOPF

# Vulkan ignores CUDA_VISIBLE_DEVICES, so unless Slurm hides the other GPUs, shards on one node would all take the first.
resources=(--array="0-$((shards - 1))")
if [[ " $* " =~ \ --backend[\ =]cpu\  || ${HOPF_ADAPTER:-hardware} != hardware ]]; then
  resources+=(--gres=none)
elif config=$(scontrol show config) && [[ $config != *task/cgroup* || ! $config =~ ConstrainDevices\ *=\ *yes ]]; then
  echo "submit.sh: this cluster does not confine a job to its own GPU, so each shard takes a whole node" >&2
  resources+=(--exclusive)
fi

# --parsable prints "id" or "id;cluster".
array=$(sbatch --parsable "${resources[@]}" "$here/shard.sbatch" "$shards" "$@")
array=${array%%;*}
assembly=$(sbatch --parsable --dependency="afterok:$array" --kill-on-invalid-dep=yes "$here/assemble.sbatch" "$@")
echo "Submitted array $array and assembly ${assembly%%;*}"
