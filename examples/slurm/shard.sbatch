#!/usr/bin/env bash
# One shard of a map: shard.sbatch SHARDS PROBLEM FLAGS... Each time that it starts, it goes on from its finished tiles.
#SBATCH --job-name=hopf-shard
#SBATCH --output=hopf-%A_%a.log
#SBATCH --open-mode=append
#SBATCH --time=04:00:00
#SBATCH --gres=gpu:1
#SBATCH --requeue
#SBATCH --signal=B:USR1@120
set -u

MOST_RESTARTS=10
NO_ADAPTER=3
shards=$1
shift

# A software adapter would leave the GPU idle, and a missing one would be missing again after a requeue.
if [[ ! " $* " =~ \ --backend[\ =]cpu\  ]]; then
  export HOPF_ADAPTER=${HOPF_ADAPTER:-hardware}
  adapters=$("$HOPF" devices --json) || exit
  if [[ $adapters == *'"adapter":null'* ]]; then
    echo "shard.sbatch: $(hostname) has no $HOPF_ADAPTER adapter; mend that, or give --backend cpu" >&2
    "$HOPF" devices >&2
    exit $NO_ADAPTER
  fi
fi

# Slurm requeues by itself after a node failure or preemption. A crash and the time limit have to ask for it.
retry() {
  if ((${SLURM_RESTART_COUNT:-0} < MOST_RESTARTS)); then scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"; fi
  exit 1
}
trap 'kill $!; wait; retry' USR1

# In the background, since the shell runs a trap only between commands.
"$HOPF" map "$@" --shard "$SLURM_ARRAY_TASK_ID/$shards" &
wait $!
status=$?

# Bad input (2) would only fail again, and SIGTERM (143) is Slurm's own doing.
case $status in
  0 | 2 | 143) exit $status ;;
  *) retry ;;
esac
