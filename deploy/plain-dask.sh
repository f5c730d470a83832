#!/usr/bin/env bash
# A Dask cluster with TLS, for machines that have no SLURM. Each needs the same melodask, with its
# environment active, and must see the recordings and the run at the same paths.
#
#   deploy/plain-dask.sh credentials FOLDER                   once, where every machine can read it
#   deploy/plain-dask.sh scheduler FOLDER OWN_IP              on one machine
#   deploy/plain-dask.sh worker FOLDER OWN_IP SCHEDULER_IP    on each machine that is to work
#   melodask run deploy/plain-dask.yaml                       after editing that file
#
# PORT (8786), DASHBOARD_PORT (8787) and CORES (all) may be set in the environment.
set -euo pipefail

usage() {
    sed -n '2,10s/^# \{0,1\}//p' "$0" >&2
    exit 2
}

[ $# -ge 2 ] || usage
folder="$2" port="${PORT:-8786}"
tls=(--protocol tls --tls-ca-file "$folder/cert.pem" --tls-cert "$folder/cert.pem"
    --tls-key "$folder/key.pem")

case "$1 $#" in
"credentials 2")
    umask 077 # whoever reads the key can run code as you
    mkdir -p -- "$folder"
    openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 365 \
        -subj /CN=melodask -keyout "$folder/key.pem" -out "$folder/cert.pem"
    ;;
"scheduler 3")
    exec dask scheduler "${tls[@]}" --host "$3" --port "$port" \
        --dashboard-address "127.0.0.1:${DASHBOARD_PORT:-8787}"
    ;;
"worker 4")
    # Threads share a process and its memory. Beyond four, they wait for each other.
    cores="${CORES:-$(getconf _NPROCESSORS_ONLN)}"
    processes=$(((cores + 3) / 4))
    trap 'kill $(jobs -p); exit' INT TERM
    # A worker that loses its scheduler ends, so it is started again.
    while true; do
        dask worker "tls://$4:$port" "${tls[@]}" --host "$3" --memory-limit 0 \
            --nworkers "$processes" --nthreads $(((cores + processes - 1) / processes)) \
            --no-dashboard --dashboard-address 127.0.0.1:0 &
        wait $! || true
        sleep 2
    done
    ;;
*) usage ;;
esac
