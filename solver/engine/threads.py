"""Who may use numba's threads, and whether they are paying."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numba

from solver.engine.lanes import WIDTH

_CELLS_PER_THREAD = 12_000
# Two callers inside numba's thread pool can abort the process, so only one run has it.
_pool = threading.Lock()
if hasattr(os, "register_at_fork"):
    # Nor does the pool survive a fork.
    os.register_at_fork(after_in_child=lambda: _pool.acquire(blocking=False))


def most_threads(nx: int, ny: int, wanted: int | None) -> int:
    available = int(numba.config.NUMBA_NUM_THREADS)
    return max(1, min(wanted or available, available, nx * ny // _CELLS_PER_THREAD, ny // WIDTH))


@contextmanager
def granted(threads: int) -> Iterator[int]:
    """`threads` if the pool is free, and otherwise 1."""
    if threads == 1 or not _pool.acquire(blocking=False):
        yield 1
        return
    try:
        yield threads
    finally:
        _pool.release()


class Throttle:
    """On a busy machine threads wait for each other and one is faster. Results are the same
    either way, so the run times both now and then and keeps to the quicker."""

    _FIRST_TRIAL_SECONDS, _RETRY_SECONDS = 0.07, 0.4

    def __init__(self, most: int) -> None:
        self.most = self.threads = most
        self._seconds_per_step: dict[int, float] = {}
        self._since_trial = self._RETRY_SECONDS - self._FIRST_TRIAL_SECONDS

    def note(self, threads: int, steps: int, seconds: float) -> None:
        if self.most == 1 or not steps:
            return
        self._seconds_per_step[threads] = seconds / steps
        self._since_trial += seconds
        self.threads = min(self._seconds_per_step, key=self._seconds_per_step.__getitem__)
        if self._since_trial > max(self._RETRY_SECONDS, 15 * seconds):
            self.threads, self._since_trial = self.most + 1 - self.threads, 0.0
