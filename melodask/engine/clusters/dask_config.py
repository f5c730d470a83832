"""This module holds Dask's configuration for the schedulers and workers that melodask starts."""

DASK_CONFIG = {
    # The sampling profiler and the event loop's watchdog cost time that small machines notice.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    # Dask's default returns every freed array to the system, to be faulted in again at once.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
    # Tasks are long, so one that waits behind another could better go to the next free core.
    "distributed.scheduler.worker-saturation": 1.0,
    # After its second death a task comes back to the driver, which runs it in isolation.
    "distributed.scheduler.allowed-failures": 1,
}
# A laptop that was asleep has not lost its workers.
LOCAL_CONFIG = DASK_CONFIG | {"distributed.scheduler.worker-ttl": None}
