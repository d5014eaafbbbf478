#!/usr/bin/env bash
# Runs a command beside a one-node SLURM, which it starts and stops. Needs root, and Debian's
# slurmctld, slurmd, slurm-client, munge and iproute2.
#
# It all happens in private namespaces: the daemons see only loopback, and the settings are mounted
# over /etc/slurm, so a real cluster's files are never written.
set -euo pipefail
if [ -z "${IN_NAMESPACES:-}" ]; then
    IN_NAMESPACES=1 exec unshare --net --mount bash "$0" "$@"
fi

state=$(mktemp -d)
daemons=()
stop() {
    scancel --me 2>/dev/null || true
    kill "${daemons[@]}" 2>/dev/null || true
    wait
    umount /etc/slurm
    rm -rf "$state"
}
chmod 755 "$state"
mkdir "$state"/{etc,controller,node}
mount --bind "$state/etc" /etc/slurm
trap stop EXIT
ip link set lo up
ip address add 127.0.0.2/8 dev lo # without a second address SLURM cannot resolve 127.0.0.1

host=$(hostname -s)
echo CgroupPlugin=cgroup/v1 >/etc/slurm/cgroup.conf
cat >/etc/slurm/slurm.conf <<SETTINGS
ClusterName=test
SlurmctldHost=$host(127.0.0.1)
AuthInfo=socket=$state/munge.socket
SlurmUser=root
SlurmdUser=root
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/controller.pid
SlurmdPidFile=$state/node.pid
ProctrackType=proctrack/pgid
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core
MinJobAge=3600
SlurmdParameters=config_overrides
NodeName=$host NodeAddr=127.0.0.1 CPUs=2 RealMemory=16000
PartitionName=test Nodes=$host Default=YES State=UP
SETTINGS

(umask 077 && head -c 128 /dev/urandom >"$state/munge.key")
munged -F -f --key-file "$state/munge.key" --socket "$state/munge.socket" --pid-file "$state/munge.pid" \
    --seed-file "$state/munge.seed" >"$state/munge.log" 2>&1 &
daemons+=($!)
sleep 1
slurmctld -D >"$state/controller.log" 2>&1 &
daemons+=($!)
slurmd -D >"$state/node.log" 2>&1 &
daemons+=($!)

for _ in $(seq 30); do
    if [ "$(sinfo --noheader --format %t 2>/dev/null)" = idle ]; then
        "$@"
        squeue --states all --noheader --format "slurm job: %T %m %l %k"
        exit
    fi
    sleep 1
done
tail "$state"/*.log >&2
exit 1
