#!/usr/bin/env bash
# This script runs a real one-node SLURM on 127.0.0.1, to try and test `melodask submit`.
# It needs root and Debian or Ubuntu, but no systemd and no cgroups.
#
#   deploy/one-node-slurm.sh install
#   eval "$(deploy/one-node-slurm.sh start [FOLDER])"    # sets SLURM_CONF
#   deploy/one-node-slurm.sh stop [FOLDER]
#
# Its key, ports, state and logs are its own, in FOLDER, so a SLURM that the machine already has
# is left alone. It offers at least 8 cores, so that a driver and its workers fit on a laptop.
set -euo pipefail

folder="$(realpath -m -- "${2:-/var/lib/melodask-slurm}")"
export SLURM_CONF="$folder/slurm.conf"

fail() {
    echo "error: $*" >&2
    exit 1
}

install() {
    if ! type -P slurmctld slurmd sbatch munged >/dev/null; then
        apt-get update -qq
        DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends slurm-wlm munge
    fi >&2
}

free_ports() {
    python3 -c '
import socket
sockets = [socket.create_server(("127.0.0.1", 0)) for _ in range(2)]
print(*(server.getsockname()[1] for server in sockets))'
}

configure() {
    local controller_port node_port cores megabytes
    read -r controller_port node_port < <(free_ports)
    cores=$(($(nproc) > 8 ? $(nproc) : 8))
    megabytes=$(awk '/^MemTotal/ { print int($2 / 1024) }' /proc/meminfo)
    cat >"$SLURM_CONF" <<CONF
ClusterName=melodask
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=$controller_port
SlurmdPort=$node_port
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$folder/munge.socket
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
SlurmctldLogFile=$folder/slurmctld.log
SlurmdLogFile=$folder/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
DefMemPerCPU=500
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=$cores RealMemory=$((megabytes > 16384 ? megabytes : 16384))
PartitionName=main Nodes=localhost Default=YES MaxTime=2-00:00:00 State=UP
CONF
}

# This prints the daemon's process id, if that process is still the one that this script started.
running() {
    local pid
    pid="$(cat "$folder/$1.pid" 2>/dev/null)" || return 1
    grep -qF -- "$folder" "/proc/$pid/cmdline" 2>/dev/null && echo "$pid"
}

within_a_minute() {
    for _ in $(seq 300); do
        "$@" && return
        sleep 0.2
    done
    return 1
}

is_up() { sinfo --noheader --format=%T 2>/dev/null | grep -qE '^(idle|mixed|allocated)$'; }
is_empty() { [ -z "$(squeue --noheader)" ]; }
has_ended() { ! running "$1" >/dev/null; }

start() {
    [[ $folder =~ ^[A-Za-z0-9_./-]+$ ]] || fail "slurm.conf cannot hold the path '$folder'"
    install
    if has_ended slurmctld; then
        stop
        mkdir -p "$folder"/{state,spool}
        [ -f "$folder/munge.key" ] || (umask 077 && head -c 128 /dev/urandom >"$folder/munge.key")
        configure
        munged --force --key-file="$folder/munge.key" --socket="$folder/munge.socket" \
            --pid-file="$folder/munged.pid" --log-file="$folder/munged.log" \
            --seed-file="$folder/munge.seed" --origin=127.0.0.1
        # The daemons listen at the address of the host's name, so they get a name of their own.
        unshare --uts sh -ec \
            'hostname localhost; slurmctld -c -f "$SLURM_CONF"; slurmd -c -f "$SLURM_CONF"'
    fi </dev/null >&2
    within_a_minute is_up || fail "SLURM did not start: see the logs in $folder"
    echo "export SLURM_CONF=$SLURM_CONF"
}

stop() {
    local daemon pid
    if ! has_ended slurmctld; then
        scancel --partition=main && within_a_minute is_empty || true
    fi
    for daemon in slurmd slurmctld munged; do
        if pid="$(running "$daemon")"; then
            kill "$pid"
            within_a_minute has_ended "$daemon" || fail "$daemon ($pid) did not stop"
        fi
    done
}

case "${1:-}" in
install | start | stop)
    [ "$(id -u)" = 0 ] || fail "this needs root"
    "$1"
    ;;
*) fail "usage: $0 install | start [FOLDER] | stop [FOLDER]" ;;
esac
