#!/usr/bin/env bash
# Run a command against a throwaway one-node Slurm cluster on loopback.
#
#   sudo profiles/slurm/one-node.sh COMMAND [ARGUMENT...]
#
# Needs root, and Debian's slurm-wlm, munge and iproute2. The cluster lives in private mount, network and
# process namespaces: it leaves the machine's own Slurm config alone, opens no outside port, and ends with COMMAND.
set -euo pipefail

if [ "${1:-}" != --inside ]; then
    [ $# -gt 0 ] || { sed -n '2,7s/^# \?//p' "$0" >&2; exit 2; }
    [ "$(id -u)" = 0 ] || { echo "Error: run this as root." >&2; exit 1; }
    for tool in slurmctld slurmd munged ip unshare; do
        command -v "$tool" >/dev/null || { echo "Error: no $tool. Install slurm-wlm, munge and iproute2." >&2; exit 1; }
    done
    exec unshare --mount --net --pid --fork --kill-child --mount-proc bash "$0" --inside "$@"
fi
shift

ip link set lo up
ip address add 127.0.0.2/8 dev lo # Slurm's address lookup wants one besides 127.0.0.1
state=/etc/slurm                  # srun reads the config only from its default path
mkdir -p $state
mount -t tmpfs -o mode=755 tmpfs $state
mkdir $state/controller $state/node

mungekey --create --keyfile=$state/munge.key
munged --force --key-file=$state/munge.key --socket=$state/munge.socket --pid-file=$state/munge.pid \
    --log-file=$state/munge.log --seed-file=$state/munge.seed

cat >$state/slurm.conf <<CONFIG
ClusterName=one-node
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$state/munge.socket
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
MinJobAge=3600
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
SlurmctldLogFile=$state/slurmctld.log
SlurmdLogFile=$state/slurmd.log
NodeName=$(hostname -s) NodeAddr=127.0.0.1 CPUs=$(getconf _NPROCESSORS_ONLN) RealMemory=$(awk '/MemTotal/ {print int($2 / 1280)}' /proc/meminfo)
PartitionName=main Nodes=ALL Default=YES State=UP
CONFIG
slurmctld
slurmd

for _ in $(seq 60); do
    [ "$(sinfo --noheader --format=%T 2>/dev/null)" = idle ] && break
    sleep 0.5
done
[ "$(sinfo --noheader --format=%T)" = idle ] || { tail $state/*.log >&2; exit 1; }

status=0
"$@" || status=$?
echo "Slurm's jobs, by final state:" >&2
squeue --noheader --states=all --format=%T | sort | uniq -c >&2
exit $status
