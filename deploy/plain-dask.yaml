# This job runs on a cluster that plain-dask.sh started. Paths start from this file's folder.

source: ../music/manifest.csv
out: ../runs/plain-dask

cluster:
  address: tls://10.0.0.1:8786 # the scheduler's IP address
  credentials: ~/.melodask-tls # the FOLDER that the script was given
