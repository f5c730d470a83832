# This job runs on a SLURM site. Copy it, edit it, and on a login node:
#
#   melodask plan slurm-site.yaml       checks it, and suggests cores, memory, time and size
#   melodask submit slurm-site.yaml

# Paths start from this file's folder. Every node must see them, and the Python environment that
# you submit from, at the same place.
source: ../music/manifest.csv
out: ../runs/site

cluster:
  kind: slurm
  partition: main # `sinfo` lists them. Leave it out for the site's default.
  account: music # leave it out if the site has no accounts

  # These describe one worker job. Small, short jobs start soonest, and one that ends is replaced.
  cores: 8
  memory: 8G
  walltime: 02:00:00

  # As many jobs as the work can use, up to this. For a fixed size, say `jobs: 8` instead.
  max_jobs: 8

  # The driver takes one core. When its time is up it carries on in a new job, whose workers must
  # queue again, so ask for as long as the partition allows.
  driver_walltime: 1-00:00:00
  driver_memory: 4G

  # The network between nodes (`ip -brief address` on one). Needed if the nodes' names stand for
  # 127.0.x.x, or for a network that they do not share.
  # interface: ib0

  # Shell lines that the driver and every worker run first, in the folder that you submit from.
  # setup:
  #   - module load python/3.11
  #   - export NUMBA_CACHE_DIR=/scratch/$USER/kernels # if the nodes cannot write to your home

  # Anything else for sbatch, one option an item. The driver's job gets these too.
  # options: [--qos=normal, --constraint=avx2]

  # The dashboard listens on the driver's own loopback, and `submit` prints the ssh command for it.
  # This would show it to everyone on the cluster's network, with no password:
  # dashboard: 0.0.0.0:8787
  # With that, Open OnDemand's proxy can show it:
  # dashboard_prefix: /node/{host}/{port}
