#!/usr/bin/env bash
# Runs a study on a real one-node Slurm, then locally, and compares the rows.
#
#     profiles/slurm/one_node.sh [STUDY [OUT]]
#
# Needs root, and Debian's slurm-wlm, munge and iproute2. Slurm lives in private network, mount and process
# namespaces: it listens to nothing outside them, leaves /etc/slurm as it is, and ends with this script.
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
python=${PYTHON:-$here/../../.venv/bin/python}
study=${1:-quick}
out=${2:-$(mktemp -d)}
unset MLFLOW_TRACKING_URI

wait_for() {
    for _ in $(seq 120); do
        "$@" && return
        sleep 0.5
    done
    echo "Slurm did not start; see the logs in $state" >&2
    exit 1
}

node_is_idle() { [[ $(sinfo --noheader --format=%t 2>/dev/null) == idle ]]; }

start_slurm() {
    ip link set lo up
    ip address add 127.0.0.2/8 dev lo  # without a second address, names do not resolve to IPv4
    hostname localhost

    mungekey --create --keyfile "$state/munge.key"
    munged --foreground --socket "$state/munge.socket" --key-file "$state/munge.key" \
        --pid-file "$state/munge.pid" --seed-file "$state/munge.seed" 2>"$state/munged.log" &
    wait_for test -S "$state/munge.socket"

    mkdir "$state"/{etc,controller,spool}
    cat >"$state/etc/slurm.conf" <<CONF
ClusterName=regbench
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$state/munge.socket
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core
SlurmdParameters=config_overrides
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/spool
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
NodeName=localhost NodeAddr=127.0.0.1 CPUs=$(getconf _NPROCESSORS_ONLN) RealMemory=$(awk '/MemTotal/ {print int($2 / 1024)}' /proc/meminfo)
PartitionName=main Nodes=localhost Default=YES State=UP
CONF
    mount --bind "$state/etc" /etc/slurm  # SLURM_CONF would not reach the srun inside a job
    slurmctld -D -c >"$state/slurmctld.log" 2>&1 &
    slurmd -D -N localhost >"$state/slurmd.log" 2>&1 &
    wait_for node_is_idle
}

if [[ -n ${REGBENCH_SLURM_STATE:-} ]]; then
    state=$REGBENCH_SLURM_STATE
    start_slurm
    "$python" -m regbench run "$study" --out "$out/slurm" -- --profile slurm --slurm-no-account \
        --slurm-init-seconds-before-status-checks 10
    echo "Slurm completed $(grep -c '_job_complete: .* WEXITSTATUS 0' "$state/slurmctld.log") jobs."
    exit
fi

for program in unshare ip munged slurmctld slurmd; do
    command -v "$program" >/dev/null || { echo "$program is not on the PATH" >&2; exit 1; }
done
state=$(mktemp -d)
chmod 755 "$state"  # munged insists
REGBENCH_SLURM_STATE=$state unshare --net --uts --mount --pid --fork --kill-child --mount-proc "$0" "$study" "$out"
rm -r "$state"

"$python" -m regbench run "$study" --out "$out/local"
"$python" - "$out" <<'PYTHON'
import sys
from pathlib import Path

import pandas as pd

out = Path(sys.argv[1])
(study,) = (runs.parent.name for runs in out.glob("slurm/*/runs.parquet"))
for file in ("runs.parquet", "history.parquet"):
    slurm, local = (pd.read_parquet(out / side / study / file) for side in ("slurm", "local"))
    same = [column for column in local if column != "seconds"]
    pd.testing.assert_frame_equal(slurm[same], local[same], check_exact=True)
    print(f"{file}: the same {len(local):,} rows on Slurm and locally")
PYTHON
