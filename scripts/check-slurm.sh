#!/usr/bin/env bash
# Runs examples/slurm on a one-node Slurm of its own, with one shard killed and one warned of its time limit, and
# compares the result with an unbroken run's. Then it tries bad input, and a node whose GPUs are only Slurm's word. Run
# it as root on Debian, after `npm run build` and
#   apt-get install --no-install-recommends slurmctld slurmd slurm-client munge iproute2
# The daemons live in new network and process namespaces: they have only a loopback, and they end with this script.
set -euo pipefail

if [[ ${1:-} != --inside ]]; then
  exec unshare --net --uts --pid --fork --mount-proc --kill-child bash "${BASH_SOURCE[0]}" --inside
fi

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
work=$(mktemp -d)
chmod 755 "$work"
trap '[[ $? == 0 ]] || tail -n 15 "$work"/*.log; rm -rf "$work"' EXIT
cd "$work"

fail() {
  echo "FAILED: $*" >&2
  exit 1
}

# Waits up to three minutes for a command to succeed.
await() {
  for _ in $(seq 900); do
    if "$@"; then return; fi
    sleep 0.2
  done
  fail "timed out waiting for: $*"
}

hostname localhost
ip link set lo up
# Slurm resolves names only where an address other than 127.0.0.1 is configured.
ip address add 127.0.0.2/8 dev lo

mkdir state spool
export SLURM_CONF=$work/slurm.conf
cat >"$SLURM_CONF" <<CONF
ClusterName=check
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$work/munge.socket,cred_expire=10
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=2,batch_sched_delay=1
SlurmdParameters=config_overrides
GresTypes=gpu
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 Gres=gpu:2
PartitionName=all Nodes=localhost Default=YES State=UP
CONF

mknod gpu0 c 1 3
mknod gpu1 c 1 5
echo "Name=gpu File=$work/gpu[0-1]" >gres.conf

mungekey --create --keyfile=munge.key
munged --foreground --key-file="$work/munge.key" --socket="$work/munge.socket" --pid-file="$work/munged.pid" \
  --seed-file="$work/munged.seed" >munged.log 2>&1 &
await test -S munge.socket
slurmctld -D >slurmctld.log 2>&1 &
slurmd -D -N localhost >slurmd.log 2>&1 &
node_idle() { [[ $(sinfo --noheader --format=%t 2>/dev/null) == idle ]]; }
queue_empty() { [[ -z $(squeue --noheader) ]]; }
await node_idle

printf '#!/usr/bin/env bash\nexec %q %q "$@"\n' "$(command -v node)" "$root/dist/cli.js" >hopf
chmod +x hopf
export HOPF=$work/hopf HOPF_ADAPTER=llvmpipe
# The tolerance makes a shard last long enough to be stopped.
job=("$root/examples/double-integrator.json" --x x=-3:3:2048 --y v=-3:3:2048 --time 1,2 --tolerance 3e-5 --backend gpu --json)

read -r _ _ array _ _ assembly < <(bash "$root/examples/slurm/submit.sh" 4 "${job[@]}" --checkpoint tiles --out map.npy)
await test -e tiles/tile-000000.bin
kill -KILL "$(pgrep --newest --full 'cli.js map .* --shard 0/4')"
await test -e tiles/tile-000003.bin
scancel --batch --signal=USR1 "${array}_3"
await queue_empty

for task in 0 3; do
  scontrol show job "${array}_$task" | grep -q 'Restarts=1 ' || fail "shard $task was not restarted once"
  kept=$(grep -o '"kept":[0-9]*' "hopf-${array}_$task.log" | tail -n 1 | cut -d: -f2)
  ((kept > 0)) || fail "shard $task solved its finished tiles again"
  echo "shard $task was requeued, and kept the $kept nodes that it had finished"
done
grep -q '"solves":0,' "hopf-$assembly.log" || fail "the assembly did not find every tile"
./hopf map "${job[@]}" --out unbroken.npy >/dev/null
cmp map.npy unbroken.npy
echo "the assembled map is the unbroken run's, byte for byte"

bash "$root/examples/slurm/submit.sh" 2 "${job[@]}" --time 3 --checkpoint tiles --out other.npy >/dev/null
await queue_empty
[[ ! -e other.npy && $(cat hopf-*.log | grep -c 'checkpoint of another job') == 2 ]] || fail "bad input was retried"
echo "bad input was not retried, and its assembly was cancelled"

unset HOPF_ADAPTER
read -r _ _ array _ < <(bash "$root/examples/slurm/submit.sh" 2 "${job[@]}" --checkpoint on-gpus --out gpus.npy)
await queue_empty
for task in 0 1; do
  shown=$(scontrol show job "${array}_$task")
  [[ $shown == *TresPerNode=gres?gpu:1* && $shown == *OverSubscribe=NO* ]] || fail "shard $task had no GPU to itself"
  [[ $shown == *'Restarts=0 '* && $shown == *ExitCode=3:0* && ! -e on-gpus ]] || fail "shard $task did not just stop"
done
echo "each shard asked for its own GPU, refused a software adapter and was not retried ($(sinfo --version))"
